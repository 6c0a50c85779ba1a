"""The method `prevalence-simulation`: prevalence from a target's incidence and a reference's survival."""

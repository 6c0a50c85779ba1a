"""The steps that counted and simulated prevalence share."""

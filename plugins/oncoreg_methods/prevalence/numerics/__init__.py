"""The mathematics of prevalence, on arrays and plain frames."""

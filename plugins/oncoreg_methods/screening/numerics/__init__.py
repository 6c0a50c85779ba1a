"""The mathematics of screening, on arrays. Times and ages are in years."""

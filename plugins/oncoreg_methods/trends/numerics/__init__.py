"""The mathematics of trends, on arrays and plain frames."""

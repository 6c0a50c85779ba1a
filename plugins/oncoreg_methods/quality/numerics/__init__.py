"""Descriptive statistics, on plain frames."""

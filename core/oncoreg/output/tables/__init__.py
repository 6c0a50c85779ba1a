"""A result's tables: laid out for the eye, rounded for publication, or whole as CSV and JSON."""

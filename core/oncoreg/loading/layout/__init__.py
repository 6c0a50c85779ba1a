"""From a grid to columns."""

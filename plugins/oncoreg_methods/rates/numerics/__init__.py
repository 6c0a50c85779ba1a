"""The formulas of rates and their ratios, on plain frames."""

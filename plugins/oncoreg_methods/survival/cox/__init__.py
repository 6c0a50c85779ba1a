"""The method `cox`: ratios of proportional hazards."""

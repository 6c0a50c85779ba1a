"""The method `excess-hazard`: ratios of the mortality above the life table's."""

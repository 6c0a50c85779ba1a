"""The method `projection`: expected counts and rates in other years or another area."""

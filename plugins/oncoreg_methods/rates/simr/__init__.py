"""The method `simr`: the standardised incidence or mortality ratio."""

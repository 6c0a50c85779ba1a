"""The method `population`: the people at risk, and their ages beside the standard's."""

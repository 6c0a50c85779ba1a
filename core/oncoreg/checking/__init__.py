"""Finds errors and oddities in a store: in its cases, its follow-up, its population and its counts."""

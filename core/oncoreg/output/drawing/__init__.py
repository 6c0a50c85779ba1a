"""Draws one panel of each kind of figure. These modules are slow to import."""

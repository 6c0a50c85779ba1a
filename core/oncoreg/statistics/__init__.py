"""Numerics that any method may want. Pure functions: no store, no options."""

"""Hides small counts, and all that would give them away."""

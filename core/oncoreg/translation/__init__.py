"""Puts messages into a reader's language."""

"""Into the store."""

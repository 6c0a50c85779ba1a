"""What several families need. It is no plugin, and imports no family."""

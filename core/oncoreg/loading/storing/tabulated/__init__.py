"""What is not records."""

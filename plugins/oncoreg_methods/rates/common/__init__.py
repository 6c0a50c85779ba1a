"""What `rates` and `simr` share."""

"""What `eapc` and `joinpoint` share."""

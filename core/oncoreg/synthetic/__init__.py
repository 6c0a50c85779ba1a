"""A made-up country whose true rates and survival are known: the demo, and an oracle for tests."""

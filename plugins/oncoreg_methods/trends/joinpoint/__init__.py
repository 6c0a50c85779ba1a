"""The method `joinpoint`: where a trend turned, and how fast it ran in between."""

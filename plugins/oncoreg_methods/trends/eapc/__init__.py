"""The method `eapc`: the estimated annual percent change."""

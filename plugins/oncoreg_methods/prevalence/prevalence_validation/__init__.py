"""The method `prevalence-validation`: how well each simulator gives the prevalence that was counted."""

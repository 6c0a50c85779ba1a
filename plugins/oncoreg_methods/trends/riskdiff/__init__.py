"""The method `riskdiff`: how much of a change in the count is due to risk, population size and ageing."""

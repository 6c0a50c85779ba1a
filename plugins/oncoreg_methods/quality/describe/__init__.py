"""The method `describe`: ages, and counts by stage or another covariate."""

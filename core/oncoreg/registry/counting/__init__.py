"""From a query to the counts and person-years of its strata at all ages. `tally.py` has the steps."""

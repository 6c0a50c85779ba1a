"""From a query to the counts and person-years of its strata at all ages. `tally.py` runs the steps:

    selected.py        the query's sites and regions, and their counts
    covered_units.py   the units that the source covers; a unit is one site, region, year and sex
    units.py           the units of each main stratum, which is a stratum before covariates divide it
    levels.py          the levels of the covariates, which divide the main strata
    absences.py        where a covered unit still cannot give a count
    coverage.py        the years, regions and sexes that each stratum covers
    labels.py          what a table calls each stratum

Notes on a stratum are in `cautions.py` and `people_cautions.py`, and `stratum_notes.py` ties them to it.
Notes on a whole table are in `table_notes.py` and `regions_without_events.py`.
"""

"""Completes and checks what is not records: counts, populations, life tables, standards, schemes and maps.

    completion.py    the steps
    age_bounds.py    where age groups end, in a file that gives only where they start
    totals.py        rows that are the total of other ages, sexes, sites or regions
    group_totals.py  and of other groups, such as stages or ethnicities
    repeats.py       rows that repeat or overlap others
    places.py        names the lines of rows, for an error
    populations.py, life_tables.py, definitions.py   what is peculiar to a kind

Rows are in a polars table with the store's columns. Two rows are in the same `series` if they differ at most in their
ages and groups, and in the same `cell` if they differ at most in what is being added up.
"""

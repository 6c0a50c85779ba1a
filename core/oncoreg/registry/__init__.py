"""From the store to the tables that methods work on. A call of `Registry` goes one way:

    options.py    what the user chose
    query.py      the same, resolved once into a frozen `Query`
    counting/     the query's `Tally`: counts and person-years of each stratum, at all ages
    arranging/    `Strata` or `Records`, at the ages asked for

Those steps read the data through `stored/`, and the meaning of names through `dimensions/`. A `StoreView` keeps what
has been read and counted, so that the analyses of a report share it.
"""

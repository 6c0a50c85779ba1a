"""From values into the store, and out of it again.

For each file:

    inserting.py           writes its rows, with the help of the next three
    meanings.py              has each distinct text parsed, and rejects the rows of those that cannot be
    stored_columns.py        the SQL of each stored column: ages from dates, status from a date of death
    rejected_rows.py         rules on whole rows

Once all the files of a load are in:

    whole_load.py          the steps, and whether the load may go on
    each_kind.py           those for the files of one kind
    tabulated/               what is not records: age groups, totals, repeats
    coverage.py              what the load covers
    overlap.py               what happens if an earlier load covers that too
    regions.py, sites.py     rules that hold across loads
    follow_up.py           a file of vital status
    passive_follow_up.py   --followed-to
    rejection_notes.py     tells the user of the rejected rows

Afterwards:

    ledger.py              the record of loads, and undo
    purge.py               erasing for good
"""

"""From a user's files into the store. Start at `loader.py`, which is one load from start to end.

A file passes through four folders. The docstring of each says which of its files does what.

    reading/   bytes to a grid of text: archives, encodings, formats
    layout/    the grid to columns: which heading is which field, presets, wide tables
    values/    text to values: ages, dates, numbers, codes
    storing/   values into the store: totals, coverage, overlap, the ledger, undo and purge

To load a new kind of file:

    Another program's or office's layout   a preset, which is a TOML file in layout/built_in_presets/
    Another heading for a field            layout/headings.csv
    Another format                         reading/formats.py
    Another word for an age, sex or month  vocabulary/data/words.csv or months.csv
    Another field                          kinds.py, values/parsers.py, and a migration in sql/migrations/
    Another option of `oncoreg load`       mapping.py

Beside those, `file_loader.py` takes each file through the folders, and `preview.py` shows a file as it is written.
The reasons for leaving a row out are in vocabulary/rejections.py.
"""

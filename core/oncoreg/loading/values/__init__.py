"""From the text of a column to values.

A parser is given each distinct text once. It returns the stored columns, and a `problem` for a text that it cannot
read, which is one of `vocabulary/rejections.py`. What the column as a whole leaves ambiguous, it asks for.

    parsers.py    which parser each field has. A new field needs a line here
    column.py     what a parser is given
    cleaning.py   before any parser: trimming, the user's --code, and words for a blank
    ages.py, dates.py, years.py, numbers.py, sexes.py
    labels.py     regions and other words
    tumours.py    site, topography, morphology and behaviour, each by itself
    sites.py      the ICD-10 code that those come to together
    causes.py     causes of death
"""

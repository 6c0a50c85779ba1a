"""From a grid of text to columns that are fields.

To teach oncoreg the files of another program or office, add a preset. Its keys are the options in `../mapping.py`.

    built_in_presets/   a TOML file for each layout. It is found by its name, with no change to the code
    headings.csv        the headings that are recognised without a preset
    presets.py          reads a preset, and saves a mapping as one
    headings.py         compares headings, and finds a column by its name
    columns.py          decides which column gives which field
    checks.py           refuses a layout that lacks a field, or is ambiguous
    counts.py           asks whether a column is a count of people
    covariates.py       which of the other columns are kept
    groups.py             of a population, life table or deaths: those that divide the people
    reshaping.py        tables laid out for the eye: indented, without headings, or with merged cells
    wide_tables.py        with ages, years or sexes across the columns
    row_filters.py      rows that are blank, malformed or not wanted by --keep
    joining.py          a file of patients, joined to their tumours
    input_file.py       the outcome, which `storing` is given
"""

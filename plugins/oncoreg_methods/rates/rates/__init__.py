"""The method `rates`: counts, with their crude, standardised, truncated and cumulative rates.

Every method is laid out like this one. `options.py` says what can be asked for, `method.py` takes the steps, and
`presentation.py` describes the result. Each other file is one of the steps.
"""

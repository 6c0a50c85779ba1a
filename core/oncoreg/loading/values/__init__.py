"""Parsers for the values of one column.

A parser is given each distinct text once. It returns the stored columns, and a `problem` for a text that it cannot
read. What the column as a whole leaves ambiguous, it asks for.
"""

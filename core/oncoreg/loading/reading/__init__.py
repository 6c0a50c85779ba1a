"""From a file's bytes to a grid of text, which is the table `raw` in DuckDB. Nothing else opens users' files.

formats.py       tells the formats apart, and calls the reader of each. Add a new format here
sheet.py         what every reader gives: a `Sheet`, and its rows as `raw`
unpacking.py     gzip and zip
text.py          text files: which of the next two it is
delimited.py       values parted by commas, semicolons, tabs or bars
aligned.py         values aligned with spaces
decoding.py        encodings and line ends
workbooks.py, parquet.py, stata.py, naaccr.py, geojson.py
grids.py         stages a table that lies somewhere in a grid of cells
table_edges.py   finds its headings under any titles, and its end above any footer
limits.py        the sizes beyond which a file is refused
"""

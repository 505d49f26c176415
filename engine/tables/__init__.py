"""This package reads a file into a table with named columns and units.

A file passes each stage once. `cells` turns its bytes into a `Grid` of text. `layout` turns that into a `Layout`,
with one row for each record. `columns` matches the headers to a `TableSpec` and converts the values. `lives` then
finds the status, counts and intervals of life data. `reading` is the entry, and `assembly` runs the last two
stages.

Each stage writes to a `ReadingLog`: notes on what it assumed, and questions on what the file leaves open. An
answer goes into the `ReadOptions`, and the file is read again.
"""

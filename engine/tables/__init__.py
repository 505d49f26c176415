"""From a file to a table with named columns and units, and edits of that table.

A file passes three stages, once each: `cells` (its bytes to cells of text), `layout` (the cells to one row for each
record) and `columns` (what each column means, and its values). `reading` runs them.
"""

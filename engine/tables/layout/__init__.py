"""In this second stage of reading, a grid of cells becomes one row for each record, under one row of headers."""

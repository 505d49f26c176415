"""The second stage of reading: cells become one row for each record, under one row of headers."""

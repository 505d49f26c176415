"""This package reads and writes the files of a GIS, and measures their lines. It knows nothing of cables or tables."""

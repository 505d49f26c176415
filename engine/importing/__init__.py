"""This package takes over where the reader ends: it merges a table into a project's, and remembers how it was read."""

READING_SUFFIX = ".cablelife-reading"

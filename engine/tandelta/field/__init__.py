"""Tan δ in the field: readings, grades, trends and advice."""

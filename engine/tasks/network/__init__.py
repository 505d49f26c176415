"""This package holds the Network task: its tabs, their wording and its examples."""

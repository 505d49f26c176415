"""This package holds the tabs of the Plan task, and their wording."""

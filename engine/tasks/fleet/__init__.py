"""This package holds the tabs of the Fleet task, and their wording."""

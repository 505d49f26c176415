"""This package holds the tabs of the Cables task, and their wording."""

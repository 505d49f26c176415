"""This package holds the Inspection task: its tabs, their wording, and its examples."""

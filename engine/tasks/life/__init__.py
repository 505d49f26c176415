"""This package makes the tabs of the Life curve task, with their answers, tables, figures and method."""

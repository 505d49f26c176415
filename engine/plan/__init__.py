"""This package plans which cables to replace or test, in which year, within a budget."""

"""Which cables to replace or test, in which year, within a budget."""

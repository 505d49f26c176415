"""This package holds the mathematics of the fleet's faults: the likelihood, its fit, the forecast and its test."""

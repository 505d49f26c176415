"""This package holds the mathematics of one sample: its fits, their bounds, and the tests of fit."""

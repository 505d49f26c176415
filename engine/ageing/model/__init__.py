"""This package holds the mathematics of ageing tests: the decline, the Arrhenius line, and their bounds."""

"""This package makes the tabs of the Weibull task: the fit, its goodness, and the comparison of groups."""

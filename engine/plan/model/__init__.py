"""This package holds the mathematics of the plan: what replacing and testing are worth, and the best allocation."""

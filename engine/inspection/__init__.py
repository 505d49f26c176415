"""This package finds inspection intervals from the delay-time model: its fit, the cheapest schedule and the dates."""

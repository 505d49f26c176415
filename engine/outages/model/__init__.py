"""This package holds the graph search behind the outage figures."""

"""This package follows a year of load on a network to every cable's current, temperature and life."""

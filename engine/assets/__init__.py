"""This package reads the cable register, the fault log and the stations, which every field task uses."""

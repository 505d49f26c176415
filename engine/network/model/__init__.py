"""This package holds the mathematics of a network study: power flow, heating, projection and layout."""

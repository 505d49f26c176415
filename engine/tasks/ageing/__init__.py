"""This package makes the tabs of the Ageing task."""

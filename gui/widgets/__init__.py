"""This package holds the widgets that several panels share."""

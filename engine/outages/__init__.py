"""This package works out what one fault on each cable costs the customers."""

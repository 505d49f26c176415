"""This package holds the mathematics of the delay-time model: arrays in, frozen results out."""

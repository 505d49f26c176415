"""The engine holds all of CableLife's calculations and wording. Nothing in it imports Qt."""

__version__ = "0.1.0"

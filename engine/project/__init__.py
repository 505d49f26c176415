"""A project is what the user has entered. This package holds it, saves it, and lets a calculation read it."""

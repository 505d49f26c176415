"""This module gives the life curve what the lines above a breakdown table state."""

from cablelife.engine.lab.description import stated_values

__all__ = ["stated_values"]

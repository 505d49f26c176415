"""This package estimates life in service from breakdown tests. Only the names in `__all__` are public.

A table's `rows` become `specimens`, `groups` fits them with the mathematics in `model`, and `study` adds the bounds
and the `cautions`. `questions`, `checks`, `equivalents`, `published` and `plans` each build on that fit.
"""

from cablelife.engine.life.result import LifeFit, fit

__all__ = ["LifeFit", "fit"]

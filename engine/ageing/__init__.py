"""This package fits a property that declines with ageing. Only the names in `__all__` are public."""

from cablelife.engine.ageing.result import AgeingFit, fit

__all__ = ["AgeingFit", "fit"]

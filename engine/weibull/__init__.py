"""This package fits one sample of breakdown voltages, times or ages. Only the names in `__all__` are public."""

from cablelife.engine.weibull.result import WeibullFit, fit

__all__ = ["WeibullFit", "fit"]

"""This package forecasts each cable's faults from a utility's records. Only the names in `__all__` are public."""

from cablelife.engine.fleet.result import FleetFit, FleetForecast, fit

__all__ = ["FleetFit", "FleetForecast", "fit"]

"""Each cable's faults, forecast from a utility's own records. Only the names in `__all__` are public."""

from cablelife.engine.fleet.result import FleetFit, FleetForecast, fit

__all__ = ["FleetFit", "FleetForecast", "fit"]

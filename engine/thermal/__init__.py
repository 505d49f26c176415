"""This package gives cable types, ratings, conductor temperatures and thermal ageing. Only `__all__` is public."""

from cablelife.engine.thermal.library import find_type
from cablelife.engine.thermal.model.cable import Circuit, Installation
from cablelife.engine.thermal.model.heating import Heating
from cablelife.engine.thermal.model.steady import Rating, rating

__all__ = ["Circuit", "Heating", "Installation", "Rating", "find_type", "rating"]

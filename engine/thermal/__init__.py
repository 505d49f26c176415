"""Cable types, ratings, conductor temperatures and thermal ageing. Only the names in `__all__` are public."""

from cablelife.engine.thermal.library import find_type
from cablelife.engine.thermal.model.cable import Circuit, Installation
from cablelife.engine.thermal.model.heating import Heating
from cablelife.engine.thermal.model.steady import Rating, rating

__all__ = ["Circuit", "Heating", "Installation", "Rating", "find_type", "rating"]

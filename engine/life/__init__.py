"""This package estimates life in service from breakdown tests. Only the names in `__all__` are public.

A table's `rows` become `specimens`, which `tested` gathers into groups. `groups` fits each on its own with the
mathematics in `model`, and `comparison` and `service_ageing` fit them together. `study` adds the bounds and the
`cautions`, and `outcome` picks the life that leads an answer. The other modules each serve one further question.
"""

from cablelife.engine.life.result import LifeFit, fit

__all__ = ["LifeFit", "fit"]

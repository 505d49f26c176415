"""This package grades tan δ tests, follows their trends, and turns an ageing test into a remaining life.

Only the names in `__all__` are public.
"""

from cablelife.engine.tandelta.model.curve import RemainingLife, remaining_life

__all__ = ["RemainingLife", "remaining_life"]

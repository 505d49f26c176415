"""Failures that are the input's, worded for the user."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

__all__ = ["InputError", "NoEstimateError"]


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the place.

    `table` and `row` let the window jump to the place; `row` is one of the table's row numbers.
    """

    def __init__(self, message: str, *, table: str | None = None, row: int | None = None) -> None:
        super().__init__(message)
        self.table = table
        self.row = row


class MissingInputError(InputError):
    """Nothing is wrong yet: the user has still to give something."""


class NoEstimateError(InputError):
    """The data are readable, but the model has no finite estimate for them."""


@contextmanager
def doubting(doubts: Sequence[str]) -> Iterator[None]:
    """Puts doubts about how a file was read after any refusal, since they may be its cause."""
    try:
        yield
    except InputError as error:
        error.args = (" ".join([str(error), *doubts]),)
        raise

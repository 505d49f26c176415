"""These errors are the failures that the input causes. Their messages are written for the user."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from cablelife.engine.notes import Note
from cablelife.engine.phrases import sentences

__all__ = ["InputError", "NoEstimateError"]


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the place.

    `advice` says what to do in the program. It ends the error's text, but a report prints only `fact`.
    `table` and `row` let the window jump to the place; `row` is one of the table's row numbers.
    """

    def __init__(
        self, message: str, *, advice: str = "", table: str | None = None, row: int | None = None
    ) -> None:
        super().__init__(sentences(message, advice))
        self.fact, self.advice = message, advice
        self.table = table
        self.row = row

    def as_note(self, topic: str) -> Note:
        """Return this error as a caution, for a result that goes on without the part that failed."""
        return Note.caution(topic, self.fact, self.advice)


class MissingInputError(InputError):
    """Nothing is wrong yet, but the user has still to give something."""


class NoEstimateError(InputError):
    """The data are readable, but the model has no finite estimate for them."""


@contextmanager
def with_doubts(doubts: Sequence[Note]) -> Iterator[None]:
    """Add the doubts about how a file was read to any refusal in this block, since they may be its cause."""
    try:
        yield
    except InputError as error:
        error.args = (sentences(str(error), *(doubt.on_screen for doubt in doubts)),)
        error.fact = sentences(error.fact, *(doubt.on_paper for doubt in doubts))
        error.advice = sentences(error.advice, *(doubt.advice for doubt in doubts))
        raise

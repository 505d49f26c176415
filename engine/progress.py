"""Slow work reports its progress through one function, which also tells it when it is no longer wanted."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[float, str], None]
"""A progress is called with the share done (0 to 1) and what is being done. With no text, it only asks
whether to go on. It raises `CancelledError` to stop the work."""

CHUNK = 20_000
"""Long work is cut into pieces of this many items, between which other threads get their turn."""


class CancelledError(Exception):
    """This stops work because the user cancelled it, or because its input changed."""


def silent(done: float, doing: str) -> None:
    """Ignore the progress of work that nobody watches."""


def part(progress: Progress, start: float, end: float) -> Progress:
    """Return the progress for a stage that fills the span from `start` to `end` of the whole."""
    return lambda done, doing: progress(start + (end - start) * done, doing)


@contextmanager
def without_collector() -> Iterator[None]:
    """Pause Python's search for cycles, which would go through a big table's millions of cells again and again."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()

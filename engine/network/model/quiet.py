"""This module keeps pandapower's log and warnings from the user."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


@contextmanager
def quietly() -> Iterator[None]:
    """Silence pandapower, whose advice is for programmers and whose overflows on a diverging step are expected."""
    logging.getLogger("pandapower").setLevel(logging.CRITICAL)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield

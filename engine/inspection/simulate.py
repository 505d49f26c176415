"""This module makes the table of a simulated log, for the examples and the tests."""

import numpy as np

from cablelife.engine.days import date_of, new_year
from cablelife.engine.inspection.columns import LOG
from cablelife.engine.inspection.components import table_of
from cablelife.engine.inspection.model.delay import PLAN_YEAR_DAYS
from cablelife.engine.inspection.model.simulate import Truth, simulate_events
from cablelife.engine.tables.table import Cell, Source, Table

_START = new_year(2016)
_RUN_IN_DAYS = 1500


def simulate_log(truth: Truth, seed: int, *, finds: bool = True) -> Table:
    """Return a log that is simulated from this truth. Without `finds`, the defects found are not recorded."""
    rng = np.random.default_rng(seed)
    rows: list[tuple[Cell, ...]] = []
    texts = [date_of(_START + day).isoformat() for day in range(PLAN_YEAR_DAYS * truth.years)]
    for index in range(truth.circuits):
        span = truth.commissioned_years
        born = int(PLAN_YEAR_DAYS * rng.uniform(*span)) if span else -_RUN_IN_DAYS
        commissioned = date_of(_START + born).isoformat() if span else None
        events = [event for part in truth.interval_days for event in simulate_events(truth, part, born, rng)]
        rows += [
            (f"C{index + 1:04}", texts[day], kind, part or None, defects if finds else None, commissioned)
            for day, kind, part, defects in sorted(events, key=lambda event: event[0])
            if 0 <= day < len(texts)
        ]
    return table_of(LOG, rows, Source("The example log", simulated=True))

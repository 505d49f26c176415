"""From the register, the log and the tests to records, with the reason for every row that is not used."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.faults import FaultLog, Span, SpanSettings, fault_log, log_span
from cablelife.engine.assets.register import Register, register
from cablelife.engine.days import day_number
from cablelife.engine.errors import MissingInputError
from cablelife.engine.phrases import listing
from cablelife.engine.project.context import Context

OUTSIDE = "outside damage, which is fitted apart"
UNKNOWN, BEFORE_LAYING = "its cable is not in the register", "before its cable was laid"


@dataclass(frozen=True, eq=False)
class Ledger:
    listed: Register
    log: FaultLog
    span: Span
    cable_reasons: np.ndarray
    """For each row of the register, why it is not used; empty where it is. The next is the same for the log."""
    fault_reasons: np.ndarray
    fault_rows: np.ndarray
    """Each fault's row in the register, or −1."""

    @property
    def dropped(self) -> list[tuple[str, str, int]]:
        """The table's key, the reason and the number of rows."""
        tables = ((assets.CABLES.key, self.cable_reasons), (assets.FAULTS.key, self.fault_reasons))
        return [(key, why, n) for key, own in tables for why, n in Counter(own.tolist()).most_common() if why]


def _first_reasons(size: int, checks: dict[str, np.ndarray]) -> np.ndarray:
    reasons = np.full(size, "", object)
    for reason, applies in reversed(checks.items()):
        reasons[applies] = reason
    return reasons


def ledger(context: Context) -> Ledger:
    context.table(assets.CABLES)
    listed, log, settings = (
        context.shared(register),
        context.shared(fault_log),
        context.settings(SpanSettings),
    )
    span = log_span(log, settings)
    laid, removed = listed.laid_day, listed.numbers(assets.REMOVED)
    cables = _first_reasons(
        len(listed),
        {
            "no name": np.array([not name for name in listed.names], bool),
            "its name is in an earlier row": listed.repeated,
            "no usable length": np.isnan(listed.length_km),
            "no usable date of laying": np.isnan(laid),
            "removed before it was laid": removed < laid,
            "laid after the log's end": laid
            >= (span.end if settings.end else day_number(date.today()) + 366),
            "removed before the log began": removed <= span.start,
        },
    )
    if (cables != "").all():
        why = listing([f"{reason} ({n:,})" for reason, n in Counter(cables.tolist()).most_common()])
        message = f"A forecast needs each cable's length and year of laying. No row of the register can be used: {why}."
        hint = " If your file has these under other headers, open it again and choose them under “Taken for”."
        raise MissingInputError(message + hint, table=assets.CABLES.key)
    rows, day = listed.rows_on(log.cable, log.day), log.day
    faults = _first_reasons(
        len(rows),
        {
            "before the log's start": day < span.start,
            "after the log's end": day >= span.end,
            UNKNOWN: rows < 0,
            BEFORE_LAYING: day <= laid[rows],
            "its cable cannot be used": (cables != "")[rows],
            "after its cable was removed": day > removed[rows],
            OUTSIDE: log.outside,
        },
    )
    return Ledger(listed, log, span, cables, np.where(log.counted, faults, log.dropped), rows)

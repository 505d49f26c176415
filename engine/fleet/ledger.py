"""This module decides which rows of the register and of the fault log are used, and gives each other row's reason."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets import sense
from cablelife.engine.assets.cells import first_reasons
from cablelife.engine.assets.faults import FaultLog, LogSpan, SpanSettings, fault_log, log_span
from cablelife.engine.assets.register import Register, cable_register
from cablelife.engine.assets.wording import rows_where
from cablelife.engine.days import day_number
from cablelife.engine.errors import MissingInputError
from cablelife.engine.notes import Note
from cablelife.engine.phrases import listing
from cablelife.engine.project.context import Context
from cablelife.engine.tables.words import key_of, keys_for

_NOT_IN_SERVICE, _GONE_EARLY = "not in service, with no date of removal", "removed before the log began"
_MOST_KINDS = 500


class UnusedFault(StrEnum):
    """These are the reasons for which the fit leaves out a fault that the log counts."""

    TOO_EARLY = "before the log's start"
    TOO_LATE = "after the log's end"
    UNKNOWN_CABLE = "its cable is not in the register"
    BEFORE_LAYING = "before its cable was laid"
    CABLE_NOT_IN_SERVICE = "its cable is not in service, and has no date of removal"
    UNUSABLE_CABLE = "its cable cannot be used"
    AFTER_REMOVAL = "after its cable was removed"
    OUTSIDE_DAMAGE = "outside damage, which is fitted apart"


@dataclass(frozen=True, eq=False)
class Ledger:
    """A ledger accounts for every row of the register and of the fault log: it is used, or it has a reason."""

    register: Register
    log: FaultLog
    span: LogSpan
    cable_reasons: np.ndarray
    """For each row of the register, why it is not used; empty where it is."""
    fault_reasons: np.ndarray
    """For each row of the log, why it is not used; empty where it is."""
    fault_rows: np.ndarray
    """Each fault's row in the register, or −1."""
    doubts: Sequence[Note]
    """What makes no sense in the register or the log, and any loss of more than a few per cent of either."""

    @cached_property
    def used_rows(self) -> np.ndarray:
        """Return the register's row of each cable that the fit uses."""
        return np.flatnonzero(self.cable_reasons == "")

    @cached_property
    def used_faults(self) -> np.ndarray:
        """Return the log's row of each fault that the fit uses."""
        return np.flatnonzero(self.fault_reasons == "")

    @cached_property
    def cable_of_row(self) -> np.ndarray:
        """Return each row's index among the cables that are used. An unused row, and the row −1, give −1."""
        cables = np.full(len(self.register) + 1, -1)
        cables[self.used_rows] = np.arange(len(self.used_rows))
        return cables

    def count_unused(self, *reasons: UnusedFault) -> int:
        """Return the number of faults that are left out for any of these reasons."""
        return sum(int((self.fault_reasons == reason).sum()) for reason in reasons)

    @cached_property
    def dropped(self) -> list[tuple[str, str, int]]:
        """Return the table's key, the reason and the number of rows, for each reason that applies."""
        tables = {assets.CABLES.key: self.cable_reasons, assets.FAULTS.key: self.fault_reasons}
        return [(key, why, n) for key, reasons in tables.items() for why, n in _tally(reasons)]


def _tally(reasons: np.ndarray) -> list[tuple[str, int]]:
    """Return each reason that applies with its number of rows, the commonest first."""
    return Counter(filter(None, reasons.tolist())).most_common()


def _overhead_doubts(cables: Register, used: np.ndarray) -> Iterator[Note]:
    """Yield a doubt if a column of the register says that some of the rows which the fit uses are overhead lines."""
    words = keys_for("cell", "overhead line")
    for column in (column for column in cables.table.columns if column.kind == "text"):
        # Names and outlines are all different, and say nothing of the kind.
        if len(set(column.cells)) > _MOST_KINDS:
            continue
        rows = used & rows_where(column, lambda text: key_of(text) in words)
        if 0 < rows.sum() < used.sum():
            fact = f"Overhead lines are fitted as cables: column {column.quoted_header} marks {cables.cables_at(rows)}."
            yield Note.doubt("overhead_lines", fact, "Leave out their rows, and their faults.")
            return


def ledger(context: Context) -> Ledger:
    """Return the account of the project's rows, and refuse a register in which no row can be used."""
    context.table(assets.CABLES)
    cables, log = context.shared(cable_register), context.shared(fault_log)
    settings = context.settings(SpanSettings)
    span = log_span(log, settings, context.today)
    laid, removed = cables.laid_day, cables.numbers(assets.REMOVED)
    cable_checks = {
        "no name": np.array([not name for name in cables.names], bool),
        _NOT_IN_SERVICE: np.isneginf(removed),
        "no usable length": np.isnan(cables.length_km),
        "no usable date of laying": np.isnan(laid),
        "removed before it was laid": removed < laid,
        "laid after the log's end": laid >= (span.end if settings.end else day_number(context.today) + 366),
        _GONE_EARLY: removed <= span.start,
    }
    cable_reasons = first_reasons(cable_checks)
    if (cable_reasons != "").all():
        why = listing([f"{reason} ({n:,})" for reason, n in _tally(cable_reasons)])
        raise MissingInputError(
            f"A forecast needs each cable's length and year of laying. No row of the register can be used: {why}.",
            advice="If your file has these under other headers, open it again and choose them under “Taken for”.",
            table=assets.CABLES.key,
        )
    rows, day = cables.rows_at_events(log.register_row, log.day), log.day
    fault_checks: dict[str, np.ndarray] = {
        UnusedFault.TOO_EARLY: day < span.start,
        UnusedFault.TOO_LATE: day >= span.end,
        UnusedFault.UNKNOWN_CABLE: rows < 0,
        UnusedFault.BEFORE_LAYING: day <= laid[rows],
        UnusedFault.CABLE_NOT_IN_SERVICE: (cable_reasons == _NOT_IN_SERVICE)[rows],
        UnusedFault.UNUSABLE_CABLE: (cable_reasons != "")[rows],
        UnusedFault.AFTER_REMOVAL: day > removed[rows],
        UnusedFault.OUTSIDE_DAMAGE: log.outside,
    }
    fault_reasons = np.where(log.counted, first_reasons(fault_checks), log.drop_reasons)
    no_loss = (cable_reasons == _NOT_IN_SERVICE) | (cable_reasons == _GONE_EARLY)
    doubts = [
        *cables.doubts_on(context.today),
        *sense.lost_cables(np.where(no_loss, "", cable_reasons), cables.length_km, cables.cables_at),
        *_overhead_doubts(cables, cable_reasons == ""),
        *span.doubts,
        *log.doubts(),
        *log.loss_doubts(np.where(log.outside, "", fault_reasons), int((fault_reasons == "").sum())),
    ]
    return Ledger(cables, log, span, cable_reasons, fault_reasons, rows, doubts)

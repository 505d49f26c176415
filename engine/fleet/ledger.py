"""This module decides which rows of the register and of the fault log are used, and gives each other row's reason."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

from cablelife.engine.arrays import largest_of
from cablelife.engine.assets import columns as assets
from cablelife.engine.assets import sense
from cablelife.engine.assets.cells import first_reasons, texts_of
from cablelife.engine.assets.faults import FaultLog, LogSpan, SpanSettings, fault_log, log_span
from cablelife.engine.assets.locating import Finder, feeder_key
from cablelife.engine.assets.register import Register, cable_register
from cablelife.engine.assets.sections import Sections
from cablelife.engine.days import day_number
from cablelife.engine.errors import MissingInputError
from cablelife.engine.fleet.model.records import members
from cablelife.engine.left_out import loss_note
from cablelife.engine.notes import Note
from cablelife.engine.phrases import listing, percent, plain_number
from cablelife.engine.progress import without_collector
from cablelife.engine.project.context import Context
from cablelife.engine.tables.table import coded_texts

_NOT_IN_SERVICE, _GONE_EARLY = "not in service, with no date of removal", "removed before the log began"
_NO_CABLE, _REPEAT = "an overhead or a fictitious line", "it repeats an earlier row"


class UnusedFault(StrEnum):
    """These are the reasons for which the fit leaves out a fault that the log counts."""

    TOO_EARLY = "before the log's start"
    TOO_LATE = "after the log's end"
    UNKNOWN_CABLE = "its cable is not in the register"
    SEVERAL_CABLES = "it matches several cables"
    FEEDER_ONLY = "it names only its feeder"
    NO_CABLE = "it was on an overhead or a fictitious line"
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
    section_reasons: np.ndarray
    """For each row of the register's table, why it is not used; empty where it is."""
    fault_reasons: np.ndarray
    """For each row of the log, why it is not used; empty where it is."""
    fault_rows: np.ndarray
    """Each fault's row in the register, or −1. In a log by feeders, it is that of any cable of the feeder."""
    unit: np.ndarray
    """For each cable of the register, the number of what the log tells apart: the cable, or else its feeder."""
    doubts: Sequence[Note]
    """What makes no sense in the register or the log, and any loss of more than a few per cent of either."""
    cautions: Sequence[Note]
    """What had to be estimated or taken together."""

    @cached_property
    def used_sections(self) -> np.ndarray:
        """Return the index of each section that the fit uses, in order of cable."""
        used = np.flatnonzero(self.section_reasons == "")
        return used[np.argsort(self.register.sections.cable[used], kind="stable")]

    @cached_property
    def cable_reasons(self) -> np.ndarray:
        """Return for each cable of the register why it is not used; empty if any of its sections is."""
        return _cable_reasons(self.register.sections, self.section_reasons)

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
        tables = {assets.CABLES.key: self.section_reasons, assets.FAULTS.key: self.fault_reasons}
        return [(key, why, n) for key, reasons in tables.items() for why, n in _tally(reasons)]


def _tally(reasons: np.ndarray) -> list[tuple[str, int]]:
    """Return each reason that applies with its number of rows, the commonest first."""
    return Counter(filter(None, reasons.tolist())).most_common()


def _cable_reasons(sections: Sections, reasons: np.ndarray) -> np.ndarray:
    firsts = np.unique(sections.cable, return_index=True)[1]
    return np.where(np.bincount(sections.cable, reasons == "") > 0, "", reasons[firsts])


def _section_reasons(sections: Sections, span: LogSpan, last_day: float) -> np.ndarray:
    laid, removed = sections.laid_day, sections.removed_day
    # One blank cell is estimated. A cable with neither a length nor a year would be a mere invention.
    described = (
        np.bincount(sections.cable, ~(np.isnan(sections.length_km) & np.isnan(sections.given_year))) > 0
    )
    checks = {
        "no name": np.array([not name for name in sections.cable_names], bool),
        _NOT_IN_SERVICE: np.isneginf(removed),
        _REPEAT: sections.duplicate_of >= 0,
        _NO_CABLE: sections.no_cable,
        "no usable length": np.isnan(sections.likely_length_km) | ~described[sections.cable],
        "no usable date of laying": np.isnan(laid),
        "removed before it was laid": removed < laid,
        "laid after the log's end": laid >= last_day,
        _GONE_EARLY: removed <= span.start,
    }
    reasons = first_reasons(checks)
    if (reasons != "").all():
        why = listing([f"{reason} ({n:,})" for reason, n in _tally(reasons)])
        raise MissingInputError(
            f"A forecast needs each cable's length and year of laying. No row of the register can be used: {why}.",
            advice="If your file has these under other headers, open it again and choose them under “Taken for”.",
            table=assets.CABLES.key,
        )
    return reasons


def _estimate_notes(sections: Sections, used: np.ndarray) -> Iterator[Note]:
    """Yield notes on the years and lengths that are estimated. Much that is a mere guess makes them doubts."""
    km = sections.likely_length_km * used
    if (rows := used & sections.year_estimated).any():
        kind = sections.cable * len(sections.coded_insulation[0]) + sections.coded_insulation[1]
        guessed = rows & ~np.isin(kind, kind[~np.isnan(sections.given_year)])
        source = "in the same cable, or else in the register" if sections.divided else "in the register"
        fact = (
            f"The year laid is not known for {sections.sections_at(rows)}, with "
            f"{percent(km[rows].sum() / np.nansum(km), 2)} of the length. "
            f"It is estimated as the median for that insulation {source}."
        )
        share = km[guessed].sum() / np.nansum(km)
        yield loss_note("estimated_year", share, fact, "Give the true years, or your best estimates.")
    if (rows := used & np.isnan(sections.length_km)).any():
        fact = (
            f"The length is not known for {sections.sections_at(rows)}. It is estimated as the register's median, "
            f"{plain_number(1000 * km[rows][0])} m."
        )
        yield loss_note("estimated_length", rows.sum() / used.sum(), fact, "Give the true lengths.")


def _units(cables: Register, log: FaultLog) -> np.ndarray:
    """Return a number for each cable, which the cables of a feeder share if the log knows no more.

    So do the parts of a cable that was cut, since the log cannot say on which of them its earlier faults were.
    """
    if not log.by_feeder:
        if not cables.sections.table.has(assets.CUT_FROM):
            return np.arange(len(cables))
        wholes = texts_of(cables.table, assets.CUT_FROM)
        return coded_texts([repr(name) if name else float(row) for row, name in enumerate(wholes)])[1]
    feeders = Finder(cables).feeders
    return coded_texts([repr(feeder_key(name)) if name else float(row) for row, name in enumerate(feeders)])[
        1
    ]


def _fault_reasons(
    log: FaultLog, span: LogSpan, sections: Sections, reasons: np.ndarray, unit: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each fault's row in the register, and the reason for which the fit does not use it."""
    located, day, used = log.located, log.day, reasons == ""
    rows, named = located.first_row if log.by_feeder else located.row, located.section
    of_section, of_fault = unit[sections.cable[used]], unit[rows]
    if log.by_feeder:
        # A fault is entered under a cable of its feeder that the fit uses, whichever that is.
        stand_in = largest_of(of_section, sections.cable[used], len(unit))[of_fault]
        rows = np.where((rows < 0) | np.isnan(stand_in), rows, stand_in).astype(int)
    laid = -largest_of(of_section, -sections.laid_day[used], len(unit))[of_fault]
    removed = largest_of(of_section, sections.removed_day[used], len(unit))[of_fault]
    laid = np.where(named < 0, laid, sections.laid_day[named])
    removed = np.where(named < 0, removed, sections.removed_day[named])
    why = np.where(named < 0, _cable_reasons(sections, reasons)[rows], reasons[named])
    checks: dict[str, np.ndarray] = {
        UnusedFault.TOO_EARLY: day < span.start,
        UnusedFault.TOO_LATE: day >= span.end,
        UnusedFault.UNKNOWN_CABLE: located.first_row < 0,
        UnusedFault.FEEDER_ONLY: (rows < 0) & located.feeder_only,
        UnusedFault.SEVERAL_CABLES: rows < 0,
        UnusedFault.NO_CABLE: why == _NO_CABLE,
        UnusedFault.BEFORE_LAYING: day <= laid,
        UnusedFault.CABLE_NOT_IN_SERVICE: why == _NOT_IN_SERVICE,
        UnusedFault.UNUSABLE_CABLE: why != "",
        UnusedFault.AFTER_REMOVAL: (day > removed) | _in_a_gap(day, of_fault, sections, used, of_section),
        UnusedFault.OUTSIDE_DAMAGE: log.outside,
    }
    return rows, np.where(log.counted, first_reasons(checks), log.drop_reasons)


def _in_a_gap(
    day: np.ndarray, of_fault: np.ndarray, sections: Sections, used: np.ndarray, of_section: np.ndarray
) -> np.ndarray:
    """Return whether no section of each fault's unit was in service on its day."""
    fault, section = members(of_section, of_fault)
    live = (sections.laid_day[used][section] < day[fault]) & (
        day[fault] <= sections.removed_day[used][section]
    )
    return np.asarray(np.bincount(fault, live, len(day)) == 0)


@without_collector()
def ledger(context: Context) -> Ledger:
    """Return the account of the project's rows, and refuse a register in which no row can be used."""
    context.table(assets.CABLES)
    cables, log = context.shared(cable_register), context.shared(fault_log)
    settings, sections = context.settings(SpanSettings), cables.sections
    span = log_span(log, settings, context.today)
    reasons = _section_reasons(sections, span, span.end if settings.end else day_number(context.today) + 366)
    unit = _units(cables, log)
    rows, fault_reasons = _fault_reasons(log, span, sections, reasons, unit)
    no_loss = np.any([reasons == why for why in (_NOT_IN_SERVICE, _GONE_EARLY, _NO_CABLE, _REPEAT)], axis=0)
    no_fault = log.outside | (fault_reasons == UnusedFault.NO_CABLE)
    notes = [
        *(doubt for doubt in cables.doubts_on(context.today) if doubt.topic != "placeholder_year"),
        *_estimate_notes(sections, reasons == ""),
        *sense.lost_cables(np.where(no_loss, "", reasons), sections.length_km, sections.sections_at),
        *span.doubts,
        *log.doubts(),
        *log.loss_doubts(np.where(no_fault, "", fault_reasons), int((fault_reasons == "").sum())),
    ]
    if log.by_feeder:
        fact = (
            "The log names only feeders, so the fit takes each feeder as one cable. A feeder's faults count against "
            "all of its cables, which differ only by length, type, age and grade."
        )
        notes.insert(0, Note.caution("fitted_by_feeder", fact, "Add each fault's cable or its two stations."))
    elif len(parts := np.flatnonzero(np.bincount(unit)[unit] > 1)):
        names = listing([cables.names[row] for row in parts.tolist()], 4)
        fact = (
            f"The parts of a cable that was cut ({names}) share its weakness. Each of their faults counts once, "
            "against all the parts together."
        )
        notes.append(Note.routine("parts_together", fact))
    doubts = [note for note in notes if note.kind == "doubt"]
    cautions = [note for note in notes if note.kind != "doubt"]
    return Ledger(cables, log, span, reasons, fault_reasons, rows, unit, doubts, cautions)

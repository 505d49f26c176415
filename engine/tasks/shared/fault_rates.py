"""This tab says what a log of faults tells by itself: how often they come, and on which cables."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.cells import texts_of
from cablelife.engine.assets.faults import FaultLog, LogSpan, SpanSettings, fault_log, log_span
from cablelife.engine.assets.register import Register, cable_register
from cablelife.engine.days import DAYS_PER_YEAR, date_of
from cablelife.engine.errors import MissingInputError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fleet.model.observed_rates import poisson_rate
from cablelife.engine.notes import Note, paper_text
from cablelife.engine.phrases import count, listing, number, percent, plain_number, sentences, with_bounds
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Key, ResultCell, ResultTable, Warnings
from cablelife.engine.report.cells import estimate_cells
from cablelife.engine.report.figure import Axis, Bars, Figure
from cablelife.engine.tasks.shared.leads import key_figure

_MOST_KINDS = 15


class RepeatOffender(NamedTuple):
    """This is a cable with several faults, of which `outside` were by outside damage."""

    cable: str
    faults: int
    outside: int
    last_day: float


class FaultCounts(NamedTuple):
    """These are the numbers of a log's faults, by their kind and by their cable."""

    log: FaultLog
    span: LogSpan
    used: np.ndarray
    """The log's rows that are counted."""
    counts: dict[str, int]
    """The number of all faults first, and then that of each cause and component."""
    km_years: float
    """NaN unless the register gives the length of nearly every cable."""
    repeat_offenders: list[RepeatOffender]
    warnings: list[Note]
    confidence: float

    def per_year(self, faults: int) -> Estimate:
        """Return so many faults as a rate for one year of the log, with exact bounds."""
        return poisson_rate(faults, (self.span.end - self.span.start) / DAYS_PER_YEAR, self.confidence)

    @property
    def as_json(self) -> dict[str, Any]:
        """Return the rates and the repeat offenders, under their JSON keys."""
        rates = [
            {
                "kind": name,
                "faults": n,
                "per_year": self.per_year(n),
                "per_km_year": poisson_rate(n, self.km_years, self.confidence) if self.km_years > 0 else None,
            }
            for name, n in self.counts.items()
        ]
        repeated = [
            {"cable": cable, "faults": faults, "outside": outside}
            for cable, faults, outside, _ in self.repeat_offenders
        ]
        return {"fault_rates": rates, "repeat_offenders": repeated}


def count_faults(
    log: FaultLog, cables: Register, settings: SpanSettings, today: date, confidence: float = 0.95
) -> FaultCounts:
    """Return the counts of the faults within the log's dates, and refuse a log that has none."""
    span = log_span(log, settings, today)
    used = np.flatnonzero(log.counted & (log.day >= span.start) & (log.day < span.end))
    reasons = Counter(why or "outside the log's dates" for why in np.delete(log.drop_reasons, used).tolist())
    skipped = "; ".join(f"{why} ({n:,})" for why, n in reasons.items())
    notes = [Note.caution("faults_not_counted", f"Not counted: {skipped}.")] if skipped else []
    if not len(used):
        raise MissingInputError(
            sentences("The log has no fault to count.", paper_text(notes)), table=log.table.key
        )
    counts, outside = {"All faults": len(used)}, log.outside[used]
    if outside.any():
        counts |= {"Outside damage": int(outside.sum()), "All other faults": int((~outside).sum())}
    for column in (col.CAUSE, col.COMPONENT):
        texts = texts_of(log.table, column)
        kinds = Counter(texts[row] for row in used.tolist() if texts[row]).most_common(_MOST_KINDS)
        counts |= {f"{column.label}: {name}": n for name, n in kinds}
    sections = cables.sections
    days_watched = np.fmin(span.end, sections.removed_day) - np.fmax(span.start, sections.laid_day)
    km = sections.length_km * ((sections.duplicate_of < 0) & ~sections.no_cable)
    whole = len(cables) and max(np.isnan(km).mean(), (log.located.first_row[used] < 0).mean()) < 0.05
    km_years = float(np.nansum(km * days_watched.clip(0))) / DAYS_PER_YEAR if whole else np.nan
    outside_span = np.where(log.counted, "outside the log's dates", log.drop_reasons)
    outside_span[used] = ""
    notes += [
        *span.doubts,
        *log.doubts(),
        *log.loss_doubts(outside_span, len(used)),
        *(cables.doubts_on(today) if whole else ()),
    ]
    return FaultCounts(
        log, span, used, counts, km_years, _repeat_offenders(log, used), [*notes, *span.notes], confidence
    )


def _repeat_offenders(log: FaultLog, used: np.ndarray) -> list[RepeatOffender]:
    named, last_day = log.name_index[used], np.full(len(log.names), -np.inf)
    np.maximum.at(last_day, named, log.day[used])
    faults, outside = np.bincount(named), np.bincount(named, log.outside[used])
    offenders = [
        RepeatOffender(log.names[i], int(faults[i]), int(outside[i]), last_day[i])
        for i in np.flatnonzero(faults > 1).tolist()
    ]
    return sorted(offenders, key=lambda offender: (-offender.faults, offender.outside, offender.cable))


def matches_text(log: FaultLog) -> str:
    """Return how many of a log's faults match the register, and in which ways. It is empty if none counts."""
    ways, faults = log.matched_by_way, int(log.counted.sum())
    if not ways:
        return f"None of {count(faults, 'fault')} matches the register." if faults else ""
    matched = sum(ways.values())
    how = (
        listing([f"{n:,} by {way}" for way, n in ways.items()]) if len(ways) > 1 else f"by {next(iter(ways))}"
    )
    amount = f"All {faults:,}" if matched == faults else f"{matched:,} of {faults:,}"
    return f"{amount} faults match the register{':' if len(ways) > 1 else ','} {how}."


def build(context: Context) -> list[Block]:
    """Return the tab's blocks for the project's fault log."""
    context.table(col.FAULTS)
    log, cables = context.shared(fault_log), context.shared(cable_register)
    summary = count_faults(log, cables, context.settings(SpanSettings), context.today)
    return fault_count_blocks(
        summary, context.input_notes(col.FAULTS), matches_text(log) if len(cables) else ""
    )


def fault_count_blocks(summary: FaultCounts, notes: Sequence[Note], more: str = "") -> list[Block]:
    """Return a summary as blocks. `notes` follow its own, and the sentences `more` end its answer."""
    simulated, offenders = summary.log.table.source.simulated, summary.repeat_offenders
    label = " (simulated)" if simulated else ""
    days = summary.log.day[summary.used].tolist()
    years, faults = np.unique([date_of(day).year for day in days], return_counts=True)
    offender_table = ResultTable(
        f"Cables with several faults{label}",
        ("Cable", "Faults", "By outside damage", "Last fault"),
        [(cable, n, outside, str(date_of(day))) for cable, n, outside, day in offenders],
        "A long cable has more faults by its length alone.",
        cables=[offender.cable for offender in offenders],
        advice="The Fleet task allows for that, and for age.",
    )
    x, y, bars = Axis("Year", plain=True), Axis("Faults"), Bars(years, faults)
    return [
        _answer(summary, more),
        Warnings([*(note for note in summary.warnings if note.kind != "doubt"), *notes]),
        _rate_table(summary, f"Fault rates{label}"),
        *([offender_table] if offenders else []),
        Figure("Faults by year", x, y, [bars], height_px=200, labels=["simulated"] if simulated else []),
    ]


def _answer(summary: FaultCounts, more: str) -> Answer:
    rate, outside = summary.per_year(len(summary.used)), int(summary.log.outside[summary.used].sum())
    worst = [f"“{offender.cable}” ({offender.faults})" for offender in summary.repeat_offenders]
    text = sentences(
        f"{count(len(summary.used), 'fault')} from {date_of(summary.span.start)} to {date_of(summary.span.end - 1)}: "
        f"{with_bounds(rate, plain_number)} a year{f', with {outside:,} by outside damage' if outside else ''}.",
        f"Cables with more than one: {listing(worst, 3)}." if worst else "No cable has more than one.",
        more,
    )
    keys = [
        key_figure("Faults a year", rate, number, summary.confidence),
        Key("Cables with several faults", f"{len(worst):,}"),
    ]
    return Answer(text, keys=keys, notes=[note for note in summary.warnings if note.kind == "doubt"])


def _rate_table(summary: FaultCounts, title: str) -> ResultTable:
    headers = ["Kind", "Faults", "A year", "Lower", "Upper"]
    rows: list[list[ResultCell]] = [
        [name, n, *estimate_cells(summary.per_year(n))] for name, n in summary.counts.items()
    ]
    caption = f"Exact {percent(summary.confidence, 4)} bounds for faults that come at random."
    if summary.km_years > 0:
        headers.append("Per 100 km and year")
        for row, n in zip(rows, summary.counts.values(), strict=True):
            row.append(with_bounds(poisson_rate(n, summary.km_years / 100, summary.confidence)))
    else:
        caption += " A rate per km needs a register with the lengths of all cables, sound ones too."
    return ResultTable(title, headers, rows, caption)

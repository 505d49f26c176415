"""What a log of faults tells by itself: how often they come, and on which cables."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.cells import texts_of
from cablelife.engine.assets.faults import FaultLog, Span, SpanSettings, fault_log, log_span
from cablelife.engine.assets.register import Register, register
from cablelife.engine.days import DAYS_PER_YEAR, date_of
from cablelife.engine.errors import MissingInputError
from cablelife.engine.estimate import Estimate
from cablelife.engine.phrases import count, listing, number, percent, with_bounds
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Key, ResultCell, ResultTable, Warnings
from cablelife.engine.report.cells import estimate_cells
from cablelife.engine.report.figure import Axis, Bars, Figure
from cablelife.engine.tasks.shared.leads import key_figure

_MOST_KINDS = 15


def poisson_rate(events: int, exposure: float, confidence: float = 0.95) -> Estimate:
    """The rate of events that come at random, with Garwood's exact bounds."""
    from scipy.special import gammaincinv

    lower = float(gammaincinv(events, 0.5 - confidence / 2)) if events else 0.0
    return Estimate(events, lower, float(gammaincinv(events + 1, 0.5 + confidence / 2))).scaled(1 / exposure)


class Repeater(NamedTuple):
    cable: str
    faults: int
    outside: int
    last_day: float


class Summary(NamedTuple):
    log: FaultLog
    span: Span
    used: np.ndarray
    counts: dict[str, int]
    """Of all faults first, and then of each cause and component."""
    km_years: float
    """NaN unless the register gives the length of nearly every cable."""
    repeaters: list[Repeater]
    warnings: list[str]
    confidence: float

    @property
    def per_year(self) -> dict[str, Estimate]:
        years = (self.span.end - self.span.start) / DAYS_PER_YEAR
        return {name: poisson_rate(n, years, self.confidence) for name, n in self.counts.items()}

    @property
    def data(self) -> dict[str, Any]:
        rates = [
            {
                "kind": name,
                "faults": n,
                "per_year": self.per_year[name],
                "per_km_year": poisson_rate(n, self.km_years, self.confidence) if self.km_years > 0 else None,
            }
            for name, n in self.counts.items()
        ]
        repeat = [
            {"cable": one.cable, "faults": one.faults, "outside": one.outside} for one in self.repeaters
        ]
        return {"fault_rates": rates, "repeat_offenders": repeat}


def summarise(log: FaultLog, listed: Register, settings: SpanSettings, confidence: float = 0.95) -> Summary:
    span = log_span(log, settings)
    used = np.flatnonzero(log.counted & (log.day >= span.start) & (log.day < span.end))
    reasons = Counter(why or "outside the log's dates" for why in np.delete(log.dropped, used).tolist())
    skipped = [f"Not counted: {'; '.join(f'{why} ({n:,})' for why, n in reasons.items())}."] * bool(reasons)
    if not len(used):
        raise MissingInputError(" ".join(["The log has no fault to count.", *skipped]), table=log.table.key)
    counts, outside = {"All faults": len(used)}, log.outside[used]
    if outside.any():
        counts |= {"Outside damage": int(outside.sum()), "All other faults": int((~outside).sum())}
    for column in (col.CAUSE, col.COMPONENT):
        texts = texts_of(log.table, column)
        kinds = Counter(texts[row] for row in used.tolist() if texts[row]).most_common(_MOST_KINDS)
        counts |= {f"{column.label}: {name}": n for name, n in kinds}
    named, last = log.named[used], np.zeros(len(log.names)) - np.inf
    np.maximum.at(last, named, log.day[used])
    faults, dug = np.bincount(named), np.bincount(named, outside).astype(int)
    repeaters = [
        Repeater(log.names[i], int(faults[i]), int(dug[i]), last[i])
        for i in np.flatnonzero(faults > 1).tolist()
    ]
    repeaters.sort(key=lambda one: (-one.faults, one.outside, one.cable))
    watched = np.fmin(span.end, listed.numbers(col.REMOVED)) - np.fmax(span.start, listed.laid_day)
    whole = len(listed) and np.isnan(listed.length_km).mean() < 0.05 and (log.cable[used] < 0).mean() < 0.05
    km_years = float(np.nansum(listed.length_km * watched.clip(0))) / DAYS_PER_YEAR if whole else np.nan
    return Summary(log, span, used, counts, km_years, repeaters, [*skipped, *span.notes], confidence)


def build(context: Context) -> list[Block]:
    context.table(col.FAULTS)
    found = summarise(context.shared(fault_log), context.shared(register), context.settings(SpanSettings))
    return blocks(found, context.input_notes(col.FAULTS))


def blocks(found: Summary, warnings: list[str], more: str = "") -> list[Block]:
    span, rates, mark = found.span, found.per_year, " (simulated)" * found.log.table.source.simulated
    dug, worst = (
        found.counts.get("Outside damage"),
        [f"“{one.cable}” ({one.faults})" for one in found.repeaters],
    )
    texts = [
        f"{count(len(found.used), 'fault')} from {date_of(span.start)} to {date_of(span.end - 1)}: "
        f"{with_bounds(rates['All faults'])} a year{f', with {dug:,} by outside damage' if dug else ''}.",
        f"Cables with more than one: {listing(worst, 3)}." if worst else "No cable has more than one.",
        more,
    ]
    per_km = found.km_years > 0
    rows: list[list[ResultCell]] = [
        [
            name,
            n,
            *estimate_cells(rates[name]),
            *([with_bounds(poisson_rate(n, found.km_years / 100, found.confidence))] if per_km else []),
        ]
        for name, n in found.counts.items()
    ]
    caption = f"Exact {percent(found.confidence, 4)} bounds for faults that come at random." + (
        "" if per_km else " A rate per km needs a register with the lengths of all cables, sound ones too."
    )
    years, faults = np.unique(
        [date_of(day).year for day in found.log.day[found.used].tolist()], return_counts=True
    )
    repeaters = ResultTable(
        f"Cables with several faults{mark}",
        ("Cable", "Faults", "By outside damage", "Last fault"),
        [(one.cable, one.faults, one.outside, str(date_of(one.last_day))) for one in found.repeaters],
        "A long cable has more faults by its length alone. The Fleet task allows for that, and for age.",
        cables=[one.cable for one in found.repeaters],
    )
    headers = ["Kind", "Faults", "A year", "Lower", "Upper", *["Per 100 km and year"] * per_km]
    return [
        Answer(
            " ".join(filter(None, texts)),
            keys=[
                key_figure("Faults a year", rates["All faults"], number, found.confidence),
                Key("Cables with several faults", f"{len(found.repeaters):,}"),
            ],
        ),
        Warnings([*found.warnings, *warnings]),
        ResultTable(f"Fault rates{mark}", headers, rows, caption),
        *([repeaters] if worst else []),
        Figure(
            f"Faults by year{mark}",
            Axis("Year", plain=True),
            Axis("Faults"),
            [Bars(years, faults)],
            height_px=200,
        ),
    ]

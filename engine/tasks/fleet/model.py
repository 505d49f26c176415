"""The fitted rates and multipliers, and how well they follow the records."""

import math

import numpy as np

from cablelife.engine.estimate import Estimate
from cablelife.engine.fleet import study
from cablelife.engine.fleet.cautions import includes_one
from cablelife.engine.fleet.ledger import OUTSIDE
from cablelife.engine.fleet.model.fit import Model
from cablelife.engine.fleet.model.likelihood import THETA
from cablelife.engine.fleet.model.records import GRADES, REFERENCE_AGE_YEARS
from cablelife.engine.phrases import count, listing, number, percent, with_bounds
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    METHOD,
    Answer,
    Block,
    Details,
    Facts,
    Paragraph,
    ResultCell,
    ResultTable,
    Warnings,
)
from cablelife.engine.report.cells import estimate_cells
from cablelife.engine.report.figure import Axis, Bars, Figure, Line, Points, Series
from cablelife.engine.tasks.fleet import words
from cablelife.engine.tasks.shared.fault_rates import poisson_rate

_BAND_YEARS, _MOST_GROUPS_DRAWN = 10, 5


def build(context: Context) -> list[Block]:
    found = context.shared(study.fleet)
    figures = [] if found.assumed else [_against_age(found)]
    return [
        Answer(" ".join([*words.doubts(found), *_sentences(found)])),
        Warnings(words.warnings(context)),
        *figures,
        *tables(found),
        _by_laying(found),
        Details(METHOD, [Paragraph(text) for text in words.METHOD]),
    ]


def _sentences(found: study.Fleet) -> list[str]:
    model, confidence = found.forecast.models[0], found.forecast.confidence
    if found.assumed:
        return []
    slot = model.slots.shapes[np.bincount(model.records.group, model.records.counts).argmax()]
    shape, texts = model.estimate(slot, confidence), list[str]()
    if model.is_fitted(slot):
        ratio = Estimate(
            2 ** (shape.value - 1), *(end and 2 ** (end - 1) for end in (shape.lower, shape.upper))
        )
        texts.append(f"At 40 years a cable has {with_bounds(ratio)} times the fault rate that it had at 20.")
    worst = model.slots.grades[2]
    if model.is_fitted(worst) and worst not in model.pooled:
        times = with_bounds(model.estimate(worst, confidence))
        texts.append(f"After “action required”, it has {times} times the faults of an untested cable.")
    return [
        f"Fitted to {count(int(found.forecast.counts.sum()), 'fault')} on {count(len(found.rows), 'cable')}.",
        *texts,
    ]


def outside_rate(found: study.Fleet) -> tuple[int, Estimate | None]:
    faults = int((found.ledger.fault_reasons == OUTSIDE).sum())
    km_years = float(found.length_km @ found.forecast.records.watched_years)
    return faults, poisson_rate(faults, km_years, found.forecast.confidence) if faults else None


def tables(found: study.Fleet) -> list[Block]:
    confidence, rows = found.forecast.confidence, list[list[ResultCell]]()
    for (part, unit), model in zip(found.parts.items(), found.forecast.models, strict=True):
        prefix = f"{part}: " * (len(found.parts) > 1)
        for name, slot, faults in _parameters(found, model, unit):
            estimate = model.estimate(slot, confidence)
            cells = estimate_cells(estimate) if model.is_fitted(slot) else (estimate.value, None, None)
            rows.append([prefix + name, *cells, faults, _standing(model, slot, estimate)])
    caption = (
        f"{percent(confidence, 4)} bounds. A shape of 1 is no ageing. A frailty variance of 0 means "
        "that cables of the same kind and age do not differ."
    )
    headers = ("Quantity", "Value", "Lower", "Upper", "Faults", "Standing")
    faults, rate = outside_rate(found)
    causes = listing([f"“{one}”" for one in found.ledger.log.outside_causes])
    facts = (
        [("Outside damage", f"{with_bounds(rate)} per km and year, at any age: {faults:,} by {causes}")]
        if rate
        else []
    )
    if not found.assumed:
        facts += [
            ("Scatter between years", f"{percent(math.sqrt(found.forecast.scatter), 2)} beyond chance"),
            (
                "Log-likelihood",
                f"{sum(one.log_likelihood for one in found.forecast.models):,.2f}".replace("-", "−"),
            ),
        ]
    return [ResultTable(words.marked("The model", found), headers, rows, caption), Facts(facts)]


def _parameters(found: study.Fleet, model: Model, unit: str) -> list[tuple[str, int, int | None]]:
    records, slots = model.records, model.slots
    faults = np.bincount(records.group, records.counts, len(records.groups)).astype(int).tolist()
    rows: list[tuple[str, int, int | None]] = [
        (f"{name}: faults per {unit} and year at 40", slot, own)
        for name, slot, own in zip(records.groups, slots.rates, faults, strict=True)
    ]
    shapes = dict.fromkeys(slots.shapes.tolist())
    for slot in shapes:
        names = [name for name, own in zip(records.groups, slots.shapes, strict=True) if own == slot]
        rows.append((f"Shape{f' of {listing(names, 3)}' * (len(shapes) > 1)}", slot, None))
    rows.append(("Frailty variance", THETA, None))
    after = np.bincount(records.fault_state, minlength=4)[1:].tolist()
    rows += [
        (f"Multiplier after “{key.replace('_', ' ')}”", slot, own)
        for key, slot, own in zip(GRADES, slots.grades, after, strict=True)
        if model.is_fitted(slot) or found.assumed
    ]
    pairs = zip(records.factors, slots.factors, strict=True)
    return [*rows, *((f"{name}, {found.factors.against[name]}", slot, None) for name, slot in pairs)]


def _standing(model: Model, slot: int, estimate: Estimate) -> str:
    if not model.is_fitted(slot):
        return "Assumed"
    if slot in model.pooled:
        return "Too few faults: pooled"
    return "May be 1" if slot != THETA and slot not in model.slots.rates and includes_one(estimate) else ""


def _against_age(found: study.Fleet) -> Figure:
    records = found.forecast.records
    first = np.maximum(records.start, records.laid) - records.laid
    edges = np.arange(0, (first + records.watched_years).max() + _BAND_YEARS, _BAND_YEARS)
    faults = np.bincount(records.group, found.forecast.counts, len(records.groups))
    series: list[Series] = []
    for colour, group in enumerate(np.argsort(-faults, kind="stable")[:_MOST_GROUPS_DRAWN].tolist()):
        own = records.group == group
        reached = np.clip(edges[:, None], first[own], (first + records.watched_years)[own])
        km_years, seen, fitted = (
            np.diff(reached @ found.length_km[own]),
            np.zeros(len(edges) - 1),
            0 * edges[1:],
        )
        for model in found.forecast.models:
            cable = model.records.fault_cable
            seen += np.histogram((model.records.fault_year - records.laid[cable])[own[cable]], edges)[0]
            # Each cable's own grades and factors enter through its mean level while it was watched.
            worn = (reached / REFERENCE_AGE_YEARS) ** model.parameters[model.slots.shapes[group]]
            fitted += np.diff(worn @ (model.past_integrals[own] / np.maximum(worn[-1] - worn[0], 1e-300)))
        shown = (km_years > 0.01 * km_years.sum()) & (faults[group] >= 3)
        ages = (edges[1:] - _BAND_YEARS / 2)[shown]
        names = [
            f"{count(int(n), 'fault')} in {number(km)} km-years"
            for n, km in zip(seen[shown], km_years[shown], strict=True)
        ]
        if shown.any():
            series.append(Line(ages, fitted[shown] / km_years[shown], colour=colour))
            series.append(
                Points(ages, seen[shown] / km_years[shown], records.groups[group], colour, names=names)
            )
    caption = (
        f"Points are observed, in bands of {_BAND_YEARS} years; lines are fitted. The groups with "
        "most faults are drawn."
    )
    title = words.marked("Fault rate against age", found)
    return Figure(title, Axis("Age [years]"), Axis("Faults per km and year"), series, caption, 260)


def _by_laying(found: study.Fleet) -> Figure:
    at = found.in_service
    years, place = np.unique(np.floor(found.ledger.listed.year_laid[found.rows[at]]), return_inverse=True)
    bars = Bars(years, np.bincount(place, found.length_km[at]))
    title = words.marked("Cable in service, by year of laying", found)
    return Figure(title, Axis("Year laid", plain=True), Axis("Length [km]"), [bars], height_px=200)

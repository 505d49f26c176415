"""This tab shows the fitted rates and multipliers, and how well they follow the records."""

import math
from collections.abc import Iterator

import numpy as np

from cablelife.engine.assets.field_test import Grade
from cablelife.engine.estimate import Estimate
from cablelife.engine.fleet import study
from cablelife.engine.fleet.cautions import includes_one
from cablelife.engine.fleet.model.fit import Model
from cablelife.engine.fleet.model.likelihood import THETA
from cablelife.engine.fleet.model.observed_rates import faults_by_age
from cablelife.engine.fleet.study import Fleet
from cablelife.engine.phrases import count, listing, number, percent, plain_number, sentences, with_bounds
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Facts, ResultCell, ResultTable, Warnings
from cablelife.engine.report.cells import estimate_cells
from cablelife.engine.report.figure import Axis, Bars, Figure, Line, Points, Series
from cablelife.engine.tasks.fleet import words

_BAND_YEARS, _MOST_GROUPS_DRAWN, _FEWEST_FAULTS_DRAWN = 10, 5, 3


def build(context: Context) -> list[Block]:
    """Return the tab's blocks: the effects of age and grade, the parameters, and the cable by year of laying."""
    fleet = context.shared(study.fleet)
    return [
        Answer("" if fleet.assumed else sentences(*_findings(fleet)), notes=words.doubts(fleet)),
        Warnings(words.cautions(context)),
        *([] if fleet.assumed else [_against_age(fleet)]),
        *parameter_blocks(fleet),
        _by_year_laid(fleet),
        words.method_block(*words.FORECAST_METHOD),
    ]


def _findings(fleet: Fleet) -> Iterator[str]:
    model, confidence = fleet.forecast.models[0], fleet.forecast.confidence
    yield f"Fitted to {count(fleet.forecast.fault_count, 'fault')} on {count(len(fleet.rows), 'cable')}."
    if model.is_fitted(model.main_shape_slot):
        shape = model.estimate(model.main_shape_slot, confidence)
        ratio = Estimate(
            2 ** (shape.value - 1), *(end and 2 ** (end - 1) for end in (shape.lower, shape.upper))
        )
        yield f"At 40 years a cable has {with_bounds(ratio, plain_number)} times the fault rate that it had at 20."
    worst = model.slots.grades[-1]
    if model.stands_alone(worst):
        times = with_bounds(model.estimate(worst, confidence), plain_number)
        yield f"After “action required”, it has {times} times the faults of an untested cable."


def parameter_blocks(fleet: Fleet) -> list[Block]:
    """Return the table of every part's parameters, and the facts on outside damage and on the fit."""
    confidence, rows, facts = fleet.forecast.confidence, list[list[ResultCell]](), []
    for part, model in zip(fleet.parts, fleet.forecast.models, strict=True):
        prefix = f"{part.name}: " if len(fleet.parts) > 1 else ""
        for name, slot, faults in _parameters(fleet, model, part.rate_per):
            estimate = model.estimate(slot, confidence)
            cells = estimate_cells(estimate) if model.is_fitted(slot) else (estimate.value, None, None)
            rows.append([prefix + name, *cells, faults, _standing(model, slot, estimate)])
    outside_faults, rate = fleet.outside_damage()
    if rate:
        causes = listing([f"“{cause}”" for cause in fleet.ledger.log.outside_causes])
        text = f"{with_bounds(rate)} per km and year, at any age: {outside_faults:,} by {causes}"
        facts.append(("Outside damage", text))
    if not fleet.assumed:
        log_likelihood = sum(model.log_likelihood for model in fleet.forecast.models)
        facts += [
            ("Scatter between years", f"{percent(math.sqrt(fleet.forecast.scatter), 2)} beyond chance"),
            ("Log-likelihood", f"{'−' if log_likelihood < 0 else ''}{abs(log_likelihood):,.2f}"),
        ]
    caption = (
        f"{percent(confidence, 4)} bounds. A shape of 1 is no ageing. A frailty variance of 0 means "
        "that cables of the same kind and age do not differ."
    )
    headers = ("Quantity", "Value", "Lower", "Upper", "Faults", "Standing")
    return [ResultTable(words.labelled("The model", fleet), headers, rows, caption), Facts(facts)]


def _parameters(fleet: Fleet, model: Model, rate_per: str) -> Iterator[tuple[str, int, int | None]]:
    """Yield each parameter's name and slot and, where that has a meaning, the faults on which it rests."""
    records, slots = model.records, model.slots
    for name, slot, faults in zip(records.groups, slots.rates, model.faults_by_group.tolist(), strict=True):
        yield f"{name}: faults per {rate_per} and year at 40", slot, faults
    shapes = dict.fromkeys(slots.shapes.tolist())
    for slot in shapes:
        groups = [name for name, shape in zip(records.groups, slots.shapes, strict=True) if shape == slot]
        yield f"Shape of {listing(groups, 3)}" if len(shapes) > 1 else "Shape", slot, None
    yield "Frailty variance", THETA, None
    for grade, slot, faults in zip(list(Grade)[1:], slots.grades, model.faults_by_grade, strict=True):
        if model.is_fitted(slot) or fleet.assumed:
            yield f"Multiplier after “{grade.words}”", slot, int(faults)
    for name, slot in zip(records.factors, slots.factors, strict=True):
        yield f"{name}, {fleet.factors.baselines[name]}", slot, None


def _standing(model: Model, slot: int, estimate: Estimate) -> str:
    if not model.is_fitted(slot):
        return "Assumed"
    if slot in model.pooled:
        return "Too few faults: pooled"
    return "May be 1" if slot != THETA and slot not in model.slots.rates and includes_one(estimate) else ""


def _against_age(fleet: Fleet) -> Figure:
    records, series = fleet.forecast.records, list[Series]()
    faults = np.sum([model.faults_by_group for model in fleet.forecast.models], axis=0)
    for colour, group in enumerate(np.argsort(-faults, kind="stable")[:_MOST_GROUPS_DRAWN].tolist()):
        ages, km_years, seen, fitted = faults_by_age(fleet.forecast, group, _BAND_YEARS)
        if len(ages) and faults[group] >= _FEWEST_FAULTS_DRAWN:
            names = [
                f"{count(round(n), 'fault')} in {number(km)} km-years"
                for n, km in zip(seen, km_years, strict=True)
            ]
            series += [
                Line(ages, fitted / km_years, colour=colour),
                Points(ages, seen / km_years, records.groups[group], colour, names=names),
            ]
    caption = (
        f"Points are observed, in bands of {_BAND_YEARS} years; lines are fitted. The groups with "
        "most faults are drawn."
    )
    x, y = Axis("Age [years]"), Axis("Faults per km and year")
    return Figure("Fault rate against age", x, y, series, caption, 260, labels=words.labels_of(fleet))


def _by_year_laid(fleet: Fleet) -> Figure:
    sections, pieces = fleet.ledger.register.sections, fleet.forecast.records.pieces
    live = pieces.removed > fleet.forecast.records.end
    years, place = np.unique(np.floor(sections.year_laid[fleet.sections[live]]), return_inverse=True)
    estimated, km = sections.year_estimated[fleet.sections[live]], pieces.size[live]
    bars: list[Series] = [Bars(years, np.bincount(place, km), "All" if estimated.any() else "")]
    if estimated.any():
        bars.append(Bars(years, np.bincount(place, km * estimated), "With an estimated year", "caution"))
    x, y, labels = Axis("Year laid", plain=True), Axis("Length [km]"), words.labels_of(fleet)
    return Figure("Cable in service, by year of laying", x, y, bars, height_px=200, labels=labels)

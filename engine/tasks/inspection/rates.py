"""This module builds the tab on the rates that were fitted to the log, and on how well they describe it."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cablelife.engine.days import date_of
from cablelife.engine.estimate import Estimate, normal_deviate
from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection import study
from cablelife.engine.inspection.cautions import DAYS, for_cohorts
from cablelife.engine.inspection.model.delay import PLAN_YEAR_DAYS
from cablelife.engine.inspection.model.fit import CohortFit
from cablelife.engine.inspection.model.records import Log
from cablelife.engine.inspection.settings import DetectionSettings, FitSettings
from cablelife.engine.phrases import bounds, count, listing, number, p_value, percent, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    DATA,
    METHOD,
    Answer,
    Block,
    Details,
    Facts,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.cells import estimate_cells
from cablelife.engine.report.figure import Axis, Figure, Line, Rule, Series
from cablelife.engine.tasks.shared.data_table import data_blocks


def build(context: Context) -> list[Block]:
    """Return the tab's blocks: those of `summary`, with the plot of the likelihood, the method and the data."""
    log, fits = context.shared(study.records).log, context.shared(study.fits)
    answer, warnings, *tables = summary(context)
    return [
        *(answer, warnings, _profiles(fits, context.settings(FitSettings).confidence), *tables),
        Details("Failures by the time since an inspection", [_classes(fits)]),
        Details(METHOD, [_method(context, log)]),
        Details(DATA, data_blocks(context.whole_table(col.LOG) or context.table(col.LOG), col.LOG, 30)),
    ]


def summary(context: Context) -> list[Block]:
    """Return the answer, the notes, and the tables of rates, shares and checks."""
    log, fits = context.shared(study.records).log, context.shared(study.fits)
    level = percent(context.settings(FitSettings).confidence, 4)
    return [
        Answer(
            _answer(fits, level), notes=[note for note in study.fit_notes(context) if note.kind == "doubt"]
        ),
        Warnings([note for note in study.fit_notes(context) if note.kind != "doubt"]),
        _rates(fits, level),
        *([_shares(log, fits)] if log.components else []),
        _checks(fits),
    ]


def _answer(fits: Sequence[CohortFit], level: str) -> str:
    vague, clear = ([fit for fit in fits if fit.determined == state] for state in (False, True))
    parts = [
        f"{DAYS(fit.delay_days.value, 3)}{for_cohorts([fit], fits)} ({level} bounds: {bounds(fit.delay_days)})"
        for fit in clear
    ]
    if len(parts) > 2:
        days = [fit.delay_days.value for fit in clear]
        parts = [f"{number(min(days))} to {DAYS(max(days), 3)}, by cohort; the table has the bounds"]
    first = (
        f"The delay is undetermined{for_cohorts(vague, fits)}: these records cannot say how often to inspect."
    )
    known = f"On average a defect becomes a failure in {listing(parts)}."
    return sentences(first if vague else "", known if clear else "")


def _cells(estimate: Estimate, meaningful: bool) -> list[ResultCell]:
    value = estimate_cells(estimate)[0] if meaningful else Shown(None, "undetermined")
    return [value, Shown(None, bounds(estimate))]


def _rates(fits: Sequence[CohortFit], level: str) -> ResultTable:
    rows: list[list[ResultCell]] = []
    for fit in fits:
        cohort, yearly = fit.cohort, fit.rate_per_circuit_day.scaled(100 * PLAN_YEAR_DAYS)
        estimates = [*_cells(yearly, yearly.upper is not None), *_cells(fit.delay_days, fit.determined)]
        rows.append([cohort.name, cohort.circuit_days / PLAN_YEAR_DAYS, len(cohort.members), *estimates])
    headers = (
        "Cohort",
        "Circuit-years",
        "Circuits now",
        "Defect rate",
        "Its bounds",
        "Delay [days]",
        "Its bounds",
    )
    caption = (
        f"Defects a year on 100 circuits, and the mean delay. Two-sided {level} likelihood-ratio bounds."
    )
    return ResultTable("Fitted rates", headers, rows, caption)


def _shares(log: Log, fits: Sequence[CohortFit]) -> ResultTable:
    def cell(share: float, failures: int) -> Shown:
        return Shown(100 * share, f"{percent(share, 2)} ({failures:,})", "%")

    rows: list[list[ResultCell]] = [
        [fit.cohort.name, *map(cell, fit.shares.tolist(), fit.failures_by_component)] for fit in fits
    ]
    caption = "From the failures and finds that name a component. The failures are in brackets."
    return ResultTable("Each component's share of the defects", ("Cohort", *log.components), rows, caption)


def _checks(fits: Sequence[CohortFit]) -> ResultTable:
    rows: list[list[ResultCell]] = []
    for fit in fits:
        if check := fit.check:
            finds = (
                (Shown(None, "not recorded"), None)
                if fit.finds is None
                else (fit.finds, check.expected_finds)
            )
            test = "too few failures"
            if check.p is not None:
                test = f"χ² = {number(check.chi_square)}, {check.degrees} d.f., {p_value(check.p)}"
            rows.append(
                [
                    fit.cohort.name,
                    fit.failures,
                    float(check.expected.sum()),
                    *finds,
                    Shown(check.p, test, "p"),
                ]
            )
    headers = ("Cohort", "Failures", "Expected", "Defects found", "Expected", "Chi-square check")
    caption = (
        "The check sorts the failures by the time since an inspection. A small p speaks against the model."
    )
    return ResultTable("Observed against expected", headers, rows, caption)


def _class_names(from_day: np.ndarray) -> list[str]:
    return [*(f"{first} to {after - 1}" for first, after in pairwise(from_day)), f"{from_day[-1]} and more"]


def _classes(fits: Sequence[CohortFit]) -> ResultTable:
    rows = [
        (fit.cohort.name, days, Shown(float(seen), f"{round(seen, 1):,g}"), float(due))
        for fit in fits
        if (check := fit.check)
        for days, seen, due in zip(_class_names(check.from_day), check.observed, check.expected, strict=True)
    ]
    return ResultTable("Classes of the chi-square check", ("Cohort", "Days", "Failures", "Expected"), rows)


def _profiles(fits: Sequence[CohortFit], confidence: float) -> Figure:
    series: list[Series] = []
    for index, fit in enumerate(fits):
        if fit.profile:
            (low, high), points = fit.profile.log_span, fit.profile.log_rates
            margin = 0.4 * (high - low)
            log_rates = np.linspace(max(low - margin, points[0]), min(high + margin, points[-1]), 200)
            drop = np.minimum(fit.profile.between(log_rates)[0] - fit.profile.best.log_likelihood, 0)
            series.append(
                Line(np.exp(-log_rates), np.exp(drop), fit.cohort.name if len(fits) > 1 else "", index)
            )
    series.append(
        Rule("y", math.exp(-(normal_deviate(confidence) ** 2) / 2), f"{percent(confidence, 4)} bounds")
    )
    return Figure(
        "How well the records fix the delay",
        Axis("Mean delay from defect to failure [days]", "log"),
        Axis("Likelihood, relative to the best", limits=(0, 1.05)),
        series,
        "Every delay whose curve lies above the line agrees with the records. A narrow peak is a delay well known.",
        height_px=300,
    )


def _method(context: Context, log: Log) -> Facts:
    named = "only the component that it names, or all if it names none"
    covered = named if log.by_component else "the whole circuit"
    size = f"{count(len(log.circuits), 'circuit')}, {date_of(log.day.min())} to {date_of(log.day.max())}"
    return Facts(
        [
            ("Records", f"{size}. Each inspection is taken to cover {covered}."),
            (
                "Fit",
                "Maximum likelihood of the failure dates and of the defects found, both Poisson. The expected "
                "stock of hidden defects is carried from each inspection to the next, on the actual dates.",
            ),
            (
                "Detection",
                f"{percent(context.settings(DetectionSettings).detection)}, as given. The bounds take it as exact; "
                "a lower value would give a longer delay.",
            ),
            (
                "Cohorts",
                "An event belongs to the circuit's age on that day. A new circuit starts free of defects; one "
                "older than the log starts in the steady state of its mean interval.",
            ),
            ("Undetermined", "A bound on the delay is open, or the two are more than a factor of 20 apart."),
        ]
    )

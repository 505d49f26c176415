"""Planned tests side by side."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from cablelife.engine.life.model.planner import Outcome, Plan
from cablelife.engine.life.plans import Comparison, comparison
from cablelife.engine.phrases import bounds, duration, listing, number, percent, with_bounds
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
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
from cablelife.engine.report.figure import Axis, Figure, Line, Rule, Series


def build(context: Context) -> list[Block]:
    compared = context.shared(comparison)
    outcomes, truth = every_outcome(compared), compared.truth
    assumed = (
        f"{truth.law.title}, with exponent {number(truth.exponent)}, {truth.law.scatter} "
        f"{number(truth.law.reported(truth.shape))}, and a {percent(truth.law.scale_share)} life of "
        f"{duration(truth.scale_h)} at {number(truth.reference_kv)} kV."
    )
    method = [
        ("Assumed cable", assumed),
        (
            "Simulation",
            "Each plan is run many times from a fixed seed, and each run is fitted like a real test.",
        ),
        (
            "Suggestion",
            f"Splits over two or three {outcomes[0].plan.regime.settings}, with at least three specimens at each "
            "and no more than yours in all, are ranked by the large-sample variance of B10. "
            "The best four are simulated.",
        ),
    ]
    answer = Answer(_answer(compared))
    return [
        answer,
        Warnings(warnings(compared)),
        _table(outcomes),
        _figure(compared),
        Details(METHOD, [Facts(method)]),
    ]


def every_outcome(compared: Comparison) -> list[Outcome]:
    return [*compared.outcomes, *filter(None, [compared.suggested])]


def _split(plan: Plan) -> str:
    return listing([f"{count} at {setting:g} {plan.regime.unit}" for setting, count in plan.specimens])


def _answer(compared: Comparison) -> str:
    """Every figure in it stands in the table too."""

    def result(outcome: Outcome) -> str:
        hours = f"takes {number(outcome.bench_h.value)} bench hours"
        if outcome.b10_ratio is None or math.isinf(outcome.b10_factor):
            return f"{hours}, and gives no estimate in {percent(outcome.unfitted, 2)} of tests"
        return f"{hours}, and its B10 comes out at {bounds(outcome.b10_ratio)} times the true one"

    yours, budget = compared.outcomes[0], f"{number(compared.budget_h)} h"
    text = f"In nine simulated tests of ten, at {compared.service_kv:g} kV: your plan {result(yours)}."
    affordable = [one for one in compared.outcomes if one.bench_h.value <= compared.budget_h]
    best = min(
        [*affordable, *filter(None, [compared.suggested])], key=lambda one: one.b10_factor, default=None
    )
    if best is None or math.isinf(best.b10_factor):
        return text
    if best is yours:
        return f"{text} No better plan was found for {budget}."
    named = f"“{best.plan.name}”, with {_split(best.plan)}"
    return f"{text} The best plan found for {budget} is {named}. It {result(best)}."


def warnings(compared: Comparison) -> list[str]:
    return [
        "These figures are simulated, and hold only as far as the assumed cable is right.",
        *compared.warnings,
        *_plan_warnings(compared),
    ]


def _plan_warnings(compared: Comparison) -> Iterator[str]:
    for outcome in every_outcome(compared):
        name = f"Plan “{outcome.plan.name}”"
        if outcome.unfitted > 0.01:
            yield f"{name} gives no estimate in {percent(outcome.unfitted, 2)} of tests; its ranges leave those out."
        if outcome.surviving > 0.25:
            yield f"{name}: {percent(outcome.surviving, 2)} of specimens survive the test."
    if compared.suggested and len(compared.suggested.plan.specimens) == 2:
        settings = compared.suggested.plan.regime.settings
        yield f"Two {settings} give the best precision, but a third would let you check the power law."


def _table(outcomes: Sequence[Outcome]) -> ResultTable:
    def describe(outcome: Outcome) -> list[ResultCell]:
        exponent, ratio = outcome.exponent, outcome.b10_ratio
        return [
            _split(outcome.plan),
            outcome.plan.regime.words,
            Shown(outcome.bench_h.value, with_bounds(outcome.bench_h)),
            Shown(100 * outcome.surviving, percent(outcome.surviving, 2)),
            Shown(100 * outcome.unfitted, percent(outcome.unfitted, 2)),
            with_bounds(exponent) if exponent else "no estimate",
            bounds(ratio) if ratio else "no estimate",
            Shown(outcome.b10_factor, number(outcome.b10_factor, 2)),
        ]

    names = (
        *(
            "Specimens",
            "Voltage",
            "Bench hours",
            "Survive the test [%]",
            "Tests with no estimate [%]",
        ),
        *("Fitted exponent", "Fitted B10 over the true one", "That range as a factor either way"),
    )
    rows = list(zip(names, *map(describe, outcomes), strict=True))
    caption = (
        "Ranges hold nine simulated tests in ten. The factor is counted from the middle of the range, and the least "
        "is the most precise. Bench hours are for one specimen at a time."
    )
    return ResultTable(
        "Plans side by side (simulated)", ["Plan", *(one.plan.name for one in outcomes)], rows, caption
    )


def _figure(compared: Comparison) -> Figure:
    shares = np.linspace(0.01, 0.99, 99)
    series: list[Series] = [
        Line(
            np.quantile(outcome.exponents, shares),
            100 * shares,
            outcome.plan.name,
            colour,
            ("solid", "dash", "dot")[colour % 3],
        )
        for colour, outcome in enumerate(every_outcome(compared))
        if len(outcome.exponents)
    ]
    series.append(Rule("x", compared.truth.exponent, "Assumed"))
    axes = Axis("Fitted life exponent"), Axis("Tests that gave less [%]", limits=(0, 100))
    return Figure(
        "Scatter of the exponent (simulated)",
        *axes,
        series,
        "The steeper the curve, the more precise the plan.",
        280,
    )

"""This module makes the test planner's tab, which sets simulated plans side by side."""

import math
from collections.abc import Sequence
from itertools import cycle

import numpy as np

from cablelife.engine.lab.rating import Rating
from cablelife.engine.life.model.planner import Outcome, Plan
from cablelife.engine.life.model.simulate import Procedure, Ramp, Steps
from cablelife.engine.life.plans import PlanComparison, compare_plans
from cablelife.engine.phrases import (
    Style,
    bounds,
    duration,
    in_digits,
    listing,
    number,
    percent,
    plain_number,
    with_bounds,
)
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    METHOD,
    Answer,
    Block,
    Details,
    Facts,
    Lead,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.figure import Axis, Dash, Figure, Line, Rule, Series

_DASHES: tuple[Dash, ...] = ("solid", "dash", "dot")


def build(context: Context) -> list[Block]:
    """Return the verdict on the user's plan and the best one, their table, their scatter and the method."""
    compared = context.shared(compare_plans)
    return [
        Answer(_verdict(compared, number), Lead("", _verdict(compared, plain_number))),
        Warnings(compared.warnings),
        _plan_table(compared.all_outcomes, context.settings(Rating)),
        _scatter_figure(compared),
        Details(METHOD, [_method(compared)]),
    ]


def _verdict(compared: PlanComparison, style: Style) -> str:
    """Return what the user's plan and the best one take and give. Every figure in it stands in the table too."""

    def result(outcome: Outcome) -> str:
        hours = f"takes {style(outcome.bench_h.value, 3)} bench hours"
        if outcome.b10_ratio is None or math.isinf(outcome.b10_factor):
            return f"{hours}, and gives no estimate in {percent(outcome.unfitted, 2)} of tests"
        return f"{hours}, and its B10 comes out at {bounds(outcome.b10_ratio, style)} times the true one"

    yours, best, budget = compared.outcomes[0], compared.best, f"{style(compared.budget_h, 3)} h"
    text = (
        f"In nine simulated tests of ten, at {in_digits(compared.service_kv)} kV: your plan {result(yours)}."
    )
    if best is None:
        return text
    if best is yours:
        return f"{text} No better plan was found for {budget}."
    named = f"“{best.plan.name}”, with {_split_text(best.plan)}"
    return f"{text} The best plan found for {budget} is {named}. It {result(best)}."


def _split_text(plan: Plan) -> str:
    unit = plan.procedure.setting_unit
    return listing([f"{count} at {in_digits(setting)} {unit}" for setting, count in plan.specimens])


def _procedure_text(procedure: Procedure, rating: Rating) -> str:
    def voltage(value_kv: float) -> str:
        return f"{value_kv:g} kV" + (f" ({rating.multiple(value_kv)})" if rating.u0_kv and value_kv else "")

    if isinstance(procedure, Steps):
        rise = f"+{voltage(procedure.height_kv)}" if procedure.height_kv else f"×{procedure.ratio:g}"
        return f"steps from {voltage(procedure.start_kv)}, {rise}"
    if isinstance(procedure, Ramp):
        return f"a ramp from {voltage(procedure.start_kv)}"
    until = f"up to {procedure.limit_h:,g} h" if procedure.limit_h < math.inf else "to breakdown"
    return f"constant voltage, {until}"


def _plan_table(outcomes: Sequence[Outcome], rating: Rating) -> ResultTable:
    columns = [_plan_column(outcome, rating) for outcome in outcomes]
    rows = [(name, *(column[name] for column in columns)) for name in columns[0]]
    caption = (
        "Ranges hold nine simulated tests in ten. The factor is counted from the middle of the range, and the least "
        "is the most precise. Bench hours are for one specimen at a time."
    )
    headers = ["Plan", *(outcome.plan.name for outcome in outcomes)]
    return ResultTable("Plans side by side (simulated)", headers, rows, caption)


def _plan_column(outcome: Outcome, rating: Rating) -> dict[str, ResultCell]:
    return {
        "Specimens": _split_text(outcome.plan),
        "Voltage": _procedure_text(outcome.plan.procedure, rating),
        "Bench hours": Shown(outcome.bench_h.value, with_bounds(outcome.bench_h)),
        "Survive the test [%]": Shown(100 * outcome.surviving, percent(outcome.surviving, 2)),
        "Tests with no estimate [%]": Shown(100 * outcome.unfitted, percent(outcome.unfitted, 2)),
        "Fitted exponent": with_bounds(outcome.exponent) if outcome.exponent else "no estimate",
        "Fitted B10 over the true one": bounds(outcome.b10_ratio) if outcome.b10_ratio else "no estimate",
        "That range as a factor either way": Shown(outcome.b10_factor, number(outcome.b10_factor, 2)),
    }


def _scatter_figure(compared: PlanComparison) -> Figure:
    shares = np.linspace(0.01, 0.99, 99)
    series: list[Series] = [
        Line(np.quantile(outcome.exponents, shares), 100 * shares, outcome.plan.name, colour, dash)
        for colour, (outcome, dash) in enumerate(zip(compared.all_outcomes, cycle(_DASHES)))
        if len(outcome.exponents)
    ]
    return Figure(
        "Scatter of the exponent",
        Axis("Fitted life exponent"),
        Axis("Tests that gave less [%]", limits=(0, 100)),
        [*series, Rule("x", compared.truth.exponent, "Assumed")],
        "The steeper the curve, the more precise the plan.",
        280,
        labels=("simulated",),
    )


def _method(compared: PlanComparison) -> Facts:
    truth = compared.truth
    cable = (
        f"{truth.law.title}, with exponent {number(truth.exponent)}, {truth.law.scatter} "
        f"{number(truth.law.reported(truth.shape))}, and a {percent(truth.law.scale_share)} life of "
        f"{duration(truth.scale_h)} at {number(truth.reference_kv)} kV."
    )
    simulation = "Each plan is run many times from a fixed seed, and each run is fitted like a real test."
    suggestion = (
        f"Splits over two or three {compared.outcomes[0].plan.procedure.settings_name}, with at least three "
        "specimens at each and no more than yours in all, are ranked by the large-sample variance of B10. "
        "The best four are simulated."
    )
    return Facts([("Assumed cable", cable), ("Simulation", simulation), ("Suggestion", suggestion)])

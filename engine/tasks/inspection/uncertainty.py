"""How far the schedule and its saving can be trusted."""

import numpy as np

from cablelife.engine.inspection import study
from cablelife.engine.inspection.settings import FitSettings, SpreadSettings
from cablelife.engine.inspection.spread import Scenario, Spread, interval_range, scenarios, spread
from cablelife.engine.inspection.study import Plan
from cablelife.engine.phrases import bounds, listing, number, percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    METHOD,
    Answer,
    Block,
    Details,
    Facts,
    ResultCell,
    ResultTable,
    Warnings,
)
from cablelife.engine.report.figure import Axis, Bars, Figure, Rule
from cablelife.engine.tasks.inspection.intervals import money_of
from cablelife.engine.tasks.inspection.money import days_range
from cablelife.engine.tasks.shared.leads import key_figure
from cablelife.engine.tasks.shared.money import Money


def build(context: Context) -> list[Block]:
    plan, found, money = context.shared(study.plan), context.shared(spread), money_of(context)
    level = percent(context.settings(FitSettings).confidence, 4)
    saving = found.saving.value
    gain = (
        f"saves {money(saving)} a year ("
        if saving >= 0
        else f"costs {money(-saving)} a year more than now (saving's "
    )
    answer = (
        f"The cheapest schedule {gain}{level} range: "
        f"{bounds(found.saving, money)}), with {number(found.failures.value)} expected failures "
        f"({bounds(found.failures)})."
    )
    confidence = context.settings(FitSettings).confidence
    keys = [
        key_figure("Saving a year", found.saving, money, confidence),
        key_figure("Failures a year", found.failures, number, confidence),
    ]
    if plan.undetermined:
        answer = f"The delay is undetermined, so even this range is rough. {answer}"
    return [
        Answer(answer, keys=[] if plan.undetermined else keys),
        Warnings([*plan.undetermined, *_warnings(context, found)]),
        _histogram(found, money),
        _scenarios(context.shared(scenarios), money),
        _ranges(plan, context.shared(scenarios)),
        Details(METHOD, [_method(context, found, level)]),
    ]


def _warnings(context: Context, found: Spread) -> list[str]:
    warnings = []
    losing = [one.name.lower() for one in context.shared(scenarios) if one.saving < -1e-9 * one.current_cost]
    if losing or (found.savings < 0).mean() > 0.025:
        cases = f", and with {listing(losing)}" if losing and "as estimated" not in losing else ""
        share = percent(float((found.savings < 0).mean()), 2)
        warnings.append(f"The schedule costs more than the current one in {share} of the draws{cases}.")
    if study.from_log(context):
        return warnings + [text for text in study.fit_warnings(context) if "simulated" in text]
    factor = context.settings(SpreadSettings).delay_factor
    return [
        *warnings,
        f"The cohort table does not say how well its delays are known. A factor of {factor:g} either way is "
        "assumed; delays estimated from failures alone can be much further off.",
    ]


def _histogram(found: Spread, money: Money) -> Figure:
    label, size = money.axis("Saving a year", found.savings)
    savings = found.savings / size
    counts, edges = np.histogram(savings, 40, tuple(np.quantile(savings, (0.002, 0.998))))
    bars = Bars((edges[:-1] + edges[1:]) / 2, 100 * counts / len(savings), width=0.9 * (edges[1] - edges[0]))
    return Figure(
        "The saving of the cheapest schedule, if the truth differs",
        Axis(label),
        Axis("Share of the draws [%]"),
        [bars, Rule("x", found.saving.value / size, "as estimated")],
        "The saving is a mean over many years. A single year also varies by chance.",
        height_px=280,
    )


def _scenarios(cases: list[Scenario], money: Money) -> ResultTable:
    rows: list[list[ResultCell]] = [
        [
            one.name,
            money.cell(one.current_cost),
            money.cell(one.saving),
            money.cell(one.current_cost - one.best.total),
            money.cell(one.recommended_cost - one.best.total),
        ]
        for one in cases
    ]
    headers = ("If the truth is", "Current cost", "Saving", "Best possible", "Lost by not knowing")
    caption = f"{money.note} “Best possible” is the saving of a schedule made for that truth."
    return ResultTable("One thing changed at a time", headers, rows, caption)


def _ranges(plan: Plan, cases: list[Scenario]) -> ResultTable:
    rates, (low, high), best = plan.fleet.rates, interval_range(cases), plan.best.outcome.interval_days
    rows = [
        [
            name,
            *(f"{days:.4g}" + f" ({days_range(a, b)})" * (a < b) for days, a, b in zip(*row, strict=True)),
        ]
        for name, *row in zip(rates.cohorts, best.tolist(), low.tolist(), high.tolist(), strict=True)
    ]
    caption = "In brackets, the shortest and the longest that are cheapest in any of the cases above."
    return ResultTable("How the intervals move, in days", ("Cohort", *rates.components), rows, caption)


def _method(context: Context, found: Spread, level: str) -> Facts:
    if study.from_log(context):
        delay = (
            f"At every cohort's {level} bounds, or at 0.25 and 10,000 days where they are open; drawn in "
            "proportion to their likelihood, on a log scale. The defect rates are refitted to go with them."
        )
        detection = "The log is refitted for each."
    else:
        delay = (
            f"All scaled together by the factor given; drawn log-normally, with {level} within that factor."
        )
        detection = "The rates are kept as given."
    counts = (
        f"At the {level} Poisson bounds of each cohort's count of events. The draws also vary the components' "
        "shares, so that one without failures has some risk."
    )
    draws = f"{len(found.savings):,}, from a fixed seed. The range holds the middle {level}. Costs are taken as exact."
    return Facts(
        [
            ("Delays", delay),
            ("Defect rates", counts),
            (
                "Detection",
                f"The low, the given and the high value have a third of the draws each. {detection}",
            ),
            ("Draws", draws),
        ]
    )

"""This module builds the tab that says how far the schedule and its saving can be trusted."""

from collections.abc import Iterator

import numpy as np

from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection import study
from cablelife.engine.inspection.settings import FitSettings, SpreadSettings
from cablelife.engine.inspection.spread import Scenario, ScenarioKind, interval_range, scenarios, spread
from cablelife.engine.inspection.study import Plan
from cablelife.engine.notes import Note
from cablelife.engine.phrases import bounds, capitalised, listing, number, percent, plain_number
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import METHOD, Answer, Block, Details, Facts, ResultTable, Warnings
from cablelife.engine.report.figure import Axis, Bars, Figure, Rule
from cablelife.engine.tasks.inspection.intervals import days_range, money_of
from cablelife.engine.tasks.shared.leads import key_figure
from cablelife.engine.tasks.shared.money import Money

_SCENARIOS: dict[ScenarioKind, str] = {
    "estimated": "as estimated",
    "short_delays": "short delays",
    "long_delays": "long delays",
    "few_defects": "few defects",
    "many_defects": "many defects",
    "detection": "detection {}",
}


def build(context: Context) -> list[Block]:
    """Return the tab's blocks: the range of the saving, its histogram, and the scenarios."""
    plan, ranges, money = context.shared(study.plan), context.shared(spread), money_of(context)
    confidence = context.settings(FitSettings).confidence
    level, saving = percent(confidence, 4), ranges.saving.value
    loss = f"costs {money(-saving)} a year more than now (saving's "
    gain = f"saves {money(saving)} a year (" if saving >= 0 else loss
    answer = (
        f"The cheapest schedule {gain}{level} range: {bounds(ranges.saving, money)}), with "
        f"{plain_number(ranges.failures.value)} expected failures ({bounds(ranges.failures, plain_number)})."
    )
    keys = [
        key_figure("Saving a year", ranges.saving, money, confidence),
        key_figure("Failures a year", ranges.failures, number, confidence),
    ]
    if plan.undetermined:
        answer, keys = f"The delay is undetermined, so even this range is rough. {answer}", []
    return [
        Answer(answer, keys=keys),
        Warnings(list(notes(context))),
        _histogram(ranges.savings, saving, money),
        _scenarios(context.shared(scenarios), money),
        _ranges(plan, context.shared(scenarios)),
        Details(METHOD, [_method(context, len(ranges.savings), level)]),
    ]


def scenario_name(scenario: Scenario) -> str:
    """Return a scenario's name for a table, such as "Short delays" or "Detection 50 %"."""
    return capitalised(_in_words(scenario))


def _in_words(scenario: Scenario) -> str:
    return _SCENARIOS[scenario.kind].format(percent(scenario.detection))


def notes(context: Context) -> Iterator[Note]:
    """Yield the notes on the range: what it rests on, and in which cases the schedule loses money."""
    if undetermined := context.shared(study.plan).undetermined:
        yield undetermined
    losing = [case for case in context.shared(scenarios) if case.saving < -1e-9 * case.current_cost]
    share = float((context.shared(spread).savings < 0).mean())
    if losing or share > 0.025:
        named = losing and all(case.kind != "estimated" for case in losing)
        cases = f", and with {listing([*map(_in_words, losing)])}" if named else ""
        fact = f"The schedule costs more than the current one in {percent(share, 2)} of the draws{cases}."
        yield Note.caution("may_cost_more", fact)
    if study.from_log(context):
        yield from (note for note in context.input_notes(col.LOG) if note.kind == "simulated")
    else:
        yield Note.caution(
            "delay_factor_assumed",
            "The cohort table does not say how well its delays are known. A factor of "
            f"{context.settings(SpreadSettings).delay_factor:g} either way is assumed; delays estimated from "
            "failures alone can be much further off.",
        )


def _histogram(drawn: np.ndarray, estimated: float, money: Money) -> Figure:
    label, size = money.axis("Saving a year", drawn)
    savings = drawn / size
    counts, edges = np.histogram(savings, 40, tuple(np.quantile(savings, (0.002, 0.998))))
    bars = Bars((edges[:-1] + edges[1:]) / 2, 100 * counts / len(savings), width=0.9 * (edges[1] - edges[0]))
    return Figure(
        "The saving of the cheapest schedule, if the truth differs",
        Axis(label),
        Axis("Share of the draws [%]"),
        [bars, Rule("x", estimated / size, "as estimated")],
        "The saving is a mean over many years. A single year also varies by chance.",
        height_px=280,
    )


def _scenarios(cases: list[Scenario], money: Money) -> ResultTable:
    rows = [
        (
            scenario_name(case),
            money.cell(case.current_cost),
            money.cell(case.saving),
            money.cell(case.current_cost - case.best.total),
            money.cell(case.recommended_cost - case.best.total),
        )
        for case in cases
    ]
    headers = ("If the truth is", "Current cost", "Saving", "Best possible", "Lost by not knowing")
    caption = f"{money.yearly_caption} “Best possible” is the saving of a schedule made for that truth."
    return ResultTable("One thing changed at a time", headers, rows, caption)


def _ranges(plan: Plan, cases: list[Scenario]) -> ResultTable:
    def interval(days: float, low: float, high: float) -> str:
        return f"{days:.4g} ({days_range(low, high)})" if low < high else f"{days:.4g}"

    rates = plan.fleet.rates
    by_cohort = zip(rates.cohorts, plan.best.outcome.interval_days, *interval_range(cases), strict=True)
    rows = [[name, *map(interval, days, low, high)] for name, days, low, high in by_cohort]
    caption = "In brackets, the shortest and the longest that are cheapest in any of the cases above."
    return ResultTable("How the intervals move, in days", ("Cohort", *rates.components), rows, caption)


def _method(context: Context, draw_count: int, level: str) -> Facts:
    if study.from_log(context):
        delay = (
            f"At every cohort's {level} bounds, or at 0.25 and 10,000 days where they are open; drawn in "
            "proportion to their likelihood, on a log scale. The defect rates are refitted to go with them."
        )
        refitted = "The log is refitted for each."
    else:
        delay = (
            f"All scaled together by the factor given; drawn log-normally, with {level} within that factor."
        )
        refitted = "The rates are kept as given."
    counts = (
        f"At the {level} Poisson bounds of each cohort's count of events. The draws also vary the components' "
        "shares, so that one without failures has some risk."
    )
    draws = (
        f"{draw_count:,}, from a fixed seed. The range holds the middle {level}. Costs are taken as exact."
    )
    detection = f"The low, the given and the high value have a third of the draws each. {refitted}"
    return Facts([("Delays", delay), ("Defect rates", counts), ("Detection", detection), ("Draws", draws)])

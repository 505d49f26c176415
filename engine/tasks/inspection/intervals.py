"""This module builds the main tab: the cheapest schedule beside the current one."""

import numpy as np

from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection import study
from cablelife.engine.inspection.model.costs import Outcome
from cablelife.engine.inspection.settings import CostSettings, FitSettings, RuleSettings, ShownSettings
from cablelife.engine.inspection.spread import delay_scenarios, spread
from cablelife.engine.inspection.study import Plan
from cablelife.engine.phrases import bounds, listing, number, percent, plain_number
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    DATA,
    METHOD,
    Answer,
    Block,
    Details,
    Facts,
    Key,
    Lead,
    Paragraph,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.links import SettingLink
from cablelife.engine.tasks.inspection import figures
from cablelife.engine.tasks.shared.data_table import data_blocks
from cablelife.engine.tasks.shared.leads import key_figure
from cablelife.engine.tasks.shared.money import Money


def build(context: Context) -> list[Block]:
    """Return the tab's blocks: those of `summary`, with the plots, the method and the data."""
    plan, money = context.shared(study.plan), money_of(context)
    cells, wanted = plan.fleet.cells(), context.settings(ShownSettings).cell
    gains = (plan.current.cost - plan.best.outcome.cost).ravel()
    shown = next((cell for cell in cells if plan.fleet.cell_name(cell) == wanted), cells[gains.argmax()])
    *overview, details, costs = summary(context, cells.index(shown))
    # The log is listed with its fit.
    specs = (*(() if study.from_log(context) else (col.COHORTS,)), col.COMPONENTS, col.TYPED)
    data = [
        block for spec in specs if (table := context.whole_table(spec)) for block in data_blocks(table, spec)
    ]
    return [
        *overview,
        figures.before_and_after(plan),
        figures.interval_map(plan),
        details,
        figures.cost_curve(plan, shown, money),
        figures.failure_curve(plan, shown),
        costs,
        Details(METHOD, _method(context, plan.fleet.rates.detection, money)),
        *([Details(DATA, data)] if data else []),
    ]


def summary(context: Context, selected: int | None = None) -> list[Block]:
    """Return the answer, the notes and the four tables. `selected` is the row whose curves are drawn."""
    plan, money = context.shared(study.plan), money_of(context)
    text = _answer(context, plan, money)
    return [
        Answer(text, Lead(_headline(context, plan, money), text), _keys(context, plan, money), plan.doubts),
        Warnings([note for note in plan.notes if note.kind != "doubt"]),
        _grid(plan),
        _totals(plan, money),
        _details(plan, selected),
        _costs(plan, money),
    ]


def money_of(context: Context) -> Money:
    """Return the style for amounts in the currency of the inspection costs."""
    return Money(context.settings(CostSettings).currency.strip())


def _days_cell(days: float) -> Shown:
    """Return an interval as a cell of a result table."""
    return Shown(float(days), f"{days:.4g}", "days")


def days_range(low: float, high: float) -> str:
    """Return a range of intervals as in "12 to 16", or one number where its ends are equal."""
    return f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"


def _keys(context: Context, plan: Plan, money: Money) -> list[Key]:
    if plan.undetermined:
        return []
    best, current = plan.best.outcome, plan.current
    keys = [
        Key("Cost a year", money(best.total), f"now {money(current.total)}"),
        Key("Failures a year", number(best.failures.sum()), f"now {number(current.failures.sum())}"),
    ]
    if not plan.changes_intervals:
        return keys
    confidence = context.settings(FitSettings).confidence
    return [key_figure("Saving a year", context.shared(spread).saving, money, confidence), *keys]


def _headline(context: Context, plan: Plan, money: Money) -> str:
    if plan.undetermined or not plan.changes_intervals:
        return ""
    least = context.shared(spread).saving.lower
    return f"Plan on a saving of {money(least)} a year." if least and least > 0 else "Plan on no saving."


def _answer(context: Context, plan: Plan, money: Money) -> str:
    best, current = plan.best.outcome, plan.current
    text = (
        f"The cheapest schedule{' within the cap' if plan.best.uncapped else ''} costs {money(best.total)} a year, "
        f"{_against(best, current, money)}. Failures go from {plain_number(current.failures.sum())} to "
        f"{plain_number(best.failures.sum())} a year."
    )
    if not plan.undetermined and plan.changes_intervals:
        level = percent(context.settings(FitSettings).confidence, 4)
        text += f" The {level} range of the saving is {bounds(context.shared(spread).saving, money)}."
    if plan.best.uncapped:
        text += f" The cap costs {money(best.total - plan.best.uncapped.total)} a year."
    if plan.typed:
        text += f" Your schedule costs {money(plan.typed.total)}, {_against(plan.typed, current, money)}."
    if not plan.undetermined:
        return text
    savings = [plan.saving, *(case.saving for case in context.shared(delay_scenarios))]
    return (
        f"The delay is undetermined, so this schedule is provisional: over the delays that the records allow, "
        f"its saving runs from {money(min(savings), 2)} to {money(max(savings), 2)} a year. {text}"
    )


def _against(outcome: Outcome, current: Outcome, money: Money) -> str:
    """Return how a schedule's cost compares with the current one, as in "5 EUR (2 %) less than now"."""
    saving = current.total - outcome.total
    if abs(saving) <= 1e-9 * current.total:
        return "the same as now"
    share = f" ({percent(abs(saving) / current.total)})" if current.total else ""
    return f"{money(abs(saving))}{share} {'less' if saving > 0 else 'more'} than now"


def _grid(plan: Plan) -> ResultTable:
    fleet = plan.fleet
    rows: list[list[ResultCell]] = [
        [name, *map(_days_cell, days)]
        for name, days in zip(fleet.rates.cohorts, plan.best.outcome.interval_days, strict=True)
    ]
    rows += [["Current", *map(_days_cell, fleet.current_days)], ["Limit", *map(_days_cell, fleet.limit_days)]]
    return ResultTable("Cheapest intervals, in days", ("Cohort", *fleet.rates.components), rows)


def _totals(plan: Plan, money: Money) -> ResultTable:
    named = {
        "Current": plan.current,
        "Cheapest": plan.best.outcome,
        "Without the cap": plan.best.uncapped,
        "Yours": plan.typed,
    }
    columns = {name: _year(outcome, plan.current, money) for name, outcome in named.items() if outcome}
    rows = [[label, *(column[label] for column in columns.values())] for label in columns["Current"]]
    caption = (
        f"{money.yearly_caption} These are expected values; the section on uncertainty gives their range."
    )
    return ResultTable("A year under each schedule", ("A year", *columns), rows, caption)


def _year(outcome: Outcome, current: Outcome, money: Money) -> dict[str, ResultCell]:
    """Return one schedule's totals for a year, by their labels. Crew hours are left out where they are unknown."""
    work = {"Inspections": outcome.inspections.sum(), "Crew hours": outcome.crew_hours.sum()}
    return {
        "Failures": float(outcome.failures.sum()),
        **{name: Shown(float(total), f"{total:,.0f}") for name, total in work.items() if not np.isnan(total)},
        "Outage cost": money.cell(outcome.outage_cost.sum()),
        "Repair and replacement": money.cell((outcome.failure_cost - outcome.outage_cost).sum()),
        "Inspection cost": money.cell(outcome.inspection_cost.sum()),
        "Total cost": money.cell(outcome.total),
        "Saving": money.cell((current.cost - outcome.cost).sum()),
    }


def _details(plan: Plan, selected: int | None) -> ResultTable:
    fleet, outcomes = plan.fleet, list(filter(None, (plan.current, plan.best.outcome, plan.typed)))
    rows: list[list[ResultCell]] = [
        [
            fleet.cell_name(cell),
            *(_days_cell(outcome.interval_days[cell]) for outcome in outcomes),
            Shown(None, days_range(*fleet.near_best_days(cell)), "days"),
            *(float(outcome.failures[cell]) for outcome in outcomes),
        ]
        for cell in fleet.cells()
    ]
    days, failures = ("Now", "Cheapest", "Yours"), ("Failures now", "At cheapest", "At yours")
    headers = ("Component, cohort", *days[: len(outcomes)], "Within 1 %", *failures[: len(outcomes)])
    caption = (
        "Intervals in days, and failures a year. “Within 1 %” is the range of intervals that cost at most 1 % more "
        "than the row's least, with no cap."
    )
    links = [SettingLink(ShownSettings.key, "cell", fleet.cell_name(cell)) for cell in fleet.cells()]
    advice = "On screen, a click on a row draws its curves."
    return ResultTable(
        "Intervals and failures in detail", headers, rows, caption, links, selected, advice=advice
    )


def _costs(plan: Plan, money: Money) -> ResultTable:
    best = plan.best.outcome
    amounts = {
        "Cost now": plan.current.cost,
        "Outages": best.outage_cost,
        "Repairs": best.failure_cost - best.outage_cost,
        "Inspections": best.inspection_cost,
        "Saving": plan.current.cost - best.cost,
        **({"Your saving": plan.current.cost - plan.typed.cost} if plan.typed else {}),
    }
    rows: list[list[ResultCell]] = [
        [plan.fleet.cell_name(cell), *(money.cell(values[cell]) for values in amounts.values())]
        for cell in plan.fleet.cells()
    ]
    caption = (
        f"{money.yearly_caption} Outages, repairs with their material, and inspections are for the "
        "cheapest schedule."
    )
    return ResultTable("Costs in detail", ("Component, cohort", *amounts), rows, caption)


def _method(context: Context, detection: float, money: Money) -> list[Block]:
    costs, rules = context.settings(CostSettings), context.settings(RuleSettings)
    outage, repair, inspection = (f"{amount:,.10g} {money.currency}".strip() for amount in costs.amounts())
    if costs.outage_entry == "parts":
        outage += f" ({costs.power_kw:,g} kW × {costs.outage_h:g} h × {costs.price_per_kwh:g} per kWh)"
    if costs.inspection_entry == "parts":
        inspection += (
            f" ({costs.workers:g} workers × {costs.inspection_h:g} h × {costs.wage_per_h:g} per hour)"
        )
    practical = listing([f"{days:g}" for days in rules.practical_days], 50)
    days = f"{practical} days" if rules.practical else "every whole day"
    unit = "crew hours" if rules.cap_on == "hours" else f"{money.currency} for inspections".strip()
    cap = f", for the least total within {rules.cap:,.10g} {unit} a year" if rules.cap_on != "none" else ""
    facts = [
        (
            "Model",
            "Delay time: defects arrive at random and become failures after an exponential delay, unless an "
            "inspection finds them first. Steady state, with a year of 365 days.",
        ),
        ("Rates", "Fitted to the log." if study.from_log(context) else "As given in the cohort table."),
        ("Detection", f"Each inspection finds each defect with a probability of {percent(detection)}."),
        ("One outage", outage),
        ("One repair", f"{repair}, and the component's replacement cost"),
        ("One inspection", f"{inspection}, unless the component has its own cost or time"),
        ("Search", f"Over {days}, up to each component's limit{cap}."),
    ]
    assumptions = (
        "The components of a cohort share one delay and one detection probability. Every failure is taken to "
        "begin as a defect that an inspection could find; damage without warning, such as by digging, breaks "
        "that and overstates the saving. Mending a defect that is found is taken to cost nothing, and "
        "inspecting two components on one trip to save nothing."
    )
    return [Facts(facts), Paragraph(assumptions)]

"""Sentences that the Plan tabs, the Cables page and the tan δ record share."""

from contextlib import suppress

from cablelife.engine.errors import InputError
from cablelife.engine.fleet.model.records import GRADES
from cablelife.engine.phrases import count, number
from cablelife.engine.plan.model.economics import NEVER
from cablelife.engine.plan.pricing import Priced, priced
from cablelife.engine.plan.settings import EXAMPLE_SETTINGS, PriceSettings
from cablelife.engine.plan.study import Plan, plan
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Block, Facts
from cablelife.engine.tasks.fleet import words as fleet_words
from cablelife.engine.tasks.shared.money import Money

METHOD = (
    "Replacing a cable in a given year costs its faults until then, and from then on a new cable and all its "
    "successors, with their faults. All is discounted. The year in which that sum is least is its economic "
    "remaining life.",
    "The benefit of replacing it in a year of the plan is what that saves against the best year after the "
    "plan. The plan "
    "has the greatest sum of benefits that was found within each year's budget. Money that is left is not "
    "carried over. "
    "The linear relaxation gives a bound that no plan can pass.",
    "Outside damage is left out, since a new cable does not cure it. Each cable is priced alone, with no saving for "
    "laying neighbours together. A new cable is taken to carry the load of an overloaded one at the same price.",
)


def money_of(context: Context) -> Money:
    return Money(context.settings(PriceSettings).currency.strip())


def made_up(context: Context) -> list[str]:
    own, example = context.settings(PriceSettings), EXAMPLE_SETTINGS[1]
    names = ("cost_per_km", "fault_cost", "per_customer_hour")
    simulated = context.shared(priced).fleet.ledger.listed.table.source.simulated
    same = simulated and any(getattr(own, name) == getattr(example, name) for name in names)
    return ["The example's prices and budgets are made up."] * same


def life_text(own: Priced, place: int) -> str:
    years = int(own.worth.life_years[place])
    if years >= NEVER:
        return f"over {NEVER} years"
    return (
        f"{count(years, 'year')}: best replaced in {own.first_year + years}"
        if years
        else "none: replacing pays now"
    )


def reason(made: Plan, place: int, money: Money) -> str:
    if place in made.reasons:
        return made.reasons[place]
    own = made.priced
    forecast, row = own.stakes.forecast, int(own.stakes.rows[place])
    records = forecast.records
    parts = [f"{records.end - records.laid[row]:.0f} years old"]
    parts += [count(int(forecast.counts[row]), "fault") + " so far"] * bool(forecast.counts[row])
    parts += [f"tan δ says {GRADES[records.last_state[row] - 1].replace('_', ' ')}"] * bool(
        records.last_state[row] > 1
    )
    rate = float(own.stakes.take(slice(place, place + 1)).faults(1)[0, 0])
    return f"{', '.join(parts)}: {number(rate, 2)} faults a year, at {money(own.stakes.fault_cost[place], 2)} each"


def about_cable(context: Context, name: str, *, planned: bool = True) -> list[Block]:
    """Nothing where the project has no prices."""
    facts = []
    with suppress(InputError):
        own = context.shared(priced)
        if (place := own.place_of(name)) >= 0:
            label = fleet_words.marked("Economic remaining life", own.fleet)
            facts.append((label, " ".join([f"{life_text(own, place).capitalize()}.", *made_up(context)])))
            if planned:
                made = context.shared(plan)
                year, why = int(made.year[place]), reason(made, place, money_of(context))
                none = "None: it would pay, but is not funded." if place in made.unfunded else "None."
                facts.append(
                    ("Planned action", f"Replace in {own.first_year + year}. {why}." if year >= 0 else none)
                )
    return [Facts(facts)] if facts else []

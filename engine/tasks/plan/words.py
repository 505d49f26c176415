"""This module words the plan's reasons and method, and what it says of one cable."""

from contextlib import suppress

import numpy as np

from cablelife.engine.assets.field_test import Deadline, Grade
from cablelife.engine.days import date_of, decimal_year
from cablelife.engine.errors import InputError
from cablelife.engine.notes import Note, paper_text
from cablelife.engine.phrases import count, listing, number, sentences
from cablelife.engine.plan import study
from cablelife.engine.plan.model.economics import NEVER
from cablelife.engine.plan.pricing import PricedFleet, priced_fleet
from cablelife.engine.plan.required import Requirement
from cablelife.engine.plan.settings import EXAMPLE_SETTINGS, PriceSettings
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Block, Facts
from cablelife.engine.tasks.fleet.words import labelled
from cablelife.engine.tasks.shared.money import Money

METHOD = (
    "Replacing a cable in a given year costs its faults until then, and from then on a new cable and all its "
    "successors, with their faults. All is discounted. The year in which that sum is least is its economic "
    "remaining life.",
    "The benefit of replacing it in a year of the plan is what that saves against the best year after the plan. The "
    "plan has the greatest sum of benefits that was found within each year's budget. Money that is left is not "
    "carried over. The linear relaxation gives a bound that no plan can pass.",
    "A job replaces a whole cable, or its sections of one insulation, at their length's price plus the fixed cost "
    "of a job. The sections that stay keep the cable's weakness and grade. A must replaces the whole cable, "
    "unless it is overloaded only in its sections of one insulation.",
    "Outside damage is left out, since a new cable does not cure it. Each cable is priced alone, with no saving for "
    "laying neighbours together. A new cable is taken to carry the load of an overloaded one at the same price.",
)


def money_of(context: Context) -> Money:
    """Return the writer of amounts in the plan's currency."""
    return Money(context.settings(PriceSettings).currency.strip())


def example_price_notes(context: Context) -> list[Note]:
    """Return a caution if a simulated register is still priced with any of the example's prices."""
    prices, example = context.settings(PriceSettings), EXAMPLE_SETTINGS[1]
    names = ("cost_per_km", "job_cost", "fault_cost", "per_customer_hour")
    simulated = context.shared(priced_fleet).fleet.ledger.register.table.source.simulated
    if simulated and any(getattr(prices, name) == getattr(example, name) for name in names):
        return [Note.caution("example_prices", "The example's prices and budgets are made up.")]
    return []


def years_span(first: int, last: int) -> str:
    """Return a span of calendar years, or the one year that it has."""
    return f"{first} to {last}" if last > first else str(first)


def reason(plan: study.Plan, place: int, money: Money) -> str:
    """Return why a cable is to be replaced, with no full stop: a pin, a requirement, or its state and its faults."""
    if place in plan.required:
        return f"A must. {_cause(plan.required[place])}"
    if place in plan.fixed:
        return "Pinned by you"
    fleet, economics = plan.priced.fleet, plan.priced.economics.take(slice(place, place + 1))
    records, cable = fleet.forecast.records, int(economics.rows[0])
    parts = [_age(plan.priced, place)]
    if faults := int(fleet.faults_so_far[cable]):
        parts.append(
            f"{count(faults, 'fault')} {'on its feeder' if fleet.ledger.log.by_feeder else 'so far'}"
        )
    if (grade := Grade(records.last_state[cable])) > Grade.NO_ACTION:
        parts.append(f"{fleet.deciding_test(cable)} says {grade.words}")
    rate = float(economics.faults_if_kept(1)[0, 0])
    return f"{', '.join(parts)}: {number(rate, 2)} faults a year, at {money(economics.fault_cost[0], 2)} each"


def _age(priced: PricedFleet, place: int) -> str:
    """Return the age of what a cable's job replaces, as a mean along its length, with a mark on any estimate."""
    sections, at = priced.fleet.ledger.register.sections, priced.sections_of(place)
    ages = priced.fleet.forecast.records.end - decimal_year(sections.laid_day[at])
    marks = [
        *(["on average"] if np.ptp(ages) > 2 else []),
        *(["estimated"] if sections.year_estimated[at].any() else []),
    ]
    age = f"{np.average(ages, weights=sections.likely_length_km[at]):.0f} years old"
    return f"{age} ({', '.join(marks)})" if marks else age


def extent(priced: PricedFleet, place: int) -> str:
    """Return how much of a cable its job replaces, such as "PILC only, 320 of 540 m"."""
    metres, part = 1000 * priced.length_km[place], priced.part_name(int(priced.job[place]))
    whole_m = 1000 * priced.fleet.length_km[priced.economics.rows[place]]
    return f"{part} only, {metres:,.0f} of {whole_m:,.0f} m" if part else f"All, {metres:,.0f} m"


def section_names(priced: PricedFleet, place: int) -> list[str]:
    """Return the names of the sections that a cable's job replaces."""
    names = priced.fleet.ledger.register.sections.names
    return [names[section] for section in priced.sections_of(place).tolist()]


def _cause(required: Requirement) -> str:
    cause = required.cause
    if not isinstance(cause, Deadline):
        return f"Overloaded, at {cause.loading_pct:.0f} % and {cause.temperature_c:.0f} °C"
    if cause.set_by == "calibrated life":
        return f"Its calibrated {required.test_name} life runs out in {date_of(cause.day).year}"
    return f"Its {required.test_name} test requires replacing it by {date_of(cause.day)}"


def _economic_life(priced: PricedFleet, place: int) -> str:
    years, part = int(priced.life_years[place]), priced.part_name(int(priced.first_due[place]))
    what = f" its {part} sections" if part else ""
    if years >= NEVER:
        return f"Over {NEVER} years."
    if not years:
        return f"None: replacing{what} pays now."
    return f"{count(years, 'year')}:{what and f'{what} are'} best replaced in {priced.first_year + years}."


def _planned_action(context: Context, place: int) -> str:
    plan = context.shared(study.plan)
    if (year := int(plan.year[place])) >= 0:
        part = plan.priced.part_name(int(plan.priced.job[place]))
        what = f" its {part} sections ({listing(section_names(plan.priced, place), 12)})" if part else ""
        return f"Replace{what} in {plan.priced.first_year + year}. {reason(plan, place, money_of(context))}."
    return "None: it would pay, but is not funded." if place in plan.unfunded else "None."


def about_cable(context: Context, name: str, *, planned: bool = True) -> list[Block]:
    """Return a cable's economic life and, if `planned`, its action in the plan. Without prices there are no blocks."""
    facts = []
    with suppress(InputError):
        priced = context.shared(priced_fleet)
        if (place := priced.place_of(name)) >= 0:
            life = sentences(_economic_life(priced, place), paper_text(example_price_notes(context)))
            facts.append((labelled("Economic remaining life", priced.fleet), life))
            facts += [("Planned action", _planned_action(context, place))] if planned else []
    return [Facts(facts)] if facts else []

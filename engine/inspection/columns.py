"""This module describes the tables of the Inspection task and their columns."""

import re
from functools import partial
from typing import Any

from cablelife.engine.names import name_key
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.words import aliases_of, keys_for

USUAL_COMPONENTS = {
    "body": (120, 180),
    "joint": (120, 180),
    "termination": (120, 180),
    "earthing": (120, 120),
    "conduit": (14, 30),
}
"""The current interval and the limit, in days, of the utility in the built-in example."""
LONGEST_DAYS = 3650
MOST_MONEY = 1e15


def plain_name(name: str) -> str:
    """Return the key of a component's name, which ignores punctuation, since it may be a header like "cable_body"."""
    return name_key(re.sub(r"[\W_]+", " ", name))


def _column(name: str, label: str, meaning: str, **options: Any) -> Column:
    """Return a column that is also known by the headers which the table of words lists for its name."""
    return Column(name, label, help=meaning, aliases=aliases_of(f"inspection.{name}"), **options)


_required = partial(_column, required=True)
_name = partial(_required, kind="text")
_rate = partial(_required, unit="per_day", at_most=1e6)
_interval = partial(_required, unit="days", at_least=1, at_most=LONGEST_DAYS)
_EVENTS = ("inspection", "failure")

CIRCUIT = _name("circuit", "Circuit", "The name of the circuit.", names=True)
DATE = _required("date", "Date", "The day of the event.", kind="date")
EVENT = _name(
    "event",
    "Event",
    "“inspection” or “failure”.",
    choices=_EVENTS,
    synonyms=tuple((word, event) for event in _EVENTS for word in sorted(keys_for("cell", f"{event} event"))),
)
PART = _column(
    "component",
    "Component",
    "The component that failed or was inspected. Empty for an inspection of the whole circuit.",
    kind="text",
    names=True,
)
FOUND = _column(
    "defects_found",
    "Defects found",
    "How many defects this inspection found and had repaired. Write 0 when it found none.",
    at_least=0,
    at_most=1e6,
)
COMMISSIONED = _column(
    "commissioned",
    "Commissioned",
    "The day on which the circuit entered service. Once for each circuit is enough.",
    kind="date",
    year_means="01-01",
)
LOG = TableSpec(
    "inspection.log",
    "Inspection log",
    "One row for each inspection and each failure of each circuit.",
    (CIRCUIT, DATE, EVENT, PART, FOUND, COMMISSIONED),
    named_by=(CIRCUIT.name, DATE.name, EVENT.name, PART.name),
)

COHORT = _name("cohort", "Cohort", "A name for a group of similar circuits.")
CIRCUITS = _required("circuits", "Circuits", "How many circuits the cohort has.", above=0, at_most=1e7)
DEFECT_RATE = _rate(
    "defect_rate_per_day", "Defect rate", "New defects in all the cohort's circuits together.", at_least=0
)
DELAY_RATE = _rate(
    "delay_rate_per_day", "Delay rate", "One over the mean time from a defect to its failure.", at_least=1e-9
)


def failure_column(name: str) -> Column:
    """Return the cohort table's column of failures for the component of this name."""
    meaning = "Recorded failures of this component. Any other component gets a column with its own name."
    return Column(name, name.capitalize(), help=meaning, at_least=0, at_most=1e9)


COHORTS = TableSpec(
    "inspection.cohorts",
    "Cohorts",
    "Known rates, in place of a log: one row for each cohort, with a column of failures for each component.",
    (COHORT, CIRCUITS, DEFECT_RATE, DELAY_RATE, *map(failure_column, USUAL_COMPONENTS)),
    any_columns=True,
)

COMPONENT = _name("component", "Component", "Any name that you use.")
REPLACEMENT = _required(
    "replacement_cost",
    "Replacement cost",
    "The material for one failure of this component.",
    unit="money",
    at_least=0,
    at_most=MOST_MONEY,
)
CURRENT = _interval("current_interval_days", "Current interval", "How often it is inspected today.")
LIMIT = _interval("max_interval_days", "Longest interval", "The longest interval that your rules allow.")
OWN_COST = Column(
    "inspection_cost",
    "Inspection cost",
    help="One inspection of this component on one circuit, where it differs from the general cost.",
    unit="money",
    at_least=0,
    at_most=MOST_MONEY,
    common=False,
)
OWN_HOURS = _column(
    "inspection_time_h",
    "Inspection time",
    "A crew's time for this component on one circuit, where it differs from the general time.",
    unit="h",
    above=0,
    at_most=1e6,
    common=False,
)
COMPONENTS = TableSpec(
    "inspection.components",
    "Components",
    "One row for each component, with its cost, its current interval and its limit.",
    (COMPONENT, REPLACEMENT, CURRENT, LIMIT, OWN_COST, OWN_HOURS),
)

ANY_COHORT = Column("cohort", "Cohort", "text", help="Empty for every cohort.")
ANY_COMPONENT = Column("component", "Component", "text", help="Empty for every component.")
INTERVAL = _interval("interval_days", "Interval", "The time between inspections.")
TYPED = TableSpec(
    "inspection.schedule",
    "Your schedule",
    "A schedule of your own, to compare. Whatever it does not name keeps its current interval.",
    (ANY_COHORT, ANY_COMPONENT, INTERVAL),
    named_by=(ANY_COHORT.name, ANY_COMPONENT.name),
)
NAMES = TableSpec(
    "inspection.circuits",
    "Circuit names",
    "The circuits of each cohort, as `--names` reads them. They become rows of the register.",
    (CIRCUIT, COHORT),
)

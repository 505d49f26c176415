"""This module describes the tables of the Inspection task and their columns."""

import re

from cablelife.engine.tables.names import name_key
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


def _interval(name: str, label: str, meaning: str) -> Column:
    return Column(
        name,
        label,
        unit="days",
        help=meaning,
        aliases=aliases_of(f"inspection.{name}"),
        required=True,
        at_least=1,
        at_most=LONGEST_DAYS,
    )


CIRCUIT = Column(
    "circuit",
    "Circuit",
    "text",
    help="The name of the circuit.",
    aliases=aliases_of("inspection.circuit"),
    names=True,
    required=True,
)
DATE = Column(
    "date", "Date", "date", help="The day of the event.", aliases=aliases_of("inspection.date"), required=True
)
EVENT = Column(
    "event",
    "Event",
    "text",
    help="“inspection” or “failure”.",
    aliases=aliases_of("inspection.event"),
    choices=("inspection", "failure"),
    synonyms=tuple(
        (word, event)
        for event in ("inspection", "failure")
        for word in sorted(keys_for("cell", f"{event} event"))
    ),
    required=True,
)
PART = Column(
    "component",
    "Component",
    "text",
    help="The component that failed or was inspected. Empty for an inspection of the whole circuit.",
    aliases=aliases_of("inspection.component"),
    names=True,
)
FOUND = Column(
    "defects_found",
    "Defects found",
    help="How many defects this inspection found and had repaired. Write 0 when it found none.",
    aliases=aliases_of("inspection.defects_found"),
    at_least=0,
    at_most=1e6,
)
COMMISSIONED = Column(
    "commissioned",
    "Commissioned",
    "date",
    help="The day on which the circuit entered service. Once for each circuit is enough.",
    aliases=aliases_of("inspection.commissioned"),
    year_means="01-01",
)
LOG = TableSpec(
    "inspection.log",
    "Inspection log",
    "One row for each inspection and each failure of each circuit.",
    (CIRCUIT, DATE, EVENT, PART, FOUND, COMMISSIONED),
)

COHORT = Column(
    "cohort",
    "Cohort",
    "text",
    help="A name for a group of similar circuits.",
    aliases=aliases_of("inspection.cohort"),
    required=True,
)
CIRCUITS = Column(
    "circuits",
    "Circuits",
    help="How many circuits the cohort has.",
    aliases=aliases_of("inspection.circuits"),
    required=True,
    above=0,
    at_most=1e7,
)
DEFECT_RATE = Column(
    "defect_rate_per_day",
    "Defect rate",
    unit="per_day",
    help="New defects in all the cohort's circuits together.",
    aliases=aliases_of("inspection.defect_rate_per_day"),
    required=True,
    at_least=0,
    at_most=1e6,
)
DELAY_RATE = Column(
    "delay_rate_per_day",
    "Delay rate",
    unit="per_day",
    help="One over the mean time from a defect to its failure.",
    aliases=aliases_of("inspection.delay_rate_per_day"),
    required=True,
    at_least=1e-9,
    at_most=1e6,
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

COMPONENT = Column(
    "component",
    "Component",
    "text",
    help="Any name that you use.",
    aliases=aliases_of("inspection.component"),
    required=True,
)
REPLACEMENT = Column(
    "replacement_cost",
    "Replacement cost",
    help="The material for one failure of this component.",
    aliases=aliases_of("inspection.replacement_cost"),
    required=True,
    at_least=0,
    at_most=MOST_MONEY,
)
CURRENT = _interval("current_interval_days", "Current interval", "How often it is inspected today.")
LIMIT = _interval(
    "max_interval_days",
    "Longest interval",
    "The longest interval that your rules allow.",
)
OWN_COST = Column(
    "inspection_cost",
    "Inspection cost",
    help="One inspection of this component on one circuit, where it differs from the general cost.",
    at_least=0,
    at_most=MOST_MONEY,
    common=False,
)
OWN_HOURS = Column(
    "inspection_time_h",
    "Inspection time",
    unit="h",
    help="A crew's time for this component on one circuit, where it differs from the general time.",
    aliases=aliases_of("inspection.inspection_time_h"),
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
)
NAMES = TableSpec(
    "inspection.circuits",
    "Circuit names",
    "The circuits of each cohort, as `--names` reads them. They become rows of the register.",
    (CIRCUIT, COHORT),
)

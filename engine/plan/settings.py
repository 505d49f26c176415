"""These settings hold the prices, the budget and the user's choices. The program has no price of its own."""

from typing import Annotated

from pydantic import Field

from cablelife.engine import field_tests
from cablelife.engine.assets import columns as assets
from cablelife.engine.project.settings import Settings, setting
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.words import aliases_of

Amount = Annotated[float, Field(ge=0, le=1e15)]

YEAR = Column(
    "replace_in",
    "Replace in",
    help="The year to which the cable is pinned.",
    aliases=aliases_of("plan.replace_in"),
    at_least=1900,
    at_most=2300,
)
EXCLUDED = Column(
    "excluded",
    "Excluded",
    "flag",
    help="Yes to keep the cable out of the plan.",
    aliases=aliases_of("plan.excluded"),
)
CHOICES = TableSpec(
    "plan.choices",
    "Pinned and excluded",
    "One row for each cable that you want replaced in a given year, or kept out of the plan.",
    (assets.CABLE, YEAR, EXCLUDED),
    telling=(EXCLUDED,),
)


class BudgetSettings(Settings):
    """These settings give each year's money, and say whether required replacements come first."""

    key = "plan.budget"
    budget: Amount | None = setting(None, "Yearly budget", "The money for replacing cables in each year.")
    later_budgets: tuple[Amount, ...] = setting(
        (),
        "Budgets of later years",
        "From the second year on, separated by spaces. The last one holds for the rest.",
        placeholder="the same",
        max_length=29,
        expert=True,
    )
    musts: bool = setting(
        True,
        "Fund the musts first",
        "Cables that Network finds overloaded, or whose calibrated tan δ life runs out, are funded "
        "before the others.",
    )


class PriceSettings(Settings):
    """These settings give all that decides what replacing a cable is worth, whatever the budget."""

    key = "plan.prices"
    years: int = setting(5, "Plan for", "Counted from the fault log's end.", "years", ge=1, le=30)
    cost_per_km: float | None = setting(
        None,
        "Replacement cost",
        "For cables with no replacement cost in the register.",
        "per km",
        gt=0,
        le=1e15,
    )
    job_cost: Amount | None = setting(
        None,
        "Fixed cost of a job",
        "Planning, permits, pits and joints. Every replacement bears it, so that scraps are not dug up one by one.",
    )
    fault_cost: Amount | None = setting(
        None,
        "Cost of a fault",
        "The repair of one fault. Include the outage here, unless you price it below. The register's "
        "own cost comes first.",
    )
    per_customer_hour: Amount = setting(
        0,
        "Cost of a customer hour",
        "For each customer and hour without supply. The network or the register gives the customers.",
    )
    per_mwh: Amount = setting(
        0, "Cost of lost energy", "Added to each fault. It needs a network.", "per MWh", expert=True
    )
    replace_with: str = setting(
        "",
        "New cables fail like the group",
        "The group of Fleet whose fault rate a new cable has.",
        placeholder="the youngest group",
    )
    discount: float = setting(
        0.04,
        "Discount rate",
        "Without inflation. The default is an assumption.",
        percent=True,
        ge=0.001,
        le=0.5,
    )
    currency: str = setting("", "Currency", "A label for the amounts.", expert=True)


class FirmnessSettings(Settings):
    """These settings say how far the cost of a fault is varied, to see how firm the plan is."""

    key = "plan.firmness"
    cost_doubt: float = setting(
        2,
        "A fault's cost may be off by",
        "Up or down, as a 95 % range, to see how firm the plan is. The default is an assumption.",
        "times",
        expert=True,
        ge=1,
        le=10,
    )


class TestingSettings(Settings):
    """These settings give the money for field tests, and the price of one."""

    key = "plan.testing"
    budget: Amount | None = setting(None, "Budget for tests", "In the plan's first year.")
    cost: float | None = setting(
        None, "Cost of a test", f"One {field_tests.any_name()} test of one cable.", gt=0, le=1e15
    )


EXAMPLE_SETTINGS = (
    BudgetSettings(budget=500_000),
    PriceSettings(
        cost_per_km=130_000, job_cost=6_000, fault_cost=12_000, per_customer_hour=20, currency="EUR"
    ),
    TestingSettings(budget=180_000, cost=900),
)
"""The example's budgets and prices, which are made up."""

"""These settings hold the prices, the budget and the user's choices. The program has no price of its own."""

from typing import Annotated

from pydantic import Field

from cablelife.engine import field_tests
from cablelife.engine.assets import columns as assets
from cablelife.engine.project.settings import Input, Settings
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
    budget: Annotated[
        Amount | None, Input("Yearly budget", "The money for replacing cables in each year.")
    ] = None
    later_budgets: Annotated[
        tuple[Amount, ...],
        Field(max_length=29),
        Input(
            "Budgets of later years",
            "From the second year on, separated by spaces. The last one holds for the rest.",
            placeholder="the same",
            expert=True,
        ),
    ] = ()
    musts: Annotated[
        bool,
        Input(
            "Fund the musts first",
            "Cables that Network finds overloaded, or whose calibrated tan δ life runs out, are funded "
            "before the others.",
        ),
    ] = True


class PriceSettings(Settings):
    """These settings give all that decides what replacing a cable is worth, whatever the budget."""

    key = "plan.prices"
    years: Annotated[
        int, Field(ge=1, le=30), Input("Plan for", "Counted from the fault log's end.", "years")
    ] = 5
    cost_per_km: Annotated[
        Annotated[float, Field(gt=0, le=1e15)] | None,
        Input("Replacement cost", "For cables with no replacement cost in the register.", "per km"),
    ] = None
    fault_cost: Annotated[
        Amount | None,
        Input(
            "Cost of a fault",
            "The repair of one fault. Include the outage here, unless you price it below. The register's "
            "own cost comes first.",
        ),
    ] = None
    per_customer_hour: Annotated[
        Amount,
        Input(
            "Cost of a customer hour",
            "For each customer and hour without supply. The network or the register gives the customers.",
        ),
    ] = 0
    per_mwh: Annotated[
        Amount,
        Input("Cost of lost energy", "Added to each fault. It needs a network.", "per MWh", expert=True),
    ] = 0
    replace_with: Annotated[
        str,
        Input(
            "New cables fail like the group",
            "The group of Fleet whose fault rate a new cable has.",
            placeholder="the youngest group",
        ),
    ] = ""
    discount: Annotated[
        float,
        Field(ge=0.001, le=0.5),
        Input("Discount rate", "Without inflation. The default is an assumption.", percent=True),
    ] = 0.04
    currency: Annotated[str, Input("Currency", "A label for the amounts.", expert=True)] = ""


class FirmnessSettings(Settings):
    """These settings say how far the cost of a fault is varied, to see how firm the plan is."""

    key = "plan.firmness"
    cost_doubt: Annotated[
        float,
        Field(ge=1, le=10),
        Input(
            "A fault's cost may be off by",
            "Up or down, as a 95 % range, to see how firm the plan is. The default is an assumption.",
            "times",
            expert=True,
        ),
    ] = 2


class TestingSettings(Settings):
    """These settings give the money for field tests, and the price of one."""

    key = "plan.testing"
    budget: Annotated[Amount | None, Input("Budget for tests", "In the plan's first year.")] = None
    cost: Annotated[
        Annotated[float, Field(gt=0, le=1e15)] | None,
        Input("Cost of a test", f"One {field_tests.any_name()} test of one cable."),
    ] = None


EXAMPLE_SETTINGS = (
    BudgetSettings(budget=500_000),
    PriceSettings(cost_per_km=140_000, fault_cost=12_000, per_customer_hour=20, currency="EUR"),
    TestingSettings(budget=180_000, cost=900),
)
"""The example's budgets and prices, which are made up."""

"""This module holds the tested cable's rated voltage U₀, in multiples of which labs state their voltages."""

from typing import Annotated

from pydantic import Field

from cablelife.engine.lab.description import stated_values
from cablelife.engine.phrases import plain_number
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings, setting
from cablelife.engine.tables.headers import header_means
from cablelife.engine.tables.spec import U0
from cablelife.engine.tables.table import Table
from cablelife.engine.units import quantity_of

RATED_KV = "cable_u0_kv"
"""The name of the column that gives U₀, in a table whose voltages were multiples of it."""
OR_MULTIPLE = "or a multiple of U₀"
Kilovolts = Annotated[float, Field(gt=0, le=1e9), OR_MULTIPLE]
"""The type of a setting in kV whose field also takes a multiple of U₀, such as "3 U0"."""
_HIGHEST_U0_KV = 1e4


class Rating(Settings):
    """These settings are the rating of the tested cable. The Weibull task and the Life curve share them."""

    key = "lab.rating"
    heading = "What was tested"
    u0_kv: float | None = setting(
        None,
        "Rated voltage U₀",
        "Between conductor and earth: 12 kV for a 12/20 kV cable. Voltages are then given in multiples of it too.",
        "kV",
        gt=0,
        le=_HIGHEST_U0_KV,
    )

    def multiple(self, voltage_kv: float) -> str:
        """Return a voltage as a multiple of U₀, such as "17.5 U₀", or nothing if U₀ is not known."""
        return f"{plain_number(voltage_kv / self.u0_kv)} U₀" if self.u0_kv else ""


def stated_u0_kv(table: Table | None) -> float | None:
    """Return the one U₀ that a table gives, in a column or in the lines above it, or None."""
    if table is None:
        return None
    voltages = (column for column in table.columns if quantity_of(column.unit) == "voltage")
    column = next((c for c in voltages if c.name == RATED_KV or header_means(c.header, "rated u0")), None)
    given = {cell for cell in column.cells_in("kv") if isinstance(cell, float)} if column else set()
    given = given or {stated_values(table.source.description).get(U0, 0.0)}
    return min(given) if len(given) == 1 and 0 < min(given) <= _HIGHEST_U0_KV else None


def with_rated_table(before: Project, table: Table) -> Project:
    """Return the project with a table and the U₀ that it states. A U₀ that came with the table before it goes too."""
    project, u0_kv = before.with_tables(table), stated_u0_kv(table)
    on_form = before.settings(Rating).u0_kv
    if u0_kv is None and on_form == stated_u0_kv(before.tables.get(table.key)):
        others = (stated_u0_kv(other) for other in project.tables.values())
        u0_kv = on_form if on_form in others else None
    elif u0_kv is None:
        u0_kv = on_form
    return project if u0_kv == on_form else project.with_settings(Rating(u0_kv=u0_kv))

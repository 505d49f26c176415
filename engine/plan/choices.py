"""This module reads and edits the user's own choices: cables that are pinned to a year, or kept out of the plan."""

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.cells import texts_of
from cablelife.engine.names import same_name
from cablelife.engine.plan.pricing import priced_fleet
from cablelife.engine.plan.settings import CHOICES, EXCLUDED, YEAR
from cablelife.engine.project.context import Context
from cablelife.engine.project.editing import remove_rows
from cablelife.engine.project.joining import append_table
from cablelife.engine.project.model import Project
from cablelife.engine.tables.table import Table


def user_choices(context: Context) -> dict[int, int | None]:
    """Return each pinned cable's year, counted from the plan's first, and None for each excluded cable.

    The keys are places in the priced fleet. A row that the plan cannot follow is refused.
    """
    table, priced = context.optional_table(CHOICES), context.shared(priced_fleet)
    choices: dict[int, int | None] = {}
    if table is None:
        return choices
    names, years, flags = table.texts(assets.CABLE), table.numbers(YEAR), table.numbers(EXCLUDED, 0)
    for index, (name, year, excluded) in enumerate(zip(names, years.tolist(), flags, strict=True)):
        if (place := priced.place_of(name)) < 0:
            raise table.error(index, f"“{name}” is no cable with a fault forecast.", assets.CABLE)
        if place in choices:
            raise table.error(index, f"“{name}” is in an earlier row too.", assets.CABLE)
        if excluded and np.isnan(year):
            choices[place] = None
        elif not excluded and year - priced.first_year in range(priced.years):
            choices[place] = int(year) - priced.first_year
        else:
            span = f"{priced.first_year} to {priced.last_year}"
            raise table.error(index, f"the cable must either be excluded, or have a year from {span}.", YEAR)
    return choices


def with_choice(project: Project, name: str, year: int | None) -> Project:
    """Return the project with a cable pinned to a calendar year, or excluded if the year is None."""
    new = Table.of(
        CHOICES, {assets.CABLE.name: [name], YEAR.name: [year], EXCLUDED.name: [float(year is None)]}
    )
    if old := project.tables.get(CHOICES.key):
        names = enumerate(texts_of(old, assets.CABLE))
        old = remove_rows(old, [index for index, other in names if same_name(other, name, old.apart)])
    return project.with_tables(append_table(old, new))

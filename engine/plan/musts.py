"""Cables that are replaced whatever the sums say: the user's own choices, overloads, and lives that run out."""

from typing import NamedTuple

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.register import register
from cablelife.engine.days import date_of
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.network.peaks import Peak, peaks
from cablelife.engine.network.source import is_from_file
from cablelife.engine.phrases import listing
from cablelife.engine.plan.pricing import priced
from cablelife.engine.plan.settings import CHOICES, EXCLUDED, YEAR
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.editing import remove_rows
from cablelife.engine.tables.joining import joined
from cablelife.engine.tables.table import Table
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.entry import rows_of

_MOST_UNASKED = 3000
"""Network takes some seconds for so many cables. For more, its result is used only once the user has run it."""


class Must(NamedTuple):
    by_year: int
    """The last year in which the work is in time, counted from the plan's first."""
    rank: float
    place: int
    reason: str


class Choices(NamedTuple):
    pinned: dict[int, int]
    excluded: set[int]


def choices(context: Context) -> Choices:
    found, table, own = Choices({}, set()), context.optional_table(CHOICES), context.shared(priced)
    if table is None:
        return found
    rows = zip(
        table.texts(assets.CABLE),
        table.numbers(YEAR).tolist(),
        table.numbers(EXCLUDED, 0).tolist(),
        strict=True,
    )
    for index, (name, year, excluded) in enumerate(rows):
        if (place := own.place_of(name)) < 0:
            raise table.error(index, f"“{name}” is no cable with a fault forecast.", assets.CABLE)
        if place in found.pinned or place in found.excluded:
            raise table.error(index, f"“{name}” is in an earlier row too.", assets.CABLE)
        if excluded and np.isnan(year):
            found.excluded.add(place)
        elif not excluded and year - own.first_year in range(own.years):
            found.pinned[place] = int(year) - own.first_year
        else:
            span = f"{own.first_year} to {own.first_year + own.years - 1}"
            raise table.error(index, f"either exclude the cable, or give a year from {span}.", YEAR)
    return found


def with_choice(project: Project, name: str, year: int | None) -> Project:
    """Pins a cable to a year, or with None excludes it."""
    old = project.tables.get(CHOICES.key)
    new = Table.of(
        CHOICES, {assets.CABLE.name: [name], YEAR.name: [year], EXCLUDED.name: [float(year is None)]}
    )
    return project.with_tables(joined(old and remove_rows(old, rows_of(old, name)), new))


def musts(context: Context) -> tuple[list[Must], list[str]]:
    """The most pressing first, with warnings."""
    own, found, warnings, unknown = context.shared(priced), dict[int, Must](), list[str](), []
    reasons = [
        (
            name,
            0,
            -peak.loading_pct,
            f"Overloaded, at {peak.loading_pct:.0f} % and {peak.temperature_c:.0f} °C",
        )
        for name, peak in _loads(context, warnings).items()
        if peak.overloaded
    ]
    if context.optional_table(MEASUREMENTS):
        read = context.shared(field.measured)
        for cable, life in context.shared(field.applied).outlooks.by_cable.items():
            day = read.day[life.entry] + (0 if life.replace else life.likely_h / 24)
            year, reason = date_of(day).year, "Its calibrated tan δ life runs out"
            reasons.append(
                (read.cable_names[cable], max(year - own.first_year, 0), -1e9 + day, f"{reason} in {year}")
            )
    for name, year, rank, reason in sorted(reasons, key=lambda one: one[1:3]):
        if year < own.years and (place := own.place_of(name)) >= 0:
            found.setdefault(place, Must(year, rank, place, reason))
        elif year < own.years:
            unknown.append(f"“{name}”")
    if unknown:
        warnings.append(
            f"These cables need work, but are not in the plan, since they have no forecast: {listing(unknown, 5)}."
        )
    return list(found.values()), warnings


def _loads(context: Context, warnings: list[str]) -> dict[str, Peak]:
    listed = context.shared(register)
    loaded = listed.table.has(assets.PEAK) or (
        listed.table.has(assets.FROM) and context.optional_table(assets.STATIONS)
    )
    if (known := context.if_known(peaks)) is not None or not (loaded or is_from_file(context)):
        return known or {}
    if len(listed) > _MOST_UNASKED:
        warnings.append("Overloads are not counted, since Network has not been run on this large fleet.")
        return {}
    try:
        return context.shared(peaks)
    except MissingInputError:
        return {}
    except InputError as error:
        warnings.append(f"Overloads are not counted, since Network has no result. {error}")
        return {}

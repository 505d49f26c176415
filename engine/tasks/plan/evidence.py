"""What a fault costs the network, and what the lab says of a cable's type."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.register import Register, register
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.fleet import study as fleet
from cablelife.engine.life import study as life
from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.outages import study as outages
from cablelife.engine.phrases import count, duration, listing, with_bounds
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Lazy, ResultCell, ResultTable, Warnings
from cablelife.engine.tables.names import NameList
from cablelife.engine.tables.table import cell_text
from cablelife.engine.tasks.fleet.model import outside_rate

_CORES, _SHARES, _MOST_LISTED = 3, (0.01, 0.1, 0.5), 100
_NO_RATE = (
    "These lives are long extrapolations from a lab test. They are no fault rates, and the plan "
    "does not use them."
)


def outage_costs(context: Context) -> list[Block]:
    found, forecast = context.shared(outages.outages), None
    with suppress(InputError):
        fitted = context.shared(fleet.fleet)
        dug, forecast = outside_rate(fitted)[1], np.full(len(fitted.ledger.listed), np.nan)
        forecast[fitted.rows] = fitted.forecast.expected(1) + (dug.value if dug else 0) * fitted.length_km
    per_year, notes = outages.rates(context, forecast)
    mark = " (simulated)" * context.shared(register).table.source.simulated
    return outages.blocks(
        found, per_year, [*notes, *context.input_notes(assets.CABLES, assets.STATIONS)], mark
    )


def lab_groups(context: Context) -> list[str | None]:
    """For each row of the register: the lab's group that its own column "Lab group", its type or insulation names."""
    listed, groups = context.shared(register), NameList(context.shared(life.study).groups)
    named = [""] * len(listed)
    with suppress(InputError):
        named = list(map(cell_text, listed.table.named("lab group").cells))
    texts = list(zip(named, listed.types, listed.insulation, strict=True))
    found = {own: next(filter(None, map(groups.find, own)), None) for own in set(texts)}
    return [found[own] for own in texts]


def _table(context: Context, listed: Register, rows: list[int]) -> ResultTable:
    studied, settings, groups = (
        context.shared(life.study),
        context.settings(ServiceSettings),
        context.shared(lab_groups),
    )
    if not settings.specimen_length_m or not (settings.voltage_kv or settings.field_kv_per_mm):
        raise MissingInputError("Give the service voltage and the specimen length in the Life curve task.")
    service, specimen_m = settings.service(), settings.specimen_length_m

    def row(index: int) -> list[ResultCell]:
        group, length_m = groups[index] or "", 1000 * float(listed.length_km[index])
        # A calibration for every cable would take minutes.
        predictor = studied.groups[group].bounded(studied.settings.confidence, "likelihood").predictor
        lives: list[ResultCell] = ["no estimate"] * len(_SHARES)
        with suppress(InputError):
            scaled = replace(service, length_ratio=_CORES * length_m / specimen_m)
            lives = [with_bounds(one, duration) for one in predictor.life_h(scaled, _SHARES)]
        return [listed.names[index], listed.types[index] or listed.insulation[index], group, length_m, *lives]

    return ResultTable(
        "Lab lives at each cable's length",
        ("Cable", "Type", "Lab group", "Length [m]", "B1", "B10", "B50"),
        Lazy(rows, row),
        f"At {settings.conditions}, for {_CORES} cores, from the specimens' state at their test, with "
        f"likelihood-ratio bounds. {_NO_RATE}",
        cables=Lazy(rows, listed.names.__getitem__),
    )


def lab_lives(context: Context) -> list[Block]:
    listed, studied, groups = context.shared(register), context.shared(life.study), context.shared(lab_groups)
    rows = [row for row, group in enumerate(groups) if group and listed.length_km[row] > 0]
    if not rows:
        names = listing([f"“{name}”" for name in studied.groups])
        return [
            Answer(
                f"No cable's type or insulation is the name of a lab group: {names}. A column “Lab group” "
                "in the register can name one."
            )
        ]
    shown = sorted(rows, key=lambda row: -listed.length_km[row])[:_MOST_LISTED]
    cut = f" The {_MOST_LISTED} longest are listed; every cable's page has its own." * (
        len(rows) > len(shown)
    )
    table = _table(context, listed, shown)
    return [
        Answer(
            " ".join(
                [
                    *studied.doubts,
                    f"The lab has tested the type of {count(len(rows), 'cable')}.{cut}",
                    _NO_RATE,
                ]
            )
        ),
        Warnings(
            [
                *context.shared(life.lives).beside_answer,
                *context.shared(life.lives).warnings,
                *studied.warnings,
            ]
        ),
        replace(table, rows=list(table.rows)),
    ]


def about_cable(context: Context, name: str) -> list[Block]:
    listed = context.shared(register)
    with suppress(InputError):
        row = listed.place_of(name)
        if (
            row >= 0
            and context.optional_table(BREAKDOWNS)
            and context.shared(lab_groups)[row]
            and listed.length_km[row] > 0
        ):
            table = _table(context, listed, [row])
            return [replace(table, rows=list(table.rows), cables=())]
    return []

"""This tab scales the lives of a lab's breakdown test to each cable of the tested type."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from cablelife.engine.assets.register import cable_register
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.life import study as life
from cablelife.engine.life.tested import described_service
from cablelife.engine.names import NameList
from cablelife.engine.phrases import count, duration, listing, sentences, with_bounds
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, ResultCell, ResultTable, Warnings
from cablelife.engine.tables.table import cell_text

_CORES, _SHARES, _MOST_LISTED = 3, (0.01, 0.1, 0.5), 100
_NO_RATE = (
    "These lives are long extrapolations from a lab test. They are no fault rates, and the plan "
    "does not use them."
)


def build(context: Context) -> list[Block]:
    """Return the tab's blocks, for the longest of the cables whose type the lab has tested."""
    cables, lab = context.shared(cable_register), context.shared(life.study)
    rows = list(context.shared(_lab_groups))
    if not rows:
        names = listing([f"“{name}”" for name in lab.groups])
        text = f"No cable's type or insulation is the name of a lab group: {names}."
        return [Answer(text, advice="A column “Lab group” in the register can name one.")]
    shown = sorted(rows, key=lambda row: -cables.length_km[row])[:_MOST_LISTED]
    table, lives, cut = _table(context, shown), context.shared(life.lives), len(rows) > len(shown)
    text = sentences(
        f"The lab has tested the type of {count(len(rows), 'cable')}.",
        f"The {_MOST_LISTED} longest are listed." if cut else "",
        _NO_RATE,
    )
    return [
        Answer(
            text, notes=[*lab.doubts, *cables.doubts], advice="Every cable's page has its own." if cut else ""
        ),
        Warnings([*lives.other_law_cautions, *lives.warnings, *lab.warnings]),
        replace(table, cables=[cables.names[row] for row in shown]),
    ]


def about_cable(context: Context, name: str) -> list[Block]:
    """Return the table of one cable's lab lives, or no block if the lab has nothing on its type."""
    row = context.shared(cable_register).row_of(name)
    with suppress(InputError):
        if row >= 0 and context.optional_table(BREAKDOWNS) and row in context.shared(_lab_groups):
            return [_table(context, [row])]
    return []


def _lab_groups(context: Context) -> dict[int, str]:
    """Return the lab group of each row that has a length and names one by "Lab group", its type or its insulation."""
    cables, groups = context.shared(cable_register), NameList(context.shared(life.study).groups)
    named = [""] * len(cables)
    with suppress(InputError):
        named = list(map(cell_text, cables.table.named("lab group").cells))
    candidates = list(zip(named, cables.types, cables.insulation, strict=True))
    group_of = {names: next(filter(None, map(groups.find, names)), None) for names in set(candidates)}
    with_length = np.flatnonzero(cables.length_km > 0).tolist()
    return {row: group for row in with_length if (group := group_of[candidates[row]])}


def _table(context: Context, rows: list[int]) -> ResultTable:
    cables, lab = context.shared(cable_register), context.shared(life.study)
    groups, settings = context.shared(_lab_groups), context.shared(described_service)
    if not settings.specimen_length_m or not (settings.voltage_kv or settings.field_kv_per_mm):
        raise MissingInputError(
            "The lab's lives cannot be scaled to a cable in service.",
            advice="Give the service voltage and the specimen length in the Life curve task.",
        )
    service, specimen_m = settings.service(), settings.specimen_length_m

    def cells(row: int) -> list[ResultCell]:
        group, length_m = groups[row], 1000 * float(cables.length_km[row])
        # A calibration for every cable would take minutes.
        predictor = lab.groups[group].with_bounds(lab.settings.confidence, "likelihood").predictor
        lives: list[ResultCell] = ["no estimate"] * len(_SHARES)
        with suppress(InputError):
            scaled = replace(service, length_ratio=_CORES * length_m / specimen_m)
            lives = [with_bounds(life_h, duration) for life_h in predictor.life_h(scaled, _SHARES)]
        return [cables.names[row], cables.types[row] or cables.insulation[row], group, length_m, *lives]

    return ResultTable(
        "Lab lives at each cable's length",
        ("Cable", "Type", "Lab group", "Length [m]", "B1", "B10", "B50"),
        list(map(cells, rows)),
        f"At {settings.conditions}, for {_CORES} cores, from the specimens' state at their test, with "
        f"likelihood-ratio bounds. {_NO_RATE}",
    )

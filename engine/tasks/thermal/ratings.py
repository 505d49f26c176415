"""This module makes the blocks for the ratings of cable types, and for one cable's temperature at each reading."""

from collections.abc import Sequence

from cablelife.engine.phrases import number
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Facts, ResultCell, ResultTable, Shown
from cablelife.engine.tasks.thermal.wording import circuit_facts
from cablelife.engine.thermal.measured import temperature_history
from cablelife.engine.thermal.model.cable import Circuit
from cablelife.engine.thermal.model.steady import rating
from cablelife.engine.thermal.record import CURRENTS, ELAPSED, STAMP

_LISTED_ROWS = 400


def ratings_table(circuits: Sequence[Circuit]) -> ResultTable:
    """Return a table of each circuit's cable type, with its steady rating, its limit and its source."""
    rows: list[list[ResultCell]] = [
        [circuit.cable.name, rating(circuit).current_a, circuit.limit_c, circuit.cable.source]
        for circuit in circuits
    ]
    return ResultTable("Cable types", ("Type", "Rating [A]", "Limit [°C]", "Source"), rows)


def rating_blocks(circuit: Circuit) -> list[Block]:
    """Return the answer that gives one circuit's steady rating, and the terms behind it."""
    cable, current_a = circuit.cable, rating(circuit).current_a
    return [
        Answer(f"{cable.name} carries {number(current_a)} A at its limit of {circuit.limit_c:g} °C."),
        Facts([*circuit_facts(circuit), ("Source", cable.source)]),
    ]


def temperatures_table(context: Context) -> ResultTable:
    """Return the first rows of the measured currents, each with the conductor's temperature at its end."""
    past, table = context.shared(temperature_history), context.table(CURRENTS)
    dated, steps = past.record.start is not None, past.rows[:_LISTED_ROWS]
    times: Sequence[ResultCell] = (
        table.texts(STAMP) if dated else [Shown(hours, f"{hours:g}") for hours in table.numbers(ELAPSED)]
    )
    rows = list(zip(times, past.currents_a[steps].tolist(), past.conductor_c[steps].tolist(), strict=False))
    headers = ("Time" if dated else "Time [h]", "Current [A]", "Conductor [°C]")
    if len(rows) == len(table):
        return ResultTable("Temperatures", headers, rows)
    caption = f"{len(rows):,} of {len(table):,} rows."
    return ResultTable("Temperatures", headers, rows, caption, advice="--json gives all.")

"""This module writes the files that the Network task offers: a table of lines to fill in, and the network itself."""

import copy
from pathlib import Path

import pandapower as pp

from cablelife.engine.errors import InputError
from cablelife.engine.files import write_atomically
from cablelife.engine.network import columns as col
from cablelife.engine.network.cables import network_cables
from cablelife.engine.network.study import study
from cablelife.engine.project.context import Context
from cablelife.engine.report.export import export_input
from cablelife.engine.tables.table import Cell, Table


def save_lines(context: Context, path: Path) -> None:
    """Write the table of single lines with a row for every cable, for the user to fill in."""
    listed = context.shared(network_cables).items
    empty: list[Cell] = [None] * len(listed)
    values = {column.name: empty for column in col.LINES.columns if column.common}
    values[col.LINE_NAME.name] = [cable.name or None for cable in listed]
    values[col.LINE_INDEX.name] = [cable.index for cable in listed]
    export_input(Table.of(col.LINES, values), col.LINES, path)


def save_network(context: Context, path: Path) -> None:
    """Write the network that the register and the stations make as pandapower's JSON, with types and ratings."""
    studied = context.shared(study)
    if not studied.grid.from_list or studied.grid.peaks_a is not None:
        raise InputError(
            "Only a network that was built from the register and the stations' loads can be saved."
        )
    net = copy.deepcopy(studied.grid.net)
    for cable in studied.cables.items:
        net.line.loc[cable.row, ["max_i_ka", "std_type"]] = cable.rating_a / 1000, cable.circuit.cable.name
    net.line["type"] = ["ol" if row in studied.cables.overhead_rows else "cs" for row in net.line.index]
    write_atomically(path, pp.to_json(net).encode())

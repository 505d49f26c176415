"""A long file is read by a quicker route, which must judge every cell as the plain one does."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cablelife.engine.errors import InputError
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.tables.cells import delimited, packed
from cablelife.engine.tables.cells.packed import Packed, piece_of
from cablelife.engine.tables.reading import read_text

ODD_CELLS = ["", " 7 ", "n/a", ">48", "1.2.3", "1e3", "-4", "nan", "1_0", "٣", "Mean", "'=x", "é", "1.500"]
ODD_LINES = [
    "",
    "Total;;12;",
    "# a comment",
    "specimen;voltage_kv;time_h;failed",
    "s;20",
    "s;20;3;1;",
    "s;1;2;3;4",
]


def reading(text):
    try:
        table = read_text(text, BREAKDOWNS)
    except InputError as error:
        return str(error)
    return (
        [(one.name, one.cells) for one in table.columns],
        table.row_numbers,
        table.source.notes,
        table.doubts(),
    )


@pytest.mark.parametrize("seed", range(60))
def test_both_routes_agree(monkeypatch, seed):
    draw = random.Random(seed)
    rows = [[f"s{row}", str(20 + row % 5), f"{draw.uniform(1, 900):.2f}", str(row % 2)] for row in range(400)]
    for _ in range(seed % 3):
        draw.choice(rows)[draw.randrange(4)] = draw.choice(ODD_CELLS)
    lines = [
        ";".join(row).replace(".", draw.choice(".,") if seed % 7 == 0 else ".,"[seed % 2]) for row in rows
    ]
    for _ in range(seed % 4):
        lines.insert(draw.randrange(len(lines) + 1), draw.choice(ODD_LINES))
    text = "\n".join(["specimen;voltage_kv;time_h;failed", *lines]) + "\n" * (seed % 2)
    plain = reading(text)
    monkeypatch.setattr(delimited, "_MANY_LINES", 0)
    monkeypatch.setattr(
        delimited,
        "_pieces",
        lambda own: (
            "".join(own.splitlines(True)[at : at + 37])
            for at in range(0, own.count("\n") + 1, 37)
            if own.splitlines()[at:]
        ),
    )
    monkeypatch.setattr(packed, "_LONG_SLICE", 50)
    assert reading(text) == plain


@settings(derandomize=True, max_examples=100)
@given(
    st.lists(st.lists(st.text("ab ", max_size=2), min_size=1, max_size=4), min_size=1, max_size=5),
    st.slices(20),
)
def test_a_packed_column_is_its_list(parts, part):
    column, cells = Packed(pieces=map(piece_of, parts)), [cell for one in parts for cell in one]
    assert (list(column), len(column), column[-1], list(column[part])) == (
        cells,
        len(cells),
        cells[-1],
        cells[part],
    )
    column[0] = cells[0] = "new"
    assert list(column) == cells

import errno
import json
import os
from dataclasses import astuple, replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cablelife.engine.errors import InputError
from cablelife.engine.files import write_atomically
from cablelife.engine.project.file import open_project, save_project
from cablelife.engine.project.model import Project
from cablelife.engine.tables.table import Source, Table, TableColumn, reading_doubt
from support import DATA

TABLE = Table(
    "from the future",
    (
        TableColumn("time_h", "number", (0.1 + 0.2, None, "1,234"), "min", "Zeit (min)"),
        TableColumn("note", "text", ("=A1", '<b>"δ"\n', "12")),
    ),
    (7, 3, 9),
    Source(
        "caf\udce9.csv", "ab" * 32, "Milić", True, True, ("One.", "Two."), (reading_doubt("Is it?", "note"),)
    ),
    {3: "flashover"},
    frozenset({"a", "A"}),
)
PROJECT = Project({TABLE.key: TABLE}, {"unknown": {"list": [1, 2.5], "none": None}})


@pytest.fixture
def path(tmp_path):
    save_project(PROJECT, tmp_path / "a.cablelife")
    return tmp_path / "a.cablelife"


def test_everything_survives(path):
    opened = open_project(path)
    assert astuple(opened.tables[TABLE.key]) == astuple(TABLE)
    assert opened.stored_settings == PROJECT.stored_settings
    assert json.loads(path.read_text(encoding="utf-8"))["format_version"] == 3


@given(st.lists(st.none() | st.text() | st.floats(allow_nan=False, allow_infinity=False)))
def test_any_cells_come_back_exactly(tmp_path_factory, cells):
    path = tmp_path_factory.getbasetemp() / "cells.cablelife"
    table = Table("t", (TableColumn("x", "number", tuple(cells)),), tuple(range(1, len(cells) + 1)))
    save_project(Project().with_tables(table), path)
    assert repr(open_project(path).tables["t"].columns[0].cells) == repr(tuple(cells))


def test_a_long_column_comes_back_exactly(path):
    cells = tuple(("[a]", None, row / 7)[row % 3] for row in range(45_001))
    table = Table("long", (TableColumn("x", "number", cells),), tuple(range(len(cells))))
    save_project(Project().with_tables(table), path)
    assert open_project(path).tables["long"].columns[0].cells == cells


def test_an_infinite_cell_stays_a_bad_cell(path):
    table = replace(TABLE, columns=(TableColumn("x", "number", (float("inf"), 1.0, None)),))
    save_project(Project().with_tables(table), path)
    assert open_project(path).tables[TABLE.key].columns[0].cells == ("inf", 1.0, None)


def test_format_1_opens_for_ever():
    table = open_project(DATA / "format_1.cablelife").tables["breakdowns"]
    assert len(table) == 72
    assert set(table.find("step_ratio").cells) == {1.03}
    assert table.source.name == "pilc_10kv_step_stress.csv"


def test_a_file_cut_anywhere_is_refused(path):
    data = path.read_bytes().rstrip()
    for length in range(0, len(data), 5):
        path.write_bytes(data[:length])
        with pytest.raises(InputError, match=r"damaged|empty"):
            open_project(path)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format_version": 3', '"format_version": 4', "newer CableLife"),
        ('"format_version": 3', '"format_version": 0', "version is unknown"),
        ("CableLife project", "Something else", "not a CableLife project"),
        ("[7, 3, 9]", "[7, 3]", "3 cells for 2 rows"),
        ("[7, 3, 9]", "[7, 3, 3]", "not distinct"),
        ("[7, 3, 9]", "[7, 3, [9]]", "not distinct"),
        ('"3":', '"4":', "row that it does not have"),
        ('"min"', '"moons"', "unknown unit"),
        ('"kind": "text"', '"kind": "poem"', "unknown kind"),
        ('"note"', '"time_h"', "two columns"),
        ('"1,234"', "true", "neither number nor text"),
        ('"1,234"', "NaN", "garbled"),
        ('"simulated": true', '"simulated": "no"', "wrong form"),
        ('"left_out"', '"left_over"', "lacks its “left_out”"),
    ],
)
def test_damage_is_named(path, old, new, words):
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=words):
        open_project(path)


@pytest.mark.parametrize("data", [b"\x80\x04\xff\x00", b"[" * 100_000, b"a,b\n1,2", b"[]"], ids=len)
def test_other_files_are_refused(path, data):
    path.write_bytes(data)
    with pytest.raises(InputError, match="not a CableLife project"):
        open_project(path)


def test_a_full_disk_leaves_the_old_file_and_no_litter(path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="the disk is full"):
        save_project(Project(), path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_places_that_cannot_be_written(path):
    path.chmod(0o444)
    for target, words in ((path, "read-only"), (path.parent / "no" / "b", "folder does not exist")):
        with pytest.raises(InputError, match=words):
            write_atomically(target, b"x")
    assert open_project(path).tables


@pytest.mark.skipif(os.name == "nt", reason="needs links and permissions")
def test_saving_keeps_a_link_and_the_permissions(path):
    link = path.with_name("link")
    link.symlink_to(path)
    path.chmod(0o640)
    write_atomically(link, b"new")
    assert (link.is_symlink(), path.read_bytes(), path.stat().st_mode & 0o777) == (True, b"new", 0o640)

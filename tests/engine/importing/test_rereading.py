"""A table is read again another way, and keeps the user's edits."""

import json
from dataclasses import replace

import pytest

from cablelife.engine.assets.columns import CABLES, FAULTS
from cablelife.engine.errors import InputError
from cablelife.engine.importing.attempt import Request, attempt
from cablelife.engine.importing.rereading import files_of, reread
from cablelife.engine.importing.saved_reading import options_from_json
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.project import editing
from cablelife.engine.project.file import open_project, save_project
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import DataFile, ReadOptions, read_table, read_text
from cablelife.engine.weibull.columns import SAMPLE
from support import DATA

TEST = "Voltage [kV],Zeit,Note\n30,60,a\n32,120,b\n34,180,c\n36,240,d\n"
IN_HOURS = ReadOptions(columns={"Zeit": "time_h"}, units={"Zeit": "h"})
IN_MINUTES = replace(IN_HOURS, units={"Zeit": "min"})


def imported(text, spec, options=None, old=None, way="replace", name="a.csv"):
    request = Request(
        [spec], spec=spec, options=options or ReadOptions(), tables={spec.key: old} if old else {}
    )
    return attempt(DataFile.pasted(text, name), request).table_for_project(way)


def edited(table):
    table = editing.enter_texts(table, BREAKDOWNS, {1: {0: "66"}})
    table = editing.remove_rows(editing.leave_out(table, [1], "flashover"), [2])
    table = editing.add_free_column(table, BREAKDOWNS, "Lot")
    return editing.set_cells(table, BREAKDOWNS, 3, 0, [["38", "300", "e", "7"]])


@pytest.mark.parametrize("kept", [True, False], ids=["with its file", "from an old project"])
def test_a_unit_changes_and_every_kind_of_edit_stays(kept):
    table = edited(imported(TEST, BREAKDOWNS, IN_HOURS) if kept else read_text(TEST, BREAKDOWNS, IN_HOURS))
    options = options_from_json(files_of(table, BREAKDOWNS)[0].options)
    result = reread(table, BREAKDOWNS, 0, replace(options, units={**options.units, "Zeit": "min"}))
    time = result.table.find("time_h")
    assert (time.unit, time.cells, result.edits_lost) == ("min", (66, 120, 240, 300), 0)
    assert result.table.find("Lot").cells == (None, None, None, "7")
    assert (result.table.row_numbers, result.table.left_out) == (table.row_numbers, {3: "flashover"})
    assert (result.table.source.sha256, result.table.source.edited) == (table.source.sha256, True)


def test_reading_it_the_same_way_changes_nothing():
    table = edited(imported(TEST, BREAKDOWNS, IN_HOURS))
    again = reread(table, BREAKDOWNS, 0, IN_HOURS).table
    assert [vars(replace(column)) for column in again.columns] == [
        vars(replace(column)) for column in table.columns
    ]
    assert again.source == table.source


@pytest.mark.parametrize(
    "name", ["suspensions", "open_intervals", "column_per_sample", "inspected_and_failed"]
)
def test_a_table_that_kept_no_file_reads_back_as_it_is(name):
    table = read_table(DATA / "as_saved" / f"{name}.csv", SAMPLE)
    again = reread(table, SAMPLE, 0, options_from_json(files_of(table, SAMPLE)[0].options)).table
    assert [(c.name, c.cells) for c in again.columns] == [(c.name, c.cells) for c in table.columns]
    assert again.doubts() == []


def test_an_edit_follows_its_column_to_a_new_meaning():
    table = imported(TEST, BREAKDOWNS, IN_HOURS)
    table = editing.enter_texts(table, BREAKDOWNS, {2: {3: "a"}})
    regrouped = reread(
        table, BREAKDOWNS, 0, replace(IN_HOURS, columns={"Zeit": "time_h", "Note": "group"})
    ).table
    assert regrouped.groups(["group"]) == {"a": [0, 3], "b": [1], "c": [2]}


def test_a_column_that_the_user_converted_takes_the_new_unit():
    table = editing.set_unit(imported(TEST, BREAKDOWNS, IN_HOURS), 1, "days", converting=True)
    time = reread(
        editing.enter_texts(table, BREAKDOWNS, {1: {0: "1"}}), BREAKDOWNS, 0, IN_MINUTES
    ).table.find("time_h")
    assert (time.unit, time.cells) == ("min", (24, 120, 180, 240))


def test_an_answer_is_changed_and_is_shown_as_answered():
    text, options = "Cable,Date\nA,03/04/2025\nB,05/06/2025\n", ReadOptions(date_order="mdy")
    table = imported(text, FAULTS, options)
    request = Request(
        [FAULTS], spec=FAULTS, options=ReadOptions(date_order="dmy"), tables={"faults": table}, changing=0
    )
    result = attempt(DataFile.pasted(text), request)
    assert [question.topic for question in result.answered] == ["date_order"]
    assert result.table_for_project("replace").find("date").cells == ("2025-04-03", "2025-06-05")


def test_one_of_two_files_is_read_again():
    first = imported("Cable,Length [m]\nA,100\nB,200\n", CABLES)
    both = imported("Cable,Length [m]\nB,0.25\nC,0.3\n", CABLES, None, first, "update", "b.csv")
    both = editing.enter_texts(both, CABLES, {1: {0: "111"}})
    mended = reread(both, CABLES, 1, ReadOptions(units={"Length [m]": "km"})).table
    assert mended.find("length_m").cells == (111, 250, 300)
    assert [file.name for file in mended.source.files] == ["a.csv", "b.csv"]


def test_edits_that_another_layout_has_no_place_for_are_counted():
    table = imported("A [kV],B [kV]\n40,50\n41,52\n43,55\n", SAMPLE, ReadOptions(stack="yes"))
    assert (
        reread(editing.leave_out(table, [1], "flashover"), SAMPLE, 0, ReadOptions(stack="no")).edits_lost == 1
    )


def test_format_3_opens_for_ever_and_its_file_can_be_read_again():
    table = open_project(DATA / "format_3.cablelife").tables[BREAKDOWNS.key]
    assert table.source.description == ("Order 7",)
    time = reread(table, BREAKDOWNS, 0, IN_MINUTES).table.find("time_h")
    assert (time.unit, time.cells) == ("min", (66, 120, 240, 300))


@pytest.mark.parametrize(
    "change", [{"content": "no base 64"}, {"content": "eJw="}, {"way": "mix"}, {"options": []}]
)
def test_a_damaged_file_in_a_project_is_named(tmp_path, change):
    save_project(
        Project().with_tables(imported(TEST, BREAKDOWNS, IN_HOURS)), path := tmp_path / "a.cablelife"
    )
    content = json.loads(path.read_text(encoding="utf-8"))
    content["tables"]["breakdowns"]["source"]["files"][0] |= change
    path.write_text(json.dumps(content), encoding="utf-8")
    with pytest.raises(InputError, match="a file kept with the table “breakdowns”"):
        open_project(path)

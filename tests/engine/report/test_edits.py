"""Edits after import are listed by row, with the old and the new value, whatever else befalls the table."""

import json
import random
from dataclasses import replace

import pytest

from cablelife.engine.errors import InputError
from cablelife.engine.importing.merging import Grouping, compare, merged
from cablelife.engine.importing.rereading import reread, with_file_kept
from cablelife.engine.project import editing
from cablelife.engine.project.file import open_project, save_project
from cablelife.engine.project.model import Project
from cablelife.engine.project.searching import Search
from cablelife.engine.report.edits import edit_blocks, edits_of
from cablelife.engine.tables.options import ReadOptions
from cablelife.engine.tables.reading import DataFile, draft_table
from cablelife.engine.tasks import catalogue
from cablelife.engine.weibull.columns import SAMPLE

FIRST = "Sample,Lot,Time [h]\nS1,old,10\nS2,old,20\nS3,old,30\nS4,new,40\nS5,old,50\n"
TIME = "Time [h]"


def imported(project, text=FIRST, name="first.csv", way="replace"):
    file, old = DataFile(text.encode(), name), project.tables.get(SAMPLE.key)
    table = draft_table(file, SAMPLE).table
    table = table if way == "replace" else merged(compare(old, table, SAMPLE), way)
    return project.with_tables(with_file_kept(table, old, file, ReadOptions(), way, Grouping()))


def edited(project, *edits):
    for edit in edits:
        project = project.with_tables(edit(project.tables[SAMPLE.key]))
    return project


def typing(row, column, *lines):
    return lambda table: editing.set_cells(table, SAMPLE, row, column, [line.split(",") for line in lines])


def deleting(*rows):
    return lambda table: editing.remove_rows(table, rows)


def listed(project):
    return edits_of(project, project.tables[SAMPLE.key], SAMPLE)


def values(project):
    return [(edit.row, edit.old, edit.new) for edit in listed(project)]


def test_typed_pasted_added_and_deleted_rows_are_listed_and_saved(tmp_path):
    project = edited(
        imported(Project()), typing(0, 2, "11"), typing(0, 2, "12"), deleting(1), typing(3, 1, "x,", "y,60")
    )
    expected = [
        (2, TIME, "10", "12"),
        (3, "Row deleted", "S2; old; 20", ""),
        (6, "Lot", "old", "x"),
        (6, TIME, "50", "(empty)"),
        (7, "Row added", "", "y; 60"),
    ]
    assert listed(project) == expected
    save_project(project, path := tmp_path / "edited.cablelife")
    assert listed(open_project(path)) == expected
    assert listed(edited(open_project(path), typing(0, 2, "10"))) == expected[1:]
    content = json.loads(path.read_text())
    next(iter(content["edits"][SAMPLE.key]["originals"].values()))["rows"] = []
    path.write_text(json.dumps(content))
    with pytest.raises(InputError, match="damaged: the record of the edits"):
        open_project(path)


def test_find_and_replace_takes_one_line_that_names_every_row():
    search = Search("old")
    project = edited(
        imported(Project()), lambda table: search.replaced(table, SAMPLE, search.places(table), "aged")
    )
    (table,) = edit_blocks(project, project.tables[SAMPLE.key], SAMPLE)
    assert table.rows == [("2–4, 6", "Lot", "old", "aged")]


def test_an_edit_put_back_is_no_edit():
    def unit(key, converting):
        return lambda table: editing.set_unit(table, 2, key, converting=converting)

    for there, back in (
        (typing(1, 2, "21"), typing(1, 2, "20")),
        (typing(5, 0, "S6,new,60"), deleting(5)),
        (deleting(4), typing(4, 0, "S5,old,50")),
        (unit("min", False), unit("h", False)),
    ):
        project = edited(imported(Project()), there)
        assert len(listed(project)) == 1
        project = edited(project, back)
        assert not project.edits and not project.tables[SAMPLE.key].source.edited
    converted = edited(imported(Project()), typing(0, 2, "11"), unit("min", True))
    assert values(converted) == [(2, "600", "660")]
    removed = edited(imported(Project()), lambda table: editing.remove_column(table, 1))
    assert listed(removed) == [(0, "Lot", "the whole column", "removed")]


def test_a_changed_reading_and_a_second_file_are_no_edits_and_lose_none():
    project = edited(imported(Project()), typing(0, 2, "11"), typing(1, 2, "21"), deleting(4))
    project = edited(project, lambda table: reread(table, SAMPLE, 0, ReadOptions(units={TIME: "min"})).table)
    kept = [
        (2, "10", "11"),
        (3, "20", "21"),
        (6, "S5; old; 50", ""),
    ]
    assert values(project) == kept
    second = "Sample,Lot,Time [min]\nS2,old,25\nS8,new,80\n"
    assert values(imported(project, second, "second.csv", "add")) == kept
    assert values(imported(project, second, "second.csv", "update")) == [kept[0], kept[2]]
    assert listed(imported(project, second, "second.csv")) == listed(imported(project)) == []


def test_an_example_and_a_copy_for_another_task_list_their_edits():
    (task,) = (task for task in catalogue.TASKS if task.key == "weibull")
    project = edited(task.analysis.examples[0].load(Project()), typing(0, 0, "Mine"))
    assert [edit.new for edit in listed(project)] == ["Mine"]
    copy = replace(project.tables[SAMPLE.key], key="other")
    assert edits_of(project.with_tables(copy), copy, SAMPLE) == listed(project)


def test_edits_that_an_older_project_did_not_record_are_owned_up_to():
    project = replace(edited(imported(Project()), typing(0, 2, "11")), edits={})
    (paragraph,) = edit_blocks(project, project.tables[SAMPLE.key], SAMPLE)
    assert "edited after import" in paragraph.text
    project = edited(project, typing(1, 2, "21"))
    (table,) = edit_blocks(project, project.tables[SAMPLE.key], SAMPLE)
    assert table.rows == [("3 (S2)", TIME, "20", "21")] and "Earlier edits are not on record" in table.caption
    assert edited(project, typing(1, 2, "20")).tables[SAMPLE.key].source.edited


def test_after_any_edits_the_record_is_the_difference_from_the_import():
    def cells(table):
        return {
            (c.name, row): cell
            for c in table.columns
            for row, cell in zip(table.row_numbers, c.cells, strict=True)
        }

    chance, start = random.Random(2), imported(Project())
    before = cells(start.tables[SAMPLE.key])
    for _ in range(30):
        project = start
        for _ in range(12):
            row = chance.randrange(len(project.tables[SAMPLE.key]) + 1)
            value = chance.choice(["10", "20", "50", ""])
            inserting = lambda table, row=row: editing.insert_rows(table, row)  # noqa: E731
            project = edited(
                project,
                chance.choice(
                    [typing(row, 2, value), typing(row, 1, f"old,{value}"), deleting(row), inserting]
                ),
            )
            after, record = cells(project.tables[SAMPLE.key]), project.edits.get(SAMPLE.key)
            differing = {
                key: before.get(key) for key in {*before, *after} if before.get(key) != after.get(key)
            }
            originals = record.originals if record else {}
            assert {
                (name, row): cell for name in originals for row, cell in originals[name].items()
            } == differing
            assert project.tables[SAMPLE.key].source.edited == bool(differing)

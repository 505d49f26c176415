import json

import pytest

from cablelife.engine.life.settings import FitSettings
from cablelife.engine.project.file import open_project, save_project
from cablelife.engine.project.model import Project
from cablelife.engine.tables.table import Table
from cablelife.engine.tandelta.lab.settings import CriticalSettings
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.engine.weibull.settings import BoundSettings
from support import DATA


@pytest.fixture
def from_format_1(tmp_path):
    def opened(**columns):
        save_project(Project().with_tables(Table.of(SAMPLE, columns)), path := tmp_path / "old.cablelife")
        saved = json.loads(path.read_text(encoding="utf-8")) | {"format_version": 1}
        path.write_text(json.dumps(saved), encoding="utf-8")
        return open_project(path)

    return opened


def test_names_that_format_1_kept_apart_stay_apart(from_format_1):
    table = from_format_1(group=["a", "A", "a", "A"], value=[1, 2, 3, 4]).tables[SAMPLE.key]
    assert table.groups(["group"]) == {"a": [0, 2], "A": [1, 3]}


def test_a_status_that_format_1_set_aside_becomes_a_doubt(from_format_1):
    table = from_format_1(value=[5, 9, 12, 12, 7], event=[1, 1, 0, 0, 1]).tables[SAMPLE.key]
    assert [(doubt.kind, doubt.column) for doubt in table.doubts()] == [("doubt", "event")]
    assert table.find("failed") is None


def test_format_2_opens_for_ever():
    table = open_project(DATA / "format_2.cablelife").tables[SAMPLE.key]
    assert list(table.groups(["group"])) == ["a", "A"]
    assert list(table.left_out.values()) == ["hidden in the workbook"]
    assert [doubt.fact for doubt in table.doubts()] == ["Column “z” may be a status."]


def test_an_old_project_keeps_its_bounds_and_a_new_one_is_calibrated(from_format_1):
    old = from_format_1(value=[1, 2, 3])
    for kind in (BoundSettings, FitSettings, CriticalSettings):
        assert (old.settings(kind).bounds, Project().settings(kind).bounds) == ("likelihood", "calibrated")

from dataclasses import replace

import openpyxl
import pytest

from cablelife.engine.errors import InputError
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.report.blocks import ResultTable, Shown
from cablelife.engine.report.export import export_input, export_table, write_template
from cablelife.engine.tables.reading import read_table, read_text

RESULT = ResultTable(
    "Life: B10",
    ["Group", "Life", "Upper"],
    [["=A1", Shown(1.23456789, "1.23 h", "h"), Shown(None, "unbounded", "h")]],
)


def test_results_keep_their_digits_and_their_text(tmp_path):
    export_table(RESULT, tmp_path / "a.csv")
    lines = (tmp_path / "a.csv").read_text("utf-8-sig").splitlines()
    assert lines == ["Group,Life [h],Upper [h]", "'=A1,1.23456789,unbounded"]
    export_table(RESULT, tmp_path / "a.xlsx")
    row = openpyxl.load_workbook(tmp_path / "a.xlsx").active[2]
    assert [(cell.value, cell.data_type) for cell in row] == [
        ("=A1", "s"),
        (1.23456789, "n"),
        ("unbounded", "s"),
    ]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_an_input_reads_back_the_same(tmp_path, suffix):
    text = "Sample;Time (min);U (V);Status;Length (m)\n=A1;1,234;400;F;2\n<b>, µ;7,5;oops;S;\n"
    table = replace(read_text(text, BREAKDOWNS), left_out={3: "flashover"})
    export_input(table, BREAKDOWNS, tmp_path / f"a{suffix}")
    back = read_table(tmp_path / f"a{suffix}", BREAKDOWNS)
    assert [(c.name, c.unit, c.cells) for c in back.columns] == [
        (c.name, c.unit, c.cells) for c in table.columns
    ]
    assert back.left_out == table.left_out


def test_a_filled_template_is_understood(tmp_path):
    write_template(BREAKDOWNS, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    book.active.append([1] * book.active.max_column)
    book.save(tmp_path / "a.xlsx")
    names = [column.name for column in read_table(tmp_path / "a.xlsx", BREAKDOWNS).columns]
    assert names == [column.name for column in BREAKDOWNS.columns if column.common]


def test_a_failed_write_is_an_input_error(tmp_path):
    (tmp_path / "a.csv").mkdir()
    with pytest.raises(InputError):
        export_table(RESULT, tmp_path / "a.csv")

"""What a workbook shows is what is read."""

import openpyxl
import pytest
from odf import number, opendocument, style, table, text

from cablelife.engine.cli.main import main
from cablelife.engine.tables.reading import ReadOptions, UnsettledError, read_table
from cablelife.engine.tandelta.field.columns import MEASUREMENTS, TAN_DELTA
from cablelife.engine.weibull.columns import SAMPLE
from support import DATA

HEADERS = ["Cable", "Date", "Frequency (Hz)", "Voltage (U0)", "Tan δ (%)"]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


@pytest.mark.parametrize("suffix", ["xls", "xlsx"])
def test_cells_that_show_eight_per_cent_need_action(capsys, suffix):
    assert main(["tandelta", "assess", str(DATA / "as_saved" / f"percent_cells.{suffix}"), "--json"]) == 0
    assert '"action_required"' in (out := capsys.readouterr().out) and '"mean_e3": 80' in out


@pytest.mark.parametrize(
    ("pattern", "stored"),
    [
        ("0%", 0.08),
        ("0.000%", 0.08),
        ("#,##0.0\\ %", 0.08),
        ("[Blue]0.0%;[Red]-0.0%", 0.08),
        ('0.0" %"', 8),
        ("0.0\\%", 8),
    ],
)
def test_any_per_cent_pattern_in_xlsx(tmp_path, pattern, stored):
    book = workbook(path := tmp_path / "a.xlsx", Log=[HEADERS, ["K1", "2025-03-04", 0.1, 1, stored]])
    book["Log"]["E2"].number_format = pattern
    book.save(path)
    assert read_table(path, MEASUREMENTS).numbers(TAN_DELTA) == pytest.approx([80])


def test_per_cent_cells_and_hidden_rows_in_ods(tmp_path):
    book = opendocument.OpenDocumentSpreadsheet()
    pattern = number.PercentageStyle(name="N1")
    pattern.addElement(number.Number(decimalplaces=1, minintegerdigits=1))
    pattern.addElement(number.Text(text=" %"))
    book.automaticstyles.addElement(pattern)
    book.automaticstyles.addElement(style.Style(name="ce1", family="table-cell", datastylename="N1"))
    sheet = table.Table(name="Log")
    for cells, share, visibility in (
        (HEADERS, None, "visible"),
        (["K1", "2025-03-04", "0.1", "1"], 0.08, "visible"),
        (["K2", "2025-03-04", "0.1", "1"], 0.01, "collapse"),
    ):
        sheet.addElement(row := table.TableRow(visibility=visibility))
        for words in cells:
            row.addElement(cell := table.TableCell(valuetype="string"))
            cell.addElement(text.P(text=words))
        if share:
            row.addElement(table.TableCell(valuetype="percentage", value=share, stylename="ce1"))
    book.spreadsheet.addElement(sheet)
    book.save(str(path := tmp_path / "a.ods"))
    found = read_table(path, MEASUREMENTS)
    assert found.numbers(TAN_DELTA) == pytest.approx([80, 10])
    assert (list(found.left_out), len(found.doubts())) == ([3], 1)


def test_sheets_of_one_layout_load_together_in_one_unit(tmp_path):
    sheets = {"March": [["BDV (kV)"], [41], [44]], "April": [["BDV (V)"], [47000]]}
    workbook(path := tmp_path / "a.xlsx", **sheets)
    with pytest.raises(UnsettledError):
        read_table(path, SAMPLE)
    found = read_table(path, SAMPLE, ReadOptions(sheet="all"))
    assert next(one.cells for one in found.columns if one.unit == "kv") == (41, 44, 47)
    assert "April" in str(found.error(2, "wrong"))

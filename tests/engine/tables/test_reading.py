import argparse
import io
import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

from cablelife.engine.cli.reading import add_reading_flags, read_from_arguments
from cablelife.engine.errors import InputError
from cablelife.engine.lab.breakdowns import BREAKDOWNS, TIME
from cablelife.engine.project.input_notes import notes_on_table
from cablelife.engine.tables.cells import grid, workbook
from cablelife.engine.tables.layout.lines import Line
from cablelife.engine.tables.reading import (
    DataFile,
    ReadOptions,
    UnsettledError,
    draft_table,
    read_table,
    read_text,
    spec_scores,
)
from cablelife.engine.tables.spec import FAILED, Column, TableSpec

ROOT = Path(__file__).parents[3]
WIDE = ROOT / "tests" / "data" / "pilc_10kv_used_wide.csv"
LOG = TableSpec(
    "log", "Log", "", (Column("date", "Date", "date"), Column("tan_delta_e3", "Tan δ", unit="e3"))
)
PROFILE = TableSpec("profile", "Profile", "", (Column("time", "Time", "timestamp"),), any_columns=True)
SAMPLE = TableSpec("sample", "Sample", "", (FAILED,), any_columns=True)


def read_bytes(data, name, spec):
    return draft_table(DataFile(data, name), spec).settled()


def cells(text, name="time_h", spec=BREAKDOWNS, **options):
    return read_text(text, spec, ReadOptions(**options)).find(name).cells


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "time_h,failed\n1.5,1\n1200.25,0\n",
        'TIME (H),Status\r\n1.5,F\r\n"1,200.25",S\r\n',
        "Prüfung 7, März\n\n;Time;;Censored\n;h;;\n;1,5;;no\n\n;1.200,25;;yes\n;Mean;;\n* by Müller",
        "T [h]\n1,5\n>1 200,25\n",
        "Time\tEnd\n1:30:00\tfailed\n1200:15:00\tsurvived\n",
        "sep=;\nTime\n90 min\n1200.25 h+\n",
        "Time (h)   Status (0=failed)\n1.5        0\n1200.25    1\n",
        "time_h,failed\n1.5,x\ntime_h,failed\n1200.25,\nAverage,0.5\n",
    ],
)
def test_files_as_people_save_them(text, encoding):
    table = read_bytes(text.encode(encoding), "a.csv", BREAKDOWNS)
    assert table.numbers(TIME) == pytest.approx([1.5, 1200.25])
    assert table.numbers(FAILED).tolist() == [1, 0]


def test_the_wide_layout_equals_the_long_one():
    wide = read_table(WIDE, BREAKDOWNS, ReadOptions(fills={"start_kv": 30.0, "step_ratio": 1.03}))
    long = read_table(ROOT / "resources" / "examples" / "pilc_10kv_step_stress.csv", BREAKDOWNS)
    assert not long.source.notes
    for name in ("start_kv", "step_ratio", "dwell_min", "breakdown_kv", "time_h"):
        assert wide.find(name).cells == long.find(name).cells[:36]


def test_a_header_is_told_by_its_unit_and_its_neighbours():
    def names(text):
        return [column.name for column in read_text(text, BREAKDOWNS).columns]

    assert names("T (°C),T (h),U (V)\n90,5,400\n") == ["temperature_c", "time_h", "voltage_kv"]
    assert names("U (V),start_kv,step_kv,dwell_s\n9000,1,1,60\n")[0] == "breakdown_kv"


@pytest.mark.parametrize(
    ("text", "spec", "topic", "answer", "expected"),
    [
        ('time_h,failed\n"1,234",1\n', BREAKDOWNS, "decimal", "point", 1234),
        ("time_h;failed\n1,234;1\n", BREAKDOWNS, "decimal", "comma", 1.234),
        ("time_h;failed\n1.234;1\n", BREAKDOWNS, "decimal", "comma", 1234),
        ("Time\n5\n", BREAKDOWNS, "unit", "min", 5),
        ("Time (cycles)\n5\n", BREAKDOWNS, "unit", "s", 5),
        ("Time\n5:30\n", BREAKDOWNS, "clock", "h:mm", 5.5),
        ("date\n03/04/2025\n", LOG, "date_order", "dmy", "2025-04-03"),
    ],
)
def test_ambiguity_is_asked_about(text, spec, topic, answer, expected):
    with pytest.raises(UnsettledError) as caught:
        read_text(text, spec)
    (question,) = caught.value.questions
    assert question.topic == topic
    assert read_text(text, spec, ReadOptions().answered(question, answer)).columns[0].cells == (expected,)


def test_three_decimals_in_an_ordinary_file_are_no_question():
    assert cells("time_h,failed\n40.320,1\n") == cells("time_h\n40.320\n") == (40.32,)


@pytest.mark.parametrize(
    "text", ["25/3/2024", "3/25/24", "25.03.2024", "25-Mar-24", '"March 25th, 2024"', "45376"]
)
def test_dates(text):
    assert cells(f"date,Tan δ (%)\n{text},1\n", "date", LOG) == ("2024-03-25",)


@pytest.mark.parametrize(
    ("header", "unit"), [("tan δ (×10⁻³)", "e3"), ("tan_delta_pct", "pct"), ("Tan delta %", "pct")]
)
def test_units_of_tan_delta(header, unit):
    assert read_text(f"{header}\n1.2\n", LOG).find("tan_delta_e3").unit == unit


def test_profiles_keep_zones_and_their_own_headers():
    table = read_text("time,load.7.p_mw,load.7\n2024-03-31T03:00+02:00,0.5,1\n", PROFILE)
    found = [(column.name, column.unit, *column.cells) for column in table.columns]
    assert found == [
        ("time", None, "2024-03-31T03:00:00+02:00"),
        ("load.7.p_mw", "mw", 0.5),
        ("load.7", None, 1),
    ]
    assert cells("Date;Time;load\n31.03.2024;24:00;1\n", "time", PROFILE) == ("2024-04-01T00:00:00",)


@pytest.mark.parametrize("legend", ["1=not censored", "0=censored, 1=not censored", "1=nicht zensiert"])
def test_a_legend_that_denies_censoring_means_a_failure(legend):
    assert cells(f"time_h;Status ({legend})\n5;1\n7;0\n9;1\n", "failed") == (1, 0, 1)


def test_a_doubt_keeps_its_advice_out_of_its_fact(tmp_path):
    rows = "".join(f"{maker},{40 + row}\n" for row, maker in enumerate("ABABAB"))
    (path := tmp_path / "a.csv").write_text(f"Supplier,BDV (kV)\n{rows}")
    add_reading_flags(parser := argparse.ArgumentParser(), SAMPLE)
    (doubt,) = read_from_arguments(path, SAMPLE, parser.parse_args([])).doubts()
    assert (doubt.kind, doubt.column) == ("doubt", "Supplier")
    assert doubt.fact.endswith("They are fitted as one.")
    assert doubt.advice.startswith('Group by it to see each. Give --column "Supplier=group"')


def test_a_sample_in_any_column_has_survivors():
    assert cells("Cycles\n94\n96+\n", "failed", SAMPLE) == (1, 0)


@pytest.mark.parametrize("bad", ["4o.3", "<5", "1.2.3", "5 kV", "no breakdown"])
def test_a_bad_cell_is_kept_and_named(bad):
    table = read_text(f"Title\nTime (h)\n1.5\n2.5\n{bad}\n", BREAKDOWNS)
    with pytest.raises(InputError, match=rf"Row 5, column “Time \(h\)”: “{bad}”"):
        table.numbers(TIME)


def test_slips_are_mended_or_noted():
    text = "group,time_h\nÖl\xa0ä ü,1\nöl ä ü,2\n"
    table = read_bytes(text.encode() + b"\xe9,3\n-----\n", "a.csv", BREAKDOWNS)
    assert table.find("group").cells == ("Öl ä ü", "öl ä ü", "\ufffd")
    assert all(word in " ".join(table.source.notes) for word in ("stray", "Row 5"))
    assert "count as one name: “Öl ä ü” and “öl ä ü”" in notes_on_table(table, BREAKDOWNS)[0].fact


def test_a_row_of_unknown_units_is_no_data():
    assert cells("name,Cycles\n,kcycles\na,5\n", "Cycles [kcycles]", SAMPLE) == (5,)


def test_a_survivor_mark_does_not_overrule_the_status():
    assert cells("time_h,failed\n>48,1\n") == (">48",)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"time_h,failed\n", "no rows"),
        (bytes(range(256)), "not a table"),
        (b"PK\x03\x04broken", "damaged"),
        (b"time_h,failed\n1,1\n1,5,1\n", "Row 3 has 3 cells"),
        (b'name,time_h\n"a,1\nb,2\n', "quotation mark"),
    ],
)
def test_refusals(data, message):
    with pytest.raises(InputError, match=message):
        read_bytes(data, "a.csv", BREAKDOWNS)


def test_limits(monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(sparse := io.BytesIO())
    with pytest.raises(InputError, match="cells"):
        read_bytes(sparse.getvalue(), "a.xlsx", BREAKDOWNS)
    monkeypatch.setattr(workbook, "MOST_UNPACKED_BYTES", 100)
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("a", "0" * 101)
    with pytest.raises(InputError, match="unpacks"):
        read_bytes(packed.getvalue(), "a.xlsx", BREAKDOWNS)
    monkeypatch.setattr(grid, "MOST_ROWS", 3)
    with pytest.raises(InputError, match="3 rows"):
        read_text("time_h\n1\n2\n3\n", BREAKDOWNS)


def test_xlsx_durations_and_merged_labels(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the test"])
    sheet = book.create_sheet("Data")
    sheet.append(["Group", "Time (h)"])
    for value in (1.234, time(1, 30), timedelta(hours=36), datetime(1900, 1, 2, 12)):
        sheet.append(["a", value])
    sheet.merge_cells("A2:A5")
    book.save(tmp_path / "a.xlsx")
    table = read_table(tmp_path / "a.xlsx", BREAKDOWNS)
    assert [column.cells for column in table.columns] == [("a",) * 4, (1.234, 1.5, 36, 60)]


def test_xls_and_ods(tmp_path):
    import pandas as pd

    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    sheet.write(2, 1, "time_h")
    sheet.write(3, 1, 1.234)
    book.save(tmp_path / "a.xls")
    pd.DataFrame({"time_h": [1.234]}).to_excel(tmp_path / "a.ods", index=False, startrow=2)
    for name in ("a.xls", "a.ods"):
        table = read_table(tmp_path / name, BREAKDOWNS)
        assert (table.row_numbers, table.find("time_h").cells) == ((4,), (1.234,))


def test_the_command_line_names_the_flag_that_settles_it(tmp_path):
    def read(path, *flags):
        parser = argparse.ArgumentParser()
        add_reading_flags(parser, BREAKDOWNS)
        return read_from_arguments(path, BREAKDOWNS, parser.parse_args(flags))

    with pytest.raises(InputError, match=r"--start-kv.*--step-ratio or --step-kv"):
        read(WIDE)
    assert len(read(WIDE, "--start-kv", "30", "--step-ratio", "1.03")) == 36
    (path := tmp_path / "a.csv").write_text("Dauer\n30\n")
    with pytest.raises(InputError, match='--unit "Dauer=UNIT"'):
        read(path, "--column", "Dauer=time_h")
    assert read(path, "--column", "Dauer=time_h", "--unit", "Dauer=min").numbers(TIME) == [0.5]


@given(st.lists(st.lists(st.sampled_from(["", "1", "2,5", "T (h)", "V (kV)", "Mean", '"', "5 min", ">3"]))))
def test_any_jumble_gives_a_table_or_a_message(rows):
    try:
        table = read_text("\n".join(map(";".join, rows)), BREAKDOWNS)
    except InputError as error:
        assert str(error)
    else:
        assert {len(column.cells) for column in table.columns} == {len(table)}


def test_the_wide_layout_serves_a_weibull_sample_too():
    table = read_table(WIDE, SAMPLE)
    assert {name: len(rows) for name, rows in table.groups(["Group"]).items()} == dict.fromkeys(
        ("5 min", "15 min", "30 min"), 12
    )
    assert (table.named("V (kV)").unit, table.named("V (kV)").cells[:2]) == ("kv", (40.32, 44.06))


def test_a_loggers_headers_with_no_rows_are_refused():
    text = "Date;Time;Current [A]\n"
    sample, profile = spec_scores(DataFile.pasted(text), [SAMPLE, PROFILE], ReadOptions())
    assert profile > sample
    with pytest.raises(InputError, match="no rows of data"):
        read_text(text, PROFILE)


def test_a_bad_value_for_all_rows_keeps_its_advice_out_of_the_fact():
    with pytest.raises(InputError, match="thousands or decimals") as refusal:
        read_text("time_h\n1\n2", BREAKDOWNS, ReadOptions(fills={"voltage_kv": "1,500"}))
    assert refusal.value.advice and refusal.value.advice not in refusal.value.fact


def test_the_first_rows_are_surveyed_once_for_all_kinds_of_table(monkeypatch):
    surveyed, line_of = [], Line.of
    monkeypatch.setattr(Line, "of", lambda cells, index: surveyed.append(index) or line_of(cells, index))
    file = DataFile.pasted("Date,Tan δ\n" + "2020-01-01,1.5\n" * 100)
    *others, log = spec_scores(file, [SAMPLE, BREAKDOWNS, PROFILE, LOG], ReadOptions())
    assert log > max(others)
    assert surveyed.count(50) == 1

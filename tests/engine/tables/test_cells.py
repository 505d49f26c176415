"""Units, dates and flags are read as they are meant, and what is not understood raises a doubt."""

import json
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest

from cablelife.engine.assets import columns as register
from cablelife.engine.cli.main import main
from cablelife.engine.errors import InputError
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.project import editing
from cablelife.engine.project.review import unreadable_cell_doubts
from cablelife.engine.tables import dates
from cablelife.engine.tables.clock import read_stamps, without_clock_changes
from cablelife.engine.tables.reading import DataFile, ReadOptions, draft_table, read_table, read_text
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.table import TableColumn
from cablelife.engine.weibull.columns import SAMPLE
from support import DATA

COST = Column("cost", "Cost", unit="money")
PRICE = Column("cost_per_km", "Cost per km", unit="money_per_km", aliases=("cost",))
RATE = Column("rate", "Fault rate", unit="per_km_year")
LENGTH = Column("length_m", "Length", unit="m", above=0)
CUSTOMERS = Column("customers", "Customers")
DAY = Column("day", "Day", "date", aliases=("planned day",))
STAMP = Column("stamp", "Stamp", "timestamp")
COLUMNS = (COST, PRICE, RATE, LENGTH, CUSTOMERS, DAY, STAMP, register.OPEN, register.YEAR_LAID, register.LAID)
SPEC = TableSpec("things", "", "", (register.CABLE, *COLUMNS))


def file_of(header, *cells):
    return DataFile.pasted(f"Cable\t{header}\n" + "".join(f"K{n}\t{cell}\n" for n, cell in enumerate(cells)))


def read(header, *cells, **options):
    return draft_table(file_of(header, *cells), SPEC, ReadOptions(**options)).settled()


@pytest.fixture(autouse=True)
def in_2026(monkeypatch):
    monkeypatch.setattr(dates, "today", lambda: date(2026, 3, 1))


@pytest.mark.parametrize(
    ("header", "cell", "column", "value"),
    [
        ("Cost", "2", COST, 2),
        ("Cost (€)", "2", COST, 2),
        ("Cost [TEUR]", "2", COST, 2e3),
        ("Cost (thousand USD)", "2", COST, 2e3),
        ("Cost ($000s)", "2", COST, 2e3),
        ("Cost (thousands)", "2", COST, 2e3),
        ("cost_keur", "2", COST, 2e3),
        ("Cost Mio. €", "2", COST, 2e6),
        ("Cost (k€ per fault)", "2", COST, 2e3),
        ("Cost (k€, 2023 prices)", "2", COST, 2e3),
        ("Cost (2023)", "2", COST, 2),
        ("Faults/100 km/a", "2", RATE, 0.02),
        ("Cost (k€)", "€2", COST, 2e3),
        ("Cost", "$1.5M", COST, 1.5e6),
        ("Cost", "£1,200.50", COST, 1200.5),
        ("Cost (€/m)", "2", PRICE, 2e3),
        ("Cost per metre", "2", PRICE, 2e3),
        ("Cost per km (k€)", "2", PRICE, 2e3),
        ("Cost ($/ft)", "0.3048", PRICE, 1e3),
        ("Fault rate (per 100 km per year)", "2", RATE, 0.02),
        ("Fault rate [1/(km·a)]", "2", RATE, 2),
        ("Fault rate (faults per 100 mile-years)", "160.9344", RATE, 1),
        ("Length (miles)", "1", LENGTH, 1609.344),
        ("Length", "10 yd", LENGTH, 9.144),
        ("Length (as built, 2023) [m]", "2", LENGTH, 2),
        ("Length / m", "2", LENGTH, 2),
        ("Customers (approx.)", "2", CUSTOMERS, 2),
        ("Customers (n)", "2", CUSTOMERS, 2),
        ("Year laid (year)", "1990", register.YEAR_LAID, 1990),
    ],
)
def test_a_unit_is_converted_without_a_doubt(header, cell, column, value):
    table = read(header, cell)
    assert (table.numbers(column), table.doubts()) == (pytest.approx([value]), [])


@pytest.mark.parametrize(
    "header",
    [
        *("Cost (€/kWh)", "Cost (lakh)", "Cost (bn €)", "Cost (€ per year)", "Fault rate (per 100 km)"),
        *("Customers (thousands)", "Customers (x1000)", "Customers (k)", "Customers / km", "Customers (%)"),
        *("Length (kVA)", "Length (m) (x 1000)", "Cost (100 €)", "Cost (kISK)", "Customers per km"),
    ],
)
def test_a_unit_that_is_not_converted_is_a_doubt(header):
    (doubt,) = read(header, "2").doubts()
    assert header in doubt.fact


@pytest.mark.parametrize(
    ("header", "doubted"),
    [
        *((f"Time {end}", True) for end in ("(100 h)", "in 100 h", "(x 1000)")),
        *((f"Time {end}", False) for end in ("(1000 h)", "(batch 1000)", "[h] (lot 1000)")),
        ("Cycles (thousands)", True),
        *((header, False) for header in ("Time (100 kV)", "BDV (1000 h) [kV]", "Strength (MPa)")),
    ],
)
def test_a_factor_over_a_sample_is_a_doubt(header, doubted):
    doubts = read_text(f"{header};Status\n4.5;F\n7.1;F\n9.3;S\n", SAMPLE).doubts()
    assert [header in doubt.fact for doubt in doubts] == ([True] if doubted else [])


def test_two_currencies_are_a_doubt():
    assert len(read("Cost", "€500", "$600").doubts()) == 1


def test_a_given_unit_settles_the_doubt():
    table = read("Cost (grand, x1000)", "2", units={"cost": "k_money"})
    assert (table.numbers(COST), table.doubts()) == ([2000], [])


@pytest.mark.parametrize(
    "header", ["Breakdown stress kV/mm", "Time to failure (at 20 kV) [h]", "Voltage/kV", "Voltage (A) (kV)"]
)
def test_a_lab_header_with_its_unit_has_no_doubt(header):
    assert not draft_table(DataFile.pasted(f"{header}\n41\n44\n47\n"), BREAKDOWNS).table.doubts()


def test_money_that_was_saved_without_a_unit_is_in_ones():
    assert TableColumn("cost", "number", (2.0,), "k_money").cells_in(None) == (2000,)
    assert TableColumn("cost", "number", (2000.0,)).cells_in("k_money") == (2,)


def test_unreadable_cells_are_a_doubt_until_corrected_or_left_out():
    table = read("Length (m)", "5", "ca. 300", "n/a", "", "-4")
    (doubt,) = unreadable_cell_doubts(table, SPEC)
    assert doubt.topic == "unreadable_cells"
    assert all(part in doubt.fact for part in ("2 unusable", "row 3", "ca. 300"))
    table = editing.leave_out(editing.set_cells(table, SPEC, 1, 1, [["300"]]), [4], "unknown")
    assert not unreadable_cell_doubts(table, SPEC)
    assert not unreadable_cell_doubts(read_text("value\n<1\n4\n7\n", SAMPLE), SAMPLE)


@pytest.mark.parametrize(
    ("header", "cells", "years", "doubts"),
    [
        ("Day", ["15-Jun-58", "15-Jun-68", "15-Jun-26"], [1958, 1968, 2026], 0),
        ("Day", ["15-Jun-28", "15-Jun-24"], [1928, 2024], 1),
        ("Day", ["15-Jun-1921", "15-Jun-24"], [1921, 2024], 1),
        ("Planned day", ["15-Jun-28", "15-Jun-24"], [2028, 2024], 0),
    ],
)
def test_the_century_of_two_digit_years(header, cells, years, doubts):
    table = read(header, *cells)
    assert ([day.year for day in table.dates(DAY)], len(table.doubts())) == (years, doubts)


def test_a_month_and_year_is_the_middle_of_the_month():
    table = read("Day", "03/2020", "3/2020", "2020-03", "03.2020", "March 2020", "Mar-20", "n/a")
    assert table.dates(DAY) == [*[date(2020, 3, 15)] * 6, None]
    assert read("Year laid", "03/1985").dates(register.LAID) == [date(1985, 3, 15)]


@pytest.mark.parametrize(
    "cells",
    [
        ("2025-07-01 02:00 CET", "2025-07-01 03:00 CET"),
        ("26.10.2025 02:00:00 MESZ", "26.10.2025 02:00:00 MEZ"),
        ("2025-10-26T01:00:00 BST", "2025-10-26T01:00:00 GMT"),
        ("11/22/2025 11:00 AM EST", "11/22/2025 12:00 PM EST"),
        ("2025-07-01 02:00 (SGT)", "2025-07-01 03:00 (SGT)"),
        ("2025-07-01 02:00+02:00[Europe/Berlin]", "2025-07-01 03:00+02:00[Europe/Berlin]"),
        ("2025-07-01 02:00:00 +0200 CEST", "2025-07-01 03:00:00 +0200 CEST"),
    ],
)
def test_times_that_end_in_a_zone(cells):
    assert np.diff(read_stamps(read("Stamp", *cells), STAMP)[1]) == [3600]


@pytest.mark.parametrize(
    ("start", "hours"),
    [
        ("2025-04-05", [21, 22, 23, 23, 24, 25]),  # Chile
        ("2025-09-06", [21, 22, 23, 25, 26, 27]),
        ("2018-02-17", [21, 22, 23, 23, 24, 25]),  # Brazil
        ("2024-10-31", [21, 22, 23, 23, 24, 25]),  # Egypt
    ],
)
def test_daylight_saving_at_midnight(start, hours):
    stamps = [datetime.fromisoformat(start) + timedelta(hours=hour) for hour in hours]
    seconds, (note,) = without_clock_changes(stamps, 3600.0 * np.array(hours))
    assert (set(np.diff(seconds)), note.topic) == ({3600}, "daylight_saving")


@pytest.mark.parametrize(
    ("cells", "flags"),
    [
        (["open", "Closed", ""], (1, 0, None)),
        (["NO", "NC", "N.O."], (1, 0, 1)),
        (["NO", "YES", ""], (0, 1, None)),
        (["NO", "NO"], (0, 0)),
        (["no", ""], (0, None)),
    ],
)
def test_open_and_closed(cells, flags):
    table = read("Normally open", *cells)
    assert (table.checked(register.OPEN), table.doubts()) == (flags, [])


def test_a_lone_no_is_asked_about():
    draft = draft_table(file := file_of("Normally open", "NO", "", ""), SPEC)
    (question,) = draft.questions
    assert question.doubt
    for answer, flags in (("open", (1, None, None)), ("", (None, None, None))):
        table = draft_table(file, SPEC, ReadOptions().answered(question, answer)).table
        assert (table.checked(register.OPEN), table.doubts()) == (flags, [])


def test_columns_lined_up_with_tabs(capsys):
    assert main(["weibull", str(DATA / "as_saved" / "aligned_with_tabs.txt"), "--json"]) == 0
    out = json.dumps(json.loads(capsys.readouterr().out))
    assert "1.326" in out and "64.420" in out


def test_an_empty_cell_between_tabs_stays_in_its_place():
    table = read_text("Cable\tCost\tCustomers\nK1\t\t5\nK2\t7\nK3\t1\t2\n", SPEC)
    assert table.checked(CUSTOMERS) == (5, None, 2)


def test_the_header_volt_states_no_unit():
    draft = draft_table(DataFile.open(DATA / "as_saved" / "volt_header_in_kv.csv"), BREAKDOWNS)
    assert [(question.topic, question.subject) for question in draft.questions] == [("unit", "volt")]


HOURS = (5.5, 12.25, 20, 30.5, 36.5, 49, 61.25, 80)


@pytest.mark.parametrize(
    ("name", "unit", "values"),
    [
        ("thousands.ods", "kv", (41, 44, 47, 48, 50, 52)),
        ("two_part_format.ods", "min", (41, 44, 47, 48, 50, 52)),
        ("durations.ods", "h", HOURS),
        ("durations_in_days.ods", "h", HOURS),
        ("durations_1904.xlsx", "h", HOURS),
    ],
)
def test_a_workbook_is_read_as_shown(name, unit, values):
    table = read_table(DATA / "dirty" / name, SAMPLE)
    assert (table.columns[1].unit, table.columns[1].cells, table.doubts()) == (unit, values, [])


def test_merged_cells_in_ods():
    assert read_table(DATA / "dirty" / "merged.ods", BREAKDOWNS).columns[0].cells[:6] == (*[40] * 5, 50)


def test_formulas_that_were_never_calculated_are_refused():
    with pytest.raises(InputError, match=r"Row 2.*=380\*1.2"):
        read_table(DATA / "dirty" / "formulas_not_calculated.xlsx", register.CABLES)


def read_sheet(tmp_path, rows, **patterns):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for place, pattern in patterns.items():
        book.active[place].number_format = pattern
    book.save(path := tmp_path / "a.xlsx")
    return read_table(path, SPEC)


@pytest.mark.parametrize(
    ("pattern", "name"),
    [("00000", "00123"), ('"K-"0000', "K-0123"), ("00\\-000", "00-123"), ("00", "123"), ("General", "123")],
)
def test_names_keep_their_leading_zeros(tmp_path, pattern, name):
    table = read_sheet(tmp_path, [["Cable", "Cost"], [123, 5]], A2=pattern)
    assert table.texts(register.CABLE) == [name]


@pytest.mark.parametrize(
    ("pattern", "cost", "doubts"),
    [('#,##0," k€"', 41e3, 0), ('"$"0.0,"k"', 41e3, 0), ("#,##0 [$€-407]", 41e3, 0), ("#,##0,", 41, 1)],
)
def test_money_that_is_shown_in_thousands(tmp_path, pattern, cost, doubts):
    table = read_sheet(tmp_path, [["Cable", "Cost"], ["K1", 41_000]], B2=pattern)
    assert (table.numbers(COST), len(table.doubts())) == ([cost], doubts)


def test_an_error_is_no_empty_cell_and_a_sum_is_no_data(tmp_path):
    rows = [
        ["Cable", "Cost", "Remark"],
        ["K1", "#REF!", "=A2"],
        ["K2", "#N/A"],
        ["K3", 5],
        [None, "=SUM(B2:B4)"],
    ]
    table = read_sheet(tmp_path, rows)
    assert table.named("cost").cells == ("#REF!", None, 5)
    assert len(unreadable_cell_doubts(table, SPEC)) == 1


def test_a_capital_s_among_bare_times_may_mark_a_survivor():
    def doubts(cells):
        return read_text("Time [h]\n" + "\n".join(cells), SAMPLE).doubts()

    assert doubts(["300", "720", "1105 S"]) and not doubts(["300", "720", "30 s"])

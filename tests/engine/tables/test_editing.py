from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cablelife.engine.errors import InputError
from cablelife.engine.project import editing
from cablelife.engine.project.review import review
from cablelife.engine.tables.columns.conversion import typed_value
from cablelife.engine.tables.spec import FAILED, Column, Flag, TableSpec
from cablelife.engine.tables.table import Table

TIME = Column("time_h", "Time", unit="h", above=0, required=True, censorable=True)
VOLTAGE = Column("voltage_kv", "Voltage", unit="kv")
DATE = Column("date", "Date", "date")
KIND = Column("kind", "Kind", "text", choices=("XLPE", "PILC"))
SPEC = TableSpec("t", "Test", "", (TIME, VOLTAGE, DATE, KIND, replace(FAILED, common=False)))
THREE = Table.of(SPEC, {"time_h": [1, 2, 3], "voltage_kv": [10, 20, 30]})


def typed(column, *texts):
    return editing.set_cells(editing.blank_table(SPEC), SPEC, 0, column, [[text] for text in texts])


@pytest.mark.parametrize(
    ("column", "text", "cell"),
    [
        (0, " 12,5 ", 12.5),
        (0, "1.234", 1.234),
        (0, "36:30:00", 36.5),
        (0, "90 min", 1.5),
        (0, "1,234", "1,234"),
        (0, "5 kV", "5 kV"),
        (0, "", None),
        (1, "48+", "48+"),
        (2, "3 April 2025", "2025-04-03"),
        (2, "03/04/2025", "03/04/2025"),
        (3, "xlpe", "XLPE"),
    ],
)
def test_typed_text(column, text, cell):
    assert typed(column, text).columns[column].cells == (cell,)


def test_a_pasted_column_settles_its_decimal_mark_but_never_thousands():
    assert typed(0, "1,234", "2,5").columns[0].cells == (1.234, 2.5)
    assert typed(0, "1.234", "2,5").columns[0].cells == ("1.234", 2.5)


def test_a_survivor_sets_failed():
    table = typed(0, "48+", "12", ">50")
    assert table.numbers(TIME).tolist() == [48, 12, 50]
    assert table.numbers(FAILED, 1).tolist() == [0, 1, 0]
    assert editing.set_cells(table, SPEC, 0, 4, [["yes"]]).find("failed").cells[0] == 1


@given(st.floats(allow_nan=False, min_value=-1e300, max_value=1e300, allow_subnormal=False))
def test_a_number_can_be_typed_as_it_is_shown(value):
    assert typed(1, editing.shown_text(value, "number")).columns[1].cells[0] == pytest.approx(
        value, rel=1e-11
    )


def test_a_paste_grows_the_table_and_drops_nothing():
    table = editing.set_cells(THREE, SPEC, 2, 0, [["4", "40", ""], ["5"]])
    assert [column.cells for column in table.columns] == [(1, 2, 4, 5), (10, 20, 40, None)]
    assert table.source.edited
    with pytest.raises(InputError, match="2 columns"):
        editing.set_cells(THREE, SPEC, 0, 1, [["1", "2"]])
    assert editing.set_cells(THREE, SPEC, 0, 0, [["1,0"]]) is THREE


def test_rows_keep_their_numbers_and_reasons():
    table = editing.leave_out(THREE, [0, 2], " wet\njoint ")
    assert not table.source.edited
    table = editing.remove_rows(editing.insert_rows(table, 1), [0])
    assert (table.row_numbers, table.left_out) == ((4, 2, 3), {3: "wet joint"})
    assert editing.put_back(table, [2]).included().row_numbers == (2, 3)
    with pytest.raises(InputError, match="reason"):
        editing.leave_out(table, [0], " ")


def test_a_unit_is_converted_or_corrected():
    converted = editing.set_unit(THREE, 0, "min", converting=True)
    assert converted.columns[0].cells == pytest.approx((60, 120, 180))
    assert converted.numbers(TIME) == pytest.approx([1, 2, 3])
    assert editing.set_unit(THREE, 0, "days", converting=False).numbers(TIME).tolist() == [24, 48, 72]
    with pytest.raises(InputError):
        editing.set_unit(THREE, 0, "kv", converting=True)


def test_columns():
    table = editing.add_free_column(editing.add_free_column(THREE, SPEC, "Drum"), SPEC, "date")
    assert [(column.name, column.kind) for column in table.columns[2:]] == [
        ("Drum", "text"),
        ("date", "date"),
    ]
    assert editing.remove_column(table, 2).find("Drum") is None
    with pytest.raises(InputError, match="already"):
        editing.add_free_column(table, SPEC, "voltage")


def test_the_review_finds_every_bad_cell_and_still_flags_the_other_rows():
    def long_times(table):
        return [
            Flag(row, "long") for row, t in zip(table.row_numbers, table.numbers(TIME), strict=True) if t > 9
        ]

    table = editing.leave_out(typed(0, "x", "-1", "10", "", "y"), [4], "lost")
    found = review(table, replace(SPEC, flags=long_times))
    assert [(fault.row, fault.column) for fault in found.faults] == [(1, "time_h"), (2, "time_h")]
    assert found.flags == (Flag(3, "long"),)


def test_a_fault_that_an_analysis_finds_in_a_row_does_not_repeat_its_place():
    def refuse(table):
        raise table.error(1, "it is too short.", TIME, advice="Correct it.")

    faults = review(THREE, replace(SPEC, flags=refuse)).faults
    assert faults == (Flag(2, "it is too short. Correct it.", "time_h"),)


def test_a_point_before_round_thousands_is_not_guessed():
    cost = Column("cost", "Cost")
    assert [typed_value(text, cost) for text in ("250.000", "2.500", "2.505", "2.5")] == [
        "250.000",
        "2.500",
        2.505,
        2.5,
    ]
    assert typed_value("1.200", Column("tan_delta_e3", "Tan δ", unit="e3")) == 1.2

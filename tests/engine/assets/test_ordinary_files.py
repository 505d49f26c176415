"""Ordinary headers and marks are read as they are meant, and records that make no sense are doubted."""

import pytest

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.faults import read_faults
from cablelife.engine.assets.register import read_register
from cablelife.engine.assets.stations import station_doubts
from cablelife.engine.days import today
from cablelife.engine.importing import attempt
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.outages.wiring import wiring
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import DataFile, ReadOptions, draft_table, read_text
from cablelife.engine.tables.spec import FAILED
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.weibull.columns import SAMPLE


def cables(header, *cells):
    return read_text(
        f"Cable;{header}\n" + "".join(f"K{n};{cell}\n" for n, cell in enumerate(cells)), col.CABLES
    )


def topics(notes):
    return [note.topic for note in notes if note.kind == "doubt"]


@pytest.mark.parametrize(
    ("header", "cell", "column", "value"),
    [
        ("Length (100 m)", "12", col.LENGTH, 1200),
        ("Länge in 100 m", "1,5", col.LENGTH, 150),
        ("Circuit length [100 ft]", "10", col.LENGTH, 304.8),
        ("Circuit miles", "2", col.LENGTH, 3218.688),
        ("Route km", "2", col.LENGTH, 2000),
        ("Age (years)", "12", col.YEAR_LAID, today().year - 12),
        ("Age (months)", "120", col.YEAR_LAID, today().year - 10),
        ("Alter [a]", "40", col.YEAR_LAID, today().year - 40),
        ("Age;Year laid", "12;1990", col.YEAR_LAID, 1990),
        ("Closed", "0", col.OPEN, 1),
        ("Closed", "1", col.OPEN, 0),
        ("Closed", "open", col.OPEN, 1),
    ],
)
def test_a_register_header_is_read(header, cell, column, value):
    table = cables(header, cell)
    assert (table.numbers(column), table.doubts()) == (pytest.approx([value]), [])


@pytest.mark.parametrize("header", ["tan δ (x10-4)", "TD x10-4", "tan δ [10⁻⁴]"])
def test_tan_delta_in_ten_thousandths(header):
    table = draft_table(DataFile.pasted(f"cable,{header}\nA,12\n"), MEASUREMENTS).table
    assert (table.find("tan_delta_e3").cells_in("e3"), table.doubts()) == (pytest.approx((1.2,)), [])


@pytest.mark.parametrize("spec", [SAMPLE, BREAKDOWNS])
@pytest.mark.parametrize("end", ["(1000 h)", "(1.000h)", "in 1000 h", "/ 10³ h", "[kh]", "(thousand hours)"])
def test_thousands_of_hours(spec, end):
    table = read_text(f"Time {end};Voltage (kV)\n1.5;20\n3.25;20\n5;20\n", spec)
    assert (table.columns[0].cells_in("h"), table.doubts()) == ((1500, 3250, 5000), [])


def test_a_thousand_hours_may_be_the_length_of_the_test():
    assert len(read_text("Time (1000 h)\n350\n720\n1000\n", SAMPLE).doubts()) == 1
    assert read_text("Breakdown [kV] (1000 h)\n35\n72\n", SAMPLE).columns[0].unit == "kv"


@pytest.mark.parametrize("spec", [SAMPLE, BREAKDOWNS])
@pytest.mark.parametrize(("cell", "goes_on"), [("1105*", True), ("-1105", False)])
def test_other_marks_of_survivors(spec, cell, goes_on):
    file = DataFile.pasted(f"time_h,voltage_kv\n100,20\n340,20\n{cell},20\n")
    (question,) = draft_table(file, spec).questions
    assert bool(question.doubt) == goes_on
    for answer, failed in (("survived", [1, 1, 0]), ("failed", [1, 1, 1])):
        table = draft_table(file, spec, ReadOptions().answered(question, answer)).settled()
        assert (table.columns[0].cells, table.doubts()) == ((100, 340, 1105), [])
        assert table.numbers(FAILED, 1).tolist() == failed


def test_a_negative_time_that_is_left_out_is_no_question():
    assert len(read_text("time_h,Left out\n100,\n340,\n-999,lost\n", SAMPLE).included()) == 2


def test_failures_beside_those_still_running():
    table = read_text("Failures,Running\n100,500\n340,600\n420,\n", SAMPLE)
    assert table.named("value").cells == (100, 340, 420, 500, 600)
    assert (table.numbers(FAILED).tolist(), table.doubts()) == ([1, 1, 1, 0, 0], [])


def test_an_age_beside_a_time_is_no_entry():
    rows = "100,50\n340,61\n420,44\n700,72\n75,67\n230,58\n"
    assert not read_text(f"time,age\n{rows}", SAMPLE).doubts()
    assert read_text(f"Age at failure,age\n{rows}", SAMPLE).doubts()


def test_rates_and_loads_that_make_no_sense():
    assert topics(read_register(cables("Faults a year", 0, 0, "")).notes) == ["rate_unit"]
    assert topics(read_register(cables("Peak load (MW)", -2, -3)).notes) == ["negative_peaks"]
    assert not topics(read_register(cables("Faults a year;Peak load (MW)", "0;-2", "0.1;3")).notes)
    project = Project().with_tables(read_text("station,peak_mw\nA,0\nB,-2\n", col.STATIONS))
    assert topics(station_doubts(Context(project), on_customers=False)) == ["negative_peaks"]


@pytest.mark.parametrize(
    ("cause", "doubts"), [("17", ["coded_causes"]), ("C4", ["coded_causes"]), ("Ice", [])]
)
def test_a_bare_code_among_worded_causes(cause, doubts):
    rows = f"K0,2020-01-05,Ageing\nK0,2021-01-05,Digging\nK0,2022-01-05,{cause}\n"
    log, register = read_text(f"cable,date,cause\n{rows}", col.FAULTS), read_register(cables("Joints", 1))
    assert topics(read_faults(log, register).doubts()) == doubts
    assert not topics(read_faults(log, register, ["Digging"]).doubts())


def test_names_of_one_insulation_are_one_group():
    register = read_register(cables("Insulation", "PILC", "Paper", "PILC", "XLPE", "VPE", "TR-XLPE"))
    assert register.insulation == ["PILC", "PILC", "PILC", "XLPE", "XLPE", "TR-XLPE"]


@pytest.mark.parametrize(
    ("listed", "doubts"), [("ABCD", []), ("ABC", ["unlisted_stations"]), ("ABCDJ", ["unlisted_stations"])]
)
def test_junctions_need_not_be_listed_where_only_dead_ends_are(listed, doubts):
    register = cables(
        "From;To;Faults a year",
        *(f"{ends[0]};{ends[1]};0.1" for ends in ("SJ", "JA", "JB", "JK", "KC", "KD")),
    )
    stations = "station,supply,customers,mean_mw\nS,1,0,0\n" + "".join(f"{name},0,10,1\n" for name in listed)
    context = Context(Project().with_tables(register, read_text(stations, col.STATIONS)))
    assert topics(context.shared(wiring).notes) == doubts


def test_a_change_in_the_dialog_reads_the_file_once(monkeypatch):
    file, readings = DataFile.pasted("Time,Voltage (kV)\n5,20\n7,30\n"), []
    monkeypatch.setattr(attempt, "draft_table", lambda *given: readings.append(given) or draft_table(*given))
    for group in "AB":
        readings.clear()
        options = ReadOptions(units={"Time": "min"}, fills={"group": group})
        result = attempt.attempt(file, attempt.Request([BREAKDOWNS], spec=BREAKDOWNS, options=options))
    assert (len(readings), [question.topic for question in result.answered]) == (1, ["unit"])

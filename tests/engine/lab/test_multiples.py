"""Voltages in multiples of U₀, and times in the last step, as labs write them."""

import json
from datetime import time

import openpyxl
import pytest

from cablelife.engine.cli.main import main
from cablelife.engine.errors import InputError
from cablelife.engine.lab.breakdowns import BREAKDOWN, BREAKDOWNS, START, STEP, STEP_TIME, VOLTAGE
from cablelife.engine.lab.rating import Rating, with_rated_table
from cablelife.engine.life.rows import read_rows
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import DataFile, ReadOptions, draft_table, read_table, read_text
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.engine.weibull.samples import samples

MULTIPLES, RATED = (17, 16, 14, 15, 19, 20), "U0 [kV]:;12\n"
KILOVOLTS = [12.0 * multiple for multiple in MULTIPLES]
WAYS = [
    *(
        (header, "{}")
        for header in ("Breakdown [U0]", "x U0", "U/U0", "Stufe [× U₀]", "breakdown_u0", "Ubd (xUo)")
    ),
    *(("Breakdown", cell) for cell in ("{} U0", "{},0 × U₀")),
    ("Breakdown [kV]", "{}U0"),
]


def log(header, cell, above=RATED):
    rows = "".join(f"S{multiple};3;1;5;{cell.format(multiple)}\n" for multiple in MULTIPLES)
    return f"{above}Sample;Start [U0];Step height [U0];Dwell [min];{header}\n{rows}"


def values_of(project):
    data = samples(Context(project))
    return data.groups["all"].values.tolist(), data.symbol, data.doubts


@pytest.mark.parametrize(("header", "cell"), WAYS)
def test_multiples_become_kilovolts_in_both_tasks(header, cell):
    test = read_text(log(header, cell), BREAKDOWNS)
    assert [test.numbers(column).tolist() for column in (START, STEP, BREAKDOWN)] == [
        [36] * 6,
        [12] * 6,
        KILOVOLTS,
    ]
    project = with_rated_table(Project(), read_text(log(header, cell), SAMPLE))
    assert values_of(project) == (KILOVOLTS, "kV", [])
    assert project.settings(Rating).u0_kv == 12


@pytest.mark.parametrize(("header", "cell"), WAYS)
def test_with_no_u0_a_multiple_never_passes_for_kilovolts(header, cell):
    text = log(header, cell, above="")
    with pytest.raises(InputError, match="multiples of U₀"):
        read_text(text, BREAKDOWNS)
    with pytest.raises(InputError, match="multiples of U₀"):
        read_rows(draft_table(DataFile.pasted(text), BREAKDOWNS).table)
    typed = read_text(text, BREAKDOWNS, ReadOptions(fills={"cable_u0_kv": 12.0}))
    assert typed.numbers(BREAKDOWN).tolist() == KILOVOLTS
    project = Project().with_tables(read_text(text, SAMPLE))
    assert values_of(project) == (list(MULTIPLES), "U₀", [])
    assert values_of(project.with_settings(Rating(u0_kv=12))) == (KILOVOLTS, "kV", [])


@pytest.mark.parametrize(
    "text",
    [
        RATED + "U/U0;Time [h]\n3;510\n3;480\n3;420\n4;136\n4;128\n4;112",
        "U0 [kV];Test voltage;Time [h]\n"
        + "".join(f"12;{u} U0;{h}\n" for u in (3, 4) for h in (510, 480, 420)),
        RATED + "3 U0;4 U0\n510 h;136 h\n480 h;128 h\n420 h;112 h",
    ],
)
def test_constant_voltages_in_multiples(text):
    assert read_text(text, BREAKDOWNS).numbers(VOLTAGE).tolist() == [36] * 3 + [48] * 3


def test_a_column_that_repeats_the_kilovolts_and_names_of_groups_are_left_alone():
    rows = "".join(f"{2 + kv // 200:g} U0;{kv};{kv / 12}\n" for kv in KILOVOLTS)
    table = read_text(f"{RATED}Group;Breakdown [kV];Breakdown [U0]\n{rows}", SAMPLE)
    assert [column.header for column in table.columns] == ["Group", "Breakdown [kV]"]
    assert set(table.groups(["group"])) == {"2 U0", "3 U0"}


def test_a_u0_that_contradicts_the_file_is_doubted_and_leaves_with_its_table():
    text = log("Breakdown [U0]", "{}")
    assert (
        "but 18 kV" in read_text(text, BREAKDOWNS, ReadOptions(fills={"cable_u0_kv": 18.0})).doubts()[0].fact
    )
    project = with_rated_table(Project(), read_text(text, SAMPLE))
    assert [doubt.topic for doubt in values_of(project.with_settings(Rating(u0_kv=18)))[2]] == ["other_u0"]
    assert with_rated_table(project, read_text("kV\n41\n47\n50", SAMPLE)).settings(Rating).u0_kv is None


@pytest.mark.parametrize(
    ("dwell_min", "cells", "seconds"),
    [
        (5, [206, 40], [206, 40]),
        (5, ["3:26", "0:40"], [206, 40]),
        (5, [time(0, 3, 26), time(0, 0, 40)], [206, 40]),
        (5, [time(3, 26), time(0, 40)], [206, 40]),
        (300, [time(3, 26), time(0, 40)], [12_360, 2400]),
        (5, [time(0, 3), time(0, 4)], [180, 240]),
    ],
)
def test_the_time_in_the_last_step(tmp_path, dwell_min, cells, seconds):
    book = openpyxl.Workbook()
    book.active.append(["start_kv", "step_kv", "Dwell [min]", "Breakdown [kV]", "Time in last step [s]"])
    for cell in cells:
        book.active.append([36, 12, dwell_min, 204, cell])
    book.save(tmp_path / "log.xlsx")
    assert read_table(tmp_path / "log.xlsx", BREAKDOWNS).numbers(STEP_TIME) == pytest.approx(seconds)


def test_the_planner_takes_multiples_of_the_service_voltage(capsys):
    def plans(start, step, life_at):
        cable = ["--exponent", "10", "--shape", "1", "--life-h", "1", "--life-at-kv", life_at]
        plan = ["--at", "12", "--start-kv", start, "--step-kv", step, "--specimens", "6", "--tests", "100"]
        assert main(["plan-test", *cable, *plan, "--budget-h", "0.001", "--json"]) == 0
        return json.loads(capsys.readouterr().out)["plans"]

    assert plans("3U0", "1 U0", "10xU0") == plans("36", "12", "120")


def test_minutes_and_seconds_are_kept_as_seconds():
    text = "Start [kV];Step height [kV];Dwell [min];Breakdown [kV];Zeit in letzter Stufe [m:ss]\n"
    table = read_text(text + "36;12;5;204;4:06\n36;12;5;192;0:38\n", BREAKDOWNS)
    assert (table.find(STEP_TIME.name).unit, table.find(STEP_TIME.name).cells) == ("s", (246, 38))


@pytest.mark.parametrize("headers", ["Lot;Years in service", "Charge;Betriebsjahre", "Lote;Años en servicio"])
def test_lots_with_their_years_in_service_are_the_groups_with_no_question(headers):
    lots = {"Drum": "0", "North": "18,5", "Harbour": "18,5"}
    rows = [f"{lot};{years};30;{time_h}" for lot, years in lots.items() for time_h in (11, 23, 47)]
    text = "\n".join([f"{headers};Voltage [kV];Time [h]", *rows])
    draft = draft_table(DataFile.pasted(text), BREAKDOWNS, ReadOptions())
    assert not draft.questions and list(draft.table.groups(["group"])) == list(lots)
    assert draft.table.find("service_years").cells_in("years")[-1] == 18.5

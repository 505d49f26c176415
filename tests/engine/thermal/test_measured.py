import json
from datetime import date, datetime, timedelta

import numpy as np
import pytest

from cablelife.engine.cli.main import main
from cablelife.engine.errors import MissingInputError
from cablelife.engine.project.context import Context, Results
from cablelife.engine.project.model import Project
from cablelife.engine.report.text import as_text
from cablelife.engine.tables.reading import read_table, read_text
from cablelife.engine.tasks.network.measured_cable import EXAMPLE, SECTION
from cablelife.engine.thermal.ageing import AgeingSettings
from cablelife.engine.thermal.measured import MeasuredCable, temperature_history, thermal_assessment
from cablelife.engine.thermal.record import CURRENTS
from support.thermal import DATA, PAPER, temperatures

LAID = ["PILC-10kV-3x95-Al", "--ambient", "15", "--depth", "1", "--soil-resistivity", "1"]


@pytest.fixture
def run(tmp_path, capsys):
    def run(text, *flags, words=LAID):
        file = tmp_path / "currents.csv"
        file.write_text(text or "", encoding="utf-8")
        status = main(["thermal", *words, *(["--currents", str(file)] if text else []), *flags, "--json"])
        out, err = capsys.readouterr()
        return json.loads(out) if status == 0 else err

    return run


def test_the_reference_case(run):
    file = DATA / "heating_pilc_3x95_step.csv"
    result = run(file.read_text())
    assert result["conductor_c"] == pytest.approx(np.loadtxt(file, delimiter=",", skiprows=1)[:, 2], abs=1.5)
    assert result["conductor_c"][0] == pytest.approx(15)
    assert result["rating_a"] == pytest.approx(165.742, rel=0.01)


@pytest.mark.parametrize(
    "text",
    [
        "time_h,current_a\n0,\n0.5,100\n1,200\n1.5,50\n2,150",
        "time_h,current_a\n500,7\n500.5,100\n501,-200\n501.5,50\n502,150",
        "time_h,current_a\n0.5,100\n1,200\n1.5,50\n2,150",
        "Time [min];Current [kA]\n0;0\n30;0,1\n60;0,2\n90;0,05\n120;0,15",
        "time,current_a\n2025-06-01 00:00,0\n2025-06-01 00:30,100\n2025-06-01 01:00,200\n"
        "2025-06-01 01:30,50\n2025-06-01 02:00,150",
        "time,current_a\n2025-10-26 01:30,0\n2025-10-26 02:00,100\n2025-10-26 02:30,200\n"
        "2025-10-26 02:00,50\n2025-10-26 02:30,150",
        "time,current_a\n2025-03-30 01:00,0\n2025-03-30 01:30,100\n2025-03-30 03:00,200\n"
        "2025-03-30 03:30,50\n2025-03-30 04:00,150",
        "time,current_a\n2025-03-30T01:00+01:00,0\n2025-03-30T01:30+01:00,100\n2025-03-30T03:00+02:00,200\n"
        "2025-03-30T03:30+02:00,50\n2025-03-30T04:00+02:00,150",
    ],
)
def test_ways_of_writing_the_same_record(run, text):
    assert run(text)["conductor_c"][-4:] == pytest.approx(temperatures(PAPER, [100, 200, 50, 150], 0.5))


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        (
            "time_h,current_a\n0,1\n2,1\n1,1",
            [],
            "Row 4, column “time_h”: this time is not later than that of row 3",
        ),
        ("time_h,current_a\n0,1\n,1", [], "Row 3"),
        ("time_h,current_a\n0,1\n1,lots", [], "“lots” is not a number"),
        ("time_h,current_a\n0,1", [], "needs a later row"),
        ("Time,current_a\n0,1\n1,1", [], "put the unit in the header"),
        ("current_a\n1\n2", [], "no column of times"),
        ("time,current_a\n2025-01-01T00:00Z,1\n2025-01-01T01:00,1", [], "UTC offset"),
        ("time_h,current_a\n0,1\n1,1", ["--depth", "-1"], "Depth must be at least 0.2 m"),
        ("time_h,current_a\n0,1\n1,1", ["--ambient", "nan"], "Ground temperature"),
        ("time_h,current_a\n0,1\n1,1", ["--activation", "9000"], "--law arrhenius"),
    ],
)
def test_refusals(run, text, flags, words):
    assert words in run(text, *flags)


def test_gaps_and_overheating_are_reported(run):
    result = run("time_h,current_a\n0,0\n1,\n2,100\n50,900")
    assert (result["conductor_c"][1], result["conductor_c"][3]) == (None, 250)
    assert result["overheated"] is True and result["hours_unknown"] == 1
    assert "250 °C" in result["warnings"][0] and "unknown for 1.00 h (2 %" in result["warnings"][1]
    rows = "".join(f"{hour},100\n" for hour in (*range(20), 70))
    assert any("ends at row 22" in warning for warning in run(f"time_h,current_a\n{rows}")["warnings"])


def assessed(rows, today=None):
    project = Project().with_tables(read_text(f"time_h,current_a\n{rows}", CURRENTS))
    return thermal_assessment(Context(project.with_settings(MeasuredCable(cable_type=LAID[0])), today=today))


@pytest.mark.parametrize(
    ("rows", "topics"),
    [
        ("0,0\n1,\n2,100\n50,900", ["overheated", "unknown_currents", "above_limit", "short_record"]),
        ("0,0\n8766,260", ["above_limit", "soil_drying"]),
        ("4383,-10\n8766,10", ["record_start", "negative_currents"]),
    ],
)
def test_the_notes_on_a_record(rows, topics):
    assert [note.topic for note in assessed(rows).warnings] == topics


def test_the_life_under_an_undated_record_counts_from_today():
    assert assessed("0,0\n1,100", date(2041, 3, 1)).life.from_year == 2041


def test_a_warm_cable_at_its_reference_has_the_reference_life(run):
    flags = [
        "--start",
        "warm",
        "--reference",
        "50",
        "--life",
        "30.5",
        "--year",
        "2030",
        "--year-laid",
        "2020",
    ]
    result = run(f"time_h,current_a\n0,0\n8766,{run(None)['rating_a']}", *flags)
    assert result["remaining_life_years"] == pytest.approx({"value": 20.5, "lower": 12.875, "upper": 28.125})
    assert result["end_year"]["value"] == 2050


def test_dates_place_the_record_in_its_season(run):
    start = datetime(2025, 8, 13)
    rows = "".join(f"{start + timedelta(hours=hour)},0\n" for hour in range(3))
    assert run(f"time,current_a\n{rows}", "--swing", "6")["conductor_c"][0] == pytest.approx(21, abs=0.01)


def test_own_types_and_the_list(run, tmp_path):
    (tmp_path / "types.csv").write_text("name,based_on,limit_c\nOld,PILC-10kV-3x95-Al,65\n")
    types = ["--types", str(tmp_path / "types.csv")]
    assert run(None, *types, words=["Old", *LAID[1:]])["rating_a"] == run(None, "--limit", "65")["rating_a"]
    assert run(None, "--list", *types, words=[])["types"][0]["type"] == "Old"
    assert "nearest names" in run(None, words=["PILC-3x95"])


def test_the_example_is_labelled_and_saves_a_readable_file(tmp_path):
    project, results = EXAMPLE.load(Project()), Results()
    context = Context(project, results=results)
    text = as_text(SECTION.build(context))
    assert SECTION.ready(project) and "is simulated" in text and "remaining thermal life" in text
    SECTION.savers[0].write(context, tmp_path / "out.csv")
    saved = read_table(tmp_path / "out.csv", CURRENTS)
    assert len(saved) == 8760
    assert max(saved.find("conductor_c").cells) == pytest.approx(
        context.shared(temperature_history).conductor_c.max(), abs=0.01
    )
    assert (
        results.current(temperature_history, project.with_settings(AgeingSettings(paper_halving_k=7)))
        is not None
    )
    with pytest.raises(MissingInputError, match="cable type is not given"):
        SECTION.build(Context(project.with_settings(MeasuredCable())))


def test_newest_first_gives_each_row_the_same_temperature(run):
    rows = ["0,0", "0.5,100", "1,200", "1.5,50", "2,150"]
    forward, backward = (run("\n".join(["time_h,current_a", *rows[::way]]))["conductor_c"] for way in (1, -1))
    assert backward == forward[::-1]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("time_h,current_a\n0,100\n1,100\n2,\n3,100", "is unknown for"),
        ("time_h,current_a\n" + "".join(f"{hour},100\n" for hour in (*range(12), 30)), "far longer"),
        ("time_h,current_a,L2 [kA]\n0,100,0.1\n1,100,0.2", "L2 [kA]"),
    ],
)
def test_currents_that_are_missing_or_unused_are_a_doubt(run, text, named):
    (doubt,) = run(text)["doubts"]
    assert named in doubt

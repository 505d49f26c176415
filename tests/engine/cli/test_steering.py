"""The user states the layout and the codes of life data. Right values come from a separate SciPy likelihood."""

import re
import shlex
from datetime import date

import numpy as np
import pytest

from cablelife.engine.cli import reading
from cablelife.engine.cli.main import main
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.lab.description import stated_values
from cablelife.engine.life.specimens import read_specimens
from cablelife.engine.tables.reading import DataFile, ReadOptions, draft_table
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.two_parameter import fit_likelihood
from support import DATA
from support.commands import values

SAVED, LOGBOOKS = DATA / "as_saved", DATA / "logbooks"
STEPS = {"start_kv": 36.0, "step_kv": 12.0, "dwell_min": 5.0}
UNNAMED = "p,q\n10,20\n20,35\n5,14\n30,50\n12,18\n"
DATED = "Cable,Date laid,Date of failure\nA,1980-01-01,2010-01-01\nB,1975-01-01,2001-01-01\nC,1990-01-01,\n"
CODES = ("--means", "2=failed-before", "--means", "3=failed")


def draft(table, spec=SAMPLE, **options):
    file = DataFile.pasted(table) if isinstance(table, str) else DataFile.open(table)
    return draft_table(file, spec, ReadOptions(**options))


def cells(read, name):
    return list(read.table.named(name).cells)


@pytest.mark.parametrize(
    ("name", "flags", "layout", "shape", "scale"),
    [
        ("left_with_equal_bounds.csv", (), "intervals", 0.90692, 972.895),
        ("status_codes_0_2_3.csv", CODES, "intervals", 2.27821, 1077.85),
        ("code_and_number.xlsx", (), "counts", 2.46303, 372.491),
        ("two_lists.xlsx", (), "two-lists", 2.46303, 372.491),
        ("two_lists_with_counts.xlsx", (), "two-lists", 2.46303, 372.491),
        ("censor_settled_by_mode.csv", (), "rows", 3.75514, 820.464),
        ("bounds_by_suffix.csv", (), "intervals", 1.50634, 559.700),
        ("thickness_on_first_line.txt", ("--header-row", "1"), "rows", 7.04516, 5071.02),
    ],
)
def test_public_kinds_of_file(analyse, name, flags, layout, shape, scale):
    result = analyse("weibull", SAVED / name, *flags)
    assert values(result["fits"][0], "shape", "scale") == pytest.approx([shape, scale], rel=2e-5)
    assert result["doubts"] == []
    assert draft(SAVED / name).layout == layout


@pytest.mark.parametrize("path", sorted(SAVED.glob("[ceilost]*.*")), ids=lambda path: path.name)
def test_stating_the_detected_layout_changes_nothing(path):
    if path.name.startswith(("cable", "tan")) or (detected := draft(path)).layout is None:
        return
    stated = draft(path, layout=detected.layout)
    assert [(c.name, c.cells) for c in stated.table.columns] == [
        (c.name, c.cells) for c in detected.table.columns
    ]


@pytest.mark.parametrize(
    ("layout", "columns", "name", "expected"),
    [
        ("rows", {}, "p", [10, 20, 5, 30, 12]),
        ("counts", {"q": "count"}, "count", [20, 35, 14, 50, 18]),
        ("two-lists", {"q": "failed"}, "value", [20, 35, 14, 50, 18, 10, 20, 5, 30, 12]),
        ("intervals", {}, "after", [10, 20, 5, 30, 12]),
        ("columns", {}, "group", list("pppppqqqqq")),
    ],
)
def test_a_stated_layout_is_obeyed_under_any_headers(layout, columns, name, expected):
    read = draft(UNNAMED, layout=layout, columns=columns)
    assert (cells(read, name), read.layout, list(read.questions)) == (expected, layout, [])


def test_a_stated_layout_overrules_the_headers():
    assert not draft(SAVED / "open_intervals.csv", layout="rows").table.find("after")
    assert not draft(SAVED / "counts.csv", layout="rows").table.find("count")
    assert len(draft("Time [h],Time [h],N\n10,20,7\n20,35,40\n5,14,9\n", layout="columns").table) == 9


@pytest.mark.parametrize(
    "text",
    ["failed,survived,hours\n2,30,100\n5,25,200\n9,16,300\n", "failure time,censored\n100,2\n250,3\n400,1\n"],
)
def test_counts_are_no_lists(text):
    assert draft(text).layout != "two-lists"


@pytest.mark.parametrize(
    ("text", "means", "failed"),
    [
        ("t,status\n5,1\n6,0\n7,1\n", {"1": "survived", "0": "failed"}, [0, 1, 0]),
        ("t,z\n5,7\n6,9\n8,7\n", {"7": "failed", "9": "survived"}, [1, 0, 1]),
        ("t,failures\n5,2\n6,3\n8,2\n", {"2": "failed", "3": "survived"}, [1, 0, 1]),
        ("t,status\n5,failed\n6,not failed\n7,failed\n", {"failed": "failed"}, [1, 0, 1]),
        ("t,mode\n5,Void\n6,Censored\n7,Edge\n", {"Edge": "survived"}, [1, 0, 0]),
    ],
)
def test_the_meaning_of_a_code_is_obeyed(text, means, failed):
    read = draft(text, means=means)
    assert cells(read, "failed") == failed
    assert means.items() <= read.codes.items()


def test_right_truncation_is_a_doubt():
    assert [question.subject for question in draft(SAVED / "right_truncated.csv").questions] == ["trunc_time"]


def test_counts_at_inspections_are_tested_by_their_deviance(analyse):
    flags = "--unit upper=h --at-temperature 100 --distribution lognormal --show checks"
    result = analyse("life", SAVED / "inspected_ovens.csv", *flags.split())
    checks = result["fits"][0]["checks"]
    # On 9 degrees of freedom.
    assert checks["deviance"] == pytest.approx({"statistic": 3.06, "p": 0.962}, rel=2e-3)
    assert checks["residuals"] is checks["regimes"] is None
    assert any(text.startswith("94 breakdowns") for text in result["warnings"])


def test_a_step_logbook_is_a_weibull_sample(analyse):
    result = analyse("weibull", LOGBOOKS / "step_test.xlsx", "--means", "flashover=survived")
    fitted = [value for fit in result["fits"] for value in values(fit, "shape", "scale")]
    assert fitted == pytest.approx([9.34348, 209.586, 9.52819, 163.477], rel=2e-5)
    assert result["doubts"] == []


def test_a_step_logbook_states_its_steps_and_they_wait_to_be_confirmed():
    read = draft(LOGBOOKS / "step_test.xlsx", BREAKDOWNS)
    assert read.stated == {"u0_kv": 12, **STEPS} and len(read.lacks) == 3
    assert read.table.source.description[2] == "U0 [kV]: 12"
    assert [question.topic for question in read.questions] == ["means", "means"]
    wrong = draft(LOGBOOKS / "step_test.xlsx", BREAKDOWNS, fills=STEPS | {"dwell_min": 10.0})
    assert wrong.questions[-1].topic == "caution"


def test_the_time_in_the_last_step_enters_the_exposure():
    read = draft(LOGBOOKS / "step_test.xlsx", BREAKDOWNS, fills=STEPS, means={"flashover": "survived"})
    assert not read.questions
    specimens = read_specimens(read.settled())[:10]
    hours = [s.history.duration_h @ (s.history.voltage_kv / 12) ** 10 for s in specimens]
    fit = fit_likelihood(Sample.of(np.array(hours), [specimen.failed for specimen in specimens]))
    assert [fit.shape, fit.scale * (-np.log(0.9)) ** (1 / fit.shape)] == pytest.approx(
        [0.873808, 2.80255e10], rel=2e-5
    )


@pytest.mark.parametrize(
    "headers",
    [
        "Werkstoff;Stufe [kV];Zeit in letzter Stufe",
        "Material;Step [kV];Time (in last step) [m:ss]",
        "group;breakdown_kv;step_time_s",
        "Compound;Last step (kV);Step time [s]",
    ],
)
def test_other_headers_of_a_step_test(headers):
    text = f"{headers}\nA;60;3:26\nA;72;0:12\nB;48;1:40\nB;84;4:10\n"
    read = draft(text, BREAKDOWNS, fills=STEPS)
    assert [s.time_h * 3600 for s in read_specimens(read.settled())] == pytest.approx([806, 912, 400, 1450])
    assert cells(read, "group") == list("AABB")
    assert not read.questions and not draft(text).questions


@pytest.mark.parametrize(
    ("line", "stated"),
    [
        ("36 kV start, 12 kV steps, 5 min", STEPS),
        ("Startspannung [kV] 36; Stufenhöhe [kV] 12; Stufendauer [min] 5", STEPS),
        ("start 3 U0 = 36 kV step 1 U0 (12 kV) each 300 s", STEPS),
        ("Kabel 12/20 kV: Beginn 3×U₀, alle 5 min um 1,0 U₀ erhöht", {"u0_kv": 12, **STEPS}),
        ("ramp 2 kV/s", {"ramp_kv_per_min": 120}),
        ("20 kV step test, aged 500 h at 3 U0", {}),
    ],
)
def test_what_a_description_states(line, stated):
    assert stated_values([line]) == stated


def test_an_ageing_time_is_asked_about_and_can_divide_the_groups():
    (question,) = draft(LOGBOOKS / "wet_ageing.xlsx").questions
    assert "group" in question.choices
    rows = "".join(f"{'AB'[n % 2]},{6 * (n // 6)},{50 - n}\n" for n in range(12))
    text = f"Material,Immersion [months],Strength [kV/mm]\n{rows}"
    (question,) = draft(text).questions
    read = draft(text, columns={question.subject: next(iter(question.choices))})
    assert len(set(cells(read, "group"))) == 4 and not read.questions
    assert draft(text, grouping=("Material",)).questions


def test_an_oven_temperature_is_not_asked_about():
    rows = "".join(f"{150 + 20 * (n // 3)},{900 - 70 * n}\n" for n in range(9))
    read = draft(f"Oven temperature [°C],Time to failure [h]\n{rows}", BREAKDOWNS)
    assert read.table.find("temperature_c") and not read.questions


def test_dates_become_ages():
    (question,) = draft(DATED).questions
    read = draft_table(DataFile.pasted(DATED), SAMPLE, ReadOptions().answered(question, "2020-01-01"))
    days = [
        (date(end, 1, 1) - date(start, 1, 1)).days
        for start, end in ((1980, 2010), (1975, 2001), (1990, 2020))
    ]
    assert cells(read, "value") == pytest.approx(np.array(days) / 365.25)
    assert cells(read, "failed") == [1, 1, 0] and not read.questions
    years = draft("Verlegejahr;Ausfalljahr;Stichtag\n1980;2010;\n1990;;2020\n")
    assert cells(years, "value") == pytest.approx([30, 30], abs=0.01) and not years.questions


@pytest.mark.parametrize(
    ("command", "table", "flags"),
    [
        ("weibull", SAVED / "status_codes_0_2_3.csv", ()),
        ("weibull", SAVED / "cens_means_failed.csv", ()),
        ("weibull", SAVED / "right_truncated.csv", ()),
        ("weibull", SAVED / "thickness_on_first_line.txt", ()),
        ("weibull", SAVED / "hidden_row.xlsx", ()),
        ("weibull", LOGBOOKS / "wet_ageing.xlsx", ()),
        ("weibull", DATED, ()),
        ("weibull", UNNAMED, ("--layout", "counts")),
        ("weibull", UNNAMED, ("--layout", "two-lists")),
        ("weibull", "a,b,c\n1.5,20,25\n20,35,31\n5,14,15\n", ("--layout", "intervals")),
        ("life", LOGBOOKS / "step_test.xlsx", ()),
        ("life", SAVED / "remarks.txt", ()),
        ("life", SAVED / "inspected_ovens.csv", ()),
    ],
)
def test_each_suggested_flag_settles_its_question(command, table, flags, tmp_path, monkeypatch, capsys):
    if isinstance(path := table, str):
        (path := tmp_path / "table.csv").write_text(table, encoding="utf-8")
    drafts = []

    def read(*more):
        """Return the command's draft with these flags. The fit is left out, for speed."""
        main([command, str(path), *flags, *more])
        return drafts.pop()

    def keep_draft(*arguments):
        drafts.append(draft_table(*arguments))
        if drafts[-1].lacks:
            return drafts[-1]
        raise reading.FileError("Only the reading is tested.")

    monkeypatch.setattr(reading, "draft_table", keep_draft)
    first = read()
    assert first.questions
    if first.lacks:
        assert not read(*re.search(r"give (--.*\d)\.", capsys.readouterr().err)[1].split()).lacks
    for question in first.questions:
        suggested = re.findall(r'--[a-z-]+[ =](?:"[^"]*"|[\w=:-]+)', reading._answer(question, ""))
        assert suggested
        for way in {re.sub("MEANING|UNIT", choice, way) for way in suggested for choice in question.choices}:
            asked = [(other.topic, other.subject) for other in read(*shlex.split(way)).questions]
            assert (question.topic, question.subject) not in asked, way


def test_two_conditions_can_both_be_given_as_the_group():
    rows = "".join(f"{6 * (n // 6)},{60 + 30 * (n % 2)},{50 - n}\n" for n in range(12))
    text = f"Ageing time [months],Temperature [°C],Strength [kV/mm]\n{rows}"
    read = draft(text, columns={question.subject: "group" for question in draft(text).questions})
    assert len(set(cells(read, "group"))) == 4 and not read.questions


def test_a_rated_voltage_beside_the_dates_is_no_result():
    text = "kV,Installed,Failed on\n10,1980-01-01,2010-01-01\n20,1975-01-01,2001-01-01\n"
    assert cells(draft(text), "value") == pytest.approx([30, 26], abs=0.01)


@pytest.mark.parametrize("header", ["Breakdown [kV]", "Voltage [kV]"])
def test_results_beside_dates_stay_the_results(header):
    rows = "".join(f"2024-01-0{n},2024-03-0{n},{20 + 3 * n}\n" for n in range(1, 6))
    assert not draft(f"Start date,Failure date,{header}\n{rows}").table.find("value")

import statistics

import pytest

from cablelife.engine.assets.columns import CABLES
from cablelife.engine.errors import InputError
from cablelife.engine.project.editing import set_cells
from cablelife.engine.tables.reading import read_text
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.columns import LIMITS, MEASUREMENTS
from cablelife.engine.tandelta.field.entry import table_of
from cablelife.engine.tandelta.field.grading import built_in_limits, limit_sets
from cablelife.engine.tasks.tandelta.field import words
from support.tandelta import context_of, steps, yearly

PE = {"deviation": (0.1, 0.5), "tip_up": (5, 80), "mean": (4, 50)}
EXPECTED = {
    "PE": PE,
    "XLPE": PE,
    "TR-XLPE": PE,
    "EPR": {"deviation": (0.1, 1.3), "tip_up": (5, 100), "mean": (35, 120)},
    "PILC": {"deviation": (0.1, 0.4), "tip_up": (10, 100), "mean": (85, 200)},
}
EDGES = [(name, feature, *pair) for name, limits in EXPECTED.items() for feature, pair in limits.items()]


def graded(rows, tables=()):
    return context_of(rows, tables=tables).shared(field.grades)


def flags(rows):
    """Return the last note on each topic that these rows are flagged for."""
    return {flag.note.topic: flag.note for flag in context_of(rows).shared(field.flagged_entries)}


@pytest.mark.parametrize(("insulation", "feature", "study", "action"), [*EDGES, ("PILC", "tip_up", -35, -50)])
def test_every_boundary(insulation, feature, study, action):
    values = (study * 0.9999, study, action, action * 1.0001)
    grades = [graded(steps(insulation=insulation, **{feature: value})) for value in values]
    assert [words.grade_name(grade, 0) for grade in grades] == [
        "No action",
        "Further study",
        "Further study",
        "Action required",
    ]
    assert words.deciding_text(grades[-1], 0) == feature.replace("_", "-")


def test_tip_up_keeps_its_sign_and_survives_rounding():
    assert words.grade_name(graded(steps(tip_up=-55)), 0) == "No action"
    rows = steps()
    rows[0]["tan_delta_e3"], rows[2]["tan_delta_e3"] = 3.2, 8.2
    assert 8.2 - 3.2 < 5
    assert words.grade_name(graded(rows), 0) == "Further study"


def test_a_missing_step_gives_a_partial_verdict():
    assert (
        words.grade_summary(graded(steps(60)[:2]), 0)
        == "Action required (partial), by mean; it lacks the step at 0.5 U₀ or 1.5 U₀"
    )
    assert words.grade_name(graded(steps()[:1]), 0) == "Not graded"


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"frequency_hz": 50}, "at 50 Hz"),
        ({"frequency_hz": 0.05}, "at 0.05 Hz"),
        ({"insulation": "PVC"}, "“PVC”"),
        ({"insulation": None}, "not given"),
    ],
)
def test_what_is_not_graded_says_why(change, reason):
    grades = graded(steps(500, **change))
    assert words.grade_name(grades, 0) == "Not graded"
    assert reason in words.grade_gap(grades, 0)


def test_single_readings_give_their_mean_and_deviation():
    values = [1.0, 1.2, 1.5, 1.1]
    features = graded([steps(value, deviation=None)[1] for value in values]).measured.features_e3[:, 0]
    assert features[[0, 2]] == pytest.approx([statistics.stdev(values), statistics.mean(values)])


def test_a_repeated_test_is_not_averaged_away():
    rows = steps(1) + steps(60)
    assert words.grade_name(graded(rows), 0) == "Action required"
    assert "repeated_step" in flags(rows)


def test_the_register_supplies_insulation_and_u0():
    rows = [
        row | {"voltage_u0": None, "voltage_kv": 12 * row["voltage_u0"]}
        for row in steps(tip_up=6, insulation=None)
    ]
    register = table_of(CABLES, [{"cable": "A", "insulation": "XLPE", "system_kv": 20}])
    assert words.grade_summary(graded(rows, [register]), 0) == "Further study, by tip-up"
    with pytest.raises(InputError, match=r"Row 1.*system voltage"):
        graded(rows)


def test_edited_limits_apply_and_lose_the_built_in_standing():
    edited = set_cells(built_in_limits(), LIMITS, 0, 5, [["0.5"]])
    assert words.grade_name(graded(steps(1), [edited]), 0) == "Further study"
    assert (
        words.limits_source(limit_sets(edited)["pe"]) == "Limits for PE: Edited in this project. Not checked."
    )
    assert limit_sets(edited)["epr"].standing == "A 2024 edition exists, and was not compared"
    with pytest.raises(InputError, match="must lie beyond"):
        limit_sets(set_cells(edited, LIMITS, 0, 5, [["99"]]))


def test_odd_readings_are_pointed_out():
    unlike = flags(steps(1) + steps(1.2, phase="L2") + steps(4, phase="L3"))["unlike_phase"]
    assert not flags(steps(1) + steps(1.2, phase="L2") + steps(0.9, phase="L3"))
    assert "L3 at 1 U₀ is unlike the other phases: 4 ‰ against 1.2 ‰" in unlike.fact
    assert "repeated_step" in flags(steps(cable="North") + steps(cable="north"))
    assert "negative_reading" in flags(steps(-0.3))
    assert "much_higher" in flags(yearly(1.2, 12)) and "ten_times_off" in flags(yearly(12, 1.2))
    assert "0.000012 ‰, which is implausibly low" in flags(steps(0.000012))["implausible_reading"].fact
    assert "implausible_reading" in flags(steps(0.0012))
    assert "future_date" in flags(steps(date="2999-01-01"))


def test_a_negative_mean_clears_nothing():
    assert (
        words.grade_summary(graded(steps(-0.3)), 0)
        == "Not graded; its reading is negative, so it must be measured again"
    )


def test_rows_that_may_not_belong_together_are_pointed_out():
    unnamed = [steps(value, deviation=None, phase=None)[1] for value in (1.0, 1.1, 1.2)]
    assert "has 3 rows" in flags(unnamed)["averaged_rows"].fact
    renamed = [row for name in ("L1", "L2", "L3", "A") for row in steps(phase=name)]
    assert "many_phase_names" in flags(renamed)
    assert "repair_day" in flags([*steps(), {"cable": "A", "date": "2024-05-14", "repaired": 1}])
    assert not flags(steps(repaired=1))


def from_text(headers, *rows):
    shared = "Cable,Date,Frequency [Hz]"
    lines = [
        f"{shared},{headers}",
        *(("A,2024-05-14,0.1," if not i else ",,,") + row for i, row in enumerate(rows)),
    ]
    register = table_of(CABLES, [{"cable": "A", "insulation": "XLPE", "system_kv": 20}])
    return graded([], [read_text("\n".join(lines), MEASUREMENTS), register]).measured


@pytest.mark.parametrize(
    ("header", "voltages"),
    [
        ("Step", ("0.5U0", "1 U0", "1.5 x Uo")),
        ("Step,Voltage [kV]", ("1,5.8", "2,11.5", "3,17.3")),
        ("Voltage [kV peak]", ("8.2", "16.3", "24.5")),
    ],
)
def test_a_test_sheet_with_merged_cells_and_its_own_way_to_give_the_steps(header, voltages):
    rows = (
        f"{phase},{step},{mean}"
        for phase, step, mean in zip(("L1", "", ""), voltages, (1, 2, 7), strict=True)
    )
    assert from_text(f"Phase,{header},MTD [1e-3]", *rows).features_e3[1:].tolist() == [[6], [2]]


def test_steps_that_cannot_be_trusted_are_refused():
    with pytest.raises(InputError, match="steps' numbers"):
        from_text("Step,TD [1e-3]", "1,1.1", "2,1.2", "3,1.3")
    with pytest.raises(InputError, match=r"Row 3.*20 kV r.m.s. is not 1 times"):
        from_text("U/U0,Voltage [kV],TD [1e-3]", "0.5,5.8,1.1", "1,20,1.2")


@pytest.mark.parametrize("names", ["ABC", "RYB", ("Red", "Yellow", "Blue")])
def test_phases_side_by_side_keep_their_order(names):
    measured = from_text("U/U0," + ",".join(f"{name} [1e-3]" for name in names), "1,1.1,2.2,3.3")
    assert {
        measured.phase_names[p]: x for p, x in zip(measured.phase, measured.features_e3[2], strict=True)
    } == {
        "L1": 1.1,
        "L2": 2.2,
        "L3": 3.3,
    }


@pytest.mark.parametrize(("word", "mean", "grade"), [("PR", 6, 2), ("PEX", 60, 3), ("papel", 60, 1)])
def test_an_insulation_is_graded_under_any_of_its_listed_names(word, mean, grade):
    assert context_of(steps(mean, insulation=word)).shared(field.grades).verdict.tolist() == [grade]

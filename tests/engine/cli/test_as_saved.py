"""Lab files as people keep them. The right values come from a separate SciPy likelihood: see tests/data/README.md."""

import pytest

from support import DATA
from support.commands import b_life, values

SAVED = DATA / "as_saved"


@pytest.mark.parametrize(
    ("name", "flags", "units", "failures", "shape", "scale"),
    [
        ("event_and_entry.csv", (), 40, 10, 5.43428, 51.3680),
        ("suspensions.csv", (), 16, 10, 2.59687, 976.421),
        ("cens_means_failed.csv", ("--column", "cens=failed"), 16, 10, 2.59687, 976.421),
        ("failure_modes.csv", (), 40, 32, 1.85933, 363.710),
        ("left_right.csv", (), 172, 67, 1.99034, 3561.45),
        ("inspected_and_failed.csv", (), 172, 67, 1.99034, 3561.45),
        ("open_intervals.csv", (), None, None, 1.45844, 795.529),
        ("counts.csv", (), 150, 150, 11.8449, 45.8076),
    ],
)
def test_one_sample(analyse, name, flags, units, failures, shape, scale):
    result = analyse("weibull", SAVED / name, *flags)
    (fit,) = result["fits"]
    assert values(fit, "shape", "scale") == pytest.approx([shape, scale], rel=2e-5)
    assert units is None or (fit["units"], fit["failures"]) == (units, failures)
    assert result["doubts"] == []


def test_a_header_that_the_data_contradict_is_refused_with_the_flag(analyse):
    assert '--column "cens=failed"' in analyse("weibull", SAVED / "cens_means_failed.csv")


def test_a_survivor_mark_holds_for_its_own_cell(analyse):
    fits = {fit["group"]: fit for fit in analyse("weibull", SAVED / "column_per_sample.csv")["fits"]}
    assert (fits["C"]["units"], fits["C"]["failures"]) == (8, 8)
    assert values(fits["C"], "shape", "scale") == pytest.approx([1.75477, 41.2043], rel=2e-5)
    assert fits["A"]["failures"] < fits["A"]["units"]


def test_three_materials_are_compared_at_once(analyse):
    result = analyse("weibull", SAVED / "three_materials.csv")
    assert [fit["group"] for fit in result["fits"]] == ["XLPE", "TR-XLPE", "EPR"]
    assert len(result["comparison"]["mann_whitney"]) == 3


def test_a_hidden_row_is_the_first_thing_said(analyse):
    left, used = (
        analyse("weibull", SAVED / "hidden_row.xlsx", *flags) for flags in ((), ("--hidden-rows", "use"))
    )
    assert "hidden" in left["warnings"][0] and "--hidden-rows" in left["warnings"][0]
    assert used["fits"][0]["units"] == left["fits"][0]["units"] + 1
    assert used["doubts"] == []


def test_a_column_for_each_voltage(analyse):
    (fit,) = analyse("life", SAVED / "column_per_voltage.csv", "--at", "12")["fits"]
    assert [*values(fit, "exponent", "shape"), b_life(fit)] == pytest.approx(
        [7.50672, 1.69758, 136_109], rel=2e-5
    )


def test_a_column_for_each_field_strength(analyse, tmp_path):
    text = (SAVED / "column_per_voltage.csv").read_text(encoding="utf-8")
    (path := tmp_path / "a.csv").write_text(text.replace("kV", "kV/mm"), encoding="utf-8")
    (fit,) = analyse("life", path, "--at-field", "12")["fits"]
    assert [*values(fit, "exponent", "shape"), b_life(fit)] == pytest.approx(
        [7.50672, 1.69758, 136_109], rel=2e-5
    )


def test_a_column_for_each_temperature(analyse):
    (fit,) = analyse("life", SAVED / "column_per_temperature.csv", "--at-temperature", "90")["fits"]
    assert values(fit, "activation_k", "shape") == pytest.approx([9601.78, 2.87585], rel=2e-5)


@pytest.mark.parametrize("service", [("--at", "12", "--at-thickness", "1.5"), ("--at-field", "8")])
def test_a_field_is_not_a_voltage(analyse, service):
    (fit,) = analyse("life", SAVED / "field_kv_mm.csv", *service)["fits"]
    assert [*values(fit, "exponent"), b_life(fit)] == pytest.approx([9.42185, 816_354], rel=2e-5)


def test_remarks_are_read_or_asked_about(analyse):
    assert "flashover" in analyse("life", SAVED / "remarks.txt", "--at", "12")["warnings"][0]
    means = [
        word
        for text in ("flashover", "termination failure", "no breakdown")
        for word in ("--means", f"{text}=survived")
    ]
    result = analyse("life", SAVED / "remarks.txt", "--at", "12", *means)
    (fit,) = result["fits"]
    assert [*values(fit, "exponent"), b_life(fit)] == pytest.approx([11.0366, 498_398], rel=2e-5)
    assert result["doubts"] == []


def test_spellings_of_a_group_are_joined_and_named(analyse):
    result = analyse("life", SAVED / "group_spellings.csv")
    (fit,) = result["fits"]
    assert (fit["specimens"], *values(fit, "exponent")) == pytest.approx([36, 7.53343], rel=2e-5)
    assert any("“used.”" in text and "“USED”" in text for text in result["warnings"])
    assert (
        analyse("life", SAVED / "group_spellings.csv", "--similar-names", "apart")["fits"][0]["specimens"]
        == 33
    )

"""The same results, laid out in other ways, must give what the plain table of one row a specimen gives."""

import numpy as np
import pytest

from support.commands import b_life, values

TIMES = {28: [823, 751, 765, 400], 36: [152, 258, 37, 90], 42: [36, 32, 23, 12]}


def long(header="voltage_kv,time_h", stress=lambda level: level):
    return "\n".join([header, *(f"{stress(level)},{time}" for level, own in TIMES.items() for time in own)])


def rows(lines, separator=","):
    return "".join(f"\n{separator.join(map(str, line))}" for line in lines)


@pytest.mark.parametrize(
    "text",
    [
        "Time (h)\n28 kV,36 kV,42 kV" + rows(zip(*TIMES.values(), strict=True)),
        "Standzeit in h\nNr;28kV;36kV;42kV" + rows(zip(range(1, 5), *TIMES.values(), strict=True), ";"),
        "Time to breakdown (h)" + rows((f"{level} kV", *own) for level, own in TIMES.items()),
        "Voltage (kV),t1 (h),t2 (h),t3 (h),t4 (h)" + rows((level, *own) for level, own in TIMES.items()),
    ],
)
def test_a_column_or_a_row_for_each_voltage(analyse, text):
    assert analyse("life", text)["fits"] == analyse("life", long())["fits"]


def test_times_with_no_unit_are_asked_about(analyse):
    assert "--unit" in analyse("life", "28 kV,36 kV,42 kV" + rows(zip(*TIMES.values(), strict=True)))


@pytest.mark.parametrize(("unit", "per_kv_mm"), [("kV/mm", 1), ("MV/m", 1), ("V/mil", 25.4)])
def test_a_field_as_the_stress(analyse, unit, per_kv_mm):
    text = long(f"Stress ({unit}),Time (h)", lambda level: level * per_kv_mm)
    (fit,), (plain,) = analyse("life", text, "--at-field", "6")["fits"], analyse("life", long())["fits"]
    assert [b_life(fit), *values(fit, "exponent")] == pytest.approx(
        [b_life(plain), *values(plain, "exponent")]
    )


def test_a_service_voltage_is_not_taken_for_a_field(analyse):
    assert "thickness" in analyse("life", long("E [kV/mm],Time (h)"), "--at", "6")


@pytest.mark.parametrize(
    "text",
    [
        "Probe;Neu [kV];Gealtert [kV]\n1;46;40\n2;51;38\n3;55;44\n4;58;>47\n5;49;",
        "Material,Sample 1 (kV),Sample 2 (kV),Sample 3 (kV),Sample 4 (kV),Sample 5 (kV)\n"
        "Neu,46,51,55,58,49\nGealtert,40,38,44,>47,",
    ],
)
def test_materials_side_by_side(analyse, text):
    found = [(fit["group"], fit["units"], fit["failures"]) for fit in analyse("weibull", text)["fits"]]
    assert found == [("Neu", 5, 5), ("Gealtert", 4, 3)]


def test_the_released_flags_for_samples_side_by_side_still_work(analyse):
    text = "New (kV),Aged (kV)\n61,41\n64,44\n70,50\n67,47\n"
    (aged,) = analyse("weibull", text, "--value", "Aged (kV)")["fits"]
    assert aged["scale"] == analyse("weibull", text)["fits"][1]["scale"]


def test_120_lots_are_fitted(analyse):
    strengths = 50 * np.random.default_rng(1).weibull(10, (120, 5))
    text = "Lot,BDV (kV)" + rows((f"L{i}", f"{one:.2f}") for i, lot in enumerate(strengths) for one in lot)
    assert len(analyse("weibull", text, "--group", "Lot")["fits"]) == 120

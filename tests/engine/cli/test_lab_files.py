"""Tables as labs write them, which could be taken to mean something else."""

import pytest

from support.life import PAPER_CABLE

FIVE = "Sample,BDV (kV)\n1,41\n2,44\n3,50\n4,47\n5,39\n"
HELD = "voltage_kv,time_h,failed\n30,100,1\n30,250,1\n30,400,0\n30,400,0\n40,10,1\n40,25,1\n40,31,1\n"
USED = "\n".join(PAPER_CABLE.read_text().splitlines()[:37])


def shapes(result):
    return [fit["shape"]["value"] for fit in result["fits"]]


@pytest.mark.parametrize(
    "text",
    [
        FIVE + "Avg.,44.2\nSt.dev.,4.4\n",
        FIVE + "\nMean value,44.2\nScatter (kV),4.4\nAlpha,46\n",
        FIVE + ",44.2\n,4.4\n",
        FIVE.replace(",", ",-").replace("-BDV", "BDV"),
    ],
)
def test_summaries_and_polarity_change_nothing_and_are_noted(analyse, text):
    result, clean = analyse("weibull", text), analyse("weibull", FIVE)
    assert shapes(result) == shapes(clean)
    assert len(result["warnings"]) > len(clean["warnings"])


def test_an_unnamed_specimen_is_not_taken_for_a_summary(analyse):
    assert analyse("weibull", FIVE + ",52\n")["fits"][0]["units"] == 6


@pytest.mark.parametrize(
    "text",
    [
        "Voltage Kv,Time H,Remarks\n30,100,\n30,250,\n30,400,no breakdown\n"
        "30,400,still running\n40,10,\n40,25,\n40,31,",
        "U (kV peak),time_h,failed,Number of specimens\n30,100,1,1\n30,250,1,\n30,400,0,2\n"
        "40,10,1,1\n40,25,1,1\n40,31,1,1",
    ],
)
def test_survivors_and_counts_in_other_words_give_the_same_fit(analyse, text):
    assert shapes(analyse("life", text)) == pytest.approx(shapes(analyse("life", HELD)))


def test_blanks_among_failures_alone_are_asked_about(analyse):
    text = HELD.replace(",0\n", ",\n")
    assert "--empty-status survived" in analyse("life", text)
    assert shapes(analyse("life", text, "--empty-status", "survived")) == shapes(analyse("life", HELD))


def test_a_group_named_once_holds_for_its_block(analyse):
    rows = HELD.splitlines()[1:]
    text = "\n".join(
        [
            "group,voltage_kv,time_h,failed",
            *(f"{'' if i else name},{row}" for name in "ab" for i, row in enumerate(rows)),
        ]
    )
    assert [(fit["group"], fit["specimens"]) for fit in analyse("life", text)["fits"]] == [("a", 7), ("b", 7)]


def test_steps_in_per_cent_are_a_ratio(analyse):
    assert shapes(
        analyse("life", USED.replace("step_ratio", "Step (%)").replace(",1.03,", ",3,"))
    ) == pytest.approx([1.44514], rel=1e-5)


def test_a_table_that_contradicts_its_steps_is_the_first_thing_said(analyse):
    assert "disagree in 35 of 36 rows" in " ".join(
        analyse("life", USED.replace(",1.03,", ",1.05,"))["warnings"][:2]
    )
    assert "Check the table first" in analyse("life", USED.replace("time_h", "time_s"))


def test_a_step_test_without_its_steps_is_not_quietly_taken_for_constant_voltage(analyse):
    text = "\n".join(["voltage_kv,time_h", *(",".join(row.split(",")[5:7]) for row in USED.splitlines()[1:])])
    assert "If this was a step test" in " ".join(analyse("life", text)["warnings"][:3])


def test_a_rooms_drift_is_no_thermal_test(analyse):
    rows = (f"{row},{21 + place % 3}" for place, row in enumerate(HELD.splitlines()[1:]))
    result = analyse("life", "\n".join(["voltage_kv,time_h,failed,temperature_c", *rows]))
    assert shapes(result) == pytest.approx(shapes(analyse("life", HELD)))


def test_samples_side_by_side_become_groups(analyse):
    result = analyse(
        "weibull", "New (kV),Aged (kV)\n61,41\n64,44\n70,50\n67,47\n59,39\n66,\n", "--beside", "Aged (kV)"
    )
    assert [fit["units"] for fit in result["fits"]] == [6, 5]
    assert shapes(result)[1] == shapes(analyse("weibull", FIVE))[0]
    assert result["comparison"]["mann_whitney"][0]["u"] == 0


def test_a_column_that_could_be_a_count_is_used_or_named(analyse):
    counted = analyse("weibull", "age_years,Anzahl\n20,3\n25,5\n30,8", "--value", "age_years")
    assert counted["fits"][0]["units"] == 16
    unknown = analyse("weibull", "age_years,Liczba\n20,3\n25,5\n30,8", "--value", "age_years")
    assert unknown["fits"][0]["units"] == 3
    assert "“Liczba” holds small whole numbers" in unknown["warnings"][0]

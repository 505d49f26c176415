"""Logs as labs keep them, and the hard cases, from the file to the answer."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from cablelife.engine.ageing.columns import AGEING, TEMPERATURE, TIME, VALUE
from cablelife.engine.ageing.model.customary import time_to_level_h
from cablelife.engine.ageing.settings import EndSettings, GroupSettings, ModelSettings, RuleSettings
from cablelife.engine.ageing.study import study
from cablelife.engine.errors import InputError
from cablelife.engine.importing.attempt import Request, attempt
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import notes_in
from cablelife.engine.tables.reading import DataFile, read_table, read_text
from cablelife.engine.tasks import catalogue
from cablelife.engine.tasks.ageing.analysis import ANALYSIS
from support import DATA
from support.ageing import Truth, as_csv

LOGS = DATA / "ageing"
WET_HEADER = "Ageing time [months],Breakdown strength [kV/mm]"


def wet(medians, months=(0, 3, 6, 12, 18, 24), more=""):
    """Return a log whose withdrawals have exactly these medians."""
    values = np.outer(medians, [0.93, 0.97, 1, 1.03, 1.07]).ravel()
    return as_csv(np.repeat(months[: len(medians)], 5), values, header=WET_HEADER) + more


def answered(text, *settings):
    """Return the first material's result, the answer, and the topics of all notes."""
    context = Context(ANALYSIS.add_table(Project(), read_text(text, AGEING)).with_settings(*settings))
    blocks = ANALYSIS.sections[0].build(context)
    return next(iter(context.shared(study).results.values())), blocks[0], {n.topic for n in notes_in(blocks)}


def kind_with_no_job(file):
    request = Request((), list(catalogue.table_specs().values()), catalogue.optional_tables())
    result = attempt(file, request)
    return result.request.spec, result


@pytest.mark.parametrize("name", ["wet_ageing", "wet_ageing_wide", "elongation", "end_points"])
def test_a_logbook_needs_no_job_and_no_question(name):
    spec, result = kind_with_no_job(DataFile.open(LOGS / f"{name}.xlsx"))
    assert (spec, list(result.questions), result.bad) == (AGEING, [], {})


@pytest.mark.parametrize(
    "text",
    [
        "specimen,group,temperature_c,time_h,failed\na,A,170,1764,1\nb,A,170,2772,1\nc,A,190,408,0\n",
        "Specimen,Group,Time [h],Breakdown voltage [kV],Failed\na,A,1.5,48,1\nb,A,2.1,52,1\nc,A,2.4,56,1\n",
        "5 min,15 min,30 min\n52,45,41\n55,47,43\n58,44,40\n",
    ],
)
def test_other_kinds_of_file_are_left_to_their_tasks(text):
    spec, result = kind_with_no_job(DataFile.pasted(text))
    assert AGEING not in (spec, *result.candidates[:1])


@pytest.mark.parametrize("name", ["wet_ageing", "wet_ageing_wide"])
def test_the_wet_logbooks_pass_their_own_rule(name):
    context = Context(ANALYSIS.add_table(Project(), read_table(LOGS / f"{name}.xlsx", AGEING)))
    answer, (result,) = ANALYSIS.sections[0].build(context)[0], context.shared(study).results.values()
    assert [w.median for w in result.withdrawals] == pytest.approx([51.2, 33.85, 28.95, 23.7])
    assert result.withdrawals[-1].retained.value == pytest.approx(23.7 / 51.2)
    assert (answer.lead.headline, answer.doubts) == ("PASS after 24 months.", [])
    assert "4 with 18.2" in answer.lead.text


@pytest.mark.parametrize(
    "text",
    [
        "Ofentemperatur [°C];Alterungsdauer [Tage];Reißdehnung [%]\nRT;ungealtert;500,5\n135;7;400\n135;14;300\n",
        "Température (°C);Durée de vieillissement (semaines);Allongement (%)\n;0;500,5\n135;1;400\n135;2;300\n",
        "TempC,TimeH,Response\n135,0,500.5\n135,168,400\n135,336,300\n",
        "Oven [°F],Ageing time,Tensile strength (MPa)\n-,as received,500.5\n275,1 week,400\n275,14 days,300\n",
        "Elongation [%]\nNo.,unaged,1 week at 135 °C,14 d at 135 °C\n1,500.5,400,300\n",
        "Elongation [%]\nAgeing time [h],135 °C,150 °C\n0,500.5,\n168,400,\n336,300,\n",
        "Oven [°C],Ageing time [h],Specimen 1,Specimen 2,Mean\n135,0,500.5,,500.5\n,168,400,,400\n,336,,300,300\n",
        "Ageing time [h],0,168,336\n135 °C,500.5,400,300\n",
    ],
)
def test_other_languages_units_and_layouts_read_alike(text):
    table = read_text(text, AGEING)
    assert table.numbers(TIME) == pytest.approx([0, 168, 336])
    assert table.numbers(VALUE) == pytest.approx([500.5, 400, 300])
    assert table.numbers(TEMPERATURE)[1:] == pytest.approx([135, 135])
    assert not table.doubts()


def test_materials_side_by_side_become_groups_and_two_properties_need_a_choice():
    table = read_text("Ageing time [weeks],XLPE [kV/mm],EPR [kV/mm]\n0,50,40\n4,44,38\n", AGEING)
    assert table.groups(["group"]) == {"XLPE": [0, 1], "EPR": [2, 3]}
    with pytest.raises(InputError, match="Which is it"):
        read_text("Ageing time [h],Elongation [%],Tensile strength [MPa]\n0,500,20\n168,400,19\n", AGEING)


@pytest.mark.parametrize(
    ("text", "outcome", "words"),
    [
        (wet([30], [12]), "no time", "same ageing time"),
        (wet([50, 30], [0, 12]), "no time", "60.0 %"),
        (wet([50, 50.5, 49.8, 50.2]), "no decline", "no decline so far"),
        (f"{WET_HEADER}\n0,50\n6,0\n", "no time", "0 kV/mm, or 0 %"),
        (wet([50, 55, 60, 66]), "no decline", "132 %"),
        (wet([50, 38, 34, 33, 33, 33]), "levels off", "levels off at 6"),
        (wet([42, 35, 28, 23], [3, 6, 12, 24]), "no time", "No unaged specimen"),
        (as_csv(*(Truth(activation_k=-3000).test(1))), "no time", "hotter ovens are not shown"),
    ],
)
def test_no_time_is_given_that_the_test_does_not_hold(text, outcome, words):
    result, answer, _ = answered(text)
    assert (result.outcome, result.time_h, result.index_c) == (outcome, None, None)
    assert words in answer.text


@pytest.mark.parametrize(
    ("text", "topic"),
    [
        (wet([50, 60, 55, 40, 28, 18]), "rises_first"),
        (wet([50, 48, 46, 43, 39, 36]), "beyond_time"),
        (wet([50, 20, 15, 10, 7, 5]), "before_first"),
        (wet([50, 40, 30, 15, 6], more="24,0\n24,1.5\n"), "zero"),
        (wet([50, 42, 35, 28], more="12,280\n"), "slip"),
        (wet([50, 42, 35, 24], more="0,>52\n"), "censored"),
        (as_csv(*Truth().test(1, unaged=0)), "no_unaged"),
        (as_csv(*Truth().test(1, [120, 135])), "two_ovens"),
        (wet([50, 42, 35, 24], more="12,25,flashover\n").replace("mm]", "mm],Remarks"), "remarks"),
    ],
)
def test_each_weakness_is_named(text, topic):
    assert topic in answered(text)[2]


def test_a_clean_test_has_only_the_caution_on_its_extrapolation():
    result, _, topics = answered(as_csv(*Truth().test(1)), EndSettings(service_c=90))
    assert topics == {"beyond_ovens"}
    assert result.time_h.lower < Truth().half_life_h(90) < result.time_h.upper
    assert result.customary.index_c.lower < Truth().index_c() < result.customary.index_c.upper


def test_two_materials_share_one_caution_on_their_indices():
    tests = [Truth(half_h=half_h, sigma=0.01).test(1) for half_h in (1500, 3000)]
    columns = (*np.hstack(tests), np.repeat(["A", "B"], len(tests[0][0])))
    table = read_text(as_csv(*columns, header="time_h,value,temperature_c,group"), AGEING)
    notes = notes_in(ANALYSIS.sections[0].build(Context(Project().with_tables(table))))
    (note,) = (note for note in notes if note.topic == "beyond_ovens")
    assert f"up to {120 - Truth().index_c():.0f} K below" in note.fact


def test_one_withdrawal_gives_a_time_once_the_power_is_assumed():
    result, *_ = answered(wet([50, 25], [0, 12]), ModelSettings(power=1))
    assert result.time_h.value == pytest.approx(8766)


def test_a_sudden_fall_may_have_come_at_any_time_between_two_withdrawals():
    time_h = answered(wet([50, 50, 50, 50, 50, 10]))[0].time_h
    assert [time_h.lower, time_h.upper] == pytest.approx([1.5 * 8766, 2 * 8766])


def test_a_bend_stands_in_the_answer_with_what_the_coolest_ovens_give():
    time_h, value, oven_c = Truth().test(2, [110, 120, 135, 150])
    _, answer, _ = answered(as_csv(np.where(oven_c == 110, 0.6 * time_h, time_h), value, oven_c))
    assert [note.topic for note in answer.notes] == ["bent"]
    assert "two coolest ovens alone" in answer.on_paper


def test_one_oven_gives_no_time_in_service_and_its_readings_are_no_ovens():
    time_h, value, oven_c = Truth().test(1, [135])
    result, _, topics = answered(
        as_csv(time_h, value, oven_c + np.resize([-0.4, 0.4], len(value))), EndSettings(service_c=90)
    )
    assert (result.at_c, result.index_c, "one_oven" in topics) == (135, None, True)


@pytest.mark.parametrize("unaged", ["", "0,100\n0,100\n"])
def test_values_in_per_cent_retained_start_from_100(unaged):
    result, _, topics = answered(
        f"Time [h],Retained elongation [%]\n{unaged}100,70.8\n200,50.1\n400,24.9\n600,12.5\n"
    )
    assert result.parameters["initial"].upper == pytest.approx(100)
    assert result.time_h.value == pytest.approx(200, rel=0.01)
    assert "no_unaged" not in topics


def test_materials_in_different_ovens_are_fitted_apart(run):
    tests = Truth().test(1), Truth(half_h=700).test(2, [100, 115, 130])
    columns = (np.concatenate(parts) for parts in zip(*tests, strict=True))
    text = as_csv(*columns, ["A"] * 80 + ["B"] * 80, header="time_h,value,temperature_c,group")
    for fit, truth in zip(run("ageing", text)["fits"], (Truth(), Truth(half_h=700)), strict=True):
        assert fit["temperature_index_c"]["value"] == pytest.approx(truth.index_c(), abs=1.5)
        assert fit["time_to_end_h"] is None


def test_another_condition_is_doubted_until_it_is_grouped_by():
    rows = [
        f"{t},{hz},{50 * np.exp(-t / 30) + d:.1f}"
        for hz in (50, 500)
        for t in (0, 6, 12, 24)
        for d in (-1, 0, 1)
    ]
    text = "\n".join(["Ageing time [months],Ageing frequency [Hz],Breakdown strength [kV/mm]", *rows])
    assert answered(text)[1].doubts
    assert not answered(text, GroupSettings(group_by=("Ageing frequency [Hz]",)))[1].doubts


def test_a_group_of_unaged_specimens_serves_the_others():
    text = "Condition,Ageing time [h],Elongation [%]\nNew,0,500\nAir,100,400\nAir,200,300\nOil,100,250\nOil,200,100\n"
    result, _, topics = answered(text)
    assert (result.withdrawals[-1].retained.value, "shared_unaged" in topics) == (0.6, True)


@pytest.mark.parametrize(("header", "groups"), [("Batch", 1), ("Material", 2)])
def test_groups_that_only_name_the_ovens_are_joined_unless_they_are_materials(header, groups):
    text = f"{header},Oven [°C],Time to end point [h]\nA,120,5300\nA,120,5000\nB,135,1500\nB,135,1600\n"
    assert len(Context(Project().with_tables(read_text(text, AGEING))).shared(study).results) == groups


def test_an_oven_gets_the_root_of_its_cubic_and_none_before_the_end_point():
    time_h = np.array([0.0, 100, 200, 300, 400])
    assert time_to_level_h(time_h, 100 - 90 * (time_h / 400) ** 3, 50) == pytest.approx(400 / 1.8 ** (1 / 3))
    assert time_to_level_h(time_h, np.array([100.0, 99, 95, 90, 80]), 50) is None


def test_the_bounds_oven_by_oven_are_as_wide_as_the_scatter_of_repeated_tests():
    def index_c(seed):
        time_h, value, oven_c = Truth().test(seed)
        times_h = []
        for oven in (120, 135, 150):
            levels_h = np.unique(time_h[(oven_c == oven) | (time_h == 0)])
            means = np.array([value[(time_h == h) & ((oven_c == oven) | (h == 0))].mean() for h in levels_h])
            times_h.append(time_to_level_h(levels_h, means, means[0] / 2))
        slope, level = np.polyfit(1 / (np.array([120, 135, 150]) + 273.15), np.log(times_h), 1)
        return slope / (np.log(20_000) - level) - 273.15

    ours = answered(as_csv(*Truth().test(1)))[0].customary.index_c
    assert ours.value == pytest.approx(index_c(1), abs=1e-3)
    assert ours.upper - ours.value == pytest.approx(2 * np.std(list(map(index_c, range(150)))), rel=0.3)


def test_three_withdrawals_cannot_exclude_a_shared_error_so_the_bounds_allow_for_one():
    result, *_ = answered(wet([50, 36, 30, 24], [0, 6, 12, 24]))
    regression, unaged = result.decline.regression, np.array([[0.0, 1, 0, 0]])
    plain = replace(regression, wary=False)
    widening = regression.margins(unaged, 0.95) / plain.margins(unaged, 0.95)
    assert widening == pytest.approx(stats.t.ppf(0.975, 3) / stats.t.ppf(0.975, 17))


@pytest.mark.parametrize(
    ("header", "hours", "quantity"),
    [("Weeks in water,ACBD (kV/mm)", 168, "ACBD"), ("Tage im Ofen,Reißdehnung [%]", 24, "Reißdehnung")],
)
def test_a_header_that_opens_with_its_unit_needs_no_question(header, hours, quantity):
    result, answer, _ = answered(wet([50, 40, 32, 20]).replace(WET_HEADER, header))
    assert result.material.specimens.time_h.max() == 12 * hours and f"median {quantity} " in answer.text


def test_a_flashover_at_the_termination_is_no_breakdown_of_the_specimen():
    text = wet([50, 40, 32, 20], more="0,41,flashover at the termination\n").replace("mm]", "mm],Remarks")
    assert answered(text)[0].material.specimens.failed.tolist().count(False) == 1


def test_the_command_gives_the_documented_keys(run):
    (fit,) = run("ageing", LOGS / "elongation.xlsx", "--at-temperature", 90)["fits"]
    assert list(fit) == [
        "group",
        "initial",
        "power",
        "sigma",
        "activation_k",
        "time_to_end_h",
        "temperature_index_c",
        "halving_k",
    ]
    assert fit["time_to_end_h"]["value"] == pytest.approx(83170, abs=1)
    (line,) = run("ageing", LOGS / "end_points.xlsx")["fits"]
    assert (line["initial"], line["power"]) == (None, None)
    assert line["temperature_index_c"]["value"] == pytest.approx(105, abs=0.5)
    (limited,) = run("ageing", wet([50, 40, 32, 20.5]), "--limit", 32, "--power", 1)["fits"]
    assert limited["time_to_end_h"]["value"] == pytest.approx(8766 / 2, rel=0.01)
    assert "not declined" in run("ageing", wet([50, 50, 50]))["warnings"][0]
    assert "per cent" in run("ageing", wet([50, 40, 30]), "--end-point", 0.5)
    assert "Row 3" in run("ageing", "time_h,value,temperature_c\n0,5,\n10,4,\n20,3,120\n")
    assert "no measured values" in run("ageing", "Ageing time [h],Oven [°C]\n100,120\n200,135\n")


def test_a_logs_own_end_point_and_rule_give_way_to_the_next_logs_but_the_users_stay():
    first = read_text(f"End point: 70 % of initial\nRequirement: all > 14\n{wet([50, 40, 30])}", AGEING)
    project, plain = ANALYSIS.add_table(Project(), first), read_text(wet([50, 40, 30]), AGEING)

    def chosen(project):
        return project.settings(EndSettings).end_point, project.settings(RuleSettings).rule

    assert chosen(project) == (0.7, "all > 14")
    assert chosen(ANALYSIS.add_table(project, plain)) == (0.5, "")
    typed = project.with_settings(EndSettings(end_point=0.6), RuleSettings(rule="all > 20"))
    assert chosen(ANALYSIS.add_table(typed, first)) == (0.6, "all > 20")
    assert "rule_unjudged" in answered(f"Requirement: see the contract\n{wet([50, 40, 30])}")[2]


@pytest.mark.parametrize(
    ("last", "rule", "headline", "words"),
    [
        ("15 16 19 20 23 24", "all 6 > 14, 4 > 18, 2 > 22", "PASS after 24 months.", "row 6 with 19"),
        ("15 16 18 20 23 24", "all 6 > 14, 4 > 18, 2 > 22", "FAIL after 24 months.", "3 of 6 are above 18"),
        ("15 16 18 20 23 24", "all 6 > 14,4 ≥ 18", "PASS", "at or above 18"),
        ("14 16 19 20 23 24", "all 6 > 14; 2 above 22 kV/mm at 2 years", "FAIL", "row 4 with 14"),
        (">13 16 19 20 23 24", "all > 14", "NOT DECIDED", "over 13"),
        ("19 20 23 24 25", "all 6 > 14", "NOT DECIDED", "has 5"),
        ("13 20 23 24 25", "all 6 > 14", "FAIL", "with 13"),
        ("15 15 15 15 19 20 23 24", "4 of 6 > 18", "NOT DECIDED", "has 8"),
        ("20 21 22", "all > 14 at 36 months", "NOT DECIDED after 36 months.", "no such withdrawal"),
        ("20 21 22", "alle > 0,205 MV/cm", "FAIL", "20.5 kV/mm"),
        ("20 26 27", "median >= 50 % retained", "PASS", "25.00 kV/mm"),
        ("20 26 27", "mean > 50 % of unaged", "FAIL", "24.33"),
    ],
)
def test_the_pass_rule(last, rule, headline, words):
    text = f"{WET_HEADER}\n0,49\n0,51\n" + "".join(f"24,{value}\n" for value in last.split())
    lead = answered(text, RuleSettings(rule=rule))[1].lead
    assert lead.headline.startswith(headline)
    assert words in lead.text


@pytest.mark.parametrize(
    "rule", ["good", "all < 14", "all 6 > 14, 7 > 18", "all > 14 or 4 > 18", "all > 14 at noon"]
)
def test_a_rule_that_cannot_be_read_is_refused(rule):
    with pytest.raises(InputError, match="Pass rule"):
        RuleSettings.of({"rule": rule})


def test_a_rule_in_another_quantity_gives_no_verdict():
    _, answer, _ = answered(wet([50, 40, 30]), RuleSettings(rule="all > 14 kV"))
    assert "PASS" not in answer.text
    assert "not judged" in answer.on_paper

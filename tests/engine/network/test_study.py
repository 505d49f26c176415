"""From currents to temperatures, lives and replacements."""

import hashlib
import math
import subprocess
import sys
from datetime import date
from functools import cache

import numpy as np
import pandapower as pp
import pytest

from cablelife.engine import thermal
from cablelife.engine.assets import columns as assets
from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.network import columns as col
from cablelife.engine.network import outlook as outlooks
from cablelife.engine.network import study as studies
from cablelife.engine.network.cables import network_cables
from cablelife.engine.network.model import heating_run
from cablelife.engine.network.outlook import all_outlooks, chosen_outlook
from cablelife.engine.network.replacements import replacements
from cablelife.engine.network.scenarios import Case
from cablelife.engine.network.settings import (
    BudgetSettings,
    CableSettings,
    GroundSettings,
    PlanSettings,
    ViewSettings,
)
from cablelife.engine.network.source import network
from cablelife.engine.notes import screen_text
from cablelife.engine.progress import CancelledError, silent
from cablelife.engine.project.context import Context, Results
from cablelife.engine.project.model import Project
from cablelife.engine.report.assembly import report_on
from cablelife.engine.report.blocks import Answer
from cablelife.engine.report.text import as_text
from cablelife.engine.tables.reading import read_table, read_text
from cablelife.engine.tables.table import Table
from cablelife.engine.tasks.changes import data_changes
from cablelife.engine.tasks.network.analysis import ANALYSIS
from cablelife.engine.tasks.network.saving import save_lines
from cablelife.engine.thermal.ageing import AgeingSettings
from support.network import CABLE, feeder, profile_table, project_of, runpp_a

PAPER = CableSettings(cable_type="PILC-10kV-3x150-Al")


def steady(factor, steps=4):
    return profile_table({"load": [factor] * steps, "sgen": [0] * steps})


def daily(days, step_h=1):
    hours = np.arange(0, 24 * days, step_h)
    return {"load": 0.6 + 0.3 * np.sin(hours * math.pi / 12) + 0.1 * np.cos(hours / 300), "sgen": 0 * hours}


def facts(notes):
    return {note.topic: note.fact for note in notes}


@cache
def feeder_results():
    Context(project_of(None), results=(results := Results())).shared(network)
    return results


def context_of(*parts, net=None):
    """Return a context in which the unchanged feeder is built already, and nothing else is known."""
    results = Results()
    results.entries.update(feeder_results().entries)
    return Context(project_of(net, *parts), results=results)


def outlook_of(*parts, net=None):
    return chosen_outlook(context_of(*parts, net=net))


def first_year(*parts, net=None):
    return outlook_of(*parts, net=net).years[2030]


def test_a_constant_load_gives_the_steady_state_and_montsingers_life():
    result = outlook_of(steady(1.0), PAPER)
    year, circuit, net = result.years[2030], result.cables[0].circuit, feeder()
    net.sgen["scaling"] = 0.0
    assert year.peak_current_a == pytest.approx(runpp_a(net), abs=0.01)
    peak_c = year.tally.peak_c[0]
    assert thermal.rating(circuit, peak_c).current_a == pytest.approx(year.peak_current_a[0], rel=0.003)
    assert year.life_used[0].value == pytest.approx(2 ** ((peak_c - 65) / 8) / 40, rel=1e-6)
    assert result.lives[0].years.value == pytest.approx(40 / 2 ** ((peak_c - 65) / 8), rel=1e-6)
    assert result.order_by_life(2030) == [0, 1, 2, 3, 4]


def test_the_warm_start_matches_a_year_that_has_always_repeated():
    ground = GroundSettings(ground_c=12, ground_swing_k=6)
    study = studies.study(context_of(PAPER, ground))
    cable = study.cables.items[0]
    year = study.year_with_steps(cable, Case(factors=(1.8, 1, 1)), silent)
    heating = thermal.Heating([cable.circuit])
    for _ in range(4):
        repeated_c = heating.advance(year.currents_a, 8766 / 35136)
    assert np.ptp(repeated_c) > 40
    assert abs(year.temperatures_c - repeated_c).max() < 1


def test_the_size_of_a_chunk_changes_nothing(monkeypatch):
    profiles = profile_table(daily(60))
    whole = first_year(profiles, PAPER)
    monkeypatch.setattr(heating_run, "_CHUNK_VALUES", 1)
    monkeypatch.setattr(heating_run, "_GROUP_CIRCUITS", 2)
    assert first_year(profiles, PAPER).tally.peak_c == pytest.approx(whole.tally.peak_c, abs=1e-3)


def test_an_unsolved_step_is_reported_and_enters_no_sum():
    loads = [1.0] * 24
    whole = first_year(profile_table({"load": loads}), PAPER)
    loads[0] = loads[7] = 900
    context = context_of(profile_table({"load": loads}), PAPER)
    result = context.shared(chosen_outlook)
    year = result.years[2030]
    assert year.unsolved.tolist() == [0, 7]
    assert year.peak_current_a == pytest.approx(whole.peak_current_a)
    assert year.life_used[0].value == pytest.approx(whole.life_used[0].value, rel=1e-6)
    assert "2 steps (8.3 %), first at 2025-01-01 00:00" in facts(result.notes)["unsolved_steps"]
    assert "far too favourable" in ANALYSIS.sections[0].build(context)[0].text
    with pytest.raises(NoEstimateError, match="converges at no step"):
        first_year(steady(900))


def test_the_season_moves_on_through_a_gap():
    ground = GroundSettings(ground_c=10, ground_swing_k=10, warmest_day=200)
    load = [0.0 if day < 10 or day > 195 else None for day in range(205)]
    year = first_year(profile_table({"load": load, "sgen": load}, step="D"), ground)
    assert year.tally.total_h == 19 * 24
    assert year.tally.peak_c == pytest.approx(20, abs=0.1)


def test_each_property_comes_from_the_most_particular_place():
    net = feeder()
    net.line.loc[4, "type"] = "ol"
    net.line.loc[3, "parallel"] = 2
    listed = read_text(
        "cable,cable_type,year_laid,insulation\nL0,XLPE-20kV-1x95-Al,1980,\nl1,XLPE-20kV-1x95-Cu,1985,\n"
        "L2,,,PILC\nElsewhere,,1990,",
        assets.CABLES,
    )
    lines = read_text("index,name,type,Depth [cm],soil\n,L0,XLPE-20kV-1x240-Al,120,\n1,,,,2.5", col.LINES)
    result = network_cables(Context(project_of(net, listed, lines, CableSettings(year_laid=2000))))
    assert [cable.circuit.cable.name for cable in result.items] == [
        "XLPE-20kV-1x240-Al",
        "XLPE-20kV-1x95-Cu",
        "PILC-20kV-3x150-Al",
        "XLPE-20kV-1x150-Al",
    ]
    assert [bool(cable.guess) for cable in result.items] == [False, False, True, True]
    assert [one.year_laid for one in result.items] == [1980, 1985, 2000, 2000]
    laid = [one.circuit.installation for one in result.items]
    assert [(one.depth_m, one.soil_resistivity_km_w, one.neighbours) for one in laid] == [
        (1.2, 1, 0),
        (0.8, 2.5, 0),
        (0.8, 1, 0),
        (0.8, 1, 1),
    ]
    notes = screen_text(result.notes)
    for words in ("No cable type fits 1 cable (L2)", "2 cables is a guess", "“Elsewhere”", "1 overhead line"):
        assert words in notes


@pytest.mark.parametrize(
    ("spec", "text", "message"),
    [
        (col.LINES, "name,depth_m\nL9,1", "Row 2.*no line “L9”"),
        (col.LINES, "name,depth_m\nL1,1\n1,2", "Row 3.*already in row 2"),
        (col.LINES, "index,name,depth_m\n1,L2,1", "line 1 is “L1”, not “L2”"),
        (
            col.LINES,
            "name,cable_type\nL1,XLPE-20kV-1x151-Al",
            "Row 2.*nearest names are .*XLPE-20kV-1x150-Al",
        ),
        (col.LINES, "name,depth_m\nL1,80", "Row 2.*at most 30 m"),
        (col.LINES, "name,neighbours\nL1,1.5", "L1: .*whole"),
        (col.SCENARIOS, "scenario,load_factor\na,1\na,2", "Row 3.*already a scenario"),
        (col.SCENARIOS, "scenario,open_switches\na,4", "Row 2.*no switch with the index or name “4”"),
        (col.ADDITIONS, "bus,kind,power_mw\nB9,pv,1", "Row 2.*no bus"),
        (col.ADDITIONS, "scenario,bus,kind,power_mw\nb,B2,pv,1", "no scenario “b”"),
    ],
)
def test_bad_rows_are_named(spec, text, message):
    with pytest.raises(InputError, match=message) as refusal:
        outlook_of(steady(1), read_text(text, spec))
    assert refusal.value.table in (spec.key, None)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_the_saved_table_of_lines_reads_back(tmp_path, suffix):
    save_lines(context_of(), tmp_path / f"lines{suffix}")
    table = read_table(tmp_path / f"lines{suffix}", col.LINES)
    assert {column.name for column in table.columns} == {one.name for one in col.LINES.columns if one.common}
    assert len(network_cables(context_of(table)).items) == 5


def test_a_switching_state_moves_the_load_and_names_what_is_cut_off():
    net = feeder()
    pp.create_switch(
        net, 6, pp.create_line(net, 1, 6, 3, CABLE, name="Tie"), "l", closed=False, name="Tie, north"
    )
    text = 'scenario,close_switches,lines_out\nfed round,"Tie, north",L0\ncut off,,3; L4'
    (round_, cut), _ = all_outlooks(Context(project_of(net, steady(1), read_text(text, col.SCENARIOS))))
    assert round_.years[2030].peak_current_a[0] == 0
    assert round_.years[2030].peak_current_a[5] > 230
    assert round_.years[2030].tally.peak_c[0] == pytest.approx(20)
    assert "3.80 MW" in facts(cut.notes)["unsupplied_load"]


def growing(percent, **more):
    return Table.of(col.SCENARIOS, {"scenario": ["growth"], "load_growth_pct": [percent], **more})


@pytest.mark.parametrize("percent", [6, 10, 15])
def test_steep_growth_is_followed_closely(monkeypatch, percent):
    parts = (profile_table(daily(2)), PAPER, growing(percent), PlanSettings(first_year=2030, growth_years=10))
    result = chosen_outlook(context := context_of(*parts))
    monkeypatch.setattr(outlooks, "YEARS_APART", 1)
    exact = [life.years.value for life in chosen_outlook(context).lives]
    assert [life.years.value for life in result.lives] == pytest.approx(exact, abs=0.2, rel=0.02)


def test_growth_interpolated_is_growth_calculated_every_year(monkeypatch):
    parts = (profile_table(daily(2)), PAPER, growing(3), PlanSettings(first_year=2030, growth_years=18))
    result = chosen_outlook(context := context_of(*parts))
    assert list(result.years) == [2030, 2035, 2040, 2045, 2048]
    monkeypatch.setattr(outlooks, "YEARS_APART", 1)
    exact = chosen_outlook(context)
    used = np.cumsum([0, *(year.life_used[0].value for year in exact.years.values())])
    too_hot = next(
        i for i, year in enumerate(exact.years.values()) if year.tally.peak_c[0] > exact.emergency_c[0]
    )
    # The life ends in the year that passes the emergency temperature, if it is not used up before.
    assert exact.lives[0].years.value == pytest.approx(
        min(np.interp(1, used, range(len(used))), too_hot), abs=0.5
    )
    assert 5 < exact.lives[0].years.value < 18
    for ours, right in zip(result.lives, exact.lives, strict=True):
        assert ours.years.value == pytest.approx(right.years.value, abs=0.2)


def test_without_a_first_year_the_lives_count_from_the_contexts_date():
    project = project_of(None, steady(1), PlanSettings())
    assert chosen_outlook(Context(project, today=date(2041, 3, 1))).first_year == 2041


def test_growth_beyond_the_network_is_said_so():
    result = outlook_of(steady(1), growing(60))
    assert not result.complete
    assert result.notes[0].topic == "growth_cut_short"


def test_past_service_is_that_of_the_network_as_it_is():
    laid = PAPER.changed(year_laid=2000)
    before = first_year(steady(0.8), laid).life_used[0].value
    result = outlook_of(steady(0.8), laid, growing(0, load_factor=[1.25]))
    after = result.years[2030].life_used[0].value
    assert after > 4 * before
    assert result.lives[0].years.value == pytest.approx((1 - 30 * before) / after)
    assert "without this scenario" in result.lives[0].assumption


def test_replacements_add_up_lengths_and_prices():
    net = feeder()
    net.line.loc[0, "parallel"] = 2
    # With so slow a rise in ageing, every cable lasts about its ten years.
    ageing = AgeingSettings(
        xlpe_life_years=10, xlpe_reference_c=20, xlpe_activation_k=1000, xlpe_activation_range_k=()
    )
    lines = read_text("name,year_laid,cost_per_km\nL0,1990,300\nL1,2025,", col.LINES)
    result = outlook_of(profile_table({"load": [0.01], "sgen": [0]}), ageing, lines, net=net)
    assert [life.end_year for life in result.lives] == [2030, 2034, 2039, 2039, 2039]
    plan = replacements(result, BudgetSettings(cost_per_km=100))
    assert plan.km[0, :10].tolist() == [2, 0, 0, 0, 1.25, 0, 0, 0, 0, 5.25]
    assert plan.total_cost.value == 2 * 300 + 6.5 * 100
    assert replacements(result, BudgetSettings(years=9)).total_km.value == 3.25
    assert replacements(result, BudgetSettings()).total_cost is None


def test_an_overloaded_cable_is_never_an_all_clear():
    profiles = profile_table({"load": [2.6] * 6 + [0.3] * 900, "sgen": [0] * 906})
    context = context_of(profiles, AgeingSettings(xlpe_life_years=1000))
    for section in ANALYSIS.sections[:3]:
        text = section.build(context)[0].text
        assert "Overloaded" in text or "temperature limit" in text or "its limit is 90 °C" in text


def test_choices_and_other_scenarios_calculate_nothing_again(monkeypatch):
    runs, run_year = [], studies.run_year
    monkeypatch.setattr(studies, "run_year", lambda *a, **k: runs.append(1) or run_year(*a, **k))
    project, results = project_of(None, steady(1)), Results()
    two = read_text("scenario,load_factor\nsame,1\nmore,1.1", col.SCENARIOS)
    for changed in (project, project.with_settings(ViewSettings(line="L3")), project.with_tables(two)):
        Context(changed, results=results).shared(ANALYSIS.sections[0].build)
    assert len(runs) == 1


def test_progress_rises_and_can_cancel():
    seen = []

    def progress(done, doing):
        if doing:
            seen.append(done)
        if doing and done > 0.5:
            raise CancelledError

    with pytest.raises(CancelledError):
        chosen_outlook(Context(project_of(None, growing(1)), progress))
    assert len(seen) > 10
    assert seen == sorted(seen)


@pytest.mark.parametrize("steps", [1, 2, 1200])
def test_every_tab_answers(steps):
    context = context_of(steady(3, steps), ViewSettings(line="nowhere"))
    for section in ANALYSIS.sections[:3]:
        first = section.build(context)[0]
        assert isinstance(first, Answer)
        assert "nan" not in first.text


def test_the_analysis_loads_without_the_heavy_libraries():
    heavy = "{'scipy', 'pandas', 'pandapower'}"
    code = f"import sys, cablelife.engine.tasks.network.analysis; sys.exit(bool({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_what_the_network_and_the_register_hold_in_their_own_words():
    net = feeder()
    net.line.loc[4, "type"] = "OHL"
    listed = Table.of(assets.CABLES, {"cable": ["L0"], "cable_type": ["NAKBA 3x95"]})
    result = Context(project_of(net, listed)).shared(network_cables)
    assert result.overhead_rows == [4]
    assert result.items[0].guess.doubtful
    assert "no type “NAKBA 3x95”" in screen_text(result.notes)


def test_a_doubt_opens_every_answer_and_its_advice_is_not_printed():
    listed = read_text("cable,from,to,length_km,system_kv\nA,S,T,1,10\nB,T,U,1,\nC,U,S,1,", assets.CABLES)
    stations = read_text("station,supply,peak_mw\nS,1,\nT,0,1\nU,0,1", assets.STATIONS)
    project, results = Project().with_tables(listed, stations, steady(1)), Results()
    for section in ANALYSIS.sections[:3]:
        answer = Context(project, results=results).shared(section.build)[0]
        assert ([doubt.topic for doubt in answer.doubts], answer.shown_keys) == (["closed_loop"], ())
    (lead,) = report_on(project, ANALYSIS.sections[:1], cache=results).cover.leads.values()
    assert lead.on_paper.count(answer.doubts[0].fact) == 1
    assert answer.doubts[0].advice not in lead.on_paper


def test_what_no_profile_drives_is_named():
    net = feeder()
    pp.create_ward(net, 3, 0.2, 0, 0, 0)
    added = Table.of(col.ADDITIONS, {"bus": ["B4"], "kind": ["wind"], "power_mw": [1]})
    notes = {note.topic: note for note in outlook_of(profile_table({"load": [1, 1]}), added, net=net).notes}
    assert "“ward”" in notes["constant_elements"].fact
    assert "a column wind" in notes["constant_additions"].advice


def test_an_own_network_drops_the_examples_plan_but_not_what_was_typed(tmp_path):
    pp.to_json(feeder(), path := tmp_path / "mine.json")
    project = ANALYSIS.examples[1].load(Project())
    project = project.with_settings(project.settings(GroundSettings).changed(depth_m=1.3))
    opened = ANALYSIS.sections[0].openers[0].load(project, path)
    assert (opened.tables, opened.settings(GroundSettings)) == ({}, GroundSettings(depth_m=1.3))
    assert opened.settings(CableSettings).year_laid is None
    assert data_changes(opened, ANALYSIS.examples[1].load(opened)) == {
        "Network": "replaces “Network” (mine.json)"
    }
    report = report_on(opened, ANALYSIS.sections[:1])
    assert dict(report.cover.facts)["Network"] == "mine.json."
    assert f"SHA-256: {hashlib.sha256(path.read_bytes()).hexdigest()}" in as_text(report.blocks)

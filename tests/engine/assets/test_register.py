"""One set of cables for all field work."""

from datetime import date
from functools import cache

import pytest
from scipy import stats

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.faults import SpanSettings, log_span, read_faults
from cablelife.engine.assets.matching import NameSuggester
from cablelife.engine.assets.register import read_register
from cablelife.engine.days import date_of
from cablelife.engine.project.context import Context
from cablelife.engine.project.file import open_project
from cablelife.engine.project.model import Project
from cablelife.engine.report.text import as_text
from cablelife.engine.tables.reading import read_table
from cablelife.engine.tables.table import Table
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tasks import catalogue
from cablelife.engine.tasks.cables import checks, listing, page
from cablelife.engine.tasks.cables.settings import PageSettings, SearchSettings
from cablelife.engine.tasks.example_utility import load_utility
from support import DATA

SAVED = DATA / "as_saved"
FILES = {
    col.CABLES: "cable_list.xlsx",
    col.FAULTS: "fault_log.xlsx",
    MEASUREMENTS: "tan_delta_campaigns.xlsx",
}


@cache
def saved_table(spec):
    return read_table(SAVED / FILES[spec], spec)


def opened(*specs, project=None):
    project = project or Project()
    for spec in specs:
        owner = next(task.analysis for task in catalogue.TASKS if task.analysis.owns(spec.key))
        project = owner.add_table(project, saved_table(spec))
    return project


def test_ratings_types_and_dates_as_people_write_them(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "Kabel;Typ;Nennspannung;Länge [km];Baujahr;Soil\nA;NAKBA 3x150;6/10 kV;1,25;1968;clay\nB;NA2XS2Y "
        "1x185;12/20 kV;0,4;2001;sand",
        encoding="utf-8",
    )
    register = read_register(read_table(path, col.CABLES))
    assert [entry[1:5] for entry in register.cables().values()] == [
        ("PILC", 10, 1250, 1968),
        ("XLPE", 20, 400, 2001),
    ]
    assert str(date_of(register.laid_day[0])) == "1968-07-01"
    assert register.table.named("Soil").cells == ("clay", "sand")


def test_a_log_ends_no_later_than_today_and_its_assumed_dates_are_routine():
    faults = Table.of(col.FAULTS, {"cable": ["A", "B"], "date": ["2030-02-01", "2031-03-01"]})
    span = log_span(read_faults(faults, read_register(None)), SpanSettings(), date(2031, 6, 30))
    assert (date_of(span.start), date_of(span.end)) == (date(2030, 1, 1), date(2031, 7, 1))
    assert [(note.kind, note.topic) for note in span.notes] == [
        ("routine", "log_start"),
        ("routine", "log_end"),
    ]
    assert span.notes[1].on_paper == "The log is taken to end on 2031-06-30."


def test_particulars_of_the_tests_fill_the_register_in_either_order():
    alone = read_register(opened(MEASUREMENTS).tables["cables"]).cables()
    assert len(alone) == 30
    assert all(entry.length_m > 0 and entry.year_laid > 1900 for entry in alone.values())
    for specs in ((col.CABLES, MEASUREMENTS), (MEASUREMENTS, col.CABLES)):
        project = opened(*specs)
        assert read_register(project.tables["cables"]).cables()["K-101"][1:6:2] == (
            "XLPE",
            458,
            "NA2XS2Y 1x185",
        )
        assert ("K-129", "Insulation", "PILC") in [
            entry[:3] for entry in checks.contradictions(Context(project))
        ]


def test_a_slip_is_matched_in_one_step_and_another_number_is_no_slip():
    faults = Table.of(col.FAULTS, {"cable": ["K 101", "K-131"], "date": ["2020-01-01"] * 2})
    project = opened(col.CABLES).with_tables(faults)
    _, likely, alone = checks.build(Context(project))
    assert (list(likely.rows), alone.rows[0][0]) == ([("K 101", "Fault log", 1, "K-101")], "K-131")
    project = alone.links[0].edit(likely.links[0].edit(project))
    assert checks.build(Context(project))[0].text.startswith("Every name matches")
    assert NameSuggester(["North 1", "Forth 1"]).likely_match("orth 1") is None


def test_the_search_and_the_page():
    project = opened(*FILES).with_settings(SearchSettings(text="nakba required"), PageSettings(cable="k-102"))
    assert list(listing.build(Context(project))[-1].cables) == [
        f"K-{n}" for n in (123, 124, 125, 127, 128, 129, 130)
    ]
    blocks = page.build(Context(project))
    assert blocks[0].text.startswith("K-102: 3 faults in the log. No action")
    assert sorted(row[1] for row in blocks[-1].rows) == [
        "Fault",
        "Laid",
        *["Outside damage"] * 2,
        *["Tan δ test"] * 3,
    ]
    assert "It reaches 10 % after" in as_text(blocks)


def test_the_users_own_table_is_never_mixed_with_the_example_utility():
    for spec in FILES:
        assert not any(
            entry.source.simulated for entry in opened(spec, project=load_utility(Project())).tables.values()
        )


def test_circuit_names_of_a_released_project_join_the_register():
    project = open_project(DATA / "format_1.cablelife")
    assert project.tables["cables"].has(col.COHORT)
    assert "inspection.circuits" not in project.tables


def test_a_log_of_faults_alone(run):
    result = run("inspection fit", SAVED / "fault_log.xlsx")
    every, dug, _ = result["fault_rates"][:3]
    assert (every["faults"], dug["faults"]) == (24, 9)
    assert every["per_year"]["upper"] == pytest.approx(stats.chi2.ppf(0.975, 50) / 2 / 11, rel=1e-3)
    assert [(entry["cable"], entry["faults"]) for entry in result["repeat_offenders"][:2]] == [
        ("K-102", 3),
        ("K-118", 3),
    ]
    assert "It needs the dates of inspections" in result["warnings"][0]
    result = run("inspection fit", "circuit,date,event\nA,2020-01-05,failure\nA,2021-11-05,failure")
    assert result["repeat_offenders"] == [{"cable": "A", "faults": 2, "outside": 0}]
    assert "Event" in run(
        "inspection fit", "circuit,date,what\nA,2020-01-05,inspection\nA,2021-11-05,failure"
    )

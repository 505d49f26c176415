"""The other tests of a visit reach the cable's action, its certificate, Cables and Plan."""

import math
from datetime import date

import pytest

from cablelife.engine.assets.columns import CABLES, FAULTS
from cablelife.engine.assets.faults import SpanSettings
from cablelife.engine.assets.field_test import Grade
from cablelife.engine.days import date_of
from cablelife.engine.fleet import study as fleet_study
from cablelife.engine.fleet.settings import TypedSettings
from cablelife.engine.importing.attempt import Request, attempt
from cablelife.engine.plan import study as plan_study
from cablelife.engine.plan.settings import BudgetSettings, PriceSettings
from cablelife.engine.plan.testing import planned_tests
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.assembly import printed_tab
from cablelife.engine.tables.reading import DataFile, read_table, read_text
from cablelife.engine.tandelta.field.columns import LIMITS
from cablelife.engine.tandelta.field.entry import table_of
from cablelife.engine.tandelta.field.ranking import all_cables
from cablelife.engine.tandelta.visit.columns import DISCHARGES, SHEATH_TESTS, WITHSTAND_TESTS
from cablelife.engine.tandelta.visit.settings import DischargeLimits
from cablelife.engine.tandelta.visit.study import visits
from cablelife.engine.tasks import catalogue
from cablelife.engine.tasks.cables import listing, page
from cablelife.engine.tasks.plan import words as plan_words
from cablelife.engine.tasks.tandelta.analysis import ANALYSIS
from cablelife.engine.tasks.tandelta.field import certificate, fleet
from support import DATA
from support.tandelta import context_of, project_of, steps

FILES = DATA / "tandelta"
SECTIONS = {section.key.partition(".")[2]: section for section in ANALYSIS.sections}
CABLE = {"cable": "A", "insulation": "XLPE", "system_kv": 10, "length_m": 1000, "year_laid": 1980}
REGISTER = table_of(CABLES, [CABLE])


def results(spec, *rows):
    return table_of(spec, [{"cable": "A", "date": "2024-05-14", "phase": "L1"} | row for row in rows])


def state_of(*tables, mean=1, settings=()):
    return context_of(steps(mean), *settings, tables=[REGISTER, *tables]).shared(all_cables)[0]


@pytest.mark.parametrize(
    ("source", "spec", "values"),
    [
        (FILES / "partial_discharge.csv", DISCHARGES, {"voltage_kv": 4.1, "level_pc": 5200, "place_m": 212}),
        (FILES / "sheath_tests.csv", SHEATH_TESTS, {"voltage_kv": 5, "leakage_ma": 12, "grade": 3}),
        (
            "Strecke;Datum;Phase;TE-Einsetzspannung [kV];TE-Pegel [nC];Ort [km];Bewertung\n"
            "A;02.12.2026;L1;4,5;1,2;0,35;auffällig\nA;02.12.2026;L2;>17;<0,01;;i.O.",
            DISCHARGES,
            {"voltage_kv": 4.5, "level_pc": 1200, "place_m": 350, "grade": 2},
        ),
        (
            "Cable,Date,PDIV [% U0],PD level\nA,2026-12-02,80,300 pC",
            DISCHARGES,
            {"voltage_u0": 0.8, "level_pc": 300},
        ),
        ("Cable,Date,PDIV peak [kV],Q [pC]\nA,2026-12-02,7.071,9", DISCHARGES, {"voltage_kv": 5}),
        (
            "Kabel;Prüfdatum;Prüfspannung [kV];Ableitstrom [µA];Ergebnis\nA;02.12.2026;5;12,5;nicht bestanden",
            SHEATH_TESTS,
            {"leakage_ma": 0.0125, "grade": 3},
        ),
        (
            "Cable,Date,Phase,Test voltage [kV],Duration [min],Result\nA,2026-12-02,L1,17.3,12,Breakdown",
            WITHSTAND_TESTS,
            {"voltage_u0": 3, "duration_min": 12, "grade": 3},
        ),
    ],
)
def test_a_file_is_known_for_its_kind_and_read_with_no_doubt(source, spec, values):
    file = DataFile.pasted(source) if isinstance(source, str) else DataFile.open(source)
    read = attempt(file, Request([], list(catalogue.table_specs().values()), catalogue.optional_tables()))
    assert (read.request.spec, list(read.questions), read.bad) == (spec, [], {})
    by_cable = Context(Project().with_tables(REGISTER, read.draft.settled())).shared(visits)
    first = by_cable[max(by_cable)][0].results[0]._asdict()
    assert {name: first[name] for name in values} == pytest.approx(values, rel=0.002)


def test_a_charge_with_no_unit_is_doubted():
    assert (
        "taken to be in pC" in read_text("Cable,Date,PD level\nA,2026-12-02,3", DISCHARGES).doubts()[0].fact
    )


def test_a_failed_test_sets_the_action_and_leaves_no_years():
    state = state_of(results(WITHSTAND_TESTS, {"result": "fail"}), results(SHEATH_TESTS, {"result": "pass"}))
    assert state.advice.at_once and state.advice.action.startswith("Keep the cable out of service")
    assert (state.grade, state.screening.outcome) == (Grade.NO_ACTION, "none_left")


@pytest.mark.parametrize(
    ("later", "grade"),
    [
        ({"result": "pass"}, 1),
        ({"result": "pass", "phase": "L2"}, 3),
        ({"leakage_ma": 0.1}, 3),
        ({"phase": "A", "result": "pass"}, 1),
    ],
)
def test_only_a_verdict_on_the_same_phase_lifts_a_failure(later, grade):
    table = results(SHEATH_TESTS, {"result": "fail"}, {"date": "2024-06-01"} | later)
    assert state_of(table).visit[0].grade == grade


def test_discharge_is_judged_by_the_tester_or_the_users_limits_and_never_by_ours():
    def grade(row, **limits):
        return state_of(results(DISCHARGES, row), settings=[DischargeLimits(**limits)]).visit[0].grade

    loud = {"inception_kv": 7, "level_pc": 90_000}
    assert [grade(loud), grade(loud, study_pc=500), grade(loud, action_u0=1.3), grade(loud, action_u0=1)] == [
        0,
        2,
        3,
        1,
    ]
    assert (
        grade(loud | {"result": "fail"}, action_u0=1) == grade(loud | {"result": "pass"}, action_pc=500) == 3
    )
    assert grade({"inception_kv": 7}, action_pc=500) == Grade.NOT_GRADED


@pytest.mark.parametrize(("verdict", "year"), [(None, 2025), ("pass", 2029)])
def test_inception_below_u0_is_always_pointed_out(verdict, year):
    table = results(DISCHARGES, {"inception_kv": 5.77, "result": verdict})
    context = context_of(steps(), tables=[REGISTER, table])
    for build in (SECTIONS["record"].build, SECTIONS["certificate"].build, page.build):
        assert "starts below U₀ on phase L1, at 0.99 U₀" in build(context)[0].text
    assert SECTIONS["fleet"].build(context)[1].items[0].topic == "inception_below_u0"
    assert date_of(state_of(table).advice.next_day).year == year


def test_a_project_with_no_tan_delta_has_every_field_tab():
    tables = (
        read_table(FILES / "partial_discharge.csv", DISCHARGES),
        read_table(FILES / "sheath_tests.csv", SHEATH_TESTS),
    )
    repair = [{"cable": "K1276", "date": "2026-12-01", "repaired": 1}]
    context = context_of(repair, tables=tables)
    answers = [section.build(context)[0].text for section in ANALYSIS.sections[:4]]
    assert answers[0].startswith("K1276: The sheath test of 2026-12-02 failed on phase L1.")
    assert "inception_without_u0" in {note.topic for note in SECTIONS["record"].build(context)[1].items}


def test_the_certificate_covers_the_whole_visit_and_has_no_advice_for_the_screen():
    instrument = {
        "instrument": "VLF 60",
        "serial": "0123",
        "calibrated": "2024-01-09",
        "notes": "Wet end box",
    }
    released = {
        "source": "Default limits, from secondary accounts of IEEE 400.2-2013",
        "standing": "Check them against your copy",
    }
    values = dict(zip((column.name for column in LIMITS.columns[1:7]), (0.1, 0.5, 5, 80, 4, 50), strict=True))
    tables = [
        REGISTER,
        table_of(LIMITS, [{"insulation": "PE", **values, **released}]),
        results(DISCHARGES, {"inception_kv": 8, "level_pc": 900, "place_m": 212}),
        results(SHEATH_TESTS, {"voltage_kv": 5, "leakage_ma": 12, "result": "fail"}),
    ]
    cover = printed_tab(project_of(steps(12, **instrument), tables=tables), SECTIONS["certificate"]).cover
    facts, (lead,) = dict(cover.facts), cover.leads.values()
    assert lead.headline == "A: sheath test failed: action required."
    assert facts["Instrument"] == "VLF 60, serial number 0123, calibrated 2024-01-09"
    assert facts["Tester's remark"] == "Wet end box"
    assert facts["Partial discharge"] == "2024-05-14. L1: inception 8 kV (1.38 U₀), 900 pC at 212 m."
    assert (cover.figure.series[0].x, cover.figure.series[-1].value) == ([212], 1000)
    assert (
        "400.2-2013. A 2024 edition exists" in cover.table.caption and "your copy" not in cover.table.caption
    )


def test_a_failure_reaches_cables_and_plan_and_a_pass_lowers_no_forecast():
    cables = table_of(CABLES, [CABLE | {"cable": name} for name in "ABC"])
    sheaths = results(SHEATH_TESTS, {"result": "fail"}, {"cable": "B", "result": "pass"})
    project = project_of(
        steps(),
        SpanSettings(start=date(2006, 1, 1), end=date(2025, 1, 1)),
        TypedSettings(used=True, rate_per_km_year=0.1, no_action=0.5, action_required=4),
        BudgetSettings(budget=1e5),
        PriceSettings(cost_per_km=1e5, fault_cost=1e5),
        tables=[cables, sheaths, table_of(FAULTS, [{"cable": "C", "date": "2010-03-01"}])],
    )
    context = Context(project, today=date(2025, 1, 5))
    assert context.shared(fleet_study.outlook).expected == pytest.approx([2, 0.5, 0.5], rel=0.01)
    assert "sheath says action required" in plan_words.reason(
        context.shared(plan_study.plan), 0, plan_words.money_of(context)
    )
    assert context.shared(planned_tests).funded == []
    table = listing.build(context)[-1]
    columns = dict(zip(table.headers, zip(*table.rows, strict=True), strict=True))
    assert (columns["Sheath grade"], columns["Next test"]) == (
        ("Action required", "No action", ""),
        ("now", "", ""),
    )
    text = page.build(context)[0].text
    assert "Locate the fault in the sheath" in text and "Keep in service" not in text
    assert math.isinf(context.shared(page.readable_findings)[0][1][1]["B"].next_test_day)


def test_an_unmeasured_phase_is_not_cleared_on_the_cables_page():
    context = context_of(steps(60) + steps(70, phase="L2") + steps(1, date="2024-06-01", repaired=1))
    assert "Not graded" in listing.build(context)[-1].rows[0]
    assert "No action" not in [key.value for key in page.build(context)[0].keys]
    assert "No action" not in page.build(context)[0].text


def test_a_passed_test_does_not_head_a_visit_whose_discharge_is_not_judged():
    tables = results(SHEATH_TESTS, {"result": "pass"}), results(DISCHARGES, {"level_pc": 2400})
    assert [standing.kind.spec for standing in state_of(*tables).visit] == [DISCHARGES, SHEATH_TESTS]


def test_a_failed_sheath_does_not_hide_that_the_insulation_needs_action():
    context = context_of(steps(60), tables=[REGISTER, results(SHEATH_TESTS, {"result": "fail"})])
    assert fleet.build(context)[2].rows[0][2] == "Action required"
    assert certificate.build(context)[0].text.startswith(
        "A: sheath test failed, and tan δ requires action too."
    )

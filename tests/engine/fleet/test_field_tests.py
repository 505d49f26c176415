"""These tests check that a new kind of field test needs only the catalogue, and that reports name what they read."""

from datetime import date

import pytest

from cablelife.engine import field_tests
from cablelife.engine.assets.columns import CABLE, CABLES, DATE, FAULTS, STATIONS
from cablelife.engine.assets.faults import SpanSettings
from cablelife.engine.assets.field_test import Deadline, FieldTest, Finding, Grade, GradedResult, InputTable
from cablelife.engine.days import day_number
from cablelife.engine.fleet import study as fleet_study
from cablelife.engine.fleet.settings import TypedSettings
from cablelife.engine.plan import study as plan_study
from cablelife.engine.plan.settings import BudgetSettings, PriceSettings
from cablelife.engine.plan.testing import planned_tests
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.assembly import printed_tab
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.table import Source, Table
from cablelife.engine.tandelta.field.columns import ACTIONS, LIMITS, MEASUREMENTS
from cablelife.engine.tandelta.field.entry import table_of
from cablelife.engine.tasks import catalogue
from cablelife.engine.tasks.cables import listing, page
from cablelife.engine.tasks.cables.settings import PageSettings
from cablelife.engine.tasks.plan import words
from support.tandelta import context_of, steps, typed_in

LEVEL = Column("level_pc", "Level")
DISCHARGES = TableSpec("discharge.results", "Partial discharges", "Made up.", (CABLE, DATE, LEVEL))


def discharge_history(context):
    table = context.table(DISCHARGES)
    rows = zip(table.texts(CABLE), table.texts(DATE), table.numbers(LEVEL), strict=True)
    return [
        GradedResult(
            cable, day_number(date.fromisoformat(day)), Grade.ACTION_REQUIRED if pc > 500 else Grade.NO_ACTION
        )
        for cable, day, pc in rows
    ]


def discharge_findings(context):
    return {
        cable: Finding(grade, "Replace it", None)
        if grade == Grade.ACTION_REQUIRED
        else Finding(grade, "Keep it", day + 365)
        for cable, day, grade in discharge_history(context)
    }


def discharge_deadlines(context):
    results = discharge_history(context)
    return [Deadline(cable, day, "grade") for cable, day, grade in results if grade == Grade.ACTION_REQUIRED]


DISCHARGE = FieldTest(
    "partial discharge",
    (InputTable(DISCHARGES, "discharges", "partial discharges"),),
    discharge_history,
    discharge_findings,
    discharge_deadlines,
    lambda context: {cable: grade for cable, _, grade in discharge_history(context)},
)


@pytest.fixture(scope="module")
def project():
    """Tan δ clears A and condemns B. The discharge test, which came before it, says the opposite. C has neither."""
    cables = {
        "cable": list("ABC"),
        "insulation": ["XLPE"] * 3,
        "length_m": [1000] * 3,
        "year_laid": [1970] * 3,
    }
    discharges = {"cable": list("AB"), "date": ["2025-03-01"] * 2, "level_pc": [900, 20]}
    return (
        Project()
        .with_tables(
            Table.of(CABLES, cables),
            Table.of(FAULTS, {"cable": ["C"] * 3, "date": ["2010-03-01"] * 3}),
            table_of(MEASUREMENTS, [*steps(1, date="2025-06-01"), *steps(60, cable="B", date="2025-06-01")]),
            Table.of(DISCHARGES, discharges),
        )
        .with_settings(
            SpanSettings(start=date(2006, 1, 1), end=date(2026, 1, 1)),
            TypedSettings(used=True, rate_per_km_year=0.1, no_action=0.5, action_required=4),
            BudgetSettings(budget=1e5),
            PriceSettings(cost_per_km=1e5, fault_cost=1),
        )
    )


@pytest.fixture
def context(project, monkeypatch):
    monkeypatch.setattr(field_tests, "KINDS", (*field_tests.KINDS, DISCHARGE))
    return Context(project, today=date(2026, 1, 5))


def test_a_kind_that_is_not_in_the_catalogue_counts_for_nothing(project):
    context = Context(project)
    assert context.shared(fleet_study.outlook).expected == pytest.approx([0.25, 2, 0.5])
    assert context.shared(plan_study.plan).replaced == []


def test_the_forecast_goes_by_the_worst_grade_of_any_kind(context):
    fleet = context.shared(fleet_study.fleet)
    assert context.shared(fleet_study.outlook).expected == pytest.approx([2, 2, 0.5])
    assert [fleet.deciding_test(place) for place in (0, 1)] == ["partial discharge", "tan δ"]


def test_the_plan_follows_a_new_kinds_deadlines_and_retests(context):
    plan = context.shared(plan_study.plan)
    assert (plan.year.tolist(), list(plan.required)) == ([0, -1, -1], [0])
    assert "partial discharge" in words.reason(plan, 0, words.money_of(context))
    ((_, test),) = context.shared(planned_tests).funded
    assert (test.cable, test.test_name, test.reason) == ("B", "partial discharge", "retest")


def test_the_list_has_a_column_for_each_kind_and_the_first_test_that_is_due(context):
    table = listing.build(context)[-1]
    columns = dict(zip(table.headers, zip(*table.rows, strict=True), strict=True))
    assert columns["Partial discharge grade"] == ("Action required", "No action", "")
    assert columns["Tan δ grade"] == ("No action", "Action required", "")
    assert columns["Next test"] == ("now", "now", "")


def test_the_page_leads_with_the_worst_grade(context):
    answer, *_, history = page.build(context)
    grades = [(key.label, key.tone) for key in answer.keys if key.tone]
    assert grades == [("Partial discharge grade", "bad"), ("Tan δ grade", "good")]
    assert history.rows[1] == ("2025-03-01", "Partial discharge test", "Action required")


def test_the_page_lists_a_fault_that_was_logged_three_times(project):
    answer, *_, history = page.build(Context(project.with_settings(PageSettings(cable="C"))))
    assert (answer.keys[0].value, len(history.rows)) == ("1", 4)


def cover_facts(project, section_key):
    (section,) = (section for section in catalogue.sections() if section.key == section_key)
    return dict(printed_tab(project, section).cover.facts)


LIMITS_FILE = Table.of(
    LIMITS, {"insulation": ["PE"], "mean_study_e3": [0.2], "mean_action_e3": [0.5]}, Source("our limits.csv")
)


def test_the_forecast_and_the_boards_plan_name_the_users_limits(project):
    strict = project.with_tables(LIMITS_FILE)
    assert Context(strict).shared(fleet_study.outlook).expected[0] == pytest.approx(2)
    assert "our limits.csv" in cover_facts(strict, "fleet.forecast")[LIMITS.title]
    assert "our limits.csv" in cover_facts(strict, "plan.replacing")["Data"]


def test_a_forecast_names_no_table_that_had_no_bearing(project):
    project = project.with_tables(
        LIMITS_FILE,
        Table.of(ACTIONS, {"grade": ["no_action"], "action": ["Keep it"], "retest_years": [3]}),
        Table.of(STATIONS, {"station": ["North"]}),
    )
    titles = {spec.title for spec in catalogue.table_specs().values()}

    def named(project):
        return titles & cover_facts(project, "fleet.forecast").keys()

    assert named(project) == {spec.title for spec in (CABLES, FAULTS, MEASUREMENTS, LIMITS)}
    assert named(project.without_table(MEASUREMENTS.key)) == {CABLES.title, FAULTS.title}


def test_page_one_gives_a_cables_tan_delta_with_no_power_of_ten():
    answer = page.build(context_of(steps(20, frequency_hz=50), *typed_in()))[0]
    assert "20.0×10⁻³" in answer.text
    assert "20.0 ‰" in answer.lead.text and "×10" not in answer.lead.text

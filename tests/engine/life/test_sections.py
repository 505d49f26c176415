"""The tabs of the Life curve task, on screen and on paper."""

import re
from functools import cache

import pytest

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.life.plan_settings import PlanSettings
from cablelife.engine.life.questions import QuestionSettings
from cablelife.engine.life.settings import CurveSettings, FitSettings, ServiceSettings
from cablelife.engine.project.context import Context, Results
from cablelife.engine.project.model import Project
from cablelife.engine.report.assembly import build_report, report_on
from cablelife.engine.report.blocks import METHOD, Answer, Details, ResultTable, Warnings
from cablelife.engine.report.text import as_text
from cablelife.engine.tables.reading import read_table, read_text
from cablelife.engine.tasks.life import curve, published, questions
from cablelife.engine.tasks.life.analysis import ANALYSIS, BREAKDOWNS
from support import DATA
from support.life import PAPER_CABLE, two_stresses

EXAMPLE, EXAMPLE_RESULTS = ANALYSIS.examples[0].load(Project()), Results()
QUICK = FitSettings(bounds="likelihood")


def notes_by_topic(blocks):
    return {note.topic: note for block in blocks if isinstance(block, Warnings) for note in block.items}


def example_blocks():
    return Context(EXAMPLE, results=EXAMPLE_RESULTS).shared(curve.build)


def printed_text(report):
    """Return all the sentences of page one, and the notes of the further pages."""
    cover, figure = report.cover, report.cover.figure
    further = [note for block in report.blocks if isinstance(block, Warnings) for note in block.items]
    texts = [text for lead in cover.leads.values() for text in (lead.headline, lead.text)]
    texts += [note.on_paper for note in (*cover.cautions, *further)]
    texts += [
        figure.full_title,
        figure.full_caption,
        *figure.box,
        *(series.label for series in figure.series),
    ]
    return " ".join(texts)


def test_the_examples_three_rows_that_disagree_are_flagged_and_named():
    assert [flag.row for flag in BREAKDOWNS.flags(EXAMPLE.tables[BREAKDOWNS.key])] == [8, 30, 61]
    notes = notes_by_topic(example_blocks())
    assert "used-5-7, used-30-5 and new-15-12" in notes["voltage_disagrees"].fact
    assert "span 4.5 decades" in notes["wide_bounds"].fact
    assert "5.2 times the service voltage" in notes["extrapolated"].fact


def test_the_advice_to_enter_the_lengths_is_on_screen_and_not_on_paper():
    note = notes_by_topic(example_blocks())["one_specimen"]
    assert "Enter the circuit length" in note.advice
    assert f"{note.fact} {note.advice}" in " ".join(as_text(example_blocks()).split())
    printed = printed_text(build_report(EXAMPLE, ANALYSIS.sections, cache=EXAMPLE_RESULTS))
    assert note.fact in printed
    assert "Enter the" not in printed


@pytest.mark.parametrize("voltage_kv", [2e-5, None])
def test_page_one_of_every_tab_stays_plain_in_an_extreme_extrapolation(voltage_kv):
    service = ServiceSettings(voltage_kv=voltage_kv, specimen_length_m=0.1, circuit_length_m=2e6)
    plan = EXAMPLE.settings(PlanSettings).changed(tests=100)
    project = EXAMPLE.with_settings(service, plan, QUICK, CurveSettings(reduce_to_kv=0.5))
    results = Results()
    for section in ANALYSIS.sections if voltage_kv else ANALYSIS.sections[:1]:
        printed = printed_text(report_on(project, [section], cache=results))
        assert not re.search(r"10[⁻⁰¹²³⁴-⁹]|\de[+-]\d|Give the", printed), section.key
        years = [float(amount.replace(",", "")) for amount in re.findall(r"(\d[\d,.]*) years", printed)]
        assert max(years, default=0) <= 1000, section.key
    answer = Context(project, results=results).shared(curve.build)[0]
    assert "×10" in answer.text if voltage_kv else answer.advice == "Give the service voltage."


@cache
def context_for(name):
    table = two_stresses(0) if name == "two stresses" else read_table(DATA / name, BREAKDOWNS)
    service = ServiceSettings(voltage_kv=None if "motor" in name else 20, temperature_c=130)
    return Context(Project().with_tables(table).with_settings(service))


@pytest.mark.parametrize("section", ANALYSIS.sections[:5], ids=lambda section: section.key)
@pytest.mark.parametrize("name", ["insulating_fluid.csv", "class_b_motorettes.csv", "two stresses"])
def test_every_section_answers_or_explains_for_every_kind_of_test(section, name):
    if section.key == "life.published" or (section.key == "life.equivalents" and "motor" in name):
        with pytest.raises(NoEstimateError):
            section.build(context_for(name))
    else:
        assert isinstance(section.build(context_for(name))[0], Answer)


def test_no_life_is_stated_at_a_voltage_that_the_table_lacks():
    project = Project().with_tables(read_table(DATA / "class_b_motorettes.csv", BREAKDOWNS))
    blocks = curve.build(
        Context(project.with_settings(ServiceSettings(voltage_kv=400, temperature_c=130), QUICK))
    )
    assert blocks[0].text.startswith("At 130 °C, ")
    assert "voltage_unused" in notes_by_topic(blocks)


def test_the_routes_table_has_whole_rows_where_only_one_group_has_a_thickness():
    header, *rows = PAPER_CABLE.read_text().splitlines()
    text = "\n".join([f"{header},thickness_mm", *(row + (",3" if ",used," in row else ",") for row in rows)])
    project = Project().with_tables(read_text(text, BREAKDOWNS))
    blocks = published.build(Context(project.with_settings(ServiceSettings(field_kv_per_mm=2), QUICK)))
    table = next(block for block in blocks if isinstance(block, ResultTable))
    assert {len(row) for row in table.rows} == {len(table.headers)} == {5}


def test_the_method_keeps_the_capital_of_fishers_name():
    blocks = Context(EXAMPLE.with_settings(FitSettings(bounds="fisher"))).shared(curve.basis).blocks
    (method,) = (block for block in blocks if isinstance(block, Details) and block.title == METHOD)
    assert dict(method.blocks[0].items)["Bounds"].startswith("Two-sided 95 % Fisher-matrix bounds.")


def test_the_answer_on_paper_is_not_empty_where_no_risk_is_asked_for():
    answer, *_ = questions.build(Context(EXAMPLE.with_settings(QUICK, QuestionSettings(within_years=None))))
    assert answer.on_paper == "No probability of failure was worked out."

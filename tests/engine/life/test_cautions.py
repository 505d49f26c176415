"""A caution is given only where the data bear it out."""

import pytest

from cablelife.engine.estimate import Estimate
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.life.outcome import fault_cautions
from cablelife.engine.life.settings import Assumptions, FitSettings, ServiceSettings
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import read_text
from cablelife.engine.tasks.life import curve


def context_of(text, *settings):
    project = Project().with_tables(read_text(text, BREAKDOWNS))
    return Context(project.with_settings(FitSettings(bounds="likelihood"), *settings))


@pytest.mark.parametrize(("upper", "topics"), [(0.5, ["faults_too_few"]), (36, []), (None, [])])
def test_other_causes_dominate_only_if_the_bounds_exclude_the_usual_rate(upper, topics):
    assert [note.topic for note in fault_cautions({"all": Estimate(0.03, 0.001, upper)}, 1)] == topics


@pytest.mark.parametrize(("thickness_mm", "warned"), [(1.0, False), (5.5, True)])
def test_a_thickness_among_the_specimens_is_no_larger_cable(thickness_mm, warned):
    text = "voltage_kv,thickness_mm,time_h\n30,0.9,90\n30,1.1,400\n30,1,150\n40,0.9,5\n40,1.1,21\n40,1,17\n"
    context = context_of(text, ServiceSettings(voltage_kv=10, thickness_mm=thickness_mm))
    assert ("mean_field_only" in {note.topic for note in curve.notes(context)}) == warned


def test_a_test_with_no_breakdown_says_what_was_withstood():
    text = "voltage_kv,time_h,failed\n" + "30,500,0\n" * 6
    context = context_of(text, ServiceSettings(voltage_kv=20), Assumptions(exponent=10, shape=1))
    answer, _, table, _ = curve.summary(context)
    assert "6 specimens withstood 30 kV for 500 h." in answer.lead.text
    assert all(None not in row for row in table.rows)

"""A mixed circuit can raise an alarm, but is never cleared and gets no life."""

import pytest

from cablelife.engine.assets.columns import CABLES
from cablelife.engine.assets.field_test import Grade
from cablelife.engine.project.model import Project
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.columns import LIMITS
from cablelife.engine.tandelta.field.entry import known_particulars, table_of, with_cables
from cablelife.engine.tandelta.field_test import TAN_DELTA
from cablelife.engine.tasks.tandelta.field import record
from support import DATA
from support.tandelta import context_of, steps, yearly


def grade(mean, insulation, tables=()):
    return Grade(
        context_of(steps(mean, insulation=insulation), tables=tables).shared(field.grades).verdict[0]
    )


def test_a_circuit_beyond_every_limit_leads_the_ranking(run):
    result = run("tandelta assess", DATA / "tandelta" / "mixed_circuit.csv")
    assert [(each["cable"], each["urgency"]) for each in result["cables"]] == [
        ("M1", "action_required"),
        ("X1", "further_study"),
    ]


@pytest.mark.parametrize(
    ("insulation", "study_e3", "action_e3"),
    [
        ("mixed", 85, 200),
        ("PILC/XLPE", 85, 200),
        ("EPR + XLPE", 35, 120),
        ("PILC 200 m + XLPE 800 m", 20.2, 80),
        ("20 % Papier, 80 % VPE", 20.2, 80),
        ("NAKBA 0,3 km / NA2XS2Y 1.200 m", 20.2, 80),
    ],
)
def test_the_limits_are_the_widest_or_a_blend_and_clear_nothing(insulation, study_e3, action_e3):
    means = (1, study_e3 - 0.1, study_e3, action_e3, action_e3 + 0.1)
    assert [grade(mean, insulation) for mean in means] == [0, 0, 2, 2, 3]


def test_the_registers_parts_give_the_blend_which_is_marked_as_an_assumption():
    parts = [("PILC", 120), ("XLPE", 800), ("PILC", 80)]
    register = table_of(CABLES, [{"cable": "A", "insulation": name, "length_m": m} for name, m in parts])
    text = record.build(context_of(steps(90, insulation="mixed"), tables=[register]))[0].text
    assert "Action required" in text and "PE (80 %) and Paper (20 %), which is an assumption" in text


def test_the_form_recalls_a_cable_of_sections_whole_and_changes_none_of_them():
    parts = [{"cable": "A", "insulation": name, "length_m": m} for name, m in (("PILC", 200), ("XLPE", 800))]
    project = Project().with_tables(table_of(CABLES, parts))
    known, _ = known_particulars(project, "a")
    assert known == {"insulation": "PILC/XLPE", "length_m": 1000}
    table = with_cables(project, [{"cable": "A", **known, "length_m": 990, "year_laid": 1970}]).tables[
        CABLES.key
    ]
    assert [table.named(name).cells for name in ("length_m", "year_laid")] == [(200, 800), (1970, 1970)]


def test_the_users_own_limits_cannot_excuse_what_is_beyond_every_part():
    lax = table_of(LIMITS, [{"insulation": "mixed", "mean_study_e3": 100, "mean_action_e3": 900}])
    assert [grade(mean, "mixed", [lax]) for mean in (90, 450)] == [Grade.NO_ACTION, Grade.ACTION_REQUIRED]


def test_a_quiet_test_ends_an_alarm_in_the_forecast():
    history = context_of(yearly(450, 20, insulation="mixed")).shared(TAN_DELTA.history)
    assert [result.grade for result in history] == [Grade.ACTION_REQUIRED, Grade.NOT_GRADED]

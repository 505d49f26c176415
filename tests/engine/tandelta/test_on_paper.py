"""A signed page keeps the user's own words, and has no power of ten and no instruction."""

import pytest

from cablelife.engine.report.assembly import printed_tab
from cablelife.engine.tandelta.field.columns import ACTIONS
from cablelife.engine.tandelta.field.entry import table_of
from cablelife.engine.tandelta.field.settings import AdviceSettings, LoadSettings
from cablelife.engine.tandelta.simulate import Group, Truth, ageing_series
from cablelife.engine.tasks.tandelta.analysis import ANALYSIS
from support.tandelta import project_of, steps, typed_in, yearly

SECTIONS = {section.key.partition(".")[2]: section for section in ANALYSIS.sections}
SIGNED = pytest.mark.parametrize("tab", ["record", "certificate"])


def cover(tab, rows, *settings, tables=()):
    return printed_tab(project_of(rows, *settings, tables=tables), SECTIONS[tab]).cover


def lead_text(page):
    (lead,) = page.leads.values()
    return f"{lead.headline} {lead.text}"


@SIGNED
def test_the_users_own_action_is_printed(tab):
    action = "Mark for replacement before winter"
    rule = table_of(ACTIONS, [{"grade": "action_required", "action": action, "retest_years": 0}])
    assert f"{action}. Test it again after the work." in lead_text(cover(tab, steps(60), tables=[rule]))


@SIGNED
def test_a_cable_whose_name_reads_like_an_instruction_keeps_its_name_and_finding(tab):
    text = lead_text(cover(tab, steps(60, cable="Mark Lane 1")))
    assert "Mark Lane 1: " in text
    assert text.lower().count("action required") == 1 and "decided by the mean of phase L1." in text


@pytest.mark.parametrize(
    ("tab", "settings", "wording"),
    [
        ("record", typed_in(), "With 12.0 ‰, phase L1"),
        ("record", (*typed_in(), AdviceSettings(replace_e3=9)), "has passed the set 9 ‰."),
        ("certificate", typed_in(), "With 12.0 ‰, phase L1"),
        ("certificate", (), "the limit of 50 ‰"),
        ("trend", (), "the limit of 50 ‰"),
    ],
)
def test_tan_delta_is_signed_in_per_mille(tab, settings, wording):
    page = cover(tab, yearly(1, 1.2, 12), *settings)
    assert wording in lead_text(page)
    assert page.figure.y.plain_label == "Tan δ [‰]"
    texts = [
        lead_text(page),
        page.table.caption if page.table else "",
        *(note.on_paper for note in page.cautions),
    ]
    assert "10⁻³" not in " ".join(texts)
    assert "much_higher" in {note.topic for note in page.cautions}


@SIGNED
def test_no_life_beyond_a_thousand_years_is_signed(tab):
    text = lead_text(cover(tab, steps(10), *typed_in(ageing_factor=1e8, scatter=0.2)))
    assert "life is over 1,000 years (95 % range: over 1,000 years)" in text


def test_a_trend_without_a_limit_asks_for_one_on_screen_only():
    assert lead_text(cover("trend", yearly(2, 3, 4, frequency_hz=50))).endswith("applies here at 50 Hz.")


def test_a_certificate_names_only_the_inputs_that_it_used():
    unused = ageing_series(Truth(), [Group("S", 1)])
    _, unchosen = typed_in()
    facts = dict(cover("certificate", steps(), unchosen, LoadSettings(planned=1.2), tables=[unused]).facts)
    assert "Measurements" in facts["Data"]
    assert "Ageing series" not in facts["Data"]
    assert "Changed settings" not in facts
    facts = dict(cover("certificate", steps(), *typed_in(), LoadSettings(planned=1.2)).facts)
    assert "Planned load: 120 %" in facts["Changed settings"]

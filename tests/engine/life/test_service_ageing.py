"""The life that is left while ageing in service goes on."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import InputError
from cablelife.engine.life.model.courses import COURSES
from cablelife.engine.life.outcome import remaining_outcome, replacement_order
from cablelife.engine.life.service_ageing import course_likelihoods, service_ageing
from cablelife.engine.life.settings import Asked, FitSettings, LifeRequirement, ServiceSettings, ServiceYears
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import notes_in
from cablelife.engine.tasks.life import main_tab
from cablelife.engine.tasks.life.analysis import ANALYSIS
from support.brute_life import profile_of_life_left, simulated_test
from support.commands import b_life, values
from support.life import PAPER_CABLE, lots_project

AT_6_KV = ServiceSettings(voltage_kv=6)
EXAMPLE = ANALYSIS.examples[0].load(Project()).with_settings(FitSettings(bounds="likelihood"))


def lots(seed, kept_by_years, per_dwell=6):
    """Each lot keeps a share of a new cable's life, after its years in service."""
    return {
        f"after {years}": (simulated_test(seed + years, per_dwell, (2, 30), scale_h=30 * kept), years)
        for years, kept in kept_by_years.items()
    }


def topics(blocks):
    return [note.topic for note in notes_in(blocks)]


@pytest.mark.parametrize("course", COURSES.values(), ids=COURSES)
@pytest.mark.parametrize(
    ("rate", "age", "span"), [(0.3, 1.0, 1.5), (1e-4, 0.5, 2.0), (0.0, 0.0, 3.0), (0.2, 0.0, 1.0)]
)
def test_the_exposure_on_each_course_is_the_integral_of_its_loss(course, rate, age, span):
    rate, exponent = np.array(rate), np.array(8.0)
    integral, _ = quad(
        lambda u: math.exp(course.loss(rate, exponent, age + u) - course.loss(rate, exponent, age)), 0, span
    )
    assert span * math.exp(course.ln_speed_up(rate, exponent, age, np.array(span))) == pytest.approx(
        integral, rel=1e-7
    )


def test_the_example_leads_with_the_life_left_and_never_with_that_if_ageing_stops():
    answer, *_ = blocks = main_tab.build(Context(EXAMPLE))
    assert answer.lead.headline == "The life left to “used” is about 23 years (5.8 to 42 years)."
    assert "10 % of 3.5 m specimens fail at 6 kV" in answer.lead.text
    assert "17 years if strength falls in a straight line and 44 years" in answer.lead.text
    assert topics(blocks)[0] == "ageing_model"
    assert (
        topics(main_tab.build(Context(EXAMPLE.with_settings(Asked(question="life")), draft=True))).count(
            "ageing_stops"
        )
        == 1
    )


def test_a_requirement_is_judged_with_ageing_going_on_whatever_is_asked():
    # If ageing stopped, the new cable's lower bound of 21.45 years would meet this. It is 20.89 as ageing goes on.
    project = EXAMPLE.with_settings(Asked(question="life"), LifeRequirement(least=21.2))
    assert [key.value for key in main_tab.build(Context(project))[0].keys[:2]] == ["Not shown"] * 2
    project = EXAMPLE.with_settings(LifeRequirement(least=50))
    assert [key.value for key in main_tab.build(Context(project))[0].keys[:2]] == ["Not met", "Not shown"]


def test_the_command_gives_the_ageing_beside_the_groups_own_fits(run):
    lengths = "--specimen-length", 3.5, "--circuit-length", 1000
    result = run("life", PAPER_CABLE, "--service-years", "USED=20", *lengths)
    ageing, (used, new) = result["service_ageing"], result["service_ageing"]["groups"]
    assert values(ageing, "exponent", "shape", "rate_per_year") == pytest.approx(
        [8.01722, 1.19240, 0.157537], rel=1e-5
    )
    assert (used["service_years"], new["service_years"], new["strength_ratio"]["value"]) == (20, 0, 1)
    assert b_life(used) / HOURS_PER_YEAR == pytest.approx(1.6536, rel=1e-4)
    assert values(result["fits"][0], "exponent") == pytest.approx([7.53343], rel=1e-5)
    assert "there is no group “old”" in run("life", PAPER_CABLE, "--service-years", "old=20")


@pytest.mark.parametrize("kept", [0.8, 2.0], ids=["a little weaker", "stronger by chance"])
def test_weak_evidence_of_ageing_gives_the_lower_bound_that_a_plain_search_finds(kept):
    tests = lots(3, {0: 1, 10: kept})
    context = Context(lots_project(tests, AT_6_KV))
    fit, life_h = (
        context.shared(service_ageing).one_rate,
        context.shared(remaining_outcome).lives_h["after 10"],
    )
    assert fit.rate_per_year().lower == 0
    assert life_h.lower < life_h.value
    start = fit.joint.models[0].beta, fit.joint.models[0].theta[0]
    top = profile_of_life_left(tests.values(), life_h.lower / HOURS_PER_YEAR, 10, 6, start)
    assert 2 * (fit.joint.peak.log_likelihood - top) == pytest.approx(3.8415, abs=0.02)
    answer, *_ = blocks = main_tab.build(context)
    assert answer.lead.headline.startswith("The life left to “after 10” is at least")
    assert topics(blocks)[0] == "ageing_unshown"


def test_a_young_lot_that_has_aged_fast_is_replaced_before_an_older_one():
    context = Context(lots_project(lots(1, {0: 1, 10: 0.02, 30: 0.3}), AT_6_KV))
    assert context.shared(service_ageing).rates_differ
    assert replacement_order(context) == ["after 10", "after 30"]
    assert "rates_differ" in topics(main_tab.build(context))


def test_lots_on_one_course_are_ranked_by_age_and_tell_the_courses_apart():
    kept = {years: math.exp(-0.2 * years) for years in (0, 5, 30)}
    context = Context(lots_project(lots(2, kept, 12), AT_6_KV))
    rate = context.shared(service_ageing).leading.rate_per_year()
    assert rate.lower < 0.2 < rate.upper
    assert replacement_order(context) == ["after 30", "after 5", "after 0"]
    ln_l = context.shared(course_likelihoods)
    assert ln_l["steady"] > ln_l["root"] + 2


def test_specimens_of_different_ages_are_never_pooled_in_silence():
    project = lots_project(lots(4, {0: 1, 20: 0.1}), AT_6_KV)
    table = project.tables["breakdowns"]
    project = project.with_tables(
        table.with_columns(column for column in table.columns if column.name != "group")
    )
    assert Context(project).shared(service_ageing).years == {"0 years": 0, "20 years": 20}
    with pytest.raises(InputError, match="has specimens after 0 and 20 years"):
        Context(project.with_settings(FitSettings(group_by=()))).shared(service_ageing)


def test_a_new_test_does_not_inherit_the_examples_years():
    table = lots_project({"used": (simulated_test(0, 3), 0)}).tables["breakdowns"]
    assert ANALYSIS.add_table(EXAMPLE, table).settings(ServiceYears).years == {}

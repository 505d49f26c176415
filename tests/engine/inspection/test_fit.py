import math
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize, minimize_scalar

from cablelife.engine.days import new_year
from cablelife.engine.errors import InputError
from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection import study
from cablelife.engine.inspection.log import read_log
from cablelife.engine.inspection.model.delay import failing_share
from cablelife.engine.inspection.model.simulate import Truth
from cablelife.engine.inspection.settings import CostSettings, DetectionSettings, FitSettings, SourceSettings
from cablelife.engine.inspection.simulate import simulate_log
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import Answer
from cablelife.engine.tables.reading import read_text
from cablelife.engine.tasks.inspection.analysis import ANALYSIS
from support.inspection import by_topic, fits_of, log_of

SHARES = {"joint": 0.6, "conduit": 0.4}
APART = {"joint": 120, "conduit": 20}
SURE = FitSettings(confidence=0.999)
COSTS = CostSettings(outage_cost=1e5, repair_cost=1e4, inspection_cost=300)


def rows_of(table):
    return list(zip(*(column.cells for column in table.columns), strict=True))


def holds(estimate, truth):
    return (estimate.lower or 0) <= truth <= (estimate.upper or math.inf)


def day_by_day(rows, rate, delay_rate):
    """The log-likelihood of circuits that are new inside the log, in steps of half a day."""
    total, end, decay = 0.0, max(row[1] for row in rows), math.exp(-delay_rate / 2)
    for name, born in {row[0]: row[5] for row in rows}.items():
        own = [row for row in rows if row[0] == name]
        visits = {row[1]: row[4] for row in own if row[2] == "inspection"}
        failures = [row[1] for row in own if row[2] == "failure"]
        stock, day = 0.0, date.fromisoformat(born)
        while (text := day.isoformat()) <= end:
            noon = stock * decay + rate * (1 - decay) / delay_rate
            found = 0.65 * noon * (text in visits)
            night = (noon - found) * decay + rate * (1 - decay) / delay_rate
            failing = rate + stock - found - night
            total += failures.count(text) * math.log(failing) - failing - found
            total += visits[text] * math.log(found) if found else 0
            stock, day = night, day + timedelta(1)
    return total


def test_the_peak_and_the_bounds_against_a_plain_likelihood():
    rows = rows_of(simulate_log(Truth(3, 1, [25], 12, interval_days={"": 15}, commissioned_years=(0, 0)), 2))
    rows.insert(0, (rows[0][0], "2016-01-01", "failure", "joint", None, "2016-01-01"))
    (fit,) = fits_of(log_of(*rows))
    peak = minimize(lambda x: -day_by_day(rows, *np.exp(x)), [-3, -3], method="Nelder-Mead", tol=1e-6)
    rate, delay = fit.rate_per_circuit_day, fit.delay_rate_per_day
    assert [rate.value, delay.value] == pytest.approx(np.exp(peak.x), rel=1e-4)
    assert fit.profile.best.log_likelihood == pytest.approx(-peak.fun, abs=1e-6)
    held = [lambda x, a=a: -day_by_day(rows, a, x) for a in (rate.lower, rate.upper)]
    held += [lambda x, b=b: -day_by_day(rows, x, b) for b in (delay.lower, delay.upper)]
    drops = [minimize_scalar(one, bounds=(0.01, 1), method="bounded").fun - peak.fun for one in held]
    assert drops == pytest.approx([1.9207] * 4, abs=2e-3)


@pytest.mark.parametrize(
    ("truth", "finds"),
    [
        (Truth(800, 5, [1], 34, shares=SHARES, unevenness=0.9), True),
        (Truth(400, 4, [2], 4, shares=SHARES, interval_days=APART), True),
        (Truth(400, 4, [2], 400, shares=SHARES, interval_days=APART, detection=0.3), True),
        (Truth(600, 5, [4], 20, shares=SHARES, detection=1), False),
    ],
)
def test_known_rates_come_back(truth, finds):
    table = simulate_log(truth, 3, finds=finds)
    (fit,) = fits_of(table, SURE, DetectionSettings(detection=truth.detection))
    assert fit.determined and holds(fit.delay_days, truth.delay_days)
    assert fit.delay_days.upper < 2 * fit.delay_days.lower
    assert holds(fit.defect_rate_per_day, truth.circuits * truth.defects_per_circuit_year[0] / 365)
    assert dict(zip(read_log(table).components, fit.shares, strict=True)) == pytest.approx(SHARES, abs=0.03)
    assert fit.check.expected.sum() + fit.check.expected_finds == pytest.approx(
        fit.failures + (fit.finds or 0)
    )
    assert fit.check.observed.sum() == fit.failures == pytest.approx(fit.check.expected.sum(), rel=0.03)
    assert fit.check.p > 0.001


def test_finds_that_name_no_component_are_shared_out():
    rows = rows_of(simulate_log(Truth(500, 4, [2], 34, shares=SHARES), 4))
    (whole,) = fits_of(log_of(*rows))
    (mixed,) = fits_of(log_of(*rows, (rows[0][0], "2017-05-05", "inspection", "joint", 0)))
    assert mixed.check.expected_by_kind.size == 2 and whole.check.expected_by_kind.size == 1
    assert mixed.delay_days.value == pytest.approx(whole.delay_days.value, rel=0.002)
    assert mixed.shares == pytest.approx(whole.shares, abs=0.002)


def test_cohorts_by_age_at_the_event_and_pooled():
    table = simulate_log(Truth(1500, 3, [3, 1, 0.5], 60, commissioned_years=(-2, 2)), 5)
    fits = fits_of(table, SURE.changed(age_limits_years=(1, 2)))
    assert [fit.cohort.name for fit in fits] == ["age 0 to 1", "age 1 to 2", "age 2 and over"]
    for fit, yearly in zip(fits, (3, 1, 0.5), strict=True):
        assert holds(fit.rate_per_circuit_day, yearly / 365) and holds(fit.delay_days, 60)
    assert sum(len(fit.cohort.members) for fit in fits) == 1500
    (pooled,) = fits_of(table, FitSettings(pool=True))
    assert pooled.failures == sum(fit.failures for fit in fits) == sum(fit.failures for fit in fits_of(table))


def test_bounds_cover_the_truth():
    fits = [fits_of(simulate_log(Truth(40, 3, [0.8], 34), seed))[0] for seed in range(80)]
    assert sum(holds(fit.delay_days, 34) for fit in fits) >= 71
    assert sum(holds(fit.rate_per_circuit_day, 0.8 / 365) for fit in fits) >= 71


def test_an_undetermined_delay_is_said_first():
    project = (
        Project().with_tables(simulate_log(Truth(100, 2, [0.1], 34), 1, finds=False)).with_settings(COSTS)
    )
    context = Context(project)
    for section in ANALYSIS.sections[:3]:
        answer, warnings, *_ = section.build(context)
        assert answer.text.startswith("The delay is undetermined")
        assert warnings.items[0].topic == "delay_undetermined"
        assert "defects found at every inspection" in warnings.items[0].fact
    rates = Context(project.with_settings(SourceSettings(assumed_delay_days=34))).shared(study.rates)
    assert rates.delay_rate_per_day == pytest.approx([1 / 34])
    failing = rates.defects_per_day.sum() * 730 * failing_share(120, 1 / 34, 0.65)
    assert failing == pytest.approx(rates.failures.sum(), rel=0.02)


def test_failures_that_ignore_the_model_fail_the_check():
    rows = rows_of(simulate_log(Truth(300, 3, [1], 34), 6))
    caused = [(*row[:2], "failure", "joint") for row in rows[::20] if row[2] == "inspection"]
    notes = study.fit_notes(Context(Project().with_tables(log_of(*rows, *caused))))
    assert notes[0].topic == "poor_fit"


def test_the_order_of_rows_changes_nothing():
    table = simulate_log(Truth(30, 3, [1], 34), 7)
    shuffled = table.take(np.random.default_rng(1).permutation(len(table)).tolist())
    assert fits_of(shuffled)[0].delay_days.value == pytest.approx(
        fits_of(table)[0].delay_days.value, rel=1e-5
    )
    for tidy in (
        table.take(range(len(table))[::-1]),
        log_of(*sorted(rows_of(table), key=lambda row: row[2])),
    ):
        assert "out_of_order" not in by_topic(read_log(tidy).notes)


def test_a_log_of_too_many_components_is_refused_with_its_advice_apart():
    with pytest.raises(InputError, match="more than 30 components") as refusal:
        read_log(log_of(*(("A", "2020-01-10", "inspection", f"joint {k}") for k in range(31))))
    assert "Name kinds" in refusal.value.advice and "Name kinds" not in refusal.value.fact


def test_a_report_prints_that_events_were_out_of_order_and_not_what_to_check():
    note = by_topic(read_log(log_of(*GOOD, ("A", "2020-03-01", "failure"))).notes)["out_of_order"]
    assert "mistyped" in note.advice and "mistyped" not in note.on_paper


GOOD = [("A", "2020-01-10", "inspection", None, 1, "2019-06-01"), ("A", "2020-05-10", "inspection", None, 0)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("A", "2019-01-01", "failure", "joint"), "Row 3: the failure on 2019-01-01 is before .* 2019-06-01"),
        (("A", "2020-07-01", "failure", None, None, "2018-01-01"), "Row 3, .* differs from 2019-06-01"),
        (("A", "2020-07-01", "painted"), "Row 3, .*“painted” is not one of"),
        (("A", "2020-07-01", "inspection", None, -1), "Row 3, .* at least 0"),
        (("A", "2020-07-01", "inspection", None, 0.5), "Row 3, .* whole number"),
        (("A", "July", "failure"), "Row 3, .* not a date"),
    ],
)
def test_bad_rows_are_named(row, message):
    with pytest.raises(InputError, match=message):
        read_log(log_of(*GOOD, row))


FAILURE = ("A", "2020-06-01", "failure")


@pytest.mark.parametrize(
    ("rows", "topic", "place"),
    [
        ([("A", "2020-03-01", "failure")], "out_of_order", "at row 3"),
        ([("a.", *FAILURE[1:]), ("AA", *FAILURE[1:])], "circuit_never_inspected", "at row 4."),
        ([FAILURE] * 2, "repeated_failure", "at row 4"),
        ([("A", "2020-06-01", "inspection")], "finds_unrecorded", "1 inspection"),
        ([FAILURE, ("A", "2202-06-01", "failure")], "empty_stretch", "in row 4"),
        ([("A", "2020-06-01", "inspection", None, 2)] * 2, "repeated_finds", "at row 4"),
        (
            [(*FAILURE, "joint"), ("A", "2020-06-02", "failure")],
            "failure_without_component",
            "1 failure (row 4)",
        ),
        ([("A", "2021-06-01", "failure")], "no_inspection_after", "2020-05-10"),
        ([("B", "2021-06-01", "failure")], "records_stop_early", "(A)"),
    ],
)
def test_doubtful_rows_are_named(rows, topic, place):
    assert place in by_topic(read_log(log_of(*GOOD, *rows)).notes)[topic].on_screen


def test_a_log_that_writes_only_its_finds():
    table = simulate_log(Truth(60, 3, [1], 34), 8)
    sparse = [(*r[:3], "joint", r[4]) if r[4] else (*r[:4], None) for r in rows_of(table)]
    assert not read_log(log_of(*sparse)).by_component
    assert fits_of(log_of(*sparse))[0].delay_days.value == pytest.approx(fits_of(table)[0].delay_days.value)


def test_the_plan_from_a_log_is_near_the_plan_from_the_truth():
    truth = Truth(600, 4, [1], 34, shares=SHARES, interval_days=APART)
    plan = Context(Project().with_tables(simulate_log(truth, 9)).with_settings(COSTS)).shared(study.plan)
    rates = plan.fleet.rates
    defects = np.array([[600 * SHARES[name] / 365 for name in rates.components]])
    true = replace(
        plan.fleet, rates=replace(rates, defects_per_day=defects, delay_rate_per_day=np.array([1 / 34]))
    )
    assert plan.fleet.current_days.tolist() == [APART[name] for name in rates.components]
    assert true.outcome(plan.best.outcome.interval_days).total == pytest.approx(
        plan.best.outcome.total, rel=0.05
    )


ROW = st.tuples(
    st.sampled_from("ABC"),
    st.dates(date(2020, 1, 1), date(2020, 1, 6)) | st.dates(date(2020, 1, 1), date(2024, 1, 1)),
    st.sampled_from(["inspection", "failure"]),
    st.sampled_from([None, "joint", "body"]),
    st.sampled_from([None, 0, 2]),
)


@given(st.lists(ROW, min_size=2, max_size=12), st.booleans(), st.sampled_from([0.01, 0.65, 1]))
def test_any_small_log_gives_a_result_or_a_message(rows, dated, detection):
    born = {"A": "2020-01-01", "B": "2017-03-01"} if dated else {}
    table = log_of(*((name, day.isoformat(), *rest, born.get(name)) for name, day, *rest in rows))
    project = Project().with_tables(table).with_settings(COSTS, DetectionSettings(detection=detection))
    context = Context(project)
    try:
        fits = context.shared(study.fits)
    except InputError as error:
        assert error.table == col.LOG.key
        return
    assert sum(fit.failures for fit in fits) == sum(row[2] == "failure" for row in rows)
    assert all(holds(fit.rate_per_circuit_day, fit.rate_per_circuit_day.value) for fit in fits)
    for section in ANALYSIS.sections:
        answer = section.build(context)[0]
        assert isinstance(answer, Answer) and "–" not in answer.text


def test_dates_before_1970_give_the_same_fit():
    rows = rows_of(simulate_log(Truth(60, 3, [1], 34, commissioned_years=(-2, 1)), 1))
    # 48 years earlier the leap days fall alike, and the log spans the calendar's day 0.
    earlier = [
        (r[0], f"{int(r[1][:4]) - 48}{r[1][4:]}", *r[2:5], f"{int(r[5][:4]) - 48}{r[5][4:]}") for r in rows
    ]
    now, then = ([fit.delay_days for fit in fits_of(log_of(*log))] for log in (rows, earlier))
    assert then == now and len(now) > 1


def test_failure_records_that_begin_late_are_noticed():
    rows = rows_of(whole := simulate_log(Truth(100, 4, [1], 34), seed=1))
    middle = sorted(row[1] for row in rows)[len(rows) // 2]
    cut = log_of(*(row for row in rows if row[2] == "inspection" or row[1] > middle))
    assert "no_failure_before" in by_topic(read_log(cut).notes)
    assert "no_failure_before" not in by_topic(read_log(whole).notes)


def test_a_retired_circuit_counts_in_the_fit_but_not_in_the_plan():
    rows = [
        (name, f"{year}-{month:02}-01", "inspection", None, 1)
        for name in "AB"
        for year in range(2018, 2024)
        for month in (1, 7)
    ]
    (fit,) = fits_of(log_of(*rows[:-8], ("B", "2019-03-01", "failure")))
    assert (fit.cohort.members.tolist(), fit.failures) == ([0], 1)


def test_a_log_in_a_utilitys_own_words():
    text = "Feeder,Date,Type,Installed\nA,2020-01-10,Patrol,1998\nA,2020-02-10,FAULT,1998"
    log = read_log(read_text(text, col.LOG))
    assert (log.failed.tolist(), log.commissioned.tolist()) == ([False, True], [new_year(1998)])

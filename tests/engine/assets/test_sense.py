"""Ordinary dirt in a register or a fault log gives the clean files' answer, or a doubt that names its cause."""

from argparse import ArgumentTypeError
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from cablelife.engine.assets import columns as col
from cablelife.engine.assets import sense
from cablelife.engine.assets.faults import SpanSettings
from cablelife.engine.assets.register import read_register
from cablelife.engine.assets.stations import station_load_notes, stations_by_key
from cablelife.engine.assets.wording import is_cancelled, is_outside_damage
from cablelife.engine.cli.amounts import amount
from cablelife.engine.days import day_number, new_year, today
from cablelife.engine.fleet import study
from cablelife.engine.fleet.ledger import ledger
from cablelife.engine.inspection import columns as inspection
from cablelife.engine.plan.pricing import priced_fleet
from cablelife.engine.plan.settings import PriceSettings
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.review import unreadable_cell_doubts
from cablelife.engine.report.assembly import report_on
from cablelife.engine.tables.reading import read_text
from cablelife.engine.tables.table import Table
from cablelife.engine.tasks import catalogue
from cablelife.engine.tasks.example_utility import load_utility

DIRTY = Path(__file__).parents[2] / "data" / "dirty"


def text_of(name):
    return (DIRTY / f"{name}.csv").read_text(encoding="utf-8")


def project_of(register="register", faults="faults", *settings):
    texts = (text if "\n" in text else text_of(text) for text in (register, faults))
    return Project().with_tables(*map(read_text, texts, (col.CABLES, col.FAULTS))).with_settings(*settings)


def doubts_of(*files):
    return {note.topic: note.fact for note in Context(project_of(*files)).shared(ledger).doubts}


def register_of(**columns):
    names = [f"K{row}" for row in range(len(next(iter(columns.values()))))]
    return read_register(Table.of(col.CABLES, {"cable": names, **columns}))


def topics(notes):
    return [note.topic for note in notes]


@pytest.mark.parametrize(
    ("register", "faults", "mended"),
    [
        ("register", "faults", []),
        ("two_digit_years", "faults", []),
        ("date_1900", "faults", ["placeholder_date"]),
        ("metres_and_km", "faults", ["mixed_length_units"]),
        ("register", "faults_not_external", []),
    ],
)
def test_what_the_file_settles_gives_the_clean_forecast(register, faults, mended):
    context = Context(project_of(register, faults))
    account = context.shared(ledger)
    assert (account.doubts, topics(account.register.notes)) == ([], mended)
    assert context.shared(study.outlook).total.value == pytest.approx(125, abs=0.5)


def test_the_example_and_the_small_files_have_no_doubt():
    assert not Context(load_utility(Project())).shared(ledger).doubts
    assert not doubts_of("small_register", "small_faults")


def test_a_placeholder_year_is_not_believed_and_no_cable_is_lost():
    doubts = doubts_of("year_1900")
    assert list(doubts) == ["estimated_year"]
    assert "58 cables (such as “K-101” in row 2)" in doubts["estimated_year"]


YEARS = [1955 + row % 60 for row in range(120)]


@pytest.mark.parametrize(
    ("year", "topic"),
    [(9999, "placeholder_year"), (0, "placeholder_year"), (1950, "crowded_year"), (2090, "future_year")],
)
def test_a_year_that_makes_no_sense_is_a_doubt(year, topic):
    assert topic in topics(register_of(year_laid=[*YEARS, *[year] * 15]).doubts_on(date(2026, 1, 1)))
    assert not register_of(year_laid=YEARS).doubts_on(date(2026, 1, 1))


def test_a_lone_oldest_year_is_a_doubt_and_two_digits_get_their_century():
    assert topics(register_of(year_laid=[*YEARS, 1901, 1901, 1901]).doubts) == ["crowded_year"]
    cables = read_register(read_text("cable,year_laid\nA,65\nB,04\nC,1999\n", col.CABLES))
    assert cables.year_laid.tolist() == [1965, 2004, 1999]


@pytest.mark.parametrize("placeholder", ["1899-12-30", "1904-01-01", "1970-01-01", "9999-12-31"])
def test_a_placeholder_date_yields_to_a_good_year(placeholder):
    cables = register_of(year_laid=[1988, 1961, 1990], laid=[placeholder, "1961-03-04", "1990-05-06"])
    assert (cables.year_laid[0], topics(cables.notes)) == (1988, ["placeholder_date"])


def test_new_year_1970_is_real_among_other_new_years_and_a_contradiction_is_a_doubt():
    assert not register_of(laid=[f"{year}-01-01" for year in YEARS]).notes
    assert topics(register_of(year_laid=[1960], laid=["2005-03-01"]).doubts) == ["laying_contradicted"]


LENGTHS = [310.0, 420, 655, 780, 905, 1210, 1475, 2300]


def test_metres_among_km_are_mended_but_a_lone_odd_length_is_only_doubted():
    cables = register_of(length_m=[*LENGTHS, 525e3, 823e3, 1173e3])
    assert (cables.length_km[-1], cables.doubts) == (1.173, [])
    for odd in ([0.525], [525e3], [1, 1, 1], [0.5, 0.8, 1.2], [9999, 9999]):
        cables = register_of(length_m=[*LENGTHS, *odd])
        assert (cables.numbers(col.LENGTH)[-1], topics(cables.doubts)) == (odd[-1], ["absurd_length"])
    assert not register_of(length_m=np.random.default_rng(1).lognormal(4, 1.5, 5000)).notes


@pytest.mark.parametrize(
    ("header", "gone", "there"),
    [
        ("Replaced", "yes", "no"),
        ("Status", "Abandoned", "To be replaced"),
        ("STATUS", "Not in service", "Not abandoned"),
        ("Status", "Planned", "In service"),
        ("In service", "N", "Y"),
        ("Removed", "2020-03-01", "9999-12-31"),
        ("Removed", "2020-03-01", "1900-01-01"),
    ],
)
def test_a_cable_that_is_out_of_service_has_no_forecast(header, gone, there):
    first, *rows = text_of("small_register").splitlines()
    lines = [f"{first},{header}", *(f"{row},{gone if 'K-137' in row else there}" for row in rows)]
    fleet = Context(project_of("\n".join(lines), "small_faults")).shared(study.fleet)
    assert (fleet.place_of("K-137"), len(fleet.in_service)) == (None, 59)


def test_a_cable_that_was_removed_in_a_month_has_no_forecast():
    assert Context(project_of("removed_month", "small_faults")).shared(study.fleet).place_of("K-137") is None


def test_empty_years_and_an_end_in_the_future_are_doubts():
    assert "2018-12-06 to 2024-01-10" in doubts_of("register", "faults_with_gap")["empty_years"]
    assert "empty_years" in doubts_of("register", "faults", SpanSettings(start=date(2001, 1, 1)))
    end = date(today().year + 2, 1, 1)
    assert "log_ends_in_future" in doubts_of("register", "faults", SpanSettings(end=end))


def test_chance_and_rough_dates_leave_no_gap_but_a_thin_year_does():
    random, start, end = np.random.default_rng(2), new_year(2000), new_year(2020)

    def doubts(days):
        return topics(sense.span_doubts(np.sort(days), start, end, date(2026, 1, 1)))

    logs = (start + (end - start) * random.random(size) ** 0.7 for size in (5, 20, 60, 300) * 25)
    assert sum(bool(doubts(days)) for days in logs) <= 1
    assert not doubts(np.repeat([day_number(date(year, 7, 2)) for year in range(2000, 2020)], 30))
    days = random.uniform(start, end, 2000)
    thinned = (days > new_year(2010)) & (days < new_year(2011)) & (random.random(2000) < 0.9)
    assert doubts(days[~thinned]) == ["thin_years"]


def test_losing_more_than_a_few_per_cent_is_a_doubt_whatever_the_reason():
    header, *rows = text_of("register").splitlines()
    assert not doubts_of("\n".join([header, *rows, *rows[:2]]))
    assert list(doubts_of("\n".join([header, *rows[60:]]))) == ["faults_lost"]
    assert list(doubts_of("register", "faults", SpanSettings(start=date(2012, 1, 1)))) == ["faults_lost"]
    undated = text_of("faults") + "".join(f"K-{101 + row},1900-01-01,ageing\n" for row in range(100))
    assert "placeholder" in doubts_of("register", undated)["faults_lost"]


def test_negations_and_look_alikes_in_causes_and_statuses():
    outside = (
        "Dig-in; Dig-in, no permit; Excavator did not call first; third_party; External damage; Fremdeinwirkung; "
        "Not ageing but digging; Water after excavator damage; Third party (not reported); External"
    )
    inside = (
        "No external damage found; Non-external; nonexternal; External corrosion; External damage: no; Digital relay; "
        "Third party ruled out; Keine Fremdeinwirkung; Fremdkörper; Ageing, no sign of digging; Ageing (not dig-in)"
    )
    assert [
        cause for cause in f"{outside}; {inside}".split("; ") if is_outside_damage(cause)
    ] == outside.split("; ")
    statuses = [
        "Cancelled",
        "VOID",
        "Duplicate of 17",
        "Unavoidable",
        "Not cancelled",
        "Non-duplicate",
        "Closed",
    ]
    assert list(filter(is_cancelled, statuses)) == statuses[:3]


def test_costs_in_thousands_or_by_length_give_the_same_prices():
    def priced(register):
        prices = PriceSettings(cost_per_km=150e3 if register == "small_register" else None, fault_cost=120e3)
        return Context(project_of(register, "small_faults", prices)).shared(priced_fleet)

    clean = priced("small_register").economics.price
    for cables in map(priced, ("cost_keur", "cost_per_m")):
        assert (cables.economics.price, cables.doubts) == (pytest.approx(clean, abs=51), [])
    assert topics(priced(text_of("cost_keur").replace(" [k€]", "")).doubts) == ["cost_unit"]


def test_a_component_s_cost_in_thousands_is_converted():
    text = "component,Replacement cost [k€],current_interval_days,max_interval_days\njoint,12,90,180\n"
    table = read_text(text, inspection.COMPONENTS)
    assert (table.numbers(inspection.REPLACEMENT).tolist(), table.doubts()) == ([12_000], [])


def test_a_power_becomes_a_current_at_the_cable_s_own_voltage():
    text = (
        "cable,system_kv,I_MAX_A,Peak load [kW],Peak load [MVA]\nA,10,196,,\nB,10,,1900,\nC,20,,,2\nD,,,,2\n"
    )
    cables = read_register(read_text(text, col.CABLES))
    assert cables.peak_current_a(0.95) == pytest.approx([196, 115.47, 57.735, np.nan], rel=1e-4, nan_ok=True)
    assert topics(cables.peak_notes()) == ["peak_without_voltage", "peak_from_power"]
    context = Context(Project().with_tables(read_text("station,Peak load [kVA]\nA,630\n", col.STATIONS)))
    assert [station.peak_mw for station in stations_by_key(context, 0.9).values()] == [pytest.approx(0.567)]
    assert topics(station_load_notes(context)) == ["load_from_apparent_power"]


def test_a_rate_per_length_is_multiplied_by_the_length():
    cables = read_register(read_text("cable,length_m,Faults per year [1/100 km]\nA,1200,1.8\n", col.CABLES))
    assert (cables.faults_per_year[0], cables.doubts) == (pytest.approx(0.0216), [])
    assert topics(register_of(fault_rate_per_km_year=[1.8]).doubts) == ["rate_unit"]


def test_a_file_of_peak_loads_reads_as_a_register():
    table = read_text("CIRCUIT_ID,FEEDER,I_MAX_A\nK1001,UW1-J01,196\nK1002,UW1-J01,178\n", col.CABLES)
    cables = read_register(table)
    assert (cables.names, cables.peak_current_a().tolist(), table.doubts()) == (
        ["K1001", "K1002"],
        [196, 178],
        [],
    )


def test_one_fault_logged_for_three_phases_leaves_the_whole_report_standing():
    project = project_of("small_register", "three_phase_fault")
    sections = [section for section in catalogue.sections() if section.ready(project)]
    report = report_on(project, sections)
    assert any("K-101: 1 fault in the log" in getattr(block, "text", "") for block in report.blocks)
    assert not doubts_of("small_register", "three_phase_fault")


def test_an_amount_that_may_be_thousands_is_refused():
    texts = ("500000", "500k", "500 000", "500,000.00", "500.000,00", "5e5", "0.5M")
    assert set(map(amount, texts)) == {500e3}
    for text in ("500.000", "500,000", "1.500k", "much"):
        with pytest.raises(ArgumentTypeError):
            amount(text)


def test_a_mark_that_the_checks_understand_is_no_unreadable_cell():
    table = read_text("Cable,Year laid,Replaced\nA,9999,yes\nB,1980,\nC,19x0,\n", col.CABLES)
    (doubt,) = unreadable_cell_doubts(table, col.CABLES)
    assert "row 4" in doubt.fact


def test_a_few_dates_before_1901_are_real_in_a_network_that_old():
    def placeholders(*years):
        return sense.placeholder_days(np.array([new_year(year) for year in years], float)).tolist()

    assert placeholders(1889, 1900, 1903, 1907, 1950) == [False] * 5
    assert placeholders(1900, 1900, 1903, 1950) == [True, True, False, False]

"""A utility's export with one ordinary quirk gives the clean file's answer, or a doubt that names the quirk."""

from datetime import date, timedelta
from pathlib import Path

import pytest

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.faults import CauseSettings
from cablelife.engine.assets.stations import station_doubts
from cablelife.engine.assets.wording import is_outside_damage
from cablelife.engine.fleet import study
from cablelife.engine.fleet.ledger import ledger
from cablelife.engine.fleet.settings import ModelSettings
from cablelife.engine.outages.study import outages
from cablelife.engine.plan.pricing import priced_fleet
from cablelife.engine.plan.settings import PriceSettings
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import read_text
from cablelife.engine.tandelta.field.cautions import table_notes
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tasks.fleet import words

DIRTY = Path(__file__).parents[2] / "data" / "dirty"
REGISTER, FAULTS = (
    (DIRTY / f"small_{name}.csv").read_text(encoding="utf-8") for name in ("register", "faults")
)
RING = "cable,from,to,length_m,{}\nK1,A,B,500,{}\nK2,B,C,500,{}\nK3,C,A,500,{}\n"
STATIONS = "station,supply,customers,mean_mw,peak_mw\nA,1,0,0,0\nB,0,{}\nC,0,{}\n"


def context_of(*settings, **texts):
    specs = {"cables": col.CABLES, "faults": col.FAULTS, "stations": col.STATIONS, "tests": MEASUREMENTS}
    tables = (read_text(text, specs[name]) for name, text in texts.items())
    return Context(Project().with_tables(*tables).with_settings(*settings))


def account(cables=REGISTER, faults=FAULTS, settings=()):
    return context_of(*settings, cables=cables, faults=faults).shared(ledger)


def with_column(text, header, cell):
    first, *rows = text.splitlines()
    return "\n".join([f"{first},{header}", *(f"{row},{cell(row)}" for row in rows)]) + "\n"


def doubted(notes):
    return [note.topic for note in notes if note.kind == "doubt"]


@pytest.mark.parametrize(
    ("header", "usual", "cause", "mark", "extra"),
    [
        ("Remark", "", "geplante Abschaltung", "", 0),
        ("Remark", "", "No fault found", "", 0),
        ("Outage type", "Unplanned", "", "Planned", 0),
        ("Planned", "N", "", "Y", 0),
        ("Storniert", "nein", "ageing", "ja", 0),
        ("Third party damage", "0", "", "1", 0),
        ("Remark", "", "failed during planned work", "", 1),
        ("Status", "Repaired", "ageing", "Planned", 1),
    ],
)
def test_only_a_cable_s_own_faults_are_fitted(header, usual, cause, mark, extra):
    read = account(faults=with_column(FAULTS, header, lambda _: usual) + f"K-101,2015-05-05,{cause},{mark}\n")
    assert len(read.used_faults) == len(account().used_faults) + extra
    assert not read.doubts


def test_short_negations_and_trade_words_in_a_cause():
    assert not any(
        map(is_outside_damage, ("wasn't a dig-in", "Third party: N", "w/o external damage", "dritte Muffe"))
    )
    assert all(map(is_outside_damage, ("Cable strike", "TPD", "Beschädigung durch Dritte", "Third party: Y")))


def test_coded_causes_are_a_doubt_until_the_outside_ones_are_chosen():
    coded = FAULTS
    for number, cause in enumerate(("ageing", "water ingress", "excavator", "joint failure")):
        coded = coded.replace(cause, f"C{number}")
    assert doubted(account(faults=coded).doubts) == ["coded_causes"]
    assert not account(faults=coded, settings=[CauseSettings(outside=("C2",))]).doubts


def test_a_row_for_each_repair_is_a_doubt():
    rows = (row.split(",") for row in FAULTS.splitlines()[1::3])
    repairs = "".join(
        f"{cable},{date.fromisoformat(day) + timedelta(1)},{cause}\n" for cable, day, cause in rows
    )
    assert doubted(account(faults=FAULTS + repairs).doubts) == ["faults_logged_twice"]


@pytest.mark.parametrize(
    ("header", "usual", "odd", "used", "doubts"),
    [
        ("Status", "i.B.", "a.B.", 59, []),
        ("Status", "IS", "OOS", 59, []),
        ("Status", "Live", "De-energised", 60, ["unknown_status"]),
        ("Status", "In service", "In service (derated)", 60, []),
        ("Status", "Good", "Poor", 60, []),
        ("Bauart", "Kabel", "Freileitung", 59, []),
    ],
)
def test_a_row_that_may_be_no_cable_in_service(header, usual, odd, used, doubts):
    read = account(with_column(REGISTER, header, lambda row: odd if "K-102" in row else usual))
    assert (len(read.used_rows), doubted(read.doubts)) == (used, doubts)


@pytest.mark.parametrize(
    ("odd", "doubts"), [(">1.2", ["factor_unreadable"]), ("-999", ["factor_unreadable"]), ("", [])]
)
def test_a_factor_s_unusable_cell_is_a_doubt(odd, doubts):
    cables = with_column(REGISTER, "depth", lambda row: odd if "K-102" in row else f"0.{row[4]}5")
    fleet = context_of(ModelSettings(factors=("depth",)), cables=cables, faults=FAULTS).shared(study.fleet)
    assert doubted(words.doubts(fleet)) == doubts
    assert fleet.factors.values["depth"][1] == 0


@pytest.mark.parametrize(
    ("header", "usual", "odd", "topic"),
    [("Replacement cost", 200_000, 1, "cost_unit"), ("Fault cost", 120, 80, "fault_cost_unit")],
)
def test_a_price_of_next_to_nothing_is_a_doubt(header, usual, odd, topic):
    cables = with_column(REGISTER, header, lambda row: odd if "K-102" in row else usual)
    context = context_of(PriceSettings(cost_per_km=150_000, fault_cost=120_000), cables=cables, faults=FAULTS)
    assert doubted(context.shared(priced_fleet).doubts) == [topic]


@pytest.mark.parametrize(
    ("first", "second", "doubts"),
    [
        ("1200,0.45,1.05", "1,12,20", []),
        ("1.200,0.45,1.05", "310,0.35,0.85", ["odd_customers"]),
        ("99999,0.45,1.05", "310,0.35,0.85", ["odd_customers"]),
        ("1200,450,1050", "310,350,850", ["station_load_unit"]),
        ("1200,1.05,0.45", "310,0.85,0.35", ["mean_above_peak"]),
    ],
)
def test_stations_must_make_sense(first, second, doubts):
    context = context_of(stations=STATIONS.format(first, second))
    assert doubted(station_doubts(context, on_customers=True)) == doubts


@pytest.mark.parametrize(
    ("column", "doubts"),
    [
        (("Normal state", "NC", "NO", "NC"), []),
        (("Status", "Closed", "Open", "Closed"), []),
        (("Schaltzustand", "EIN", "AUS", "EIN"), []),
        (("open,Repair time (h)", "0,0", "1,12", "0,12"), ["no_repair_time"]),
    ],
)
def test_open_points_and_repair_times(column, doubts):
    context = context_of(cables=RING.format(*column), stations=STATIONS.format("20,1,2", "30,1,2"))
    result = context.shared(outages)
    assert (result.customers.tolist(), doubted(result.warnings)) == ([20, 0, 30], doubts)


@pytest.mark.parametrize(
    ("last", "doubts"),
    [
        ("-999,", ["impossible_reading"]),
        ("4,Durchschlag", ["test_broken_off"]),
        ("4,no breakdown", []),
        ("4,after breakdown", []),
    ],
)
def test_a_grade_from_a_placeholder_or_a_broken_off_test_is_in_doubt(last, doubts):
    rows = ("A,0.5,1,", "A,1,1.5,", f"A,1.5,{last}", "B,0.5,1,", "B,1,1.5,", "B,1.5,2,")
    header = "phase,insulation,date,frequency_hz,cable,Voltage [U0],tan delta [1e-3],Result\n"
    context = context_of(tests=header + "".join(f"L1,XLPE,2025-03-04,0.1,{row}\n" for row in rows))
    assert [doubted(table_notes(context, cable)) for cable in ("", "A", "B")] == [doubts, doubts, []]

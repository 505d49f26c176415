"""These tests read registers of sections, and match faults and tests to them in every way."""

from datetime import date

import numpy as np
import pytest

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.faults import CauseSettings, SpanSettings, fault_log
from cablelife.engine.assets.locating import Way
from cablelife.engine.assets.matching import with_particulars
from cablelife.engine.assets.register import read_register
from cablelife.engine.errors import InputError
from cablelife.engine.fleet.ledger import UnusedFault, ledger
from cablelife.engine.fleet.settings import TypedSettings
from cablelife.engine.fleet.study import fleet
from cablelife.engine.importing.merging import compare, merged
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.text import as_text
from cablelife.engine.tables.reading import read_text
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tasks.cables import checks, listing, page

GIS = """SECTION_ID,CIRCUIT_ID,FEEDER,FROM_STATION,TO_STATION,CABLE_TYPE,INSTALL_YEAR,LENGTH_M
s1,K1,0545.301.000.00,Mill,Church,NAKBA 3x150,1960,100
s2,K1,0545.301.000.00,Mill,Church,NA2XS2Y 1x185,2000,300
s3,K1,0545.301.000.00,Mill,Church,NAKBA 3x150,1900,100
s4,K2,0545.301.000.00,Church,Bridge,NAKBA 3x150,1970,200
s5,K3,0545.302.000.00,Mill,Dock,NA2XS2Y 1x185,,250
s6,K4,0545.303.000.00,Dock,Mill,NA2XS2Y 1x185,1990,260
"""


def register_of(text):
    return read_register(read_text(text, col.CABLES))


def context_of(register, faults, *settings):
    tables = read_text(register, col.CABLES), read_text(faults, col.FAULTS)
    span = SpanSettings(start=date(2015, 1, 1), end=date(2025, 1, 1))
    return Context(Project().with_tables(*tables).with_settings(span, *settings))


def test_rows_of_one_name_are_sections_and_unknown_years_are_estimated_and_marked():
    cables = register_of(GIS)
    assert cables.names == ["K1", "K2", "K3", "K4"] and cables.length_km == pytest.approx(
        [0.5, 0.2, 0.25, 0.26]
    )
    assert cables.cables()["K1"].insulation_shares == (
        ("XLPE", pytest.approx(0.6)),
        ("PILC", pytest.approx(0.4)),
    )
    assert cables.sections.year_laid.tolist() == [1960, 2000, 1960, 1970, 1995, 1990]
    assert list(map(cables.laid_text, range(3))) == [
        "1960–2000 (partly estimated)",
        "1970",
        "1995 (estimated)",
    ]
    assert np.isnan(cables.year_laid[2]) and not cables.doubts


@pytest.mark.parametrize("year", ["", "0", "9999", "1900", "1940", "unknown"])
def test_every_kind_of_unknown_year_is_estimated(year):
    sections = register_of(GIS.replace("2000", year)).sections
    assert (sections.year_laid[1], sections.year_estimated[1]) == (1990, True)


@pytest.mark.parametrize("blank", range(8))
def test_no_cable_vanishes_for_one_blank_cell(blank):
    header, *rows = GIS.splitlines()
    for row in (1, 3):
        cells = rows[row].split(",")
        changed = [*rows[:row], ",".join([*cells[:blank], "", *cells[blank + 1 :]]), *rows[row + 1 :]]
        account = context_of("\n".join([header, *changed]), "from,to,date\nBridge,Church,2020-01-01").shared(
            ledger
        )
        assert (len(account.used_rows), len(account.used_sections)) == (4, 6)


def test_a_true_duplicate_counts_once_but_equal_pieces_with_their_own_keys_do_not():
    again = GIS.splitlines()[4]
    cables = register_of(f"{GIS}{again}\n{again.replace('s4', 's7')}")
    assert cables.length_km[1] == pytest.approx(0.4) and cables.problems == {1: "Row 8: It repeats row 5."}
    assert "duplicate_rows" in [note.topic for note in cables.notes]


def test_a_removed_section_stays_with_its_cable_but_a_cable_laid_anew_is_another():
    rows = "A,1960,2018-03-01\nA,1960,\nA,2018,\nB,1960,2018-03-01\nB,1965,2018-03-01\nB,2017,\n"
    cables = register_of("cable,year laid,removed,length_m\n" + rows.replace("\n", ",100\n"))
    assert cables.sections.cable.tolist() == [0, 0, 0, 1, 1, 2]
    assert cables.length_km == pytest.approx([0.2, 0.2, 0.1]) and cables.row_of("B") == 2


@pytest.mark.parametrize(
    ("headers", "names"),
    [
        ("x,y,FEEDER,FROM_STATION,TO_STATION", ["Mill – Church", "Church – Bridge", "Mill – Dock"]),
        ("Abschnitt,y,Abgang,von Station,nach Station", ["Mill – Church", "Church – Bridge", "Mill – Dock"]),
        ("Asset ID,Circuit,Feeder,From,To", ["K1", "K2", "K3", "K4"]),
        ("Section,x,Feeder,y,z", ["s1", "s2", "s3", "s4", "s5", "s6"]),
        ("FACILITYID,SEGMENT_ID,x,y,z", ["s1", "s2", "s3", "s4", "s5", "s6"]),
    ],
)
def test_the_cables_are_found_under_other_headers_or_none(headers, names):
    cables = register_of(GIS.replace("SECTION_ID,CIRCUIT_ID,FEEDER,FROM_STATION,TO_STATION", headers))
    assert cables.names == names and cables.length_km.sum() == pytest.approx(1.21)


def test_a_code_under_the_header_cm_is_no_length():
    rows = "".join(f"K{row},{1 + row % 3},{100 + row},1980\n" for row in range(9))
    assert register_of(f"cable,CM,length_m,year laid\n{rows}").length_km[0] == 0.1
    assert np.isnan(register_of(f"cable,CM,remark,year laid\n{rows}").length_km).all()


@pytest.mark.parametrize(
    ("header", "cells", "row", "way"),
    [
        ("Circuit", "k 2", 1, Way.NAME),
        ("Section ID", "s2", 0, Way.SECTION),
        ("Cable", "S4", 1, Way.SECTION),
        ("Feeder,From,To", "545_301,bridge,Church", 1, Way.STATIONS),
        ("Cable", "Church - Mill", 0, Way.STATIONS),
        ("Feeder,From,To", "545_303,Mill,Dock", 3, Way.STATIONS),
        ("From,To", "Mill,Dock", -1, ""),
        ("Feeder", "545_302", 2, Way.FEEDER),
        ("Abgang", "545-301", -1, Way.FEEDER),
        ("Feeder", "545_310", -1, ""),
        ("Feeder,From,To", "545_302,Mill,Bridge", -1, ""),
    ],
)
def test_a_fault_is_matched_in_every_way(header, cells, row, way):
    located = context_of(GIS, f"{header},Date\n{cells},2020-05-01").shared(fault_log).located
    assert (located.row[0], located.way[0]) == (row, way)


def test_a_few_faults_that_name_only_a_feeder_or_parallel_cables_are_accounted_for():
    rows = ["545_301,Mill,Church"] * 3 + ["545_301,,", ",Dock,Mill"]
    faults = "Feeder,From,To,Date\n" + "".join(f"{row},202{year}-01-01\n" for year, row in enumerate(rows))
    account = context_of(GIS, faults).shared(ledger)
    assert account.fault_reasons.tolist() == ["", "", "", UnusedFault.FEEDER_ONLY, UnusedFault.SEVERAL_CABLES]
    assert "faults_lost" in [doubt.topic for doubt in account.doubts]


def test_overhead_and_fictitious_lines_are_no_cables():
    register = GIS.replace("NAKBA 3x150,1970", "Overhead line,1970").replace(
        "NA2XS2Y 1x185,2000", "fiktiv,2000"
    )
    account = context_of(register, "cable,date\nK2,2020-01-01\nK1,2020-01-01").shared(ledger)
    assert account.used_sections.tolist() == [0, 2, 4, 5]
    assert account.fault_reasons.tolist() == [UnusedFault.NO_CABLE, ""]
    assert not {"faults_lost", "cables_lost"} & {doubt.topic for doubt in account.doubts}


def test_planned_outages_and_other_equipment_are_left_out_by_a_tick():
    rows = [
        "Water tree,Cable,",
        "Tree,,",
        "Unknown,Switchgear fault,",
        "Unknown,Cable,yes",
        "Code 7,Joint,no",
    ]
    faults = "cable,date,cause,equipment,planned\n" + "".join(
        f"K1,202{year}-01-01,{row}\n" for year, row in enumerate(rows)
    )
    context = context_of(GIS, faults)
    assert context.shared(fault_log).counted.tolist() == [True, False, False, False, True]
    ticked = CauseSettings(left_out=("Code 7", "planned"))
    assert context_of(GIS, faults, ticked).shared(fault_log).counted.tolist() == [
        True,
        True,
        True,
        False,
        False,
    ]


def test_a_file_with_a_row_for_each_cable_fills_all_its_sections_and_never_their_lengths():
    old = read_text(GIS, col.CABLES)
    loads = compare(old, read_text("CIRCUIT_ID,I_MAX_A\nK1,196\nK2,80\n", col.CABLES), col.CABLES)
    assert merged(loads, loads.likely_way).named("peak_load_a").cells == (196, 196, 196, 80, None, None)
    with pytest.raises(InputError, match="The sections of “K1” differ"):
        compare(old, read_text("cable,length_m\nK1,500\n", col.CABLES), col.CABLES)
    years = compare(old, read_text("Section ID,Circuit,Year laid\ns3,K1,1962\n", col.CABLES), col.CABLES)
    assert merged(years, "update").named("year_laid").cells[:3] == (1960, 2000, 1962)


@pytest.mark.parametrize(
    ("header", "cells", "graded"),
    [
        ("Section", "s4", [1]),
        ("From,To", "Bridge,Church", [1]),
        ("Feeder", "545_301", [0, 1]),
        ("Circuit", "K2", [1]),
    ],
)
def test_a_test_is_matched_in_every_way(header, cells, graded):
    columns = "date,phase,frequency_hz,voltage_u0,tan_delta_e3,insulation"
    tests = read_text(f"{header},{columns}\n{cells},2024-05-01,L1,0.1,1,900,PILC", MEASUREMENTS)
    project = Project().with_tables(read_text(GIS, col.CABLES), tests)
    context = Context(with_particulars(project, tests).with_settings(TypedSettings(rate_per_km_year=0.02)))
    state = context.shared(fleet).forecast.records.last_state
    assert (len(state), np.flatnonzero(state).tolist()) == (4, graded)
    assert [row[0] for row in listing.build(context)[-1].rows if "Action required" in str(row)] == [
        f"K{row + 1}" for row in graded
    ]
    assert not checks.unlisted_names(context)


def test_what_does_not_match_is_settled_many_at_a_time():
    rows = ["Chruch,Mill", "Mill,Church", "Bridgee,Church", "Mill,Dock", "Far,Away", "Far,Off"]
    log = "from,to,date\n" + "".join(f"{row},202{year}-01-01\n" for year, row in enumerate(rows))
    project = Project().with_tables(read_text(GIS, col.CABLES), read_text(log, col.FAULTS))
    answer, at_once, _, several, _ = checks.build(Context(project))
    assert "1 of 6 faults match the register, by two stations" in answer.text
    assert [row[3] for row in several.rows] == ["K3", "K4"]
    for link in (*at_once.links, several.links[1]):
        project = link.edit(project)
    assert Context(project).shared(fault_log).register_row.tolist() == [0, 0, 1, 3]
    assert checks.build(Context(project))[0].text.startswith("Every name matches")


def test_a_cables_page_marks_an_estimated_year_and_never_shows_the_placeholder():
    text = as_text(
        page.build(
            context_of(GIS, "cable,date\nK1,2020-01-01", TypedSettings(used=True, rate_per_km_year=0.02))
        )
    )
    assert "1960–2000 (partly estimated)" in text and "Mostly from: s2 (60 %)" in text
    assert "Year laid: 1900" not in text

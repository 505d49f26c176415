import csv
import re
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import load_workbook

from cablelife.engine.errors import InputError
from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection.diary import diary
from cablelife.engine.inspection.settings import CostSettings, DiarySettings
from cablelife.engine.project.context import Context
from cablelife.engine.project.migration import with_circuits_in_register
from cablelife.engine.project.model import Project
from cablelife.engine.tasks.inspection.dates import save_diary
from support.inspection import by_topic, example, log_of, table_of

START = DiarySettings(start=date(2027, 1, 4))
COSTS = CostSettings(outage_cost=1, repair_cost=1, inspection_cost=1)
NAME = "=Süd; Ost, \\ " + "ž" * 70


def one_cell(circuits, days, limit, **settings):
    cohorts = table_of(col.COHORTS, [("all", circuits, 0.1, 0.1, 1)])
    project = Project().with_tables(cohorts, table_of(col.COMPONENTS, [("body", 0, days, limit)]))
    return project.with_settings(COSTS, START.changed(follow="current", **settings))


def test_the_example_is_even_and_complete():
    plan = Context(example().with_settings(START)).shared(diary)
    assert plan.weekly().max() < 1.02 * plan.weekly().min()
    assert len(plan.day) == pytest.approx(plan.outcome.inspections.sum(), rel=0.01)
    assert len(set(zip(plan.circuit.tolist(), plan.component.tolist(), strict=True))) == 1065 * 5


@given(st.integers(1, 40), st.integers(3, 200), st.integers(0, 3), st.booleans(), st.integers(1, 7))
def test_every_circuit_keeps_its_interval_and_its_limit(circuits, days, spare, weekends, first):
    project = one_cell(circuits, days, days + spare, weekends=weekends, start=date(2027, 1, first))
    plan = Context(project).shared(diary)
    for circuit in range(circuits):
        visits = plan.day[plan.circuit == circuit]
        assert visits[0] < days + spare and 365 - visits[-1] <= days + spare
        assert (np.diff(visits) <= days + spare).all()
        assert (np.abs(np.diff(visits) - days) <= (0 if weekends else 4)).all()
    assert np.ptp(plan.weekly()) <= 1
    assert weekends or all(plan.dates[day].weekday() < 5 for day in set(plan.day.tolist()))


def test_the_circuit_that_waited_longest_goes_first():
    rows = [("A", "2026-11-01", "inspection", None, 1), ("B", "2026-09-01", "inspection", None, 0)]
    plan = Context(Project().with_tables(log_of(*rows)).with_settings(COSTS, START)).shared(diary)
    assert plan.circuits[plan.circuit[0]] == "B"


@pytest.fixture
def named():
    return Context(
        with_circuits_in_register(
            one_cell(2, 28, 40).with_tables(table_of(col.NAMES, [(NAME, "all"), ("North", "all")]))
        )
    )


def test_csv_and_xlsx_hold_every_visit_as_text(named, tmp_path):
    save_diary(named, tmp_path / "plan.csv")
    save_diary(named, tmp_path / "plan.xlsx")
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    sheet = load_workbook(tmp_path / "plan.xlsx").active
    assert len(rows) - 1 == sheet.max_row - 1 == len(named.shared(diary).day) >= 26
    assert rows[1][2:] == ["'" + NAME, "all", "body", "28"]
    assert (sheet["C2"].value, sheet["C2"].data_type) == (NAME, "s")
    with pytest.raises(InputError, match=r"\.csv, \.xlsx or \.ics"):
        save_diary(named, tmp_path / "plan.doc")


def test_the_calendar(named, tmp_path):
    save_diary(named, tmp_path / "plan.ics")
    data, plan = (tmp_path / "plan.ics").read_bytes(), named.shared(diary)
    assert all(len(line) <= 75 and line.decode() for line in data.removesuffix(b"\r\n").split(b"\r\n"))
    lines = data.decode().replace("\r\n ", "").splitlines()
    assert (lines[0], lines[-1]) == ("BEGIN:VCALENDAR", "END:VCALENDAR")
    assert [line[-8:] for line in lines if "DTSTART" in line] == [f"{plan.dates[d]:%Y%m%d}" for d in plan.day]
    assert len({line for line in lines if line.startswith("UID")}) == len(plan.day)
    assert r"SUMMARY:Inspect body: =Süd\; Ost\, \\ " + "ž" * 70 in lines


def test_a_large_calendar_has_an_entry_a_day_and_loses_no_visit(tmp_path):
    context = Context(one_cell(200, 7, 30))
    save_diary(context, tmp_path / "plan.ics")
    text = (tmp_path / "plan.ics").read_bytes().decode().replace("\r\n ", "")
    assert text.count("BEGIN:VEVENT") == 261 and text.count("no. ") == len(context.shared(diary).day)


def test_a_first_visit_beyond_the_limit_is_pointed_out():
    days = {"A": "2026-12-20", "B": "2026-06-01"}
    log = log_of(
        *((name, day, "inspection", None, 1) for name, last in days.items() for day in ("2026-01-01", last))
    )
    parts = table_of(col.COMPONENTS, [("circuit", 0, 100, 120)])
    project = Project().with_tables(log, parts).with_settings(COSTS, START.changed(follow="current"))
    assert "1 circuit (B)" in by_topic(Context(project).shared(diary).notes)["late_first_visit"].fact


def test_the_plan_starts_on_the_monday_after_the_contexts_date():
    assert Context(one_cell(1, 30, 30, start=None), today=date(2031, 1, 1)).shared(diary).start == date(
        2031, 1, 6
    )


def test_a_visit_that_moves_keeps_its_identity(tmp_path):
    def visits(start):
        project = one_cell(3, 30, 30)
        project = project.with_settings(project.settings(type(START)).changed(start=start))
        save_diary(Context(project), tmp_path / "plan.ics")
        text = (tmp_path / "plan.ics").read_text(encoding="utf-8")
        return {
            uid: rest
            for uid, *rest in re.findall(r"UID:(.*)\n(?:.*\n){2}DTSTART.*:(.*)\n.*\nSUMMARY:(.*)", text)
        }

    planned, moved = visits("2026-12-28"), visits("2027-01-11")
    assert len(planned) > 30
    assert planned.keys() == moved.keys()
    assert all(moved[uid][0] > day and moved[uid][1] == what for uid, (day, what) in planned.items())

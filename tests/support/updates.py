"""This module gives five feeders of a simulated utility in two quarters, and small fleets that are typed in."""

import csv
import io
from datetime import date
from functools import cache

from cablelife.engine.assets.columns import CABLES, FAULTS
from cablelife.engine.assets.faults import fault_log
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.options import ReadOptions
from cablelife.engine.tables.reading import DataFile, draft_table
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.updates.update import Update
from support import DATA

TODAY, LATER = date(2027, 1, 4), DATA / "utility" / "next_quarter"
_FEEDERS = ("UW1-J03", "UW1-J06", "UW2-J03", "UW2-J04", "UW4-J09")
FILES = ("gis_mv_sections.csv", "oms_outages.csv", "vlf_tests.csv")
OPTIONS = (ReadOptions(units={"SHAPE_Length": "m"}), ReadOptions(), ReadOptions(fills={"frequency_hz": 0.1}))
SPECS = (CABLES, FAULTS, MEASUREMENTS)


def read(text, spec, options=None, name="export.csv"):
    return draft_table(DataFile(text.encode(), name), spec, options or ReadOptions()).settled()


def earlier_texts():
    """Return the first quarter's three exports, cut down to the feeders of the later ones."""
    texts = []
    for name in FILES[:2]:
        header, *lines = (LATER.parent / name).read_text().splitlines()
        texts.append("\n".join([header, *(line for line in lines if any(each in line for each in _FEEDERS))]))
    tests = (LATER / FILES[2]).read_text().splitlines()
    return [*texts, "\n".join(line for line in tests if not line.startswith("K1131,UW2,ST231,15.12.2026"))]


@cache
def first_quarter():
    return Project().with_tables(*map(read, earlier_texts(), SPECS, OPTIONS, FILES))


@cache
def later_tables():
    return tuple(map(read, [(LATER / name).read_text() for name in FILES], SPECS, OPTIONS, FILES))


def register(*rows, header="Cable,Section,From,To,Insulation,Year laid,Length [m]"):
    return read("\n".join([header, *rows]), CABLES)


def log(*rows, header="Date,Cable,Section,From,To,Cause"):
    return read("\n".join([header, *rows]), FAULTS)


def tan_delta(*tests):
    """Return a table of three-phase tests, each given as its cable, its date and its tan δ in 10⁻³."""
    header = "Cable,Date,Phase,Frequency [Hz],TD 0.5U0 [E-3],TD 1.0U0 [E-3],TD 1.5U0 [E-3],SD 1.0U0 [E-3]"
    rows = (
        f"{cable},{day},L{phase},0.1,{td},{td},{td},0.01" for cable, day, td in tests for phase in (1, 2, 3)
    )
    return read("\n".join([header, *rows]), MEASUREMENTS)


def as_csv(rows):
    csv.writer(stream := io.StringIO()).writerows(rows)
    return stream.getvalue()


def updated(project, *tables, declining=()):
    """Return the project after one update, in which the changes of the `declining` kinds are declined."""
    update = Update(project, tables, TODAY)
    return update.applied([change for change in update.changes if change.kind in declining] or None)


def context_of(project):
    return Context(project, today=TODAY)


def fault_cables(project):
    """Return the cable of each fault that counts, in the log's order. It is None for one that matches no cable."""
    faults = context_of(project).shared(fault_log)
    rows = zip(faults.name_index.tolist(), faults.register_row.tolist(), faults.counted.tolist(), strict=True)
    return [faults.names[name] if row >= 0 else None for name, row, counted in rows if counted]

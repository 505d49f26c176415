"""The dated plan as a table and as a file: CSV, xlsx or iCalendar."""

import re
import uuid
from collections import Counter, defaultdict
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import numpy as np

from cablelife.engine import __version__
from cablelife.engine.errors import InputError
from cablelife.engine.files import write_atomically
from cablelife.engine.inspection.diary import Diary, chosen_visits, diary
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import ResultCell, ResultTable
from cablelife.engine.report.export import export_table
from cablelife.engine.report.wording import count

KINDS = {".csv": "CSV file", ".xlsx": "Excel workbook", ".ics": "iCalendar file"}
MOST_EVENTS = 5000
"""A calendar with more entries is of no use to anyone, so each then holds a day's visits to a component."""
_LINE_BYTES = 75
_EPOCH = datetime(2025, 1, 1, tzinfo=UTC)


def visit_table(plan: Diary, visits: np.ndarray, caption: str = "") -> ResultTable:
    rates = plan.fleet.rates
    days = [(day.isoformat(), "{}-W{:02}".format(*day.isocalendar()[:2])) for day in plan.dates]
    intervals = [[int(d) if d % 1 == 0 else d for d in row] for row in plan.outcome.interval_days.tolist()]
    columns = (values[visits].tolist() for values in (plan.day, plan.circuit, plan.cohort, plan.component))
    rows: list[tuple[ResultCell, ...]] = [
        (*days[day], plan.circuits[circuit], rates.cohorts[i], rates.components[j], intervals[i][j])
        for day, circuit, i, j in zip(*columns, strict=True)
    ]
    headers = ("Date", "Week", "Circuit", "Cohort", "Component", "Interval [days]")
    return ResultTable("Inspections by date", headers, rows, caption, cables=[str(row[2]) for row in rows])


def save_diary(context: Context, path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix not in KINDS:
        raise InputError(f"“{path.name}” cannot be written: the name must end in .csv, .xlsx or .ics.")
    plan, visits = context.shared(diary), chosen_visits(context)
    if suffix == ".ics":
        write_atomically(path, _calendar(plan, visits))
    else:
        export_table(visit_table(plan, visits), path)


def _calendar(plan: Diary, visits: np.ndarray) -> bytes:
    entries: dict[tuple[int, int, int], list[str]] = defaultdict(list)
    apart = len(visits) <= MOST_EVENTS
    columns = (values[visits].tolist() for values in (plan.day, plan.circuit, plan.component))
    for day, circuit, component in zip(*columns, strict=True):
        entries[day, component, circuit * apart].append(plan.circuits[circuit])
    now, dates, earlier = datetime.now(UTC), plan.dates, Counter[tuple[int, int]]()
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", f"PRODID:-//CableLife//CableLife {__version__}//EN"]
    for (day, component, circuit), names in entries.items():
        # A visit is known by its number and not by its date, so a calendar moves it and does not double it.
        earlier[component, circuit] += 1
        number = earlier[component, circuit] + (int(plan.logged[circuit, component]) if apart else 0)
        name = plan.fleet.rates.components[component]
        identity = uuid.uuid5(
            uuid.NAMESPACE_OID, ascii(("cablelife", name, names[0] if apart else None, number))
        )
        lines += _event(dates[day], name, names, identity, now)
    return b"".join(map(_folded, [*lines, "END:VCALENDAR"]))


def _event(day: date, component: str, circuits: list[str], identity: uuid.UUID, now: datetime) -> list[str]:
    summary = f"Inspect {component}: {circuits[0] if len(circuits) == 1 else count(len(circuits), 'circuit')}"
    listed = "\n".join(circuits)
    return [
        "BEGIN:VEVENT",
        f"UID:{identity}",
        f"DTSTAMP:{now:%Y%m%dT%H%M%SZ}",
        # A calendar takes a change only from an entry with a higher number.
        f"SEQUENCE:{int((now - _EPOCH).total_seconds())}",
        f"DTSTART;VALUE=DATE:{day:%Y%m%d}",
        f"DTEND;VALUE=DATE:{day + timedelta(1):%Y%m%d}",
        f"SUMMARY:{_escaped(summary)}",
        f"DESCRIPTION:{_escaped(listed)}",
        "TRANSP:TRANSPARENT",
        "END:VEVENT",
    ]


def _escaped(text: str) -> str:
    text = re.sub(r"\r\n?|\n", r"\\n", re.sub(r"([\\;,])", r"\\\1", text))
    return re.sub(r"[\x00-\x1f\x7f]", " ", text)


def _folded(line: str) -> bytes:
    """Long lines go on after a space, and never part the bytes of one character."""
    data, pieces, at = line.encode("utf-8", "replace"), [], 0
    while len(data) - at >= _LINE_BYTES:
        end = at + _LINE_BYTES - 1
        while data[end] & 0xC0 == 0x80:
            end -= 1
        pieces.append(data[at:end])
        at = end
    return b"\r\n ".join([*pieces, data[at:]]) + b"\r\n"

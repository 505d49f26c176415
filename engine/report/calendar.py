"""Dated work is written here as an iCalendar file, which calendar programs import."""

import re
import uuid
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from cablelife.engine import __version__
from cablelife.engine.files import write_atomically

KINDS = {".csv": "CSV file", ".xlsx": "Excel workbook", ".ics": "iCalendar file"}
_LINE_BYTES = 75
_EPOCH = datetime(2025, 1, 1, tzinfo=UTC)


class Entry(NamedTuple):
    """An entry is one piece of work that fills a whole day in a calendar."""

    day: date
    summary: str
    description: str
    identity: tuple[object, ...]
    """It has no date in it, so that a calendar moves an entry and does not double it."""


def write_calendar(path: Path, entries: Iterable[Entry]) -> None:
    """Write entries to an iCalendar file. Importing a later file moves the entries of an earlier one."""
    now = datetime.now(UTC)
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", f"PRODID:-//CableLife//CableLife {__version__}//EN"]
    for entry in entries:
        lines += [
            "BEGIN:VEVENT",
            f"UID:{uuid.uuid5(uuid.NAMESPACE_OID, ascii(('cablelife', *entry.identity)))}",
            f"DTSTAMP:{now:%Y%m%dT%H%M%SZ}",
            # A calendar takes a change only from an entry with a higher number.
            f"SEQUENCE:{int((now - _EPOCH).total_seconds())}",
            f"DTSTART;VALUE=DATE:{entry.day:%Y%m%d}",
            f"DTEND;VALUE=DATE:{entry.day + timedelta(1):%Y%m%d}",
            f"SUMMARY:{_escaped(entry.summary)}",
            f"DESCRIPTION:{_escaped(entry.description)}",
            "TRANSP:TRANSPARENT",
            "END:VEVENT",
        ]
    write_atomically(path, b"".join(map(_folded, [*lines, "END:VCALENDAR"])))


def _escaped(text: str) -> str:
    text = re.sub(r"\r\n?|\n", r"\\n", re.sub(r"([\\;,])", r"\\\1", text))
    return re.sub(r"[\x00-\x1f\x7f]", " ", text)


def _folded(line: str) -> bytes:
    """Return a line cut to the format's width. It goes on after a space, and no character is parted."""
    data, pieces, at = line.encode("utf-8", "replace"), [], 0
    while len(data) - at >= _LINE_BYTES:
        end = at + _LINE_BYTES - 1
        while data[end] & 0xC0 == 0x80:
            end -= 1
        pieces.append(data[at:end])
        at = end
    return b"\r\n ".join([*pieces, data[at:]]) + b"\r\n"

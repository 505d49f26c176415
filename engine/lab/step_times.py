"""This module reads the times in the last step that are written as a clock, which a spreadsheet may take for hours."""

import re

from cablelife.engine.lab.description import stated_values
from cablelife.engine.tables.headers import clock_format, stated_unit
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.options import ReadOptions
from cablelife.engine.tables.profile import Profile
from cablelife.engine.tables.values import is_filled
from cablelife.engine.units import convert, quantity_of

_WHOLE_MINUTES = re.compile(r"(\d+):([0-5]\d):00")
_CLOCK = re.compile(r"(?:(\d+):)?([0-5]?\d):([0-5]\d)")


def mend_step_times(layout: Layout, header: str, dwell_header: str | None, options: ReadOptions) -> None:
    """Read 03:26:00 as 3 min 26 s, where every cell has that form and cannot be meant as hours.

    That is so where the hours would outlast the step, or where the header says minutes and seconds.
    """
    texts = layout.columns[header]
    clocks = {text: _WHOLE_MINUTES.fullmatch(text) for text in filter(is_filled, texts)}
    seconds = {text: 60 * int(clock[1]) + int(clock[2]) for text, clock in clocks.items() if clock}
    if not seconds or len(seconds) < len(clocks) or options.clock == "h:mm":
        return
    dwell_min, longest = _longest_dwell_min(layout, dwell_header, options), max(seconds.values())
    told = (options.clock or clock_format(header)) == "m:ss"
    if (dwell_min < longest <= 60 * dwell_min) if dwell_min else told:
        layout.columns[header] = [_clock(seconds[text]) if text in seconds else text for text in texts]
        example = max(seconds, key=seconds.__getitem__)
        read_as = f"{longest // 60} min {longest % 60} s"
        layout.notes.append(
            f"In column “{header}”, “{example}” was read as {read_as}, and the others likewise."
        )


def write_in_seconds(layout: Layout, header: str, options: ReadOptions) -> None:
    """Write 3:26 as 206 s where the form is beyond doubt. In hours, as other clock times are kept, nobody knows it."""
    told = (options.clock or clock_format(header)) == "m:ss"
    texts = layout.columns[header]
    clocks = {text: _CLOCK.fullmatch(text) for text in filter(is_filled, texts)}
    seconds = {
        text: 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + int(clock[3])
        for text, clock in clocks.items()
        if clock and (told or clock[1])
    }
    if len(seconds) == len(clocks):
        layout.columns[header] = [f"{seconds[text]} s" if text in seconds else text for text in texts]


def _clock(seconds: int) -> str:
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _longest_dwell_min(layout: Layout, header: str | None, options: ReadOptions) -> float | None:
    if header and (profile := Profile.of_texts(layout.columns[header])).numeric:
        unit = options.units.get(header) or profile.unit or stated_unit(header)
        return convert(profile.largest, unit, "min") if unit and quantity_of(unit) == "time" else None
    typed = options.fills.get("dwell_min")
    stated = stated_values([" ".join(line) for line in layout.above])
    return typed if isinstance(typed, float | int) else stated.get("dwell_min")

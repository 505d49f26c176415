"""This module finds what the lines above a breakdown table state: U₀, the start, the steps, the dwell or the ramp."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from cablelife.engine.tables.headers import unit_key
from cablelife.engine.tables.spec import U0
from cablelife.engine.tables.words import any_of
from cablelife.engine.units import convert, quantity_of

_NUMBER = r"\d+(?:\.\d+)?"
_UNIT_FIRST = re.compile(rf"[(\[]([^()\[\]]{{1,12}})[)\]] ?[:=]? ?({_NUMBER})")
"""A label and its value in two cells: "Dwell [min]: 5"."""
_RATED = re.compile(rf"(?<![\d.x*] )(?<![\w*/])u0 ?[:=]? ?({_NUMBER}) ?kv(?![/\w])")
_DESIGNATION = re.compile(rf"(?<![\d./])({_NUMBER}) ?/ ?({_NUMBER}) ?(?:\({_NUMBER}\) ?)?kv")
_RESTATED = re.compile(rf"{_NUMBER} ?[x*]? ?u0 ?(?:= ?({_NUMBER} ?kv)|\(({_NUMBER} ?kv)\))")
"""The "3 U0 = 36 kV" that gives one voltage twice."""
_AMOUNT = re.compile(rf"(?<![\w.])(?:({_NUMBER})[ -]?(?:[x*] ?)?(u0|%|[^\W\d]+(?:/[^\W\d]+)*)|u0)")
_FILLERS = rf"(?:[ :=.]|\b{any_of('title', 'filler')}\b)*"
_BEFORE = {
    role: re.compile(rf"\b{any_of('title', role)}\b{_FILLERS}$") for role in ("start", "step", "dwell")
}
_AFTER = {
    role: re.compile(rf"[ /-]?{any_of('title', role)}\b(?![ -]{any_of('title', 'test')}\b)")
    for role in _BEFORE
}
_UNITS = {"voltage": "kv", "field": "kv_per_mm", "ramp": "kv_per_min", "field ramp": "kv_per_mm_min"}
_SOME_TIME = "time"
"""The name of a time that no word beside it explains."""


def stated_values(lines: Sequence[str]) -> dict[str, float]:
    """Return the values by their columns' names, and U₀ under `U0`. What is stated in two ways is left out.

    >>> stated_values(["U0 [kV]: 12", "Procedure: start 3 U0, +1 U0 every 5 min, 50 Hz"])
    {'u0_kv': 12.0, 'start_kv': 36.0, 'step_kv': 12.0, 'dwell_min': 5.0}
    """
    text = unicodedata.normalize("NFKC", " ; ".join(line[:500] for line in lines)).lower().replace("×", "x")
    text = re.sub(
        r"(?<=\d),(?=\d)", ".", re.sub(r"u_?[0o]\b", "u0", " ".join(text.replace("·", "x").split()))
    )
    text = _UNIT_FIRST.sub(lambda label: f" {label[2]} {label[1]}" if _is_unit(label[1]) else label[0], text)
    text = _RESTATED.sub(lambda twice: twice[1] or twice[2], " ".join(text.split()))
    # In a designation such as 12/20 kV, the second voltage is about √3 times the first.
    designated = [
        low for low, high in _DESIGNATION.findall(text) if 1.5 * float(low) < float(high) < 2 * float(low)
    ]
    values = {U0: set(map(float, _RATED.findall(text) or designated))}
    u0_kv = min(values[U0]) if len(values[U0]) == 1 else None
    for name, value in _amounts(_RATED.sub(";", _DESIGNATION.sub(";", text)), u0_kv):
        values.setdefault(name, set()).add(float(f"{value:.6g}"))
    times = values.pop(_SOME_TIME, set())
    if values.keys() & {"step_kv", "step_kv_per_mm", "step_ratio"}:
        # A rate beside steps is that of the rise from one to the next.
        values = {"dwell_min": times} | values if "dwell_min" not in values else values
        values["ramp_kv_per_min"] = values["ramp_kv_per_mm_min"] = set()
    return {name: min(stated) for name, stated in values.items() if len(stated) == 1}


def _is_unit(text: str) -> bool:
    return text == "u0" or unit_key(text) is not None


def _amounts(text: str, u0_kv: float | None) -> Iterator[tuple[str, float]]:
    """Yield the column's name and the value, in its unit, of each amount that the words beside it explain."""
    taken_to = 0
    for amount in _AMOUNT.finditer(text):
        number, multiple = float(amount[1] or 1), amount[2] in (None, "u0")
        unit = "kv" if multiple else unit_key(amount[2])
        quantity, before = quantity_of(unit), text[taken_to : amount.start()]
        roles = ("dwell",) if quantity == "time" else ("start", "step")
        role = "step" if before.rstrip().endswith("+") and quantity != "time" else None
        role = role or next((role for role in roles if _BEFORE[role].search(before)), None)
        taken_to = amount.end()
        for later in () if role else roles:
            if word := _AFTER[later].match(text, amount.end()):
                role, taken_to = later, word.end()
                break
        if unit is None or (multiple and u0_kv is None):
            continue
        if quantity == "time":
            yield "dwell_min" if role else _SOME_TIME, convert(number, unit, "min")
        elif unit == "pct" and role == "step":
            # A rise in per cent of something else, such as U₀, is no ratio.
            if not re.match(rf"{_FILLERS}u0", text[amount.end() :]):
                yield "step_ratio", 1 + number / 100
        elif quantity in _UNITS and (role := "ramp" if quantity in ("ramp", "field ramp") else role):
            yield (
                f"{role}_{_UNITS[quantity]}",
                convert(number * (u0_kv if multiple and u0_kv else 1), unit, _UNITS[quantity]),
            )

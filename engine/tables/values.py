"""Numbers, durations and yes-or-no cells as people write them."""

import math
import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from cablelife.engine.tables import words
from cablelife.engine.tables.dates import looks_like_date
from cablelife.engine.tables.headers import unit_key
from cablelife.engine.units import UNITS, convert

MISSING = frozenset(("-", "--", "–", "—", "n/a", "na", "n.a.", "#n/a", "nan", "null", "none", "\\n"))

_PARTS = re.compile(
    r"(?P<over>>=?|≥)?\s*(?P<sign>[-+]?)(?P<digits>[.,]?\d(?:[\d.,]|[ '’](?=\d{3}(?!\d)))*)"
    r"(?:(?:[eE]|\s*[x×*·]\s*10\^?)(?P<power>[-+]?\d{1,3}))?\s*(?P<unit>[^\s+][^+]{0,15}?)??\s*(?P<plus>\+?)"
)
_CLOCK = re.compile(
    r"(>=?|≥)?\s*(?:(\d+)(?:\s*d(?:ays?)?,?\s*|\.(?=\d+:\d+:)))?(\d+):([0-5]?\d)(?::([0-5]?\d))?([.,]\d+)?\s*(\+?)"
)
_TERM = re.compile(r"(\d+(?:\.\d+)?)\s*([a-z]+)\s*")
_FORMS = {
    "point": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[, '’]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?"),
    "comma": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[. '’]\d{3})+)(?:,\d+)?"),
}
_BARE = {"point": str.maketrans("", "", ", '’"), "comma": str.maketrans(",", ".", ". '’")}

OPEN_ENDS = frozenset(
    ("inf", "+inf", "-inf", "infinity", "infinite", "∞", "+∞", "-∞", "*", "unendlich", "infini", "infinito")
)
"""What people write for the end of an interval that has none."""
_INFINITE = OPEN_ENDS - {"*"}
FORMULA_STARTS = ("=", "+", "-", "@")
"""A spreadsheet would run text that begins so, which is why CSV files put an apostrophe before it."""


class Stored(str):
    """A number that a workbook held as a number, so that its point is surely a decimal point.

    A space and a unit follow where the cell shows one.
    """

    __slots__ = ()


class Shape(NamedTuple):
    """A written number, under each decimal mark that it allows."""

    point: float | None
    comma: float | None
    unit: str | None = None
    beyond: bool = False
    """Written ">48" or "48+"."""
    short_clock: bool = False
    """Such as 5:30. The value is in hours, on the reading that these are hours and minutes."""


def shape_of(text: str) -> Shape | None:
    """
    >>> shape_of("1,234")[:2], shape_of("1.234,5 kV")[:3], shape_of(">36:30:00")[1:4]
    ((1234.0, 1.234), (None, 1234.5, 'kv'), (36.5, 'h', True))
    """
    if isinstance(text, Stored):
        digits, _, symbol = text.partition(" ")
        return Shape(float(digits), float(digits), unit_key(symbol) if symbol else None)
    if len(text) > 60:
        return None
    if not text.isascii():
        # Normalising would turn 10² into 102.
        text = re.sub(r"(?<=\d)(?=[⁻⁰¹²³⁴-⁹])", "^", text)
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    text = text.removeprefix("'")
    if text.startswith('="'):
        text = text[2:].removesuffix('"')
    if ":" in text:
        return _clock(text)
    parts = _PARTS.fullmatch(text)
    unit = unit_key(parts["unit"]) if parts and parts["unit"] else None
    if not parts or (parts["unit"] and (not unit or parts["unit"] in ("k", "M"))):
        return _sum_of_times(text)
    point, comma = (
        float(f"{parts['sign']}{parts['digits'].translate(_BARE[mark])}e{parts['power'] or 0}")
        if form.fullmatch(parts["digits"])
        else None
        for mark, form in _FORMS.items()
    )
    if (point is None and comma is None) or math.isinf(point or comma or 0):
        return None
    return Shape(point, comma, unit, bool(parts["over"] or parts["plus"]))


def _clock(text: str) -> Shape | None:
    parts = _CLOCK.fullmatch(text)
    if not parts:
        return None
    over, days, hours, minutes, seconds, fraction, plus = parts.groups()
    last_s = float((fraction or "0").replace(",", ".")) * (1 if seconds else 60)
    total_h = (
        ((int(days or 0) * 24 + int(hours)) * 60 + int(minutes)) * 60 + int(seconds or 0) + last_s
    ) / 3600
    return Shape(total_h, total_h, "h", bool(over or plus), not seconds and not days)


def _sum_of_times(text: str) -> Shape | None:
    """Such as "1 h 30 min"."""
    terms = _TERM.findall(text.lower())
    if len(terms) < 2 or _TERM.sub("", text.lower()):
        return None
    total_h = 0.0
    for amount, name in terms:
        unit = "min" if name == "m" else unit_key(name)
        if unit is None or UNITS[unit].quantity != "time":
            return None
        total_h += convert(float(amount), unit, "h")
    return Shape(total_h, total_h, "h")


def is_value(text: str) -> bool:
    """Whether a cell is a number, a time or a date, and so no header."""
    if text.casefold() in _INFINITE:
        return True
    return any(map(str.isdigit, text[:20])) and (shape_of(text) is not None or looks_like_date(text))


def in_unit(text: str, unit: str) -> str:
    """A bare number with this unit written after it. Any other cell stays as it is.

    >>> in_unit("48+", "min"), in_unit("2 h", "min")
    ('48 min+', '2 h')
    """
    shape = shape_of(text) if text else None
    if shape is None or shape.unit:
        return text
    written = f"{text.rstrip('+ ')} {UNITS[unit].symbol}{'+' * text.endswith('+')}"
    return Stored(written) if isinstance(text, Stored) else written


def flag_word(text: str) -> str:
    """A status or a yes-or-no cell, in the form in which the table of words has it.

    >>> flag_word("Right-censored."), flag_word("1.0"), flag_word("-1")
    ('rightcensored', '1', '-1')
    """
    if code := re.fullmatch(r"(-?\d+)(?:[.,]0+)?", text):
        return code[1]
    return words.key_of(text) or text


def read_flags(
    texts: Collection[str], *, of_failure: bool, opposite: bool = False
) -> dict[str, float | str | None]:
    """The flag for each distinct text. "Survived" means the same under any header, while "yes" does not."""
    spelt = {text: flag_word(text) for text in texts}
    used = set(spelt.values())
    meanings: dict[str, float | None] = {"": None}
    if of_failure:
        meanings |= dict.fromkeys(words.keys("cell", "failed"), 1.0)
        meanings |= dict.fromkeys(words.keys("cell", "survived", "survived?"), 0.0)
    yeses, noes = set(words.keys("cell", "yes", "tick")), set(words.keys("cell", "no"))
    # A letter's meaning shows by the letter beside it: F is false beside T, and S is "sí" beside N.
    noes |= {"f"} if used & {"t", "v", "w"} or not of_failure else set()
    yeses |= {"v", "w"} if "f" in used else set()
    yeses |= {"s", "o"} if "n" in used else set()
    ticks = words.keys("cell", "tick")
    if used & ticks and used <= ticks | {"", "-", "–"}:
        noes |= {"", "-", "–"}
    meanings |= dict.fromkeys(yeses, float(not opposite)) | dict.fromkeys(noes, float(opposite))
    return {text: meanings.get(word, text) for text, word in spelt.items()}


def speaks_of_survival(texts: Collection[str]) -> bool:
    """Whether these distinct cells are a status whatever their header, as "failed" beside "survived" is."""
    used = {flag_word(text) for text in texts} - {""} if len(texts) <= 50 else set()
    failed, plain, survived = (
        words.keys("cell", *one) for one in (["failed"], ["survived"], ["survived", "survived?"])
    )
    # Alone, a letter or an "ok" says too little.
    return bool(used & plain or (used & failed and used & survived)) and used <= failed | survived


def legend_in(text: str) -> dict[str, str]:
    """What a header or a title says that its codes mean.

    >>> legend_in("Status (0=failed)"), legend_in("1: zensiert, 2 = Ausfall")
    ({'0': 'failed', '1': 'survived'}, {'1': 'survived', '2': 'failed'})
    """
    found = {}
    for code, said in re.findall(r"(?<![\w.])(-?\d|[A-Za-z])\s*[=:]\s*([^\W\d]+(?:[ -][^\W\d]+)*)", text):
        if words.phrase_in(said, "cell", "survived") or said.lower().startswith(("cens", "surv", "susp")):
            found[code.lower()] = "survived"
        elif flag_word(said) in words.keys("cell", "failed") or said.lower().startswith(("fail", "break")):
            found[code.lower()] = "failed"
    if len(found) == 1 and (code := next(iter(found))) in "01":
        found[str(1 - int(code))] = "survived" if found[code] == "failed" else "failed"
    return found

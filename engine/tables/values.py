"""This module reads numbers, durations and yes-or-no cells as people write them."""

import math
import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from cablelife.engine.tables.dates import is_whole_date
from cablelife.engine.tables.headers import CURRENCY, unit_key
from cablelife.engine.tables.words import has_clue, key_of, keys_for, phrase_in, words_for
from cablelife.engine.units import UNITS, convert

MISSING = frozenset(map(str.casefold, words_for("cell", "missing")))
"""What people write in a cell that has no value, in lower case."""

_PARTS = re.compile(
    r"(?P<over>>=?|≥)?\s*(?P<sign>[-+]?)(?P<digits>[.,]?\d(?:[\d.,]|[ '’](?=\d{3}(?!\d)))*)"
    r"(?:(?:[eE]|\s*[x×*·]\s*10\^?)(?P<power>[-+]?\d{1,3}))?\s*(?P<unit>[^\s+*][^+]{0,15}?)??\s*(?P<plus>[+*]?)"
)
_CURRENCY_FIRST = re.compile(rf"(-?)({CURRENCY}) ?(-?[\d.,' ’]*\d) ?([^\W\d]*\.?)", re.IGNORECASE)
_CLOCK = re.compile(
    r"(>=?|≥)?\s*(?:(\d+)(?:\s*d(?:ays?)?,?\s*|\.(?=\d+:\d+:)))?(\d+):([0-5]?\d)(?::([0-5]?\d))?([.,]\d+)?\s*(\+?)"
)
_TERM = re.compile(r"(\d+(?:\.\d+)?)\s*([a-z]+)\s*")
_FORMS = {
    "point": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[, '’]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?"),
    "comma": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[. '’]\d{3})+)(?:,\d+)?"),
}
_BARE = {"point": str.maketrans("", "", ", '’"), "comma": str.maketrans(",", ".", ". '’")}

_INFINITE = frozenset(map(str.casefold, words_for("cell", "infinite")))
OPEN_ENDS = _INFINITE | {"*"}
"""What people write for the end of an interval that has none."""
NO_NUMBER = MISSING | OPEN_ENDS
"""What a column of numbers may hold in place of one."""
FORMULA_STARTS = ("=", "+", "-", "@")
"""A spreadsheet would run text that begins so, which is why CSV files put an apostrophe before it."""


class StoredNumber(str):
    """This text is a number that a workbook held as a number, so its point is surely a decimal point.

    A space and a unit follow where the cell shows one.
    """

    __slots__ = ()


class Uncalculated(str):
    """This text is a workbook's formula whose result the file does not hold."""

    __slots__ = ()


class WrittenNumber(NamedTuple):
    """A written number has a value under each decimal mark, which is None where its form rules that mark out."""

    point: float | None
    comma: float | None
    unit: str | None = None
    more_than: bool = False
    """Whether it is written as a lower limit: ">48", "48+" or "48*"."""
    short_clock: bool = False
    """Whether it is a time with one colon, such as 5:30. The value takes it for hours and minutes."""

    @property
    def rough(self) -> float:
        """Return the value with a decimal point if its form allows that, for a survey before the mark is known."""
        return self.point or self.comma or 0.0


def parse_number(text: str) -> WrittenNumber | None:
    """Return the number or duration in a cell's text, with any unit, or None if it holds neither.

    >>> parse_number("1,234")[:2], parse_number("1.234,5 kV")[:3], parse_number(">36:30:00")[1:4]
    ((1234.0, 1.234), (None, 1234.5, 'kv'), (36.5, 'h', True))
    """
    if isinstance(text, StoredNumber):
        digits, _, symbol = text.partition(" ")
        return WrittenNumber(float(digits), float(digits), unit_key(symbol) if symbol else None)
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
    # A code that runs into its number, such as "CAD12", is a name.
    if not text[:1].isdigit() and (money := _CURRENCY_FIRST.fullmatch(text)):
        text = text if text[: money.start(3)].isalpha() else money.expand(r"\1\3 \4\2")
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
    return WrittenNumber(point, comma, unit, bool(parts["over"] or parts["plus"]))


def _clock(text: str) -> WrittenNumber | None:
    """Return a duration such as "36:30:00" in hours, or None."""
    parts = _CLOCK.fullmatch(text)
    if not parts:
        return None
    over, days, hours, minutes, seconds, fraction, plus = parts.groups()
    last_s = float((fraction or "0").replace(",", ".")) * (1 if seconds else 60)
    total_h = (
        ((int(days or 0) * 24 + int(hours)) * 60 + int(minutes)) * 60 + int(seconds or 0) + last_s
    ) / 3600
    return WrittenNumber(total_h, total_h, "h", bool(over or plus), not seconds and not days)


def _sum_of_times(text: str) -> WrittenNumber | None:
    """Return a duration such as "1 h 30 min" in hours, or None."""
    terms = _TERM.findall(text.lower())
    if len(terms) < 2 or _TERM.sub("", text.lower()):
        return None
    total_h = 0.0
    for amount, name in terms:
        unit = "min" if name == "m" else unit_key(name)
        if unit is None or UNITS[unit].quantity != "time":
            return None
        total_h += convert(float(amount), unit, "h")
    return WrittenNumber(total_h, total_h, "h")


def is_filled(text: str) -> bool:
    """Return whether a cell is neither empty nor a mark such as "n/a"."""
    return bool(text) and text.casefold() not in MISSING


def is_value(text: str) -> bool:
    """Return whether a cell is a number, a time or a date, and so no header."""
    if text.casefold() in _INFINITE:
        return True
    return any(map(str.isdigit, text[:20])) and (parse_number(text) is not None or is_whole_date(text))


def with_unit_symbol(text: str, unit: str) -> str:
    """Return a bare number with this unit's symbol after it. Any other cell stays as it is.

    >>> with_unit_symbol("48+", "min"), with_unit_symbol("2 h", "min")
    ('48 min+', '2 h')
    """
    parsed = parse_number(text) if text else None
    if parsed is None or parsed.unit:
        return text
    written = f"{text.rstrip('+* ')} {UNITS[unit].symbol}{text[-1] if text[-1] in '+*' else ''}"
    return StoredNumber(written) if isinstance(text, StoredNumber) else written


def with_unit_symbols(texts: list[str], unit: str | None, usual: str | None) -> list[str]:
    """Return texts in `unit` ready to join a column in the `usual` unit: each with its symbol, if the two differ."""
    return [with_unit_symbol(text, unit) for text in texts] if unit and unit != usual else texts


def status_key(text: str) -> str:
    """Return a status or a yes-or-no cell in the form in which `words.keys_for` gives it.

    >>> status_key("Right-censored."), status_key("1.0"), status_key("-1")
    ('rightcensored', '1', '-1')
    """
    if code := re.fullmatch(r"(-?\d+)(?:[.,]0+)?", text):
        return code[1]
    return key_of(text) or text


def read_flags(
    texts: Collection[str], *, of_failure: bool, opposite: bool = False
) -> dict[str, float | str | None]:
    """Return 1, 0 or None (empty) for each text. A text that is not understood stands for itself.

    With `of_failure`, words such as "survived" count too. `opposite` swaps yes and no, but not those words.
    """
    spelt = {text: status_key(text) for text in texts}
    used = set(spelt.values())
    meanings: dict[str, float | None] = {"": None}
    if of_failure:
        meanings |= dict.fromkeys(keys_for("cell", "failed"), 1.0)
        meanings |= dict.fromkeys(keys_for("cell", "survived", "survived?"), 0.0)
    yeses, noes = set(keys_for("cell", "yes", "tick")), set(keys_for("cell", "no"))
    # A letter's meaning shows by the letter beside it: F is false beside T, and S is "sí" beside N.
    false, true = keys_for("cell", "false letter"), keys_for("cell", "true letter")
    if used & true or not of_failure:
        noes |= false
    if used & false:
        yeses |= true
    if used & keys_for("cell", "no letter"):
        yeses |= keys_for("cell", "yes letter")
    ticks = keys_for("cell", "tick")
    if used & ticks and used <= ticks | {"", "-", "–"}:
        noes |= {"", "-", "–"}
    meanings |= dict.fromkeys(yeses, float(not opposite)) | dict.fromkeys(noes, float(opposite))
    return {text: meanings.get(word, text) for text, word in spelt.items()}


def read_switch_states(texts: Collection[str], name: str) -> tuple[dict[str, float | str | None], str | None]:
    """Return 1 or 0 for the texts that are words of the flag column `name`, and any text that was a guess.

    "NO" is normally open beside "NC", and no beside "yes". Beside empty cells alone, it may be either.

    >>> read_switch_states(["NO", "N.C.", "open"], "open"), read_switch_states(["NO", "YES"], "open")
    (({'NO': 1.0, 'N.C.': 0.0, 'open': 1.0}, None), ({}, None))
    """
    meanings = dict.fromkeys(keys_for("cell", f"{name}: yes"), 1.0) | dict.fromkeys(
        keys_for("cell", f"{name}: no"), 0.0
    )
    states: dict[str, float | str | None] = {
        text: meanings[key_of(text)] for text in texts if key_of(text) in meanings
    }
    either = [text for text in states if text.casefold() in keys_for("cell", "no")]
    others = {key_of(text) for text in texts if is_filled(text) and text not in either}
    if not either or others & keys_for("cell", f"{name}: no"):
        return states, None
    if not others and not all(map(is_filled, texts)) and all(map(str.isupper, either)):
        return states, either[0]
    return {text: state for text, state in states.items() if text not in either}, None


def is_worded_status(texts: Collection[str]) -> bool:
    """Return whether these distinct cells are a status under any header, as "failed" beside "survived" is."""
    used = {status_key(text) for text in texts} - {""} if len(texts) <= 50 else set()
    failed, plain = keys_for("cell", "failed"), keys_for("cell", "survived")
    survived = plain | keys_for("cell", "survived?")
    # Alone, a letter or an "ok" says too little.
    return bool(used & plain or (used & failed and used & survived)) and used <= failed | survived


def legend_in(text: str) -> dict[str, str]:
    """Return "failed" or "survived" for each code that a header or a title explains.

    >>> legend_in("Status (0=failed)"), legend_in("1: zensiert, 2 = Ausfall")
    ({'0': 'failed', '1': 'survived'}, {'1': 'survived', '2': 'failed'})
    """
    legend = {}
    for code, label in re.findall(r"(?<![\w.])(-?\d|[A-Za-z])\s*[=:]\s*([^\W\d]+(?:[ -][^\W\d]+)*)", text):
        if meaning := _legend_meaning(label):
            legend[code.lower()] = meaning
    if len(legend) == 1 and (code := next(iter(legend))) in "01":
        legend[str(1 - int(code))] = "survived" if legend[code] == "failed" else "failed"
    return legend


def _legend_meaning(text: str) -> str | None:
    # The whole text is tried first, because "not censored" holds a word for a survivor.
    if status_key(text) in keys_for("cell", "failed"):
        return "failed"
    if phrase_in(text, "cell", "survived") or has_clue(text, "legend survived", fold=key_of):
        return "survived"
    return "failed" if has_clue(text, "legend failed", fold=key_of) else None

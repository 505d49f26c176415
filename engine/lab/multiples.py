"""This module finds the voltages that a file gives in multiples of U₀, and turns them into kilovolts.

A multiple never passes for kilovolts. While U₀ is not known, a breakdown test's cells stay text, and a sample's
header keeps the mark by which `in_multiples` knows it.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from cablelife.engine.lab.description import stated_values
from cablelife.engine.lab.rating import RATED_KV
from cablelife.engine.phrases import in_digits
from cablelife.engine.tables.headers import bare_name, header_means, stated_unit
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.options import ReadingLog, ReadOptions, quoted_list
from cablelife.engine.tables.profile import STATUSES, SURVEYED_ROWS, Profile, role_of
from cablelife.engine.tables.spec import U0, Column
from cablelife.engine.tables.table import TableColumn, reading_doubt
from cablelife.engine.tables.values import StoredNumber, is_filled, parse_number
from cablelife.engine.tables.words import any_of, key_of, phrase_in
from cablelife.engine.units import ELECTRIC, convert, quantity_of

RATED = Column(
    RATED_KV,
    "Rated voltage U₀",
    unit="kv",
    help="The voltage of which the file's voltages were multiples.",
    above=0,
    common=False,
)
AWAITING_U0 = "Voltages given in"
"""The header of the column that marks a table whose voltages are multiples of a U₀ that is not known."""

_U0 = r"u_?[0o](?![^\W_])"
_WORD_START = r"(?<![^\W\d_])"
_MARK = re.compile(
    rf"(?:{_WORD_START}{any_of('unit', 'multiple of')}[\s_]*|[×*·/]\s*|{_WORD_START}){_U0}(?!\s*[=:]\s*\d)",
    re.IGNORECASE,
)
_LEFT_OVER = re.compile(
    rf"[(\[][\s-]*{any_of('unit', 'multiple')}?\s*[)\]]|[(\[][^()\[\]]*{_U0}[^()\[\]]*[)\]]", re.IGNORECASE
)
_CELL = re.compile(
    rf"(?P<over>[<>≥]?=?)\s*(?P<number>\d+(?:[.,]\d+)?)?\s*(?P<mark>[x×*·]?\s*{_U0})?\s*(?P<plus>\+?)",
    re.IGNORECASE,
)
_NAMING = ("group", "specimen", "schedule")
"""Under these headers, "3 U0" is a name."""
_RESULTS = ("outcome", "last step")
_ROUNDING = 1.03
"""Two columns whose ratio is steady within this factor hold the same voltages: an assumption."""


class _Multiple(NamedTuple):
    over: str
    factor: float
    plus: str
    marked: bool
    """Whether the cell itself says U₀."""


def _multiple_in(text: str) -> _Multiple | None:
    parts = _CELL.fullmatch(unicodedata.normalize("NFKC", text))
    if not parts or not (parts["number"] or parts["mark"]):
        return None
    factor = float((parts["number"] or "1").replace(",", "."))
    return _Multiple(parts["over"], factor, parts["plus"], bool(parts["mark"]))


def multiple_of_u0(text: str) -> float | None:
    """Return the factor of a typed multiple of U₀, or None for any other text.

    >>> multiple_of_u0("2,5 × U₀"), multiple_of_u0("U0"), multiple_of_u0("30")
    (2.5, 1.0, None)
    """
    multiple = _multiple_in(text.strip())
    return multiple.factor if multiple and multiple.marked and not (multiple.over or multiple.plus) else None


def name_before_mark(header: str) -> str | None:
    """Return what a header names if it says that its numbers are multiples of U₀, and otherwise None.

    >>> [name_before_mark(header) for header in ("Stufe [× U₀]", "U/U0", "x U0", "Time at 3 U0", "U0 [kV]")]
    ['Stufe', 'U', 'Voltage', None, None]
    """
    text = unicodedata.normalize("NFKC", header[:200])
    mark = _MARK.search(text)
    if not mark or stated_unit(header):
        return None
    before = text[: mark.start()].rstrip(" _")
    if header_means(header, "rated u0") and not before.endswith(("(", "[")):
        return None
    # An amount, or "at U0", is the condition under which something else was measured.
    if before[-1:].isdigit() or (" " in before and phrase_in(before.rpartition(" ")[2], "hint", "at step")):
        return None
    name = _LEFT_OVER.sub(" ", text[: mark.start()] + text[mark.end() :])
    return " ".join(name.replace("_", " ").split()).strip(" ,-") or "Voltage"


def in_multiples(column: TableColumn) -> bool:
    """Return whether a table's column still holds multiples of U₀."""
    return column.unit is None and name_before_mark(column.header) is not None


def _columns_of_multiples(layout: Layout, options: ReadOptions) -> dict[str, str]:
    """Return the name that is left of each header over multiples. A unit that the user gave overrules a header."""
    told = set(map(layout.header_called, options.units))
    names = {}
    for header, texts in layout.columns.items():
        cells = list(filter(is_filled, texts[:SURVEYED_ROWS]))
        name = None if header in told else name_before_mark(header)
        naming = key_of(header) in _NAMING or header_means(header, *_NAMING)
        if name is None and (naming or "u" not in "".join(cells).lower()):
            continue
        multiples = list(filter(None, map(_multiple_in, cells)))
        if name is None and any(multiple.marked for multiple in multiples):
            unit = stated_unit(header)
            name = header if unit is None else bare_name(header) if quantity_of(unit) == "voltage" else None
        if name is not None and 2 * sum(bool(_multiple_in(c) or parse_number(c)) for c in cells) > len(cells):
            names[header] = name
    return names


def _repeated_column(layout: Layout, header: str, others: Sequence[str]) -> str | None:
    """Return the header over the same voltages in volts or kilovolts, where a file gives them both ways."""
    multiples = [_multiple_in(text) for text in layout.columns[header][:SURVEYED_ROWS]]
    for other in (other for other in others if quantity_of(stated_unit(other)) == "voltage"):
        pairs = zip(multiples, Profile.of_texts(layout.columns[other]).values.tolist(), strict=True)
        both = [(each.factor, voltage) for each, voltage in pairs if each and each.factor and voltage > 0]
        ratios = [voltage / factor for factor, voltage in both]
        alike = key_of(name_before_mark(header) or header) == key_of(
            other.partition("[")[0].partition("(")[0]
        )
        complete = len(both) == sum(bool(each and each.factor) for each in multiples) > 0
        if complete and (alike or len(dict(both)) > 1) and max(ratios) <= _ROUNDING * min(ratios):
            return other
    return None


def _u0_of_rows(layout: Layout, options: ReadOptions, log: ReadingLog) -> tuple[list[float], str]:
    """Return each row's U₀ in kV, or NaN, and the words that say where it is from."""
    stated = stated_values([*map(" ".join, layout.above), *(h for h in layout.headers if "=" in h)]).get(U0)
    typed = options.fills.get(RATED_KV)
    u0_kv, origin = stated or math.nan, "as the file states"
    if isinstance(typed, float | int):
        u0_kv, origin = typed, "as was entered"
        if stated and not math.isclose(typed, stated, rel_tol=0.01):
            fact = f"The lines above the table give U₀ as {stated:g} kV, but {typed:g} kV was entered."
            log.caution(f"{RATED_KV} {typed:g}", reading_doubt(fact))
    for header, texts in layout.columns.items():
        unit = stated_unit(header) or Profile.of_texts(texts[:5]).unit
        if quantity_of(unit) == "voltage" and header_means(header, "rated u0"):
            numbers = (parse_number(text) if text else None for text in texts)
            rows = [
                convert(n.rough, n.unit or str(unit), "kv") if n and n.rough > 0 else u0_kv for n in numbers
            ]
            return rows, f"U₀ from column “{header}”"
    return [u0_kv] * len(layout.row_numbers), f"U₀ = {in_digits(u0_kv)} kV, {origin}"


def _rewrite(layout: Layout, header: str, new_header: str, write: Callable[[_Multiple, int], str]) -> None:
    """Write each multiple of a column anew. Under a header that does not say U₀, a bare number is no multiple."""
    headed = name_before_mark(header) is not None
    cells = ((text, _multiple_in(text)) for text in layout.columns[header])
    texts = [
        write(multiple, row) if multiple and (headed or multiple.marked) else text
        for row, (text, multiple) in enumerate(cells)
    ]
    place = layout.headers.index(header)
    layout.replace_column(header, {new_header: texts})
    layout.renamed[header] = layout.headers[place]


def _written(multiple: _Multiple, value: float, symbol: str = "") -> str:
    text = f"{value:.10g} {symbol}".rstrip()
    return f"{multiple.over}{text}{multiple.plus}" if multiple.over or multiple.plus else StoredNumber(text)


def _as_text(multiple: _Multiple, row: int) -> str:
    return f"{multiple.over}{multiple.factor:g} U₀{multiple.plus}"


def _to_kilovolts(layout: Layout, names: Mapping[str, str], u0_kv: Sequence[float]) -> None:
    def write(symbol: str, multiple: _Multiple, row: int) -> str:
        if math.isnan(u0_kv[row]):
            return _as_text(multiple, row)
        return _written(multiple, multiple.factor * u0_kv[row], symbol)

    for header, name in names.items():
        bare = any(each and not each.marked for each in map(_multiple_in, layout.columns[header]))
        # Bare numbers among marked ones may be either, so the reader is left to ask for their unit.
        keeps_header = bare and name_before_mark(header) is None
        new_header = header if keeps_header else f"{name or 'Voltage'} [kV]"
        _rewrite(layout, header, new_header, partial(write, "kV" if keeps_header else ""))


def _convert_known(layout: Layout, options: ReadOptions, log: ReadingLog) -> dict[str, str]:
    """Convert all multiples if U₀ is known. Return the columns that are left, as `_columns_of_multiples` does."""
    names = _columns_of_multiples(layout, options)
    levels = {h: factor for h in layout.headers if h[:1].isdigit() and (factor := multiple_of_u0(h))}
    for header in list(names):
        if other := _repeated_column(layout, header, [h for h in layout.headers if h not in names]):
            del layout.columns[header], names[header]
            layout.notes.append(f"Column “{header}” repeats “{other}” in multiples of U₀, and was not read.")
    if not names and len(levels) < 2:
        return {}
    u0_kv, origin = _u0_of_rows(layout, options, log)
    if all(map(math.isnan, u0_kv)):
        return names
    _to_kilovolts(layout, names, u0_kv)
    levels = levels if len(set(u0_kv)) == 1 else {}
    for header, factor in levels.items():
        layout.replace_column(header, {f"{factor * u0_kv[0]:.10g} kV": layout.columns[header]})
    if converted := [*names, *levels]:
        layout.notes.append(
            f"The multiples of U₀ under {quoted_list(converted)} were turned into kV, with {origin}."
        )
    return {}


def convert_test(
    layout: Layout, options: ReadOptions, log: ReadingLog, is_stress: Callable[[str], bool]
) -> None:
    """Turn a breakdown test's multiples into kilovolts, or mark it as awaiting U₀ if a stress is among them."""
    names = _convert_known(layout, options, log)
    in_volts = any(quantity_of(stated_unit(h)) in ELECTRIC for h in layout.headers if h not in names)
    names = {h: name for h, name in names.items() if not in_volts or is_stress(f"{name} [kV]")}
    if names:
        _to_kilovolts(layout, names, [math.nan] * len(layout.row_numbers))
        layout.columns[AWAITING_U0] = ["multiples of U₀"] * len(layout.row_numbers)


def convert_sample(layout: Layout, options: ReadOptions, log: ReadingLog) -> None:
    """Turn a sample's multiples into kilovolts. With no U₀ they stay multiples, which can be fitted as they are."""
    names = _convert_known(layout, options, log)
    others = [texts for header, texts in layout.columns.items() if header not in names]
    for header, name in names.items():
        alone = not any(Profile.of_texts(texts).numeric for texts in others)
        cells = [_multiple_in(text) for text in filter(is_filled, layout.columns[header])]
        headed = name_before_mark(header) is not None
        # A few levels such as "2 U0" and "3 U0" are conditions. As bare numbers they would pass for counts.
        if (
            not (alone and len(names) == 1)
            and len(set(cells)) <= 3
            and not phrase_in(header, "hint", *_RESULTS)
        ):
            if headed:
                _rewrite(layout, header, header, _as_text)
        elif headed or all(cell.marked for cell in cells if cell):
            # Over whole numbers with no unit, "Breakdown" would be the number of breakdowns.
            title = f"{name} voltage" if role_of(name, *STATUSES) else name or "Voltage"
            _rewrite(layout, header, f"{title} [U₀]", lambda multiple, _: _written(multiple, multiple.factor))

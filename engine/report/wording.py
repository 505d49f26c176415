"""Numbers as an engineer would write them."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from cablelife.engine.estimate import Estimate
from cablelife.engine.report.blocks import ResultCell, ResultTable, Shown
from cablelife.engine.tables.table import UNGROUPED
from cablelife.engine.tables.units import HOURS_PER_YEAR

UNBOUNDED = "unbounded"
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

Style = Callable[[float, int], str]
"""Writes a value with so many significant digits."""


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPT)


def number(value: float, digits: int = 3) -> str:
    """
    >>> number(121.98), number(10634), number(4.55e9, 2), number(0.012345)
    ('122', '10,600', '4.6×10⁹', '0.0123')
    """
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return UNBOUNDED
    if value == 0:
        return "0"
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    exponent = int(power)
    if -4 <= exponent < 6:
        text = f"{float(mantissa) * 10.0**exponent:,.{max(0, digits - 1 - exponent)}f}"
    else:
        text = f"{mantissa}×{power_of_ten(exponent)}"
    return text.replace("-", "−")


def duration(hours: float, digits: int = 3) -> str:
    """
    >>> duration(0.25), duration(30), duration(1e6)
    ('15.0 min', '30.0 h', '114 years')
    """
    if not math.isfinite(hours):
        return number(hours)
    for limit_h, unit_h, name in ((1 / 60, 1 / 3600, "s"), (1, 1 / 60, "min"), (1000, 1, "h")):
        if abs(hours) < limit_h:
            return f"{number(hours / unit_h, digits)} {name}"
    if abs(hours) < HOURS_PER_YEAR:
        return f"{number(hours / 24, digits)} days"
    return f"{number(hours / HOURS_PER_YEAR, digits)} years"


def percent(share: float, digits: int = 3) -> str:
    """
    >>> percent(0.1), percent(0.63212), percent(0.99999)
    ('10 %', '63.2 %', 'over 99.9 %')
    """
    text = number(100 * share, digits)
    if text == "100" and share < 1:
        return "over 99.9 %" if share > 0.999 else f"{100 * share:.1f} %"
    if "." in text and "×" not in text:
        text = text.rstrip("0").rstrip(".")
    return f"{text} %"


def with_unit(symbol: str) -> Style:
    return lambda value, digits: f"{number(value, digits)} {symbol}".rstrip()


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {number(p, 2)}"


def count(amount: int, noun: str, plural: str = "") -> str:
    return f"{amount:,} {noun if amount == 1 else plural or noun + 's'}"


def listing(names: Sequence[str], most: int = 8) -> str:
    """
    >>> listing(["a", "b", "c"]), listing(["a", "b", "c"], most=1)
    ('a, b and c', 'a and 2 more')
    """
    shown = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def _bound_texts(estimate: Estimate, style: Style) -> tuple[str, str]:
    lower, upper = estimate.lower, estimate.upper
    # A third digit on a bound that spans decades would claim a precision that is not there.
    digits = 2 if lower is None or upper is None or 0 < 100 * lower < upper else 3
    return (
        UNBOUNDED if lower is None else style(lower, digits),
        UNBOUNDED if upper is None else style(upper, digits),
    )


def bounds(estimate: Estimate, style: Style = number) -> str:
    if estimate.lower is None and estimate.upper is None:
        return "unbounded on both sides"
    return " to ".join(_bound_texts(estimate, style))


def with_bounds(estimate: Estimate, style: Style = number) -> str:
    """
    >>> with_bounds(Estimate(7.533, 5.4855, None))
    '7.53 (5.5 to unbounded)'
    """
    return f"{style(estimate.value, 3)} ({bounds(estimate, style)})"


def estimate_cells(estimate: Estimate, style: Style = number, unit: str = "") -> tuple[Shown, Shown, Shown]:
    """The value, the lower bound and the upper bound, for a row of a result table."""
    lower, upper = _bound_texts(estimate, style)
    return (
        Shown(estimate.value, style(estimate.value, 3), unit),
        Shown(estimate.lower, lower, unit),
        Shown(estimate.upper, upper, unit),
    )


def result_text(cell: ResultCell) -> str:
    if cell is None:
        return ""
    if isinstance(cell, Shown):
        return cell.text
    if isinstance(cell, str):
        return cell
    return number(cell) if isinstance(cell, float) else f"{cell:,}"


def text_columns(table: ResultTable) -> list[bool]:
    """Which columns hold words, and so align left. Numbers align right."""
    sample = table.rows[:200]
    return [all(isinstance(row[i], str | None) for row in sample) for i in range(len(table.headers))]


def p_cell(p: float) -> Shown:
    return Shown(p, p_value(p).removeprefix("p ").removeprefix("= "))


def series_label(group: str, part: str = "") -> str:
    """A legend's entry for a group's failures, or for another part of it. A lone group needs no name."""
    if group == UNGROUPED:
        return part or "failed"
    return f"{group}, {part}" if part else group


def about_groups(sentences: Mapping[str, Iterable[str]], groups: int) -> list[str]:
    """Each sentence once, with the groups that it is about. Of many that differ in their numbers alone, one is given.

    >>> about_groups({"a": ["Few.", "Odd."], "b": ["Few."]}, 2)
    ['Few.', 'Group “a”: Odd.']
    """
    kinds: dict[str, dict[str, list[str]]] = {}
    for group, own in sentences.items():
        for sentence in own:
            kinds.setdefault(
                re.sub(r"[\d.,×⁻⁰¹²³⁴-⁹<=]+|\b(s|min|h|days|years)\b", "", sentence), {}
            ).setdefault(sentence, []).append(group)
    said = []
    for alike in kinds.values():
        shown = list(alike.items())[: 1 if len(alike) > 3 else 3]
        for sentence, names in shown:
            which = f"Group{'s' * (len(names) > 1)} {listing([f'“{name}”' for name in names], 4)}: "
            said.append(sentence if len(names) == groups else which + sentence)
        if others := [f"“{name}”" for names in list(alike.values())[len(shown) :] for name in names]:
            said[-1] += f" The like holds for {listing(others, 4)}."
    return said


def for_group(group: str, groups: int) -> str:
    """Words to put after a value, which name its group where there is more than one."""
    return f" for “{group}”" if groups > 1 else ""


def two_decimals(value: float | None) -> Shown:
    return Shown(value, "" if value is None else f"{value:.2f}".replace("-", "−"))


def exact_cell(value: float, unit: str = "") -> Shown:
    """A number with enough digits for a reader to calculate with it."""
    return Shown(value, number(value, 6), unit)

"""These functions write numbers, durations and lists as an engineer would in a sentence.

Page one of a report has no power of ten and no life beyond 1,000 years. Whatever may stand there, which is a
note's fact, a lead, or an answer that has no lead, is written with `plain_number` and `plain_duration`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from cablelife.engine.days import HOURS_PER_YEAR

if TYPE_CHECKING:
    from cablelife.engine.estimate import Estimate

UNBOUNDED = "unbounded"
LONGEST_PLAIN_YEARS = 1000
_LARGEST_PLAIN_POWER = 12
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

Style = Callable[[float, int], str]
"""A style writes a value with so many significant digits, as `number` and `duration` do."""


def power_of_ten(exponent: int) -> str:
    """Return ten with this exponent raised, as in 10⁻³."""
    return "10" + str(exponent).translate(_SUPERSCRIPT)


def number(value: float, digits: int = 3) -> str:
    """Return a value rounded to significant digits, with a power of ten if it is very large or small.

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


def plain_number(value: float, digits: int = 3) -> str:
    """Return a value rounded to significant digits, and written out with no power of ten.

    >>> plain_number(4.55e9, 2), plain_number(2.5e-5, 2), plain_number(1e30), plain_number(1e-30)
    ('4,600,000,000', '0.000025', 'over 1,000 billion', 'almost 0')
    """
    if value == 0 or not math.isfinite(value):
        return number(value)
    rounded = Decimal(f"{value:.{digits - 1}e}")
    if rounded.adjusted() < -_LARGEST_PLAIN_POWER:
        return "almost 0"
    if rounded.adjusted() > _LARGEST_PLAIN_POWER:
        return "over 1,000 billion" if value > 0 else "below −1,000 billion"
    return f"{rounded:,f}".replace("-", "−")


def in_digits(value: float, separator: str = "") -> str:
    """Return a value that the user entered, with up to six significant digits, no trailing zeros and no exponent.

    >>> in_digits(5.8), in_digits(2e-5), in_digits(1.5e6, ",")
    ('5.8', '0.00002', '1,500,000')
    """
    return f"{Decimal(f'{value:g}'):{separator}f}"


def duration(hours: float, digits: int = 3, style: Style = number) -> str:
    """Return a time in seconds, minutes, hours, days or years, whichever is natural.

    >>> duration(0.25), duration(30), duration(1e6)
    ('15.0 min', '30.0 h', '114 years')
    """
    if not math.isfinite(hours):
        return number(hours)
    units = ((1 / 60, 1 / 3600, "s"), (1, 1 / 60, "min"), (1000, 1, "h"), (HOURS_PER_YEAR, 24, "days"))
    for limit_h, unit_h, name in units:
        if abs(hours) < limit_h:
            return f"{style(hours / unit_h, digits)} {name}"
    return f"{style(hours / HOURS_PER_YEAR, digits)} years"


def plain_duration(hours: float, digits: int = 3) -> str:
    """Return a time as `duration` does, but with no power of ten and no life that nobody could check.

    >>> plain_duration(1e6), plain_duration(4e13)
    ('114 years', 'over 1,000 years')
    """
    if LONGEST_PLAIN_YEARS * HOURS_PER_YEAR < hours < math.inf:
        return f"over {LONGEST_PLAIN_YEARS:,} years"
    return duration(hours, digits, plain_number)


def percent(share: float, digits: int = 3) -> str:
    """Return a share between 0 and 1 in per cent. A share below 1 is never rounded up to 100 %.

    >>> percent(0.1), percent(0.63212), percent(0.99999), percent(2.5e-7)
    ('10 %', '63.2 %', 'over 99.9 %', '0.000025 %')
    """
    if share < 1 and float(f"{share:.{digits}g}") == 1:
        return "over 99.9 %" if share > 0.999 else f"{100 * share:.1f} %"
    text = plain_number(100 * share, digits)
    return f"{text.rstrip('0').rstrip('.') if '.' in text else text} %"


def with_unit(symbol: str, style: Style = number) -> Style:
    """Return a style that writes this unit's symbol after each number."""
    return lambda value, digits: f"{style(value, digits)} {symbol}".rstrip()


def p_value(p: float) -> str:
    """Return a test's p-value as "p = 0.034", or as "p < 0.001"."""
    return "p < 0.001" if p < 0.001 else f"p = {number(p, 2)}"


def count(amount: int, noun: str, plural: str = "") -> str:
    """Return an amount with its noun in the singular or the plural, as in "3 cables"."""
    return f"{amount:,} {noun if amount == 1 else plural or noun + 's'}"


def listing(names: Sequence[str], most: int = 8) -> str:
    """Return names joined by commas and "and". Those beyond `most` are only counted.

    >>> listing(["a", "b", "c"]), listing(["a", "b", "c"], most=1)
    ('a, b and c', 'a and 2 more')
    """
    shown = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def sentences(*texts: str) -> str:
    """Return the texts that are not empty as one paragraph."""
    return " ".join(filter(None, texts))


def capitalised(text: str) -> str:
    """Return a text with a capital first letter, and its other letters as they are."""
    return text[:1].upper() + text[1:]


def bound_texts(estimate: Estimate, style: Style) -> tuple[str, str]:
    """Return the texts of an estimate's lower and upper bound. An open bound reads "unbounded"."""
    lower, upper = estimate.lower, estimate.upper
    # A third digit on a bound that spans decades would claim a precision that is not there.
    digits = 2 if lower is None or upper is None or 0 < 100 * lower < upper else 3
    return (
        UNBOUNDED if lower is None else style(lower, digits),
        UNBOUNDED if upper is None else style(upper, digits),
    )


def bounds(estimate: Estimate, style: Style = number) -> str:
    """Return the span between an estimate's bounds, as in "5.49 to 9.80"."""
    if estimate.lower is None and estimate.upper is None:
        return "unbounded on both sides"
    shortest_years = (estimate.lower or 0) / HOURS_PER_YEAR
    if style is plain_duration and estimate.upper is not None and shortest_years > LONGEST_PLAIN_YEARS:
        return plain_duration(estimate.upper)
    return " to ".join(bound_texts(estimate, style))


def with_bounds(estimate: Estimate, style: Style = number) -> str:
    """Return an estimate's value, followed by its bounds in brackets.

    >>> from cablelife.engine.estimate import Estimate
    >>> with_bounds(Estimate(7.533, 5.4855, None))
    '7.53 (5.5 to unbounded)'
    """
    return f"{style(estimate.value, 3)} ({bounds(estimate, style)})"


def for_group(group: str, group_count: int) -> str:
    """Return the words that name a value's group, or nothing where there is only one group."""
    return f" for “{group}”" if group_count > 1 else ""

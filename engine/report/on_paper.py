"""How the words of a result change on paper, and on a report's first page."""

import re
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

from cablelife.engine.report.figure import Axis, Figure
from cablelife.engine.tables.units import HOURS_PER_YEAR

_LONGEST_YEARS = 1000
_OVER = f"over {_LONGEST_YEARS:,} years"
_QUOTED = re.compile(r"“[^“”]*”")
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z\0])")
_FOR_THE_SCREEN = re.compile(
    r"(Choose|Give|Group by|Fill in|Mark|Add one|Leave out|To leave|To turn|On screen)\b"
    r"|If .*[,:] (set|give|choose|leave|name) "
    r"|.*\b(on the command line|The table \0+ takes)"
)
"""Sentences that tell the user what to do in the program."""
_POWER = re.compile(r"(?:(\d+(?:\.\d+)?)×|(?<![\d.]))10(⁻?[⁰¹²³⁴-⁹]+)")
_YEARS = re.compile(r"(?:over |at least )?(?<![\d.])(\d[\d,]*(?:\.\d+)?)(?: billion)? years")
_ON_THE_LINE = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


def _outside_quotes(change: Callable[[str], str], text: str) -> str:
    """Names in quotes are the user's, and stay as they are. `change` sees each as one NUL or more."""
    text = text.replace("\0", "")
    names = list(dict.fromkeys(_QUOTED.findall(text)))
    changed = change(_QUOTED.sub(lambda found: "\0" * (names.index(found[0]) + 1) + "\1", text))
    return re.sub("(\0+)\1", lambda found: names[len(found[1]) - 1], changed)


def printable(text: str) -> str:
    """Without the sentences that only make sense at the screen.

    >>> printable("Few failures in “A. Give B”. Choose the column (--value on the command line).")
    'Few failures in “A. Give B”.'
    """

    def kept(words: str) -> str:
        sentences = _SENTENCE_END.split(words)
        return " ".join(one for one in sentences if not _FOR_THE_SCREEN.match(one.replace("\1", "")))

    return _outside_quotes(kept, text)


def written_out(text: str) -> str:
    """
    >>> written_out("4.6×10⁹ cycles, 10⁶ h, 2.5×10⁻⁵ %, 9.07×10⁻³ [10⁻³]")
    '4,600,000,000 cycles, 1,000,000 h, 0.000025 %, 9.07 ‰ [‰]'
    """

    def digits(found: re.Match[str]) -> str:
        power = int(found[2].translate(_ON_THE_LINE))
        if power == -3:
            # Only tan δ is written so; other numbers keep their decimals down to 0.0001.
            return f"{found[1] or ''} ‰".lstrip()
        if abs(power) > 12:
            return "over 1,000 billion" if power > 0 else "almost 0"
        return f"{Decimal(found[1] or 1).scaleb(power):,f}"

    return _POWER.sub(digits, text)


def plain(text: str) -> str:
    """For page one: no instruction, no power of ten, and no life that nobody could check.

    >>> plain("It lasts 10,600 years (122 years to 4.6×10⁹ years), or 1,000 years.")
    'It lasts over 1,000 years (122 years to over 1,000 years), or 1,000 years.'
    """

    def capped(found: re.Match[str]) -> str:
        beyond = "billion" in found[0] or float(found[1].replace(",", "")) > _LONGEST_YEARS
        return _OVER if beyond else found[0]

    def change(words: str) -> str:
        return _YEARS.sub(capped, written_out(words)).replace(f"{_OVER} to {_OVER}", _OVER)

    return _outside_quotes(change, printable(text))


def plain_figure(figure: Figure) -> Figure:
    return replace(
        figure,
        title=plain(figure.title),
        caption=plain(figure.caption),
        x=_plain_axis(figure.x),
        y=_plain_axis(figure.y),
        series=[replace(one, label=written_out(one.label)) for one in figure.series],
    )


def _plain_axis(axis: Axis) -> Axis:
    limits, longest_h = axis.limits, 1.5 * _LONGEST_YEARS * HOURS_PER_YEAR
    if axis.scale == "duration" and limits and limits[0] < longest_h / 10:
        limits = limits[0], min(limits[1], longest_h)
    return replace(axis, label=written_out(axis.label), limits=limits, plain=True)

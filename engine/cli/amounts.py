"""This module reads the amounts of money on a command's line."""

import re
from argparse import ArgumentTypeError

from cablelife.engine.tables.values import parse_number

_SCALES = {"k": 1e3, "K": 1e3, "M": 1e6}


def amount(text: str) -> float:
    """Return an amount of money, and refuse one whose separator may mark either thousands or decimals.

    >>> [amount(text) for text in ("500000", "1.500.000", "1,500,000.50", "0.125", "2.5M")]
    [500000.0, 1500000.0, 1500000.5, 0.125, 2500000.0]
    """
    text = text.strip()
    scale = _SCALES.get(text[-1:], 1.0)
    digits = text[:-1] if text[-1:] in _SCALES else text
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", digits):
        thousands, decimals = re.sub("[.,]", "", digits), float(digits.replace(",", "."))
        plain = f"{decimals:g}" if digits.endswith("0") else f"{decimals:.4f}"
        raise ArgumentTypeError(
            f"“{text}” could mean thousands or decimals. Write {thousands} or {plain} in the place of {digits}."
        )
    try:
        return scale * float(digits)
    except ValueError:
        written = parse_number(digits)
    if written is None or written.unit or written.more_than:
        raise ArgumentTypeError(f"“{text}” is not an amount. Write it like 500000 or 500k, with no currency.")
    return scale * written.rough

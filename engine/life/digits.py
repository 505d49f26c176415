"""This module repeats an entered number in a text that may stand on page one, which has no power of ten."""

from decimal import Decimal


def in_digits(value: float, separator: str = "") -> str:
    """Return a value with up to six significant digits, no trailing zeros and no exponent.

    >>> in_digits(5.8), in_digits(2e-5), in_digits(1.5e6, ",")
    ('5.8', '0.00002', '1,500,000')
    """
    return f"{Decimal(f'{value:g}'):{separator}f}"

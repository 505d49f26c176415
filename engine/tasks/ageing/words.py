"""These functions name the things that every part of the Ageing task speaks of."""

from cablelife.engine.ageing.log import Log
from cablelife.engine.ageing.model.withdrawals import Withdrawal
from cablelife.engine.ageing.study import Study
from cablelife.engine.estimate import Estimate
from cablelife.engine.phrases import Style, capitalised, in_digits, percent, plain_number, with_unit


def tenths(value: float, _digits: int = 3) -> str:
    """Return a temperature to a tenth of a degree, since three digits would hide the bounds of an index."""
    return f"{value:.1f}".replace("-", "−")


CELSIUS, KELVIN = with_unit("°C", tenths), with_unit("K", plain_number)


def range_text(estimate: Estimate, style: Style) -> str:
    """Return an estimate's bounds in words that need no "unbounded", or nothing if both are open."""
    lower, upper = (None if bound is None else style(bound, 3) for bound in (estimate.lower, estimate.upper))
    if not (lower and upper):
        return f"at least {lower}" if lower else f"at most {upper}" if upper else ""
    if lower.startswith("over"):
        return lower
    # Each style ends in its unit. It is written once, where the value and both bounds have the same.
    units = {text.partition(" ")[2] for text in (style(estimate.value, 3), lower, upper)}
    return (
        f"{lower} to {upper}" if len(units) > 1 else f"{lower.partition(' ')[0]} to {upper.partition(' ')[0]}"
    )


def ranged(estimate: Estimate, style: Style) -> str:
    """Return an estimate's value, and in brackets its bounds if it has any."""
    value, span = style(estimate.value, 3), range_text(estimate, style)
    return f"{value} ({span})" if span and span != value else value


def per_cent(share: float, digits: int = 3) -> str:
    """Return a share in per cent, which may be more than 100."""
    return f"{plain_number(100 * share, digits)} %"


def end_text(whole: Study) -> str:
    """Return the end point, as in "50 % of its unaged value" or "14 kV/mm"."""
    if whole.end.limit is None:
        return f"{percent(whole.end.share)} of its unaged value"
    return f"{in_digits(whole.end.limit, ',')} {whole.log.unit}".rstrip()


def withdrawal_text(log: Log, withdrawal: Withdrawal) -> str:
    """Return a withdrawal's time and oven, as in "500 h at 135 °C"."""
    if not withdrawal.time_h:
        return "unaged"
    return log.age_text(withdrawal.time_h) + at_text(withdrawal.oven_c)


def at_text(temperature_c: float | None) -> str:
    """Return " at 90 °C", or nothing where the test states no temperature."""
    return "" if temperature_c is None else f" at {temperature_c:g} °C"


def value_title(log: Log) -> str:
    """Return the measured property with its unit, for an axis or a column."""
    return with_brackets(capitalised(log.quantity), log.unit)


def with_brackets(name: str, unit: str) -> str:
    """Return a name with its unit in brackets, if it has one."""
    return f"{name} [{unit}]" if unit else name

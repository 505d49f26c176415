"""This module names a Weibull study's values, parameters and bounds for its tables and its plot."""

from cablelife.engine.estimate import CHARACTERISTIC
from cablelife.engine.phrases import Style, capitalised, number, percent
from cablelife.engine.weibull.model.bounds import BOUNDS_NAMES
from cablelife.engine.weibull.samples import Samples
from cablelife.engine.weibull.study import Form, Study

PARAMETER_NAMES = {
    "shape": "shape β",
    "sigma": "scatter σ",
    "scale": "scale η",
    "threshold": "threshold",
    "share": "share",
}
FORM_CLAUSES: dict[Form, str] = {
    "single": "",
    "competing": ", with the failure modes competing",
    "mixture": ", as a mixture of two populations",
}
_POPULATIONS = {"": "", "weak": "Weak population, ", "main": "Main population, "}
_IN_THE_VALUES_UNIT = ("scale", "threshold")


def with_symbol(label: str, data: Samples) -> str:
    """Return a heading with the values' unit in brackets, if they have one."""
    return f"{label} [{data.symbol}]" if data.symbol else label


def share_text(share: float) -> str:
    """Return a share of failures in per cent. That of the Weibull scale reads 63 %, as labs say it."""
    return "63 %" if share == CHARACTERISTIC else percent(share)


def value_label(data: Samples, share: float) -> str:
    """Return the name of a quantile, such as "63 % strength" or "10 % value"."""
    return f"{share_text(share)} {'strength' if data.is_strength else 'value'}"


def parameter_label(key: str, data: Samples) -> str:
    """Return the heading for a parameter's key, such as "Weak population, scale η [kV]" for "weak_scale"."""
    population, _, parameter = key.rpartition("_")
    label = capitalised(_POPULATIONS[population] + PARAMETER_NAMES[parameter])
    return with_symbol(label, data) if parameter in _IN_THE_VALUES_UNIT else label


def parameter_style(key: str, data: Samples) -> Style:
    """Return the style that writes a single fit's parameter, with the values' unit if it is in that unit."""
    return data.style if key in _IN_THE_VALUES_UNIT else number


def bounds_text(fitted: Study) -> str:
    """Return the words for a study's bounds, such as "two-sided 95 % calibrated bounds"."""
    confidence, _, sides = fitted.request
    methods = " or ".join(BOUNDS_NAMES[method] for method in fitted.methods)
    return f"{'two-sided' if sides == 'two' else f'one-sided ({sides})'} {percent(confidence, 4)} {methods} bounds"

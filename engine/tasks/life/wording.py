"""These phrases stand in more than one tab of the Life curve task."""

from cablelife.engine.fitting.bounds import METHOD_NAMES
from cablelife.engine.life.study import Study
from cablelife.engine.phrases import percent

BOUND_HEADERS = ("Lower bound", "Upper bound")


def bounds_name(fitted: Study) -> str:
    """Return the confidence and kind of a study's bounds, as in "95 % calibrated bounds"."""
    methods = " or ".join(METHOD_NAMES[method] for method in fitted.methods_used)
    return f"{percent(fitted.settings.confidence, 4)} {methods} bounds"

"""These settings are the user's own limits for partial discharge. The program has none."""

from functools import partial

from cablelife.engine.project.settings import Settings, setting
from cablelife.engine.tandelta.visit.columns import DISCHARGES

_limit = partial(
    setting, None, gt=0, placeholder="none", shown=lambda project: DISCHARGES.key in project.tables
)


class DischargeLimits(Settings):
    """These limits give a verdict on partial discharge. Where the tester has given one too, the worse counts."""

    key = "tandelta.discharge_limits"
    heading = "Your limits for partial discharge"
    study_u0: float | None = _limit("Study if it starts below", "An inception voltage, over U₀.", "U₀", le=10)
    action_u0: float | None = _limit("Act if it starts below", "An inception voltage, over U₀.", "U₀", le=10)
    study_pc: float | None = _limit("Study above", "The highest level of a phase.", "pC", le=1e9)
    action_pc: float | None = _limit("Act above", "The highest level of a phase.", "pC", le=1e9)

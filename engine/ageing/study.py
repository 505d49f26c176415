"""This study leads from an ageing test to each material's decline, its time to the end point and its index."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from cablelife.engine.ageing.log import Log, Material, ageing_log
from cablelife.engine.ageing.model.customary import Customary, oven_by_oven
from cablelife.engine.ageing.model.decline import Decline, EndPoint, NoDeclineError, fit_decline
from cablelife.engine.ageing.model.endurance import Endurance
from cablelife.engine.ageing.model.line import ArrheniusLine, fit_line
from cablelife.engine.ageing.model.regression import SIGNIFICANT
from cablelife.engine.ageing.model.withdrawals import Withdrawal, summarise
from cablelife.engine.ageing.settings import EndSettings, ModelSettings
from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.notes import Note
from cablelife.engine.project.context import Context

Outcome = Literal["reaches", "levels off", "no decline", "no time"]
EARLY_SHARE = 0.1
"""Beside the median's time stands the time until this share of the specimens has reached the end point."""
# These limits are rules of thumb.
_LEAST_ACTIVATION_K = 1000.0
"""With a lower B, a rise of 100 K would hardly halve the life."""
_VAGUE_INITIAL = 2.0
"""An extrapolated unaged value whose bounds are this factor apart is too vague to take a share of."""
_ON_THE_FLOOR, _FAR = 0.9, 5.0
"""A curve has levelled off after this share of its fall. A time is far beyond a test at this multiple of its length."""


@dataclass(frozen=True, eq=False)
class Result:
    """This is what the test says of one material. Whatever the data do not give is None."""

    material: Material
    outcome: Outcome
    withdrawals: list[Withdrawal]
    reason: Note | None = None
    """Why there is no time, where the outcome does not say."""
    fit: Decline | ArrheniusLine | None = None
    rival: Decline | None = None
    """The curve that was not chosen: with a floor, or without."""
    floor_p: float | None = None
    """The p-value of the test that a floor fits no better."""
    parameters: dict[str, Estimate] = field(default_factory=dict)
    endurance: Endurance | None = None
    at_c: float | None = None
    """The temperature of the two times: the service temperature for several ovens, and else the test's."""
    time_h: Estimate | None = None
    early_h: Estimate | None = None
    index_c: Estimate | None = None
    halving_k: Estimate | None = None
    oven_times_h: dict[float, Estimate | None] = field(default_factory=dict)
    customary: Customary | None = None

    @property
    def beyond_test(self) -> bool:
        """Return whether the time of a test at one temperature lies after its last withdrawal."""
        specimens = self.material.specimens
        at_one = self.decline is not None and len(specimens.ovens_c) < 2
        return at_one and self.time_h is not None and self.time_h.value > float(specimens.time_h.max())

    @property
    def decline(self) -> Decline | None:
        """Return the fitted decline, if there is one."""
        return self.fit if isinstance(self.fit, Decline) else None


@dataclass(frozen=True, eq=False)
class Study:
    """A study is the result for each material, with the choices that made them."""

    log: Log
    end: EndPoint
    service_c: float | None
    model: ModelSettings
    results: dict[str, Result]


def study(context: Context) -> Study:
    """Return the result for each material of the project's ageing test."""
    log, chosen, model = (
        context.shared(ageing_log),
        context.settings(EndSettings),
        context.settings(ModelSettings),
    )
    end = EndPoint(chosen.end_point, chosen.limit)
    whole = Study(log, end, chosen.service_c, model, {})
    for done, (name, material) in enumerate(log.materials.items()):
        context.progress(done / len(log.materials), f"Fitting {name}")
        whole.results[name] = (
            _of_end_times(whole, material) if log.of_end_times else _of_values(whole, material)
        )
    return whole


def _of_end_times(whole: Study, material: Material) -> Result:
    try:
        line = fit_line(material.specimens)
    except NoEstimateError as error:
        return Result(material, "no time", [], error.as_note("not_fitted"))
    result = Result(material, "reaches", [], fit=line, parameters=line.parameters(whole.model.confidence))
    return _projected(whole, result, Endurance.of_line(line))


def _of_values(whole: Study, material: Material) -> Result:
    specimens, model, end = material.specimens, whole.model, whole.end
    try:
        plain = fit_decline(specimens, model.power, material.initial)
    except NoEstimateError as error:
        withdrawals = summarise(
            specimens, model.confidence, Estimate(*[material.initial] * 3) if material.initial else None
        )
        outcome: Outcome = "no decline" if isinstance(error, NoDeclineError) else "no time"
        return Result(material, outcome, withdrawals, error.as_note("not_fitted"))
    floored = plain.with_floor()
    floor_p = floored.regression.p_against(plain.regression) if floored else None
    levelled = (
        floored
        and stays_above(floored, end)
        and ((floor_p or 0) < SIGNIFICANT or _is_level(floored, plain, end))
    )
    wanted = model.floor == "always" or (model.floor == "auto" and levelled)
    decline, rival = (floored, plain) if floored and wanted else (plain, floored)
    parameters = decline.parameters(model.confidence)
    initial = parameters["initial"]
    known = not specimens.time_h.all() or (initial.upper or math.inf) < _VAGUE_INITIAL * (initial.lower or 0)
    withdrawals = summarise(specimens, model.confidence, initial if known else None)
    result = Result(material, "reaches", withdrawals, None, decline, rival, floor_p, parameters)
    if not known and end.limit is None:
        fact = (
            "No unaged specimen was measured, and the fit cannot tell the unaged value, so no time is given."
        )
        advice = "Add unaged specimens, give a limit, or assume a power of time."
        return replace(result, outcome="no time", reason=Note.caution("no_initial", fact, advice))
    if end.level(decline.initial) >= decline.initial:
        fact = f"The unaged median of {whole.log.value_text(decline.initial)} is already below the limit."
        return replace(result, outcome="no time", reason=Note.caution("starts_below", fact))
    if stays_above(decline, end):
        return replace(result, outcome="levels off")
    result = _widened(_projected(whole, result, Endurance.of_decline(decline, end)), decline, end)
    if len(specimens.ovens_c) < 2:
        return result
    return replace(result, customary=oven_by_oven(decline, end, model.index_h, model.confidence))


def _is_level(floored: Decline, plain: Decline, end: EndPoint) -> bool:
    """Return whether the last two withdrawals stand on the floor, and a falling curve only creeps to the end point.

    A small power mimics a plateau so well that no test tells them apart, and its time would be a mere number.
    """
    specimens = floored.specimens
    if len(specimens.ovens_c) > 1:
        return False
    *_, before_last_h, last_h = np.unique(specimens.time_h)
    level = floored.band(np.array([before_last_h]), math.nan, 0.5)[0][0] / floored.initial
    far = plain.band(np.array([_FAR * last_h]), math.nan, 0.5)[0][0]
    return bool(1 - level > _ON_THE_FLOOR * (1 - floored.floor) and far > end.level(plain.initial))


def _widened(result: Result, decline: Decline, end: EndPoint) -> Result:
    """Return the result with bounds that allow for a floor above the end point, few withdrawals and a sudden fall."""
    floor, time_h = result.parameters.get("floor"), result.time_h
    if floor and (floor.upper or 1) * decline.initial >= end.level(decline.initial):
        time_h, index_c = (replace(x, upper=None) if x else None for x in (time_h, result.index_c))
        return replace(result, time_h=time_h, index_c=index_c)
    far_h = _FAR * float(decline.specimens.time_h.max())
    if time_h and decline.regression.unchecked and len(decline.specimens.ovens_c) < 2:
        # So few withdrawals say nothing about times far beyond them.
        times = time_h, result.early_h
        time_h, early_h = (replace(x, upper=None) if x and (x.upper or 0) > far_h else x for x in times)
        result = replace(result, time_h=time_h, early_h=early_h)
    if time_h and result.parameters["power"].upper is None and len(decline.specimens.ovens_c) < 2:
        # The fall may have come at any moment between two withdrawals.
        times_h = decline.specimens.time_h
        before_h, after_h = times_h[times_h < time_h.value].max(initial=0), times_h[times_h > time_h.value]
        lower = min(time_h.lower or 0, float(before_h)) or None
        upper = max(time_h.upper, float(after_h.min())) if time_h.upper and len(after_h) else time_h.upper
        return replace(result, time_h=Estimate(time_h.value, lower, upper), early_h=None)
    return result


def stays_above(decline: Decline | None, end: EndPoint) -> bool:
    """Return whether a curve levels off above the end point."""
    return decline is not None and decline.floor * decline.initial >= end.level(decline.initial)


def _projected(whole: Study, result: Result, endurance: Endurance) -> Result:
    """Return the result with its times, and for several ovens with its index."""
    ovens_c, confidence = endurance.specimens.ovens_c, whole.model.confidence
    # One time for each oven shows how the ovens scatter, and not how specimens do.
    scattered = result.decline or endurance.regression.scatter.within_freedom
    if len(ovens_c) < 2:
        time_h, early_h = endurance.times_h([math.nan] * 2, confidence, [0.5, EARLY_SHARE])
        early_h = early_h if scattered else None
        return replace(
            result, endurance=endurance, at_c=next(iter(ovens_c), None), time_h=time_h, early_h=early_h
        )
    activation = result.parameters["activation_k"]
    service_c = [] if whole.service_c is None else [whole.service_c] * 2
    shares = [0.5] * len(ovens_c) + [0.5, EARLY_SHARE][: len(service_c)]
    times_h = endurance.times_h([*ovens_c, *service_c], confidence, shares)
    result = replace(result, oven_times_h=dict(zip(ovens_c, times_h, strict=False)))
    if not _heat_shows(activation, result):
        fact = "The hotter ovens are not shown to age it faster, so there is no index and no time in service."
        return replace(result, outcome="no time", reason=Note.caution("no_heat_effect", fact))
    time_h, early_h = times_h[len(ovens_c) :] or (None, None)
    return replace(
        result,
        endurance=endurance,
        at_c=whole.service_c,
        time_h=time_h,
        early_h=early_h if scattered else None,
        index_c=endurance.index_c(confidence, whole.model.index_h),
        halving_k=endurance.halving_k(confidence, whole.model.index_h),
    )


def _heat_shows(activation_k: Estimate, result: Result) -> bool:
    """Return whether B is shown to be above zero. A line through a few times is taken as it is, if it rises at all."""
    if (activation_k.lower or 0) > 0:
        return True
    few = isinstance(result.fit, ArrheniusLine) and (
        result.fit.regression.freedom < 2 or result.fit.regression.scatter.shared
    )
    return few and activation_k.value > _LEAST_ACTIVATION_K


def by_coolest_ovens(whole: Study, result: Result) -> Result | None:
    """Return the result of the two coolest ovens alone, which lie nearest to service, or None if they give none."""
    material = result.material
    kept = ~(material.specimens.oven_c > material.specimens.ovens_c[1])
    fewer = replace(material, specimens=material.specimens.take(kept), rows=material.rows[kept])
    cool = _of_end_times(whole, fewer) if whole.log.of_end_times else _of_values(whole, fewer)
    return cool if cool.index_c else None

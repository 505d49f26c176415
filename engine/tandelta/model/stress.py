"""This module fits how voltage and temperature speed up ageing, and sums each specimen's ageing time from that."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate, normal_deviate
from cablelife.engine.fitting import laws
from cablelife.engine.fitting.bounds import Parameters, find_bounds
from cablelife.engine.fitting.calibration import FittedLikelihood, SimulatedTests
from cablelife.engine.fitting.censoring import CensoringScheme
from cablelife.engine.fitting.exposure import FIRST_TERM
from cablelife.engine.fitting.search import Box, Objective, Peak, climb, objective_by_differences
from cablelife.engine.fitting.simulated_tests import StressProfile, simulate_profiles
from cablelife.engine.tandelta.model.student import student_deviate
from cablelife.engine.units import ZERO_CELSIUS_K

Law = Literal["product", "interaction", "sum"]
"""A law says how electrical and thermal ageing act together."""
Terms = Mapping[str, float | np.ndarray]

STEADY_VOLTAGE, STEADY_K = 1.05, 3.0
"""A stress that varies by less than this says nothing about its own effect, and counts as constant."""
_MOST_CONDITIONS, _MOST_SPANS = 200, 6
_STEP = 1e-3
_SEARCH = {
    "scale": (0.0, -60.0, 60.0, 2.0),
    "shape": (0.5, -3.0, 5.0, 0.5),
    "exponent": (3.0, -10.0, 60.0, 2.0),
    "activation": (5.0, -20.0, 80.0, 2.0),
    "interaction": (0.0, -300.0, 300.0, 10.0),
    "balance": (0.0, -25.0, 25.0, 1.0),
    "no_voltage": (-1.0, -30.0, 30.0, 1.0),
    "age": (0.0, -30.0, 30.0, 1.0),
    "age_squared": (0.0, -30.0, 30.0, 1.0),
}
"""Each parameter's start, limits and stride. `activation` is B in thousands of kelvin."""


@dataclass(frozen=True, eq=False)
class History:
    """A history holds one specimen's rows in order of time. A row's stress acts in the interval that it ends."""

    name: str
    rows: np.ndarray
    clock_h: np.ndarray
    aged_h: np.ndarray
    """The length of each interval without its interruptions."""
    voltage_kv: np.ndarray
    temperature_c: np.ndarray
    reading_e3: np.ndarray
    reading_u0: np.ndarray
    reading_c: np.ndarray
    failed: bool
    service_years: float


@dataclass(frozen=True, eq=False)
class StressModel:
    """A stress model gives the rate of ageing at any voltage and temperature, relative to a reference stress."""

    law: Law
    reference_kv: float
    reference_c: float
    """Either reference is NaN where the series does not record that stress."""
    terms: Mapping[str, float]
    histories: Sequence[History] = field(repr=False)
    """The specimens that have any ageing time."""
    free: tuple[str, ...] = ()
    """The names of the terms that were fitted, in the order of the peak's parameters."""
    peak: Peak | None = None
    objective: Objective | None = field(default=None, repr=False)

    @property
    def failed(self) -> np.ndarray:
        """Return whether each of the histories ends in a breakdown."""
        return np.array([history.failed for history in self.histories])

    @property
    def _freedom(self) -> int:
        return max(1, int(self.failed.sum()) - len(self.free) + 1)

    @property
    def _widening(self) -> float:
        """Return the factor on errors. Maximum likelihood understates the scatter of a few specimens."""
        return math.sqrt(self.failed.sum() / self._freedom)

    @property
    def aic(self) -> float | None:
        """Return Akaike's information criterion, of which less is better, or None if nothing was fitted."""
        return None if self.peak is None else 2 * len(self.free) - 2 * self.peak.log_likelihood

    def ln_rate(self, voltage_kv: np.ndarray, temperature_c: np.ndarray, terms: Terms) -> np.ndarray:
        """Return the logarithm of the rate of ageing, relative to the reference stress."""
        live = voltage_kv != 0
        u = np.nan_to_num(np.log(np.where(live, voltage_kv, np.nan) / self.reference_kv))
        v = np.nan_to_num(
            1000 / (self.reference_c + ZERO_CELSIUS_K) - 1000 / (temperature_c + ZERO_CELSIUS_K)
        )
        electrical, thermal = terms.get("exponent", 0.0) * u, terms.get("activation", 0.0) * v
        if self.law == "sum":
            both = np.logaddexp(np.where(live, electrical + terms["balance"], -np.inf), thermal)
            return np.asarray(both - np.logaddexp(terms["balance"], 0))
        # A power law gives no ageing without voltage, so specimens aged by heat alone have their own factor.
        electrical = np.where(live, electrical, terms.get("no_voltage", 0.0))
        return np.asarray(electrical + thermal - terms.get("interaction", 0.0) * u * v)

    def summarised_h(self, history: History, terms: Terms | None = None) -> np.ndarray:
        """Return at each row of a history the time at the reference stress that would age a specimen as much."""
        rates = np.exp(self.ln_rate(history.voltage_kv, history.temperature_c, terms or self.terms))
        return np.cumsum(history.aged_h * rates)

    def estimates(self, confidence: float, calibrated: bool = False) -> dict[str, Estimate]:
        """Return `exponent` and `activation_k` with their bounds, as far as they were fitted."""
        names = [name for name in ("exponent", "activation") if name in self.free]
        if not names or self.peak is None or self.objective is None:
            return {}
        indices = np.array([self.free.index(name) for name in names])
        values = self.peak.parameters[indices]
        deviate = float(student_deviate(self._freedom, confidence)) * self._widening
        if calibrated and (robust := self.lognormal):
            if robust.can_calibrate:
                deviate = normal_deviate(confidence)
            wanted = Parameters(indices, robust.peak.parameters[indices])
            low, high = robust.bounds(wanted, deviate, "calibrated")
            limits = np.minimum(low, values), np.maximum(high, values)
        else:
            wanted = Parameters(indices, values)
            limits = find_bounds(self.objective, self.peak, _box(self.free), wanted, deviate, "likelihood")
        estimates: dict[str, Estimate] = {
            name: Estimate(self.terms[name], *(float(x) if math.isfinite(x) else None for x in pair))
            for name, *pair in zip(names, *limits, strict=True)
        }
        if "activation" in estimates:
            estimates["activation_k"] = estimates.pop("activation").scaled(1000)
        return estimates

    @cached_property
    def lognormal(self) -> FittedLikelihood | None:
        """Return the same fit with lognormal lives, on which calibrated bounds rest.

        That is least squares on ln life, whose bounds hold nearly whatever the lives' distribution. Those of the
        Weibull fit are too narrow unless the lives are Weibull.
        """
        if self.peak is None:
            return None
        objective = _objective(self, self.free, laws.LOGNORMAL)
        peak = climb(objective, self.peak.parameters, _box(self.free))
        if peak is None:
            return None
        return FittedLikelihood(objective, peak, _box(self.free), partial(_simulate, self, peak.parameters))

    def error_of(self, gradient: Mapping[str, float]) -> float:
        """Return the standard error of a quantity with these derivatives by the fitted terms."""
        if self.peak is None:
            return 0.0
        slopes = np.array([gradient.get(name, 0.0) for name in self.free])
        return self._widening * math.sqrt(slopes @ np.linalg.solve(self.peak.information, slopes))

    def time_error(self, specimens: Collection[str]) -> float:
        """Return the standard error that the fitted terms give to the mean logarithm of these specimens' times."""
        histories = [history for history in self.histories if history.name in specimens]

        def mean_log(terms: Terms) -> float:
            return float(np.mean([np.log(self.summarised_h(history, terms)[-1]) for history in histories]))

        centre = mean_log(self.terms)
        moved = {name: mean_log({**self.terms, name: self.terms[name] + _STEP}) for name in self.free}
        return self.error_of({name: (value - centre) / _STEP for name, value in moved.items()})


def varying_stresses(histories: Sequence[History]) -> tuple[bool, bool]:
    """Return whether the voltage, and whether the temperature, differs enough to show its effect."""
    voltage_kv, temperature_c, _ = _intervals(histories)
    live_kv = voltage_kv[voltage_kv > 0]
    electrical = len(live_kv) > 0 and live_kv.max() > STEADY_VOLTAGE * live_kv.min()
    return bool(electrical), bool(np.ptp(temperature_c) > STEADY_K)


def fit_stress(
    histories: Sequence[History],
    law: Law,
    reference_kv: float | None,
    reference_c: float | None,
    exponent: float | None,
    activation_k: float | None,
) -> StressModel:
    """Fit the times to breakdown by maximum likelihood, as Weibull in summarised time with survivors censored.

    A constant that is None is fitted, and a reference that is None is the stress that was held longest.
    """
    voltage_kv, temperature_c, hours = _intervals(histories)
    electrical, thermal = varying_stresses(histories)
    live = voltage_kv > 0
    among = np.flatnonzero(live | ~live.any())
    first, which = _distinct_stresses(voltage_kv[among], temperature_c[among])
    longest = among[first[np.bincount(which, hours[among]).argmax()]]
    usual_kv, usual_c = float(voltage_kv[longest]), float(temperature_c[longest])
    reference_c = usual_c if reference_c is None or math.isnan(usual_c) else reference_c
    reference_kv = (reference_kv or usual_kv) if live.any() else math.nan
    fixed = {"exponent": exponent, "activation": activation_k and activation_k / 1000}
    terms = {name: value for name, value in fixed.items() if value is not None}
    free = [name for name, varies in zip(fixed, (electrical, thermal), strict=True) if varies]
    _check_reference(terms.keys() | free, reference_kv / (usual_kv or math.nan), reference_c - usual_c)
    free = [name for name in free if name not in terms]
    law = law if electrical and thermal else "product"
    free += {"product": [], "interaction": ["interaction"], "sum": ["balance"]}[law]
    free += ["no_voltage"] if law != "sum" and live.any() and (voltage_kv == 0).any() else []
    aged = [history for history in histories if history.aged_h.any()]
    stress = StressModel(law, reference_kv, reference_c, terms, aged)
    return _fit_terms(stress, free) if free else stress


def _check_reference(known: set[str], voltage_ratio: float, offset_k: float) -> None:
    if "exponent" not in known and abs(math.log(voltage_ratio)) > math.log(STEADY_VOLTAGE):
        raise NoEstimateError(
            "The series has one voltage, which is not the reference voltage.",
            advice="To refer it to another, give the exponent.",
        )
    if "activation" not in known and abs(offset_k) > STEADY_K:
        raise NoEstimateError(
            "The series has one temperature, which is not the reference temperature.",
            advice="To refer it to another, give the Arrhenius constant.",
        )


def _intervals(histories: Sequence[History]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the voltage in kV, the temperature in °C and the hours of every interval in which a specimen aged."""
    parts = np.concatenate(
        [[history.voltage_kv, history.temperature_c, history.aged_h] for history in histories], axis=1
    )
    voltage_kv, temperature_c, hours = parts[:, parts[2] > 0]
    if not len(hours):
        raise NoEstimateError("No specimen has any ageing time.")
    return voltage_kv, temperature_c, hours


def _distinct_stresses(voltage_kv: np.ndarray, temperature_c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the first interval at each distinct stress, and which of those stresses each interval has."""
    kv, celsius = np.nan_to_num(voltage_kv), np.nan_to_num(temperature_c)
    keys = kv + 1j * celsius
    if len(np.unique(keys)) > _MOST_CONDITIONS:
        # Logged values never repeat. Classes of 1 % and 0.5 K keep the fit quick.
        keys = np.round(100 * np.log(kv + 1e-9)) + 1j * np.round(2 * celsius)
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return first, which


def _box(names: Sequence[str]) -> Box:
    return Box(*np.array([_SEARCH[name][1:] for name in names]).T)


def _scaled_ages(histories: Sequence[History]) -> np.ndarray:
    """Return the service ages in units of 30 years. Old specimens fail sooner, which is not their stress's doing."""
    return np.asarray(np.nan_to_num([history.service_years for history in histories]) / 30)


def _ln_mean_duration(histories: Sequence[History]) -> float:
    return math.log(sum(history.aged_h.sum() for history in histories) / len(histories))


def _objective(stress: StressModel, names: Sequence[str], life: laws.Law) -> Objective:
    histories, failed = stress.histories, stress.failed
    voltage_kv, temperature_c, hours = _intervals(histories)
    first, which = _distinct_stresses(voltage_kv, temperature_c)
    counts = [np.count_nonzero(history.aged_h) for history in histories]
    held_h = np.zeros((len(first), len(histories)))
    np.add.at(held_h, (which, np.repeat(np.arange(len(histories)), counts)), hours)
    last, age, centre = which[np.cumsum(counts) - 1], _scaled_ages(histories), _ln_mean_duration(histories)

    def log_likelihood(sets: np.ndarray) -> np.ndarray:
        terms: Terms = {**stress.terms, **{name: sets[:, i, None] for i, name in enumerate(names)}}
        ln_rates = stress.ln_rate(voltage_kv[first], temperature_c[first], terms)
        ln_times = np.log(np.exp(ln_rates) @ held_h)
        ln_scale = centre + terms["scale"] + terms.get("age", 0) * age + terms.get("age_squared", 0) * age**2
        z = np.exp(terms["shape"]) * (ln_times - ln_scale)
        slopes = terms["shape"] - ln_times + ln_rates[:, last]
        return np.asarray(slopes[:, failed].sum(axis=1) + life.ending(z, failed)[0].sum(axis=1))

    return objective_by_differences(log_likelihood, len(names), len(first) + len(histories))


def _fit_terms(stress: StressModel, free: list[str]) -> StressModel:
    failed = stress.failed
    age_terms = ("age", "age_squared")[: max(0, len(set(_scaled_ages(stress.histories)[failed])) - 1)]
    names = ["scale", "shape", *free, *age_terms]
    objective = _objective(stress, names, laws.WEIBULL)
    start = np.array([_SEARCH[name][0] for name in names])
    peak = climb(objective, start, _box(names)) if failed.sum() >= len(names) else None
    if peak is None or np.linalg.eigvalsh(peak.information)[0] < 1e-5:
        raise NoEstimateError(
            f"The stress changes within the series, but its {failed.sum()} breakdowns do not determine the "
            "effect of that.",
            advice="Give the exponent and the Arrhenius constant, or add specimens at other stresses.",
        )
    terms = {**stress.terms, **dict(zip(names, peak.parameters.tolist(), strict=True))}
    return replace(stress, terms=terms, free=tuple(names), peak=peak, objective=objective)


def _simulate(stress: StressModel, truth: np.ndarray, seed: int) -> SimulatedTests | None:
    """Simulate series like this one. The ln rate is taken as linear in the terms, as in all laws but the sum."""
    histories, names, centre = stress.histories, stress.free[FIRST_TERM:], _ln_mean_duration(stress.histories)
    fitted = {**stress.terms, **dict(zip(stress.free, truth.tolist(), strict=True))}

    def course_of(history: History, age: float) -> StressProfile:
        voltage_kv, temperature_c, hours = _intervals([history])

        def ln_rate(terms: Terms) -> np.ndarray:
            aged = terms.get("age", 0) * age + terms.get("age_squared", 0) * age**2
            return np.asarray(stress.ln_rate(voltage_kv, temperature_c, terms) - aged - centre)

        rates = ln_rate(fitted)
        slopes = np.column_stack(
            [(ln_rate({**fitted, name: fitted[name] + _STEP}) - rates) / _STEP for name in names]
        )
        whole = StressProfile(np.cumsum(hours), slopes, hours * np.exp(rates - slopes @ truth[FIRST_TERM:]))
        changes = np.flatnonzero(np.abs(np.diff(rates, prepend=np.inf)) > 1e-9)
        return whole.merge_steps(changes, truth[FIRST_TERM:]).coarsen(truth[FIRST_TERM:], _MOST_SPANS)

    courses = list(map(course_of, histories, _scaled_ages(histories)))
    ends_h, failed = np.array([course.end_h[-1] for course in courses]), stress.failed
    watch = CensoringScheme.of(
        ends_h, np.where(failed, ends_h, np.inf), np.ones(len(failed)), np.zeros(len(failed))
    )
    return simulate_profiles(courses, [(list(range(len(courses))), watch)], truth, laws.LOGNORMAL, seed)

"""How voltage and temperature speed up ageing, and the summarised ageing time that follows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate, normal_deviate
from cablelife.engine.fitting import laws
from cablelife.engine.fitting.bounds import Parameters, find_bounds
from cablelife.engine.fitting.calibration import Fitted, Simulated
from cablelife.engine.fitting.censoring import Watch
from cablelife.engine.fitting.exposure import FIRST_TERM
from cablelife.engine.fitting.search import Box, Objective, Peak, by_differences, climb
from cablelife.engine.fitting.simulated_tests import Course, simulate_courses
from cablelife.engine.tandelta.lab.columns import SERIES
from cablelife.engine.tandelta.lab.pooling import student
from cablelife.engine.tandelta.lab.series import History
from cablelife.engine.units import ZERO_CELSIUS_K

Law = Literal["product", "interaction", "sum"]
LAW_NAMES: dict[Law, str] = {"product": "Product", "interaction": "Product with interaction", "sum": "Sum"}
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
class Stress:
    law: Law
    reference_kv: float
    reference_c: float
    """Either reference is NaN where the series does not record that stress."""
    terms: Mapping[str, float]
    free: tuple[str, ...] = ()
    peak: Peak | None = None
    objective: Objective | None = field(default=None, repr=False)
    breakdowns: int = 0
    histories: Sequence[History] = field(default=(), repr=False)

    @property
    def _freedom(self) -> int:
        return max(1, self.breakdowns - len(self.free) + 1)

    @property
    def _widening(self) -> float:
        """Maximum likelihood understates the scatter of a few specimens, as it does in a regression."""
        return math.sqrt(self.breakdowns / self._freedom)

    def ln_rate(self, voltage_kv: np.ndarray, temperature_c: np.ndarray, terms: Terms) -> np.ndarray:
        """Relative to the reference stress."""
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
        rates = np.exp(self.ln_rate(history.voltage_kv, history.temperature_c, terms or self.terms))
        return np.cumsum(history.aged_h * rates)

    def estimates(self, confidence: float, calibrated: bool = False) -> dict[str, Estimate]:
        """`exponent` and `activation_k`, where they were fitted."""
        names = [name for name in ("exponent", "activation") if name in self.free]
        if not names or self.peak is None or self.objective is None:
            return {}
        indices = np.array([self.free.index(name) for name in names])
        values = self.peak.parameters[indices]
        deviate = float(student(self._freedom, confidence)) * self._widening
        if calibrated and (robust := self.lognormal):
            if robust.can_calibrate:
                deviate = normal_deviate(confidence)
            low, high = robust.bounds(
                Parameters(indices, robust.peak.parameters[indices]), deviate, "calibrated"
            )
            limits = np.minimum(low, values), np.maximum(high, values)
        else:
            wanted = Parameters(indices, values)
            limits = find_bounds(self.objective, self.peak, _box(self.free), wanted, deviate, "likelihood")
        found: dict[str, Estimate] = {
            name: Estimate(self.terms[name], *(float(x) if math.isfinite(x) else None for x in pair))
            for name, *pair in zip(names, *limits, strict=True)
        }
        if "activation" in found:
            found["activation_k"] = found.pop("activation").scaled(1000)
        return found

    @cached_property
    def lognormal(self) -> Fitted | None:
        """The same fit with lognormal lives, on which calibrated bounds rest.

        That is least squares on ln life, whose bounds hold nearly whatever the lives' distribution. Those of the
        Weibull fit are too narrow unless the lives are Weibull.
        """
        if self.peak is None:
            return None
        objective = _objective(self, self.histories, self.free, laws.LOGNORMAL)
        peak = climb(objective, self.peak.parameters, _box(self.free))
        if peak is None:
            return None
        return Fitted(objective, peak, _box(self.free), partial(_simulate, self, peak.parameters))

    def error_of(self, gradient: Mapping[str, float]) -> float:
        """The standard error of a quantity with these derivatives by the fitted terms."""
        if self.peak is None:
            return 0.0
        slopes = np.array([gradient.get(name, 0.0) for name in self.free])
        return self._widening * math.sqrt(slopes @ np.linalg.solve(self.peak.information, slopes))

    def time_error(self, histories: Sequence[History]) -> float:
        """The standard error that the fitted terms give to the mean logarithm of these specimens' times."""

        def mean_log(terms: Terms) -> float:
            return float(np.mean([np.log(self.summarised_h(one, terms)[-1]) for one in histories]))

        centre = mean_log(self.terms)
        moved = {name: mean_log({**self.terms, name: self.terms[name] + _STEP}) for name in self.free}
        return self.error_of({name: (value - centre) / _STEP for name, value in moved.items()})


@dataclass(frozen=True)
class Given:
    """What the user has set, and so is not fitted."""

    reference_kv: float | None = None
    reference_c: float | None = None
    exponent: float | None = None
    activation_k: float | None = None


def varying(histories: Sequence[History]) -> tuple[bool, bool]:
    """Whether the voltage, and the temperature, differ enough to show their effect."""
    voltage_kv, temperature_c, _ = _intervals(histories)
    live_kv = voltage_kv[voltage_kv > 0]
    electrical = len(live_kv) > 0 and live_kv.max() > STEADY_VOLTAGE * live_kv.min()
    return bool(electrical), bool(np.ptp(temperature_c) > STEADY_K)


def fit_stress(histories: Sequence[History], given: Given, law: Law = "product") -> Stress:
    """Maximum likelihood on the times to breakdown: Weibull in summarised ageing time, survivors censored."""
    voltage_kv, temperature_c, hours = _intervals(histories)
    electrical, thermal = varying(histories)
    live = voltage_kv > 0
    usual = _usual(*(part[live] if live.any() else part for part in (voltage_kv, temperature_c, hours)))
    reference_c = usual[1] if given.reference_c is None or math.isnan(usual[1]) else given.reference_c
    reference_kv = (given.reference_kv or usual[0]) if live.any() else math.nan
    fixed = {"exponent": given.exponent, "activation": given.activation_k and given.activation_k / 1000}
    terms = {name: value for name, value in fixed.items() if value is not None}
    free = [name for name, varies in zip(fixed, (electrical, thermal), strict=True) if varies]
    _check_reference(terms.keys() | free, reference_kv / (usual[0] or math.nan), reference_c - usual[1])
    free = [name for name in free if name not in terms]
    law = law if electrical and thermal else "product"
    free += {"product": [], "interaction": ["interaction"], "sum": ["balance"]}[law]
    free += ["no_voltage"] if law != "sum" and live.any() and (voltage_kv == 0).any() else []
    stress = Stress(law, reference_kv, reference_c, terms)
    return _fitted(stress, [one for one in histories if one.aged_h.any()], free) if free else stress


def _check_reference(known: set[str], voltage_ratio: float, offset_k: float) -> None:
    if "exponent" not in known and abs(math.log(voltage_ratio)) > math.log(STEADY_VOLTAGE):
        raise NoEstimateError("The series has one voltage. To refer it to another, give the exponent.")
    if "activation" not in known and abs(offset_k) > STEADY_K:
        raise NoEstimateError(
            "The series has one temperature. To refer it to another, give the Arrhenius constant."
        )


def _intervals(histories: Sequence[History]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    parts = np.concatenate([[one.voltage_kv, one.temperature_c, one.aged_h] for one in histories], axis=1)
    voltage_kv, temperature_c, hours = parts[:, parts[2] > 0]
    if not len(hours):
        raise NoEstimateError("No specimen has any ageing time.", table=SERIES.key)
    return voltage_kv, temperature_c, hours


def _conditions(voltage_kv: np.ndarray, temperature_c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first interval at each distinct stress, and the stress of each interval."""
    kv, celsius = np.nan_to_num(voltage_kv), np.nan_to_num(temperature_c)
    keys = kv + 1j * celsius
    if len(np.unique(keys)) > _MOST_CONDITIONS:
        # Logged values never repeat. Classes of 1 % and 0.5 K keep the fit quick.
        keys = np.round(100 * np.log(kv + 1e-9)) + 1j * np.round(2 * celsius)
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return first, which


def _usual(voltage_kv: np.ndarray, temperature_c: np.ndarray, hours: np.ndarray) -> tuple[float, float]:
    first, which = _conditions(voltage_kv, temperature_c)
    longest = first[np.bincount(which, hours).argmax()]
    return float(voltage_kv[longest]), float(temperature_c[longest])


def _box(names: Sequence[str]) -> Box:
    return Box(*np.array([_SEARCH[name][1:] for name in names]).T)


def _ages(histories: Sequence[History]) -> np.ndarray:
    """Specimens from service fail sooner, which must not be put down to their stress."""
    return np.asarray(np.nan_to_num([one.service_years for one in histories]) / 30)


def _centre(histories: Sequence[History]) -> float:
    return math.log(sum(one.aged_h.sum() for one in histories) / len(histories))


def _objective(
    stress: Stress, histories: Sequence[History], names: Sequence[str], life: laws.Law
) -> Objective:
    voltage_kv, temperature_c, hours = _intervals(histories)
    first, which = _conditions(voltage_kv, temperature_c)
    counts = [np.count_nonzero(one.aged_h) for one in histories]
    held_h = np.zeros((len(first), len(histories)))
    np.add.at(held_h, (which, np.repeat(np.arange(len(histories)), counts)), hours)
    last, failed = which[np.cumsum(counts) - 1], np.array([one.failed for one in histories])
    age, centre = _ages(histories), _centre(histories)

    def log_likelihood(sets: np.ndarray) -> np.ndarray:
        terms: Terms = {**stress.terms, **{name: sets[:, i, None] for i, name in enumerate(names)}}
        ln_rates = stress.ln_rate(voltage_kv[first], temperature_c[first], terms)
        ln_times = np.log(np.exp(ln_rates) @ held_h)
        ln_scale = centre + terms["scale"] + terms.get("age", 0) * age + terms.get("age_squared", 0) * age**2
        z = np.exp(terms["shape"]) * (ln_times - ln_scale)
        slopes = terms["shape"] - ln_times + ln_rates[:, last]
        return np.asarray(slopes[:, failed].sum(axis=1) + life.ending(z, failed)[0].sum(axis=1))

    return by_differences(log_likelihood, len(names), len(first) + len(histories))


def _fitted(stress: Stress, histories: Sequence[History], free: list[str]) -> Stress:
    failed = np.array([one.failed for one in histories])
    names = [
        "scale",
        "shape",
        *free,
        *("age", "age_squared")[: max(0, len(set(_ages(histories)[failed])) - 1)],
    ]
    objective = _objective(stress, histories, names, laws.WEIBULL)
    start = np.array([_SEARCH[name][0] for name in names])
    peak = climb(objective, start, _box(names)) if failed.sum() >= len(names) else None
    if peak is None or np.linalg.eigvalsh(peak.information)[0] < 1e-5:
        raise NoEstimateError(
            f"The stress changes within the series, but its {failed.sum()} breakdowns do not determine the "
            "effect of that. Give the exponent and the Arrhenius constant, or add specimens at other stresses.",
            table=SERIES.key,
        )
    terms = {**stress.terms, **dict(zip(names, peak.parameters.tolist(), strict=True))}
    found = replace(stress, terms=terms, free=tuple(names), peak=peak, objective=objective)
    return replace(found, breakdowns=int(failed.sum()), histories=histories)


def _simulate(stress: Stress, truth: np.ndarray, seed: int) -> Simulated | None:
    """Series like this one. ln rate is taken as linear in the fitted terms, as it is in all laws but the sum."""
    histories, names = stress.histories, stress.free[FIRST_TERM:]
    fitted, centre = (
        {**stress.terms, **dict(zip(stress.free, truth.tolist(), strict=True))},
        _centre(histories),
    )

    def course(history: History, age: float) -> Course:
        voltage_kv, temperature_c, hours = _intervals([history])

        def ln_rate(terms: Terms) -> np.ndarray:
            aged = terms.get("age", 0) * age + terms.get("age_squared", 0) * age**2
            return np.asarray(stress.ln_rate(voltage_kv, temperature_c, terms) - aged - centre)

        rates = ln_rate(fitted)
        slopes = np.column_stack(
            [(ln_rate({**fitted, name: fitted[name] + _STEP}) - rates) / _STEP for name in names]
        )
        whole = Course(np.cumsum(hours), slopes, hours * np.exp(rates - slopes @ truth[FIRST_TERM:]))
        changes = np.flatnonzero(np.abs(np.diff(rates, prepend=np.inf)) > 1e-9)
        return whole.merged(changes, truth[FIRST_TERM:]).coarse(truth[FIRST_TERM:], _MOST_SPANS)

    courses = list(map(course, histories, _ages(histories)))
    ends_h, failed = np.array([one.end_h[-1] for one in courses]), np.array([one.failed for one in histories])
    watch = Watch.of(ends_h, np.where(failed, ends_h, np.inf), np.ones(len(failed)), np.zeros(len(failed)))
    return simulate_courses(courses, [(list(range(len(courses))), watch)], truth, laws.LOGNORMAL, seed)

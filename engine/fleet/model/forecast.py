"""This module forecasts faults in the years after the log's end, for each cable and for the whole fleet."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cablelife.engine.days import date_at, decimal_year, new_year
from cablelife.engine.estimate import Estimate, normal_deviate
from cablelife.engine.fleet.model.fit import Model
from cablelife.engine.fleet.model.likelihood import THETA, batches, gathered, log_ratio
from cablelife.engine.fleet.model.records import REFERENCE_AGE_YEARS, Records

HORIZON_YEARS = 100.0
ALL = slice(None)
Rows = slice | np.ndarray
_MOST_DERIVATIVES = 2_000_000
"""So many are held at a time, however many groups there are."""


class RateFactors(NamedTuple):
    """These are the factors of each piece's fault rate in one model, with a value for each piece."""

    base: np.ndarray
    """Faults a year at the reference age."""
    grade: np.ndarray
    """The multiplier for its last test's grade."""
    other: np.ndarray
    """The product of the multipliers for the user's further factors."""
    frailty: np.ndarray
    shape: np.ndarray
    spread: np.ndarray
    """The variance of its Z over the square of its mean, given its history."""
    age: np.ndarray
    """In years at the log's end; negative for a piece that was laid later."""
    left: np.ndarray
    """The years until its removal."""

    @classmethod
    def of(cls, model: Model) -> "RateFactors":
        """Return the factors that a model gives to its pieces at the log's end."""
        records, slots, values = model.records, model.slots, model.parameters
        terms = (x * values[slot] for slot, x in zip(slots.factors, records.factors.values(), strict=True))
        cable, size, laid, removed, group = records.pieces
        return cls(
            size * np.exp(values[slots.rates])[group],
            np.exp(np.append(0, values[slots.grades]))[records.last_state[cable]],
            np.exp(sum(terms, np.zeros(len(records))))[cable],
            model.frailty[cable],
            values[slots.shapes][group],
            (model.theta / (1 + model.theta * records.counts))[cable],
            records.end - laid,
            np.maximum(removed - records.end, 0),
        )

    def take(self, rows: Rows) -> "RateFactors":
        """Return the factors of these pieces alone."""
        return RateFactors(*(values[rows] for values in self))

    @property
    def level(self) -> np.ndarray:
        """Return the faults that each piece would have, at these factors, from new to the reference age."""
        return np.asarray(
            self.base * self.grade * self.other * self.frailty * REFERENCE_AGE_YEARS / self.shape
        )

    @property
    def ageing(self) -> np.ndarray:
        """Return what each piece's age at the log's end multiplies its rate by. The least age is half a year."""
        return np.asarray((np.maximum(self.age, 0.5) / REFERENCE_AGE_YEARS) ** (self.shape - 1))

    def wear(self, years: float | np.ndarray) -> np.ndarray:
        """Return (age / reference age)^β so many years after the log's end, or at the piece's removal."""
        age = np.maximum(self.age + np.minimum(years, self.left), 0)
        return np.asarray((age / REFERENCE_AGE_YEARS) ** self.shape)

    def expected(self, years: float | np.ndarray) -> np.ndarray:
        """Return each piece's expected faults within `years`. A column of years gives a row for each."""
        return np.asarray(self.level * (self.wear(years) - self.wear(0)))


class CableRate(NamedTuple):
    """Each cable's rate at the log's end is the product of these factors, but for `age_years`."""

    base: np.ndarray
    ageing: np.ndarray
    frailty: np.ndarray
    grade: np.ndarray
    other: np.ndarray
    age_years: np.ndarray
    """The mean age along the cable."""


class _Chosen(NamedTuple):
    """These are the pieces of some cables: each piece's factors and cable, and each cable's first piece."""

    factors: RateFactors
    owner: Rows
    firsts: np.ndarray | None

    def by_cable(self, values: np.ndarray) -> np.ndarray:
        return values if self.firsts is None else np.asarray(np.add.reduceat(values, self.firsts, axis=-1))

    def expected(self, years: float | np.ndarray) -> np.ndarray:
        for_each = isinstance(years, np.ndarray) and years.ndim == 1
        return self.by_cable(self.factors.expected(np.asarray(years)[self.owner] if for_each else years))

    @property
    def spread(self) -> np.ndarray:
        return self.factors.spread if self.firsts is None else self.factors.spread[self.firsts]


@dataclass(frozen=True, eq=False)
class Forecast:
    """A forecast adds up the models of a fleet: one, or one for each part where joints are fitted apart.

    All its years count from the log's end.
    """

    models: Sequence[Model]
    confidence: float = 0.95

    @property
    def records(self) -> Records:
        """Return the first model's records, whose cables and dates all the models share."""
        return self.models[0].records

    @cached_property
    def rate_factors(self) -> list[RateFactors]:
        """Return the factors of each piece's rate, in each of the models."""
        return [RateFactors.of(model) for model in self.models]

    @cached_property
    def counts(self) -> np.ndarray:
        """Return each cable's number of faults in the log, of all parts together, or those of its feeder."""
        return np.asarray(sum(model.records.counts for model in self.models))

    @property
    def fault_count(self) -> int:
        """Return the number of faults that the models rest on."""
        return sum(len(model.records.fault_cable) for model in self.models)

    @cached_property
    def cable_rates(self) -> list[CableRate]:
        """Return the factors of each cable's rate, in each of the models."""
        records, rates = self.records, []
        cable, km = records.pieces.cable, records.pieces.size
        present = records.pieces.removed == records.removed[cable]
        first = np.searchsorted(cable, np.arange(len(records)))
        for factors in self.rate_factors:
            base = np.bincount(cable, factors.base * present)
            ageing = np.bincount(cable, factors.base * present * factors.ageing) / np.maximum(base, 1e-300)
            age_years = np.bincount(cable, km * present * factors.age) / records.size
            shared = (values[first] for values in (factors.frailty, factors.grade, factors.other))
            rates.append(CableRate._make((base, ageing, *shared, age_years)))
        return rates

    def _chosen(self, rows: Rows) -> list[_Chosen]:
        if self.records.divided is None:
            return [_Chosen(factors.take(rows), ALL, None) for factors in self.rate_factors]
        owner, pieces = self.records.pieces_of(np.arange(len(self.records))[rows])
        firsts = np.flatnonzero(np.diff(owner, prepend=-1))
        return [_Chosen(factors.take(pieces), owner, firsts) for factors in self.rate_factors]

    def expected_by_piece(self, years: float | np.ndarray, pieces: Rows = ALL) -> np.ndarray:
        """Return each piece's expected number of faults within `years`."""
        return np.asarray(sum(factors.take(pieces).expected(years) for factors in self.rate_factors))

    def expected(self, years: float | np.ndarray, rows: Rows = ALL) -> np.ndarray:
        """Return each cable's expected number of faults within `years`."""
        return np.asarray(sum(part.expected(years) for part in self._chosen(rows)))

    def probability(
        self, years: float | np.ndarray, rows: Rows = ALL, scale: float | np.ndarray = 1.0
    ) -> np.ndarray:
        """Return each cable's probability of at least one fault within `years`, with every rate times `scale`."""
        return np.asarray(-np.expm1(-_hazard(self._chosen(rows), years, scale)))

    def years_until(self, chance: float, rows: Rows = ALL, scale: float | np.ndarray = 1.0) -> np.ndarray:
        """Return the years until each cable has this chance of a fault; infinite beyond 100 years or its removal."""
        parts, wanted = self._chosen(rows), -math.log1p(-chance)
        factors, left = parts[0].factors, np.maximum(self.records.removed[rows] - self.records.end, 0)
        if len(parts) == 1:
            spread = np.maximum(parts[0].spread, 1e-12)
            with np.errstate(divide="ignore"):
                expected = np.expm1(spread * wanted) / spread / scale
                if parts[0].firsts is None:
                    wear = factors.wear(0) + expected / factors.level
                    years = REFERENCE_AGE_YEARS * wear ** (1 / factors.shape) - factors.age
                else:
                    level = factors.level
                    expected += parts[0].by_cable(level * factors.wear(0))
                    years = _bisect(
                        lambda t: parts[0].by_cable(level * factors.wear(t[parts[0].owner])) < expected,
                        len(left),
                    )
        else:
            years = _bisect(lambda t: _hazard(parts, t, scale) < wanted, len(left))
        return np.where(years <= np.minimum(left, HORIZON_YEARS), years, np.inf)

    def uncertainty(
        self, start: float, end: float, wanted: np.ndarray | None = None
    ) -> tuple[np.ndarray, Estimate]:
        """Return the factor from each cable's expected faults to their bounds, and the wanted cables' total.

        Both are for the years from `start` to `end`, by the delta method.
        """
        size, unit = len(self.records), self.records.unit
        means, variances, of_frailty, of_fit = np.zeros(size), np.zeros(size), 0.0, 0.0
        counted = np.ones(size) if wanted is None else wanted.astype(float)
        for model in self.models:
            gradient, mean = np.zeros(model.slots.size), np.zeros(size)
            for at, rows, expected in _derivatives(model, start, end):
                mean[at] = expected
                variances[at] += (model.covariance @ rows * rows).sum(axis=0)
                gradient += rows @ counted[at]
            means += mean
            spread = model.theta / (1 + model.theta * model.records.counts)
            of_frailty += (mean * counted * spread) @ np.bincount(unit, mean * counted)[unit]
            of_fit += gradient @ model.covariance @ gradient
        error = np.sqrt(np.maximum(variances, 0)) / np.maximum(means, 1e-300)
        factor = np.exp(np.minimum(normal_deviate(self.confidence) * error, 50))
        return factor, self.total(float(means @ counted), float(of_frailty + of_fit), end - start)

    @cached_property
    def by_year(self) -> tuple[list[int], np.ndarray, np.ndarray]:
        """Return the log's calendar years, with the faults that were seen and that the fit gives."""
        records = self.records
        if records.end <= records.start:
            return [], np.zeros(0), np.zeros(0)
        years = list(range(date_at(records.start).year, (date_at(records.end) - timedelta(days=1)).year + 1))
        edges = np.array([records.start, *(decimal_year(new_year(year)) for year in years[1:]), records.end])
        seen = sum(np.histogram(model.records.fault_year, edges)[0] for model in self.models)
        return years, np.asarray(seen), np.asarray(sum(_fitted_faults(model, edges) for model in self.models))

    @cached_property
    def scatter(self) -> float:
        """Return the variance of a year's common factor, such as its weather, beyond what Poisson's law gives."""
        _, seen, fitted = self.by_year
        if len(seen) < 4 or self.models[0].search is None:
            return 0.0
        # The fit has used up about two degrees of freedom: the level, and the trend.
        squares = ((seen - fitted) ** 2).sum() * len(seen) / (len(seen) - 2)
        return float(max(squares - fitted.sum(), 0) / (fitted**2).sum())

    def total(self, mean: float, variance: float, years: float) -> Estimate:
        """Return the faults in a span of `years`, with their prediction range from a negative binomial law.

        `variance` is what frailty and the fit's errors add to that of Poisson's law.
        """
        from scipy.special import betainc, stdtrit

        logged = max(self.records.end - self.records.start, 1)
        if mean <= 0:
            return Estimate(0, 0, 0)
        # The scatter is known only from so many years, and it also blurs the fitted level.
        widened = stdtrit(max(logged - 2, 2), 0.5 + self.confidence / 2) / normal_deviate(self.confidence)
        of_years = self.scatter * widened**2 * mean**2 * (1 / max(years, 1) + 1 / logged)
        extra = max(variance + of_years, 1e-7 * mean)
        deviation = math.sqrt(mean + extra)
        counts = np.unique(
            np.linspace(max(mean - 8 * deviation, 0), mean + 30 * deviation + 5, 4000).astype(int)
        )
        below = betainc(mean**2 / extra, counts + 1, mean / (mean + extra))
        ends = np.searchsorted(below[:-1], [0.5 - self.confidence / 2, 0.5 + self.confidence / 2])
        return Estimate(mean, *counts[ends].astype(float).tolist())


def _hazard(parts: Sequence[_Chosen], years: float | np.ndarray, scale: float | np.ndarray) -> np.ndarray:
    """Return minus the logarithm of each cable's chance of no fault within `years`."""
    means = ((part.spread, scale * part.expected(years)) for part in parts)
    return np.asarray(sum(mean * log_ratio(spread * mean) for spread, mean in means))


def _bisect(too_soon: Callable[[np.ndarray], np.ndarray], size: int) -> np.ndarray:
    """Return for each of so many cables the years, up to 128, at which it stops being too soon."""
    years = np.full(size, 64.0)
    for step in 32 / 2.0 ** np.arange(26):
        years += np.where(too_soon(years), step, -step)
    return years


def _derivatives(
    model: Model, start: float, end: float
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Yield some cables at a time, the derivatives of their expected faults by every parameter, and those faults."""
    records, slots, theta = model.records, model.slots, model.theta
    coming = batches(records, slots, records.end + start, records.end + end, ahead=True)
    jacobians = [batch.jacobian(*batch.terms(model.parameters)[:2]) for batch in coming]
    for at in np.array_split(np.arange(len(records)), 1 + len(records) * slots.size // _MOST_DERIVATIVES):
        units, unit = np.unique(records.unit[at], return_inverse=True)
        place, unit_place = np.full((2, len(records)), -1)
        place[at], unit_place[units] = np.arange(len(at)), np.arange(len(units))
        rows = gathered(coming, jacobians, place, slots.size) * model.frailty[at]
        mean, counts, before = rows[slots.rates].sum(axis=0), records.counts[at], model.past_integrals[at]
        past = gathered(model.past, model.past_jacobians, unit_place, slots.size).take(unit, axis=1)
        rows -= past * (theta * mean / (1 + theta * before))
        rows[THETA] = mean * (counts / (1 + theta * counts) - before / (1 + theta * before))
        yield at, rows, mean


def _fitted_faults(model: Model, edges: np.ndarray) -> np.ndarray:
    """Return the faults that the model gives to the whole fleet between each two of these times."""
    cumulative, values, pieces = np.zeros(len(edges)), model.parameters, model.records.pieces
    for batch in model.past:
        used, cables = values[batch.slots], pieces.cable[batch.piece]
        rate = np.exp(used[:-1] @ batch.design) * batch.size * model.frailty[cables]
        low, high = np.exp(used[-1] * batch.ln_ages)
        dates, dated = np.unique(pieces.laid[batch.piece], return_inverse=True)
        wear = (np.maximum(edges[:, None] - dates, 0) / REFERENCE_AGE_YEARS) ** used[-1]
        cumulative += np.clip(wear.take(dated, axis=1), low, high) @ (rate * REFERENCE_AGE_YEARS / used[-1])
    return np.diff(cumulative)

"""This module forecasts faults in the years after the log's end, for each cable and for the whole fleet."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cablelife.engine.days import date_at, decimal_year, new_year
from cablelife.engine.estimate import Estimate, normal_deviate
from cablelife.engine.fleet.model.fit import Model
from cablelife.engine.fleet.model.likelihood import THETA, batches, log_ratio
from cablelife.engine.fleet.model.records import REFERENCE_AGE_YEARS, Records

HORIZON_YEARS = 100.0
ALL = slice(None)
Rows = slice | np.ndarray


class RateFactors(NamedTuple):
    """These are the factors of each cable's fault rate in one model, with a value for each cable."""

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
    """In years at the log's end; negative for a cable that was laid later."""
    left: np.ndarray
    """The years until its removal."""

    @classmethod
    def of(cls, model: Model) -> "RateFactors":
        """Return the factors that a model gives to its cables at the log's end."""
        records, slots, values = model.records, model.slots, model.parameters
        terms = (x * values[slot] for slot, x in zip(slots.factors, records.factors.values(), strict=True))
        return cls(
            records.size * np.exp(values[slots.rates])[records.group],
            np.exp(np.append(0, values[slots.grades]))[records.last_state],
            np.exp(sum(terms, np.zeros(len(records)))),
            model.frailty,
            values[slots.shapes][records.group],
            model.theta / (1 + model.theta * records.counts),
            records.end - records.laid,
            np.maximum(records.removed - records.end, 0),
        )

    def take(self, rows: Rows) -> "RateFactors":
        """Return the factors of these cables alone."""
        return RateFactors(*(values[rows] for values in self))

    @property
    def level(self) -> np.ndarray:
        """Return the faults that each cable would have, at these factors, from new to the reference age."""
        return np.asarray(
            self.base * self.grade * self.other * self.frailty * REFERENCE_AGE_YEARS / self.shape
        )

    @property
    def ageing(self) -> np.ndarray:
        """Return what each cable's age at the log's end multiplies its rate by. The least age is half a year."""
        return np.asarray((np.maximum(self.age, 0.5) / REFERENCE_AGE_YEARS) ** (self.shape - 1))

    def wear(self, years: float | np.ndarray) -> np.ndarray:
        """Return (age / reference age)^β so many years after the log's end, or at the cable's removal."""
        age = np.maximum(self.age + np.minimum(years, self.left), 0)
        return np.asarray((age / REFERENCE_AGE_YEARS) ** self.shape)

    def expected(self, years: float | np.ndarray) -> np.ndarray:
        """Return each cable's expected faults within `years`. A column of years gives a row for each."""
        return np.asarray(self.level * (self.wear(years) - self.wear(0)))

    def hazard(self, expected: np.ndarray) -> np.ndarray:
        """Return minus the logarithm of the chance of no fault, where so many faults are expected."""
        return np.asarray(expected * log_ratio(self.spread * expected))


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
        """Return the factors of each cable's rate, in each of the models."""
        return [RateFactors.of(model) for model in self.models]

    @cached_property
    def counts(self) -> np.ndarray:
        """Return each cable's number of faults in the log, of all parts together."""
        return np.asarray(sum(model.records.counts for model in self.models))

    def expected(self, years: float | np.ndarray, rows: Rows = ALL) -> np.ndarray:
        """Return each cable's expected number of faults within `years`."""
        return np.asarray(sum(factors.take(rows).expected(years) for factors in self.rate_factors))

    def probability(
        self, years: float | np.ndarray, rows: Rows = ALL, scale: float | np.ndarray = 1.0
    ) -> np.ndarray:
        """Return each cable's probability of at least one fault within `years`, with every rate times `scale`."""
        parts = (factors.take(rows) for factors in self.rate_factors)
        return np.asarray(-np.expm1(-sum(part.hazard(scale * part.expected(years)) for part in parts)))

    def years_until(self, chance: float, rows: Rows = ALL, scale: float | np.ndarray = 1.0) -> np.ndarray:
        """Return the years until each cable has this chance of a fault; infinite beyond 100 years or its removal."""
        factors, wanted = self.rate_factors[0].take(rows), -math.log1p(-chance)
        if len(self.models) == 1:
            spread = np.maximum(factors.spread, 1e-12)
            with np.errstate(divide="ignore"):
                wear = factors.wear(0) + np.expm1(spread * wanted) / spread / (scale * factors.level)
            years = REFERENCE_AGE_YEARS * wear ** (1 / factors.shape) - factors.age
        else:
            years = np.full(len(factors.age), 64.0)
            for step in 32 / 2.0 ** np.arange(26):
                years += np.where(self.probability(years, rows, scale) < chance, step, -step)
        return np.where(years <= np.minimum(factors.left, HORIZON_YEARS), years, np.inf)

    def uncertainty(
        self, start: float, end: float, wanted: np.ndarray | None = None
    ) -> tuple[np.ndarray, Estimate]:
        """Return the factor from each cable's expected faults to their bounds, and the wanted cables' total.

        Both are for the years from `start` to `end`, by the delta method.
        """
        size = len(self.records)
        means, variances, of_frailty, of_fit = np.zeros(size), np.zeros(size), 0.0, 0.0
        counted = np.ones(size) if wanted is None else wanted.astype(float)
        for model, factors in zip(self.models, self.rate_factors, strict=True):
            records, values, theta = model.records, model.parameters, model.theta
            gradient = np.zeros(len(values))
            coming = batches(records, model.slots, records.end + start, records.end + end, ahead=True)
            past = np.zeros((len(coming[0].slots), size))
            for batch in model.past:
                past[:, batch.cables] = batch.jacobian(*batch.terms(values)[:2])
            for batch in coming:
                at, slots = batch.cables, np.append(THETA, batch.slots)
                rows = batch.jacobian(*batch.terms(values)[:2]) * model.frailty[at]
                before = past.take(at, axis=1)
                mean, inverse, counts = rows[0], 1 / (1 + theta * before[0]), records.counts[at]
                by_theta = mean * (counts / (1 + theta * counts) - before[0] * inverse)
                rows = np.vstack([by_theta, rows - before * (theta * inverse * mean)])
                means[at] += mean
                variances[at] += (model.covariance[np.ix_(slots, slots)] @ rows * rows).sum(axis=0)
                gradient[slots] += rows @ counted[at]
                of_frailty += (mean**2 * factors.spread[at]) @ counted[at]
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


def _fitted_faults(model: Model, edges: np.ndarray) -> np.ndarray:
    """Return the faults that the model gives to the whole fleet between each two of these times."""
    cumulative, values, laid = np.zeros(len(edges)), model.parameters, model.records.laid
    for batch in model.past:
        used, cables = values[batch.slots], batch.cables[batch.owner]
        rate = np.exp(used[:-1] @ batch.design) * batch.size * model.frailty[cables]
        low, high = np.exp(used[-1] * batch.ln_ages)
        dates, dated = np.unique(laid[cables], return_inverse=True)
        wear = (np.maximum(edges[:, None] - dates, 0) / REFERENCE_AGE_YEARS) ** used[-1]
        cumulative += np.clip(wear.take(dated, axis=1), low, high) @ (rate * REFERENCE_AGE_YEARS / used[-1])
    return np.diff(cumulative)

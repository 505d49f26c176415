"""This module simulates samples that are censored like the real one: by its limits, inspections and late entries."""

import numpy as np

from cablelife.engine.fitting.calibration import MOST_FAILURES, SimulatedTests, runs_for, standard_hazards
from cablelife.engine.fitting.censoring import CensoringScheme
from cablelife.engine.weibull.model.likelihood import Counted, Likelihood, StandardisedData
from cablelife.engine.weibull.model.sample import Sample

_CLASSES = 8
_MOST_DRAWN = 60


def simulate_sample(
    sample: Sample, likelihood: Likelihood, truth: np.ndarray, seed: int
) -> SimulatedTests | None:
    """Return the likelihood of simulated samples at `truth`, which is a parameter set of `likelihood`.

    It is None for a sample so large that it needs no calibration.
    """
    if sample.failures > MOST_FAILURES:
        return None
    law, slope = likelihood.law, np.exp(truth[1])

    def standardised(values: np.ndarray) -> np.ndarray:
        return np.asarray((np.log(values) - likelihood.centre) / likelihood.spread)

    def hazard(values: np.ndarray) -> np.ndarray:
        return -law.survival(slope * (standardised(values) - truth[0]))[0]

    rows = np.repeat(np.arange(len(sample.low)), np.where(sample.failed, sample.counts, 1).astype(int))
    each = sample.take(rows)
    counts = np.where(each.failed, 1.0, each.counts)
    watch = CensoringScheme.of(each.low, each.high, counts, each.entry)
    entry, limit, counts = _classes(each.entry, watch.limit, counts)
    runs = runs_for(sample.failures + len(counts)) or 0
    with np.errstate(all="ignore"):
        before = hazard(entry)
        of_class, extra, fails = _draw_failures(counts, hazard(limit) - before, runs, seed)
        z = law.z_at(np.log(before[of_class] + extra))
        life = np.exp(likelihood.centre + likelihood.spread * (truth[0] + z / slope))
        low, high = watch.censor(np.minimum(life, limit[of_class]), limit[of_class])
        exact, in_interval = fails & (low == high), fails & (low < high) & np.isfinite(high)
        # A failure after the last inspection is never seen.
        unseen = fails & np.isinf(high)
        sound = np.maximum(low, entry[of_class])
        failing = np.zeros((runs, len(counts)))
        np.add.at(failing, (np.arange(runs)[:, None], of_class), fails)
        survivors = (
            (limit, (counts - failing) * (np.isfinite(limit) & (limit > 0))),
            (entry, np.tile(-counts * (entry > 0), (runs, 1))),
            (sound, unseen & (sound > 0)),
        )
        parts = [_counted(standardised(values), weights, truth[0]) for values, weights in survivors]
        records = StandardisedData(
            law,
            _counted(standardised(low), exact, truth[0]),
            Counted(*(np.hstack(arrays) for arrays in zip(*parts, strict=True))),
            _counted(standardised(high), in_interval, truth[0]),
            _counted(standardised(sound), in_interval, -np.inf).values,
        )
    return SimulatedTests(records.objective, runs)


def _counted(values: np.ndarray, counts: np.ndarray, harmless: float) -> Counted:
    """Return the values with their counts, without the columns that no simulated sample uses."""
    used = (counts != 0).any(axis=0)
    return Counted(np.where(counts != 0, values, harmless)[:, used], counts[:, used].astype(float))


def _classes(entry: np.ndarray, limit: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the distinct pairs of entry and limit, with their counts. Of many, similar ones are averaged."""
    pairs, place = np.unique(np.column_stack([entry, limit]), axis=0, return_inverse=True)
    if len(pairs) > _CLASSES**2:
        steps = _CLASSES if entry.any() else _CLASSES**2
        ranks = (np.sort(values).searchsorted(values) * steps // len(values) for values in (entry, limit))
        place = np.unique(np.column_stack([*ranks, np.isinf(limit)]), axis=0, return_inverse=True)[1]
    totals = np.bincount(place.ravel(), counts)
    return *(np.bincount(place.ravel(), counts * values) / totals for values in (entry, limit)), totals


def _draw_failures(counts: np.ndarray, hazards: np.ndarray, runs: int, seed: int) -> tuple[np.ndarray, ...]:
    """Return by run and place a unit's class, the hazard run up since its entry, and whether it failed in time."""
    if counts.sum() <= _MOST_DRAWN:
        of_class = np.tile(np.repeat(np.arange(len(counts)), counts.astype(int)), (runs, 1))
        extra = standard_hazards(runs, of_class.shape[1], seed)
        return of_class, extra, extra < hazards[of_class]
    # Among thousands of survivors, only the failures are drawn one by one.
    random, shares = np.random.default_rng(seed), -np.expm1(-hazards)
    failing = random.binomial(counts.astype(np.int64), shares, (runs, len(counts)))
    fails = np.arange(failing.sum(axis=1).max()) < failing.sum(axis=1, keepdims=True)
    of_class = np.zeros(fails.shape, int)
    of_class[fails] = np.repeat(np.tile(np.arange(len(counts)), runs), failing.ravel())
    return of_class, -np.log1p(-random.random(fails.shape) * shares[of_class]), fails

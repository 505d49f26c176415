"""This module simulates a circuit defect by defect, with known rates. It uses none of the model's formulas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from cablelife.engine.days import DAYS_PER_YEAR
from cablelife.engine.inspection.model.delay import PLAN_YEAR_DAYS


@dataclass(frozen=True)
class Truth:
    """A truth holds the fleet, the rates and the inspection intervals that a log is simulated from."""

    circuits: int
    years: int
    defects_per_circuit_year: Sequence[float]
    """In each year of service. The last value holds from then on."""
    delay_days: float
    detection: float = 0.65
    interval_days: Mapping[str, float] = field(default_factory=lambda: {"": 120})
    """For each component, or under "" for inspections of the whole circuit."""
    shares: Mapping[str, float] = field(default_factory=lambda: {"joint": 1.0})
    unevenness: float = 0.3
    """Each interval is longer or shorter by up to this share."""
    commissioned_years: tuple[float, float] | None = None
    """The span, from the start of the log, in which the circuits enter service. None: long before."""


def simulate_events(
    truth: Truth, part: str, born: int, rng: np.random.Generator
) -> list[tuple[int, str, str, int | None]]:
    """Return the day, kind, component and finds of each event on one part of a circuit that is new on day `born`.

    Days count from the start of the log. The part "" is the whole circuit.
    """
    end, interval = PLAN_YEAR_DAYS * truth.years, truth.interval_days[part]
    spread = rng.uniform(-truth.unevenness, truth.unevenness, int(2 * (end - born) / interval) + 3)
    visits = np.unique(np.floor(born + np.cumsum(interval * (1 + spread)) - rng.uniform(0, interval))) + 0.5
    visits = visits[visits > born]
    rates = np.array(truth.defects_per_circuit_year) * (truth.shares[part] if part else 1) / PLAN_YEAR_DAYS
    arrival = rng.uniform(born, end, rng.poisson(rates.max() * (end - born)))
    year = np.minimum((arrival - born) // DAYS_PER_YEAR, len(rates) - 1).astype(int)
    arrival = arrival[rng.uniform(0, rates.max(), len(arrival)) < rates[year]]
    failure = arrival + rng.exponential(truth.delay_days, len(arrival))
    finder = np.searchsorted(visits, arrival) + rng.geometric(truth.detection, len(arrival)) - 1
    caught = np.append(visits, np.inf)[np.minimum(finder, len(visits))] < failure
    finds = np.bincount(finder[caught], minlength=len(visits))
    names = rng.choice(list(truth.shares), int((~caught).sum()), p=list(truth.shares.values()))
    inspections = [(int(day // 1), "inspection", part, int(n)) for day, n in zip(visits, finds, strict=True)]
    failed = zip(failure[~caught], names, strict=True)
    return [*inspections, *((int(day // 1), "failure", part or str(name), None) for day, name in failed)]

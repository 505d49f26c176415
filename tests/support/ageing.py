"""Ageing tests with a known truth."""

from dataclasses import dataclass

import numpy as np

from cablelife.engine.units import ZERO_CELSIUS_K


@dataclass(frozen=True)
class Truth:
    """The median halves in `half_h` at `reference_c`, unless a floor holds it up."""

    initial: float = 500
    power: float = 1.5
    half_h: float = 1500
    activation_k: float = 13_000
    reference_c: float = 135
    sigma: float = 0.08
    batch_sigma: float = 0.0
    floor: float = 0.0

    def half_life_h(self, oven_c):
        inverse = 1 / (np.asarray(oven_c) + ZERO_CELSIUS_K) - 1 / (self.reference_c + ZERO_CELSIUS_K)
        return self.half_h * np.exp(self.activation_k * inverse)

    def index_c(self, time_h=20_000):
        inverse = 1 / (self.reference_c + ZERO_CELSIUS_K) + np.log(time_h / self.half_h) / self.activation_k
        return 1 / inverse - ZERO_CELSIUS_K

    def test(self, seed, ovens_c=(120, 135, 150), steps=(0.3, 0.6, 0.9, 1.2, 1.5), each=5, unaged=5):
        """Return times, values and temperatures. The withdrawals are at `steps` times each oven's half life."""
        random = np.random.default_rng(seed)
        plan = [(0.0, ovens_c[0])] + [
            (round(s * float(self.half_life_h(c))), c) for c in ovens_c for s in steps
        ]
        sizes = [unaged] + [each] * (len(plan) - 1)
        time_h, oven_c = np.repeat(plan, sizes, axis=0).T
        kept = self.floor + (1 - self.floor) * 0.5 ** ((time_h / self.half_life_h(oven_c)) ** self.power)
        errors = random.normal(0, self.sigma, len(time_h)) + np.repeat(
            random.normal(0, self.batch_sigma, len(plan)), sizes
        )
        return time_h, self.initial * kept * np.exp(errors), oven_c


def as_csv(*columns, header="time_h,value,temperature_c"):
    """Return columns as the text of a file."""
    rows = (
        ",".join(x if isinstance(x, str) else f"{x:.6g}" for x in row) for row in zip(*columns, strict=False)
    )
    return "\n".join([header, *rows]) + "\n"

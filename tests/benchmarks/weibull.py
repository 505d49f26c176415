"""The one-sample fit beside SciPy, predictr and SurPyval. Needs the `benchmark` extra."""

from importlib.metadata import version

import numpy as np
import predictr
import surpyval
from scipy.stats import weibull_min

from cablelife.engine import weibull
from cablelife.engine.weibull.model.quick_fits import solve_many
from timing import print_table, seconds


def by_predictr(values):
    analysis = predictr.Analysis(df=list(values))
    analysis.mle()
    return analysis.beta


def main():
    random = np.random.default_rng(0)
    samples = 54 * random.weibull(11, (2000, 12))
    small, life = samples[0], 50 * random.weibull(3, 100_000)
    ends = random.uniform(10, 90, len(life))
    values, failed = np.minimum(life, ends), life < ends

    def refits():
        return solve_many([(np.log(samples), np.ones(12))]).shape

    def large():
        return surpyval.Weibull.fit(values, c=(~failed).astype(int)).params[1]

    theirs = [weibull_min.fit(small, floc=0)[0], by_predictr(small), by_predictr(samples[-1]), large()]
    ours = [weibull.fit(small).shape] * 2 + [refits()[-1], weibull.fit(values, failed).shape]
    assert np.allclose(theirs, ours, rtol=1e-3), "all must solve the same problem"

    small_s = seconds(lambda: weibull.fit(small), 501)
    peer = f"predictr {version('predictr')}"
    print_table(
        [
            (
                "Fit of 12 values",
                small_s,
                f"SciPy {version('scipy')} `weibull_min.fit`, location fixed",
                seconds(lambda: weibull_min.fit(small, floc=0), 51),
            ),
            ("Fit of 12 values", small_s, peer, seconds(lambda: by_predictr(small), 201)),
            (
                "2,000 refits of 12 values",
                seconds(refits, 51),
                peer,
                seconds(lambda: [by_predictr(sample) for sample in samples], 3),
            ),
            (
                "100,000 censored values",
                seconds(lambda: weibull.fit(values, failed), 15),
                f"SurPyval {version('surpyval')}",
                seconds(large, 3),
            ),
        ]
    )


if __name__ == "__main__":
    main()

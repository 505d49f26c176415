"""The life fit and the test planner beside SurPyval. Needs the `benchmark` extra."""

import numpy as np
import surpyval

from cablelife.engine import life
from cablelife.engine.life.model.planner import Plan, evaluate_plan
from cablelife.engine.life.model.simulate import Steps, TrueCable, simulate_tests
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.project.context import Context, Results
from cablelife.engine.project.model import Project
from cablelife.engine.tasks.life import main_tab
from cablelife.engine.tasks.life.analysis import ANALYSIS
from timing import print_table, seconds

TRUTH = TrueCable(7.53, 1.45, 40, 3.0)
PLAN = Plan("The paper's", Steps(30, 150, 1.03), ((5, 12), (15, 12), (30, 12)))
PEER = f"SurPyval {surpyval.__version__} `WeibullAFT.fit_tvc`"
PEER_FITS = 30


def intervals(tests, test):
    """Return one row for each step of each specimen, as SurPyval takes them."""
    dwells_h = np.array(PLAN.settings) / 60
    rows = [
        (
            specimen,
            step * dwell_h,
            min((step + 1) * dwell_h, time_h),
            step < last,
            np.log(30 * 1.03**step / 40),
        )
        for specimen, (dwell_h, time_h, last) in enumerate(
            zip(dwells_h, tests.time_h[test], (tests.time_h[test] // dwells_h).astype(int), strict=True)
        )
        for step in range(last + 1)
    ]
    i, xl, xr, c, z = np.array(rows).T
    return {"i": i.astype(int), "xl": xl, "xr": xr, "c": c.astype(int), "Z": z[:, None]}


def main():
    tests = simulate_tests(TRUTH, PLAN.procedure, PLAN.settings, PEER_FITS)
    prepared = [intervals(tests, test) for test in range(PEER_FITS)]

    def ours():
        return life.fit(tests.time_h[0], start_kv=30, step_ratio=1.03, dwell_min=PLAN.settings)

    def theirs(test=0):
        return surpyval.WeibullAFT.fit_tvc(**prepared[test])

    assert np.isclose(abs(theirs().params[-1]), ours().exponent, rtol=1e-3), (
        "the two must solve the same problem"
    )

    def bounded():
        fit = ours()
        return fit.parameters(), fit._model.life_h(
            ServiceSettings(voltage_kv=6).service(), [0.01, 0.1, 0.5, 0.632]
        )

    project, results = ANALYSIS.examples[0].load(Project()), Results()
    voltages_kv = iter(np.linspace(5, 7, 100))

    def retyped():
        typed = project.with_settings(project.settings(ServiceSettings).changed(voltage_kv=next(voltages_kv)))
        return Context(typed, results=results, draft=True).shared(main_tab.build)

    loop_s = seconds(lambda: [theirs(test) for test in range(PEER_FITS)], 1) * 1000 / PEER_FITS
    print_table(
        [
            ("Fit of 36 specimens, from raw columns", seconds(ours, 31), PEER, seconds(theirs)),
            ("The same, with bounds on both parameters and four quantiles", seconds(bounded), None, None),
            (
                "The example's final answer, with calibrated bounds on four courses and model checks",
                seconds(lambda: main_tab.build(Context(project))),
                None,
                None,
            ),
            (
                "The tab after an edit of the data, with quick bounds",
                seconds(lambda: main_tab.build(Context(project, draft=True)), 15),
                PEER,
                seconds(theirs, 15),
            ),
            ("The tab after typing another service voltage, with quick bounds", seconds(retyped), None, None),
            (
                "1,000 simulated tests of 36 specimens",
                seconds(lambda: evaluate_plan(PLAN, TRUTH, 6), 3),
                f"The same, scaled up from {PEER_FITS} fits",
                loop_s,
            ),
        ]
    )


if __name__ == "__main__":
    main()

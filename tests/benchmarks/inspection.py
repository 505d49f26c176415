"""How fast the inspection plan follows typing, and how the fit grows with the log.

The peer of the capped schedule is SciPy's integer programming (HiGHS), on the same options.
With `--coverage` it measures instead how often the bounds of the fit hold the truth.
"""

import math
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_diag

from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection import study
from cablelife.engine.inspection.model.simulate import Truth
from cablelife.engine.inspection.schedule import cheapest
from cablelife.engine.inspection.settings import CostSettings, FitSettings, RuleSettings
from cablelife.engine.inspection.simulate import simulate_log
from cablelife.engine.project.context import Context, Results
from cablelife.engine.project.model import Project
from cablelife.engine.report.export import export_input
from cablelife.engine.tables.reading import read_table
from cablelife.engine.tasks.inspection import intervals
from cablelife.engine.tasks.inspection.analysis import ANALYSIS


def timed(work, *arguments):
    start = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - start, result


def keystroke_ms(project):
    """The whole Intervals tab, after a change of one cost."""
    results, costs, times = Results(), project.settings(CostSettings), []
    for step in range(8):
        changed = project.with_settings(costs.changed(repair_cost=50_000 + step))
        times.append(timed(intervals.build, Context(changed, results=results))[0])
    return 1000 * np.median(times[1:])


def integer_programme(fleet, hours):
    curves = [fleet.outcome(np.arange(1, fleet.limit_days[cell[1]] + 1), cell) for cell in fleet.cells()]
    one_each = LinearConstraint(block_diag([np.ones((1, len(curve.cost))) for curve in curves]), 1, 1)
    cap = LinearConstraint(np.concatenate([curve.crew_hours for curve in curves]), 0, hours)
    cost = np.concatenate([curve.cost for curve in curves])
    options = {"mip_rel_gap": 1e-9, "time_limit": 20}
    return milp(cost, constraints=[one_each, cap], integrality=1, bounds=Bounds(0, 1), options=options).fun


def plans():
    project, log = (example.load(Project()) for example in ANALYSIS.examples[:2])
    capped = project.with_settings(RuleSettings(cap_on="hours", cap=125_000))
    print("| The Intervals tab after a keystroke | ms |\n|---|---|")
    for name, one in (("25 intervals", project), ("25 intervals under a cap", capped), ("From a log", log)):
        print(f"| {name} | {keystroke_ms(one):.0f} |")
    print(
        "\n| Cap [crew hours] | CableLife [ms] | HiGHS [ms] | CableLife's cost | HiGHS's cost |\n|---|---|---|---|---|"
    )
    fleet = Context(project).shared(study.plan).fleet
    for hours in (90_000, 125_000, 200_000):
        ours, best = timed(cheapest, fleet, RuleSettings(cap_on="hours", cap=hours))
        theirs, cost = timed(integer_programme, fleet, hours)
        print(
            f"| {hours:,} | {1000 * ours:.0f} | {1000 * theirs:.0f} | {best.outcome.total:,.0f} | {cost:,.0f} |"
        )


def logs(folder):
    print(
        "\n| Circuits, 10 years | Rows | Reading the CSV [s] | Fit by age [s] | Pooled fit [s] | By age, µs a row |"
    )
    print("|---|---|---|---|---|---|")
    for circuits in (1000, 3000, 10_000):
        truth = Truth(circuits, 10, [0.2, 0.1], 34, commissioned_years=(-20, 0))
        export_input(simulate_log(truth, 1), col.LOG, folder / "log.csv")
        reading, table = timed(read_table, folder / "log.csv", col.LOG)
        by_age, pooled = (
            timed(study.fits, Context(Project().with_tables(table).with_settings(FitSettings(pool=pool))))[0]
            for pool in (False, True)
        )
        times = f"{reading:.2f} | {by_age:.2f} | {pooled:.2f} | {1e6 * by_age / len(table):.1f}"
        print(f"| {circuits:,} | {len(table):,} | {times} |")


def coverage(runs=400):
    print(
        "| Records | Failures | Delay held | Defect rate held | Undetermined | Check fails |\n|---|---|---|---|---|---|"
    )
    for finds, yearly in ((False, 0.087), (False, 0.4), (True, 0.087), (True, 0.4)):
        tables = (simulate_log(Truth(60, 4, [yearly], 34), seed, finds=finds) for seed in range(runs))
        fits = [study.fits(Context(Project().with_tables(table)))[0] for table in tables]
        held = [
            np.mean([(one.lower or 0) <= truth <= (one.upper or math.inf) for one in estimates])
            for estimates, truth in (
                ([fit.delay_days for fit in fits], 34),
                ([fit.rate_per_circuit_day for fit in fits], yearly / 365),
            )
        ]
        vague = np.mean([not fit.determined for fit in fits])
        rejected = np.mean([fit.check.p < 0.05 for fit in fits if fit.check.p is not None])
        shares = " | ".join(f"{100 * share:.0f} %" for share in (*held, vague, rejected))
        records = "Failures and finds" if finds else "Failures alone"
        print(f"| {records} | {np.mean([fit.failures for fit in fits]):.0f} | {shares} |")


if __name__ == "__main__":
    if "--coverage" in sys.argv:
        coverage()
    else:
        plans()
        with tempfile.TemporaryDirectory() as scratch:
            logs(Path(scratch))

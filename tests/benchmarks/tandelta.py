"""This benchmark grades, predicts and ranks a simulated fleet, beside the same grading written with pandas.

`--coverage` measures instead how often the calibration's bounds and ranges hold the truth.
"""

import sys
import time
from datetime import date

import numpy as np
import pandas as pd

from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.settings import CalibrationChoice, OpenedCalibration
from cablelife.engine.tandelta.lab import study as lab
from cablelife.engine.tandelta.simulate import GROUPS, Group, Story, Truth, ageing_series, field_measurements
from cablelife.engine.tasks.tandelta.field import fleet

CABLES = 10_000
RUNS = 100


def timed(work):
    times_s = []
    for _ in range(3):
        start = time.perf_counter()
        result = work()
        times_s.append(time.perf_counter() - start)
    return min(times_s), result


def with_pandas(table):
    """Return the grade of each phase by the limits for PE, as a script would do it."""
    frame = pd.DataFrame({column.name: column.cells for column in table.columns})
    wide = frame.pivot_table(["tan_delta_e3", "std_dev_e3"], ["cable", "date", "phase"], "voltage_u0")
    mean = wide["tan_delta_e3"]
    features = (
        (wide["std_dev_e3"][1.0], 0.1, 0.5),
        ((mean[1.5] - mean[0.5]).round(9), 5, 80),
        (mean[1.0], 4, 50),
    )
    return np.max(
        [1 + (x >= study).to_numpy() + (x > action).to_numpy() for x, study, action in features], axis=0
    )


def speed():
    series = Project().with_tables(ageing_series(Truth()))
    fit_s, fitted = timed(lambda: Context(series).shared(lab.calibration_fit))
    content = fitted.calibration.model_dump(mode="json") | {"frequency_hz": 0.1, "insulation": "XLPE"}
    calibrated = Project().with_settings(OpenedCalibration(content=content), CalibrationChoice(source="file"))
    levels = np.random.default_rng(0).lognormal(1.7, 0.8, CABLES)
    print("| Job | CableLife | pandas |\n|---|---|---|")
    for tests, name in ((1, "one test each"), (3, "three tests each")):
        stories = [Story(f"C{i}", "XLPE", 0.1, x * 1.2 ** np.arange(tests)) for i, x in enumerate(levels)]
        table = field_measurements(stories, date(2025, 6, 1))
        project = calibrated.with_tables(table)
        grade_s, grades = timed(lambda project=project: Context(project).shared(field.grades))
        peer_s, verdicts = timed(lambda table=table: with_pandas(table))
        assert (np.bincount(grades.verdict) == np.bincount(verdicts)).all()
        whole_s, _ = timed(lambda project=project: fleet.build(Context(project)))
        print(f"| Grade {CABLES:,} cables, {name} ({len(table):,} rows) | {grade_s:.2f} s | {peer_s:.2f} s |")
        print(f"| The same with checks, trends, remaining lives and the ranked list | {whole_s:.2f} s | |")
    print(f"| Calibrate from {sum(group.size for group in GROUPS)} specimens | {fit_s:.2f} s | |")


def coverage():
    truth = Truth()
    median_e3 = truth.critical_scale_e3 * np.log(2) ** (1 / truth.critical_shape)
    true = vars(truth.curve) | {"critical_e3": median_e3}
    true |= {name: getattr(truth, name) for name in ("ageing_factor", "exponent", "activation_k")}
    print(f"| Specimens | {' | '.join(true)} | range | before its early end |\n{'|---' * (len(true) + 3)}|")
    for groups in (GROUPS, [Group("New", 3), Group("Old", 3, service_years=30)]):
        held, trials = {name: [] for name in true}, []
        for seed in range(RUNS):
            table = ageing_series(truth, groups, seed, boost=1.1 if groups is GROUPS else 1)
            context = Context(Project().with_tables(table))
            for name, estimate in context.shared(lab.calibration_fit).estimates.items():
                held[name].append((estimate.lower or 0) <= true[name] <= (estimate.upper or np.inf))
            trials += context.shared(lab.back_test_trials)
        shares = [
            *held.values(),
            [trial.covered for trial in trials],
            [trial.true_h < trial.early_h for trial in trials],
        ]
        cells = (f"{100 * np.mean(share):.1f} %" if share else "" for share in shares)
        print(f"| {sum(group.size for group in groups)} | {' | '.join(cells)} |")


if __name__ == "__main__":
    coverage() if "--coverage" in sys.argv else speed()

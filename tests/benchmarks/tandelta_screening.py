"""This benchmark measures the screening estimate: its speed beside plain draws, and how often its range holds.

`--coverage` tries it on simulated courses unlike the assumed ones, and on the crack data of a file if one is named.
"""

import csv
import sys
import time
from datetime import date
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from cablelife.engine.assets.columns import CABLES
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tandelta.field.entry import table_of
from cablelife.engine.tandelta.model.courses import Assumptions, Histories
from cablelife.engine.tandelta.model.screening import screen
from cablelife.engine.tandelta.simulate import Story, field_measurements
from cablelife.engine.tasks.tandelta.field import fleet, record
from support.courses import brute_force, histories_of

CABLES_TIMED, CABLES_COMPARED, CABLES_COVERED = 10_000, 60, 2000
LIMIT_E3 = 50.0


def cpu_seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def speed():
    random = np.random.default_rng(0)
    levels, growth = random.lognormal(0.8, 0.9, CABLES_TIMED), random.uniform(1, 1.4, CABLES_TIMED)
    years_laid = random.integers(1975, 2010, CABLES_TIMED)
    register = table_of(CABLES, [{"cable": f"C{i}", "year_laid": year} for i, year in enumerate(years_laid)])
    screen(histories_of([1]), Assumptions())
    print("| Job, in CPU seconds | CableLife | Plain draws, 4,000 for each phase |\n|---|---|---|")
    for tests in (1, 3):
        means = levels[:, None] * growth[:, None] ** np.arange(tests)
        table = field_measurements(
            [Story(f"C{i}", "XLPE", 0.1, row) for i, row in enumerate(means)], date(2026, 6, 1)
        )
        context = Context(Project().with_tables(table, register))
        whole_s = cpu_seconds(lambda context=context: fleet.build(context))
        ages = np.arange(31.0 - tests, 31)
        peer_s = 30 * cpu_seconds(
            lambda a=ages, m=means: [brute_force(a, row, draws=4000) for row in m[: CABLES_TIMED // 10]]
        )
        print(
            f"| Read, grade, screen and rank {CABLES_TIMED:,} cables, {tests} test(s) of 3 phases "
            f"| {whole_s:.1f} | {peer_s:.0f}, the years alone |"
        )
        print(
            f"| Then show one cable's record | {cpu_seconds(lambda context=context: record.build(context)):.2f} | |"
        )
    noise = random.lognormal(0, 0.15, (CABLES_COMPARED, 4))
    readings = levels[:CABLES_COMPARED, None] * growth[:CABLES_COMPARED, None] ** (2 * np.arange(4)) * noise
    histories = histories_of(np.minimum(np.maximum.accumulate(readings, axis=1), 40), apart_years=3)
    ours, errors = screen(histories, Assumptions()), []
    # The plain draws know none of the guards, which move some readings and stretch the years near the limit.
    kept = (ours.used.reading_e3 <= 1.001 * histories.reading_e3).all(axis=1) & ~ours.unfit
    kept &= histories.reading_e3[:, -1] < LIMIT_E3 / 3
    for ages, row, years in zip(*histories.take(kept)[:2], ours.years[kept], strict=True):
        true, plain = (
            brute_force(ages, row, draws=1_000_000, widened=2.5)[0],
            brute_force(ages, row, draws=4000)[0],
        )
        errors.append(np.abs([years - true, plain - true]) / np.maximum(true, 0.5))
    for name, share in (("median", 0.5), ("largest", 1)):
        cells = (f"{100 * value:.0f} %" for value in np.quantile(np.max(errors, axis=2), share, axis=0))
        print(
            f"| Error of the worst of three points against a million draws, four tests: {name} | {' | '.join(cells)} |"
        )


def _paper_curve(share, level, random):
    progress = np.maximum(1 - (1 - share) / random.uniform(0.3, 0.8, (len(share), 1)), 0)
    return 1 / (1 / level - (1 / level - 1 / LIMIT_E3) * progress ** (1 / 1.5))


def _power_law(share, level, random):
    return level + (LIMIT_E3 - level) * share ** random.uniform(3, 8, (len(share), 1))


def _straight_after_onset(share, level, random):
    return level + (LIMIT_E3 - level) * np.maximum(
        1 - (1 - share) / random.uniform(0.3, 0.8, (len(share), 1)), 0
    )


def _sudden(share, level, random):
    progress = np.maximum(1 - (1 - share) / random.uniform(0.05, 0.2, (len(share), 1)), 0)
    return level * (LIMIT_E3 / level) ** progress


WORLDS = {
    "The published curve with c = 1.5": _paper_curve,
    "A power of age, 3 to 8": _power_law,
    "A straight line from an onset": _straight_after_onset,
    "A climb in the last 5 to 20 % of life": _sudden,
}


def summary(name, result, true_years):
    """Print how the truth fell against the range. With no climb seen, only the early end is claimed."""
    (early, likely, late), climbing = result.years.T, ~result.level
    before, after = true_years < early, (true_years > late) & climbing
    factor = np.exp(np.median(np.abs(np.log(np.maximum(likely, 1e-3 * true_years) / true_years))[climbing]))
    shares = (f"{100 * np.mean(each):.0f} %" for each in (before, ~before & ~after, after))
    print(f"| {name} | {len(early):,} | {' | '.join(shares)} | {factor:.1f} |")


def coverage():
    print(
        "| Course, tests | Cases | Before the early end | Within | After the late end | Median off by |\n"
        + "|---" * 6
        + "|"
    )
    for name, world in WORLDS.items():
        for tests in (1, 3):
            random = np.random.default_rng(tests)
            life, age = (
                random.lognormal(np.log(50), 0.35, 3 * CABLES_COVERED),
                random.uniform(15, 55, 3 * CABLES_COVERED),
            )
            life, age = (each[age < life][:CABLES_COVERED] for each in (life, age))
            ages = age[:, None] - 3.0 * np.arange(tests)[::-1]
            true_e3 = world(ages / life[:, None], random.lognormal(0, 0.5, (len(age), 1)), random)
            histories = histories_of(true_e3 * random.lognormal(0, 0.15, ages.shape), age, 3)
            summary(f"{name}, {tests}", screen(histories, Assumptions()), life - age)


def cracks(path):
    """Try the method on fatigue cracks, which start at 0.9 in and fail at 1.6 in, with their own noise."""
    units = {}
    for unit, cycles, inches in list(csv.reader(path.read_text().splitlines()))[1:]:
        units.setdefault(unit, []).append((float(cycles), float(inches)))
    series = [np.array(rows).T for rows in units.values()]
    # Third differences take out a smooth course, and leave √20 times the noise.
    noise = np.concatenate([np.diff(np.log(inches), 3) for _, inches in series]).std() / np.sqrt(20)
    failed = [
        (cycles, inches, np.interp(1.6, inches, cycles)) for cycles, inches in series if inches[-1] >= 1.6
    ]
    for scatter in (noise, 0.15):
        for tests in (1, 3):
            cases = [
                (t[k - tests + 1 : k + 1], x[k - tests + 1 : k + 1], end - t[k])
                for t, x, end in failed
                for k in (4, 6, 8)
            ]
            ages, readings, left = map(np.array, zip(*cases, strict=True))
            histories = Histories(ages, readings, np.full(len(left), 0.9), np.full(len(left), 1.6))
            result = screen(histories, Assumptions(level_scatter=0.05, repeatability=scatter))
            summary(f"Real cracks, {tests}, taken to repeat to {100 * scatter:.2g} %", result, left)


if __name__ == "__main__":
    if "--coverage" not in sys.argv:
        speed()
    else:
        coverage()
        for name in sys.argv[2:]:
            cracks(Path(name))

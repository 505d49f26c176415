"""Inspection projects for tests, and a simulation of single defects that shares no code with the model."""

from functools import cache

import numpy as np

from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection import study
from cablelife.engine.inspection.components import table_of
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tasks.inspection.analysis import ANALYSIS

PAPER_DAYS = [
    [180, 12, 180, 120, 30],
    [180, 9, 28, 120, 21],
    [180, 12, 180, 120, 12],
    [18, 180, 32, 120, 16],
    [48, 22, 24, 58, 21],
]
OPTIMAL_DAYS = [
    [180, 6, 8, 120, 13],
    [180, 7, 16, 120, 13],
    [180, 11, 180, 72, 9],
    [29, 180, 53, 120, 22],
    [54, 24, 24, 62, 20],
]


@cache
def example():
    return ANALYSIS.examples[0].load(Project())


def plan_of(project):
    return Context(project).shared(study.plan)


def fits_of(table, *settings):
    return Context(Project().with_tables(table).with_settings(*settings)).shared(study.fits)


def by_topic(notes):
    return {note.topic: note for note in notes}


def log_of(*rows):
    return table_of(col.LOG, [(*row, *[None] * (6 - len(row))) for row in rows])


def simulated_failing_share(interval, delay_rate, detection, defects=2_000_000):
    rng = np.random.default_rng(1)
    found_after = interval * (rng.geometric(detection, defects) - rng.random(defects))
    return float((rng.exponential(1 / delay_rate, defects) < found_after).mean())

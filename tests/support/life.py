"""The reference tests, fitted as a user's project would be."""

from functools import cache

from cablelife import resources
from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.settings import FitSettings
from cablelife.engine.life.study import study
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import read_table
from support import DATA

PAPER_CABLE = resources.path("examples", "pilc_10kv_step_stress.csv")


@cache
def models(path=PAPER_CABLE, schedule=None, bounds="likelihood", **settings):
    tables = [
        read_table(DATA / path, BREAKDOWNS),
        *([read_table(DATA / schedule, SCHEDULES)] if schedule else []),
    ]
    return (
        Context(Project().with_tables(*tables).with_settings(FitSettings(bounds=bounds, **settings)))
        .shared(study)
        .models
    )

"""The reference tests, fitted as a user's project would be."""

from functools import cache

import numpy as np

from cablelife import resources
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.settings import FitSettings
from cablelife.engine.life.study import study
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.options import ReadOptions
from cablelife.engine.tables.reading import read_table
from cablelife.engine.tables.table import Table
from cablelife.engine.tasks.life.analysis import ANALYSIS
from support import DATA

PAPER_CABLE = resources.path("examples", "pilc_10kv_step_stress.csv")


@cache
def models(path=PAPER_CABLE, schedule=None, bounds="likelihood", **settings):
    """Return the fit of each group of a reference table. Tests share it, so none may change it."""
    tables = [
        read_table(DATA / path, BREAKDOWNS),
        *([read_table(DATA / schedule, SCHEDULES)] if schedule else []),
    ]
    return (
        Context(Project().with_tables(*tables).with_settings(FitSettings(bounds=bounds, **settings)))
        .shared(study)
        .models
    )


def table_of(columns):
    """Return a breakdown table of these columns. A single value stands for every row."""
    return Table.of(BREAKDOWNS, dict(zip(columns, np.broadcast_arrays(*columns.values()), strict=True)))


def two_stresses(interaction_k):
    """Return a simulated test at three voltages and three temperatures, with r = 8, B = 9000 K and β = 2."""
    voltage_kv, temperature_c = (
        np.repeat(grid.ravel(), 150) for grid in np.meshgrid([20.0, 30, 45], [40.0, 70, 100])
    )
    heat, stress = 1 / 343.15 - 1 / (temperature_c + 273.15), np.log(voltage_kv / 30)
    scale_h = 100 * np.exp(-8 * stress - 9000 * heat - interaction_k * stress * heat)
    time_h = scale_h * np.random.default_rng(8).weibull(2, len(scale_h))
    return table_of({"voltage_kv": voltage_kv, "temperature_c": temperature_c, "time_h": time_h})


STEPS = {"start_kv": 36.0, "step_kv": 12.0, "dwell_min": 5.0}


@cache
def logbook(name):
    """Return a project with one of the lab's logbooks, in which a flashover is a survivor."""
    options = ReadOptions(fills=STEPS if name == "step_test.xlsx" else {}, means={"flashover": "survived"})
    return ANALYSIS.add_table(Project(), read_table(DATA / "logbooks" / name, BREAKDOWNS, options))


def lots_project(lots, *settings):
    """Return a project of simulated step tests, each given by its group's name with its years in service."""
    columns = [{**test, "group": name, "service_years": float(years)} for name, (test, years) in lots.items()]
    sizes = [len(test["time_h"]) for test in columns]
    joined = {
        key: np.concatenate(
            [np.broadcast_to(test[key], size) for test, size in zip(columns, sizes, strict=True)]
        ).tolist()
        for key in columns[0]
    }
    return (
        Project()
        .with_tables(Table.of(BREAKDOWNS, joined))
        .with_settings(FitSettings(bounds="likelihood"), *settings)
    )

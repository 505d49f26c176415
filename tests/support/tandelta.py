"""These functions make small tan δ projects for tests."""

from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.entry import table_of
from cablelife.engine.tandelta.field.settings import CalibrationChoice, TypedCalibration

CURVE = {"a_h": 30_000, "b_e3": 5, "c": 1.5, "critical_e3": 40}


def steps(mean=1.0, tip_up=0.0, deviation=0.01, **more):
    """Return the three rows of one phase."""
    shared = {"cable": "A", "insulation": "XLPE", "date": "2024-05-14", "phase": "L1", "frequency_hz": 0.1}
    return [
        {**shared, "voltage_u0": u0, "tan_delta_e3": value, "std_dev_e3": deviation, **more}
        for u0, value in (
            (0.5, 60.2 if tip_up else mean),
            (1, mean),
            (1.5, 60.2 + tip_up if tip_up else mean),
        )
    ]


def yearly(*means, **more):
    """Return one phase's tests on each 1 January from 2020, with these means."""
    return [row for year, x in enumerate(means, start=2020) for row in steps(x, date=f"{year}-01-01", **more)]


def project_of(rows, *settings, tables=()):
    return Project().with_tables(table_of(MEASUREMENTS, rows), *tables).with_settings(*settings)


def context_of(rows, *settings, tables=(), today=None):
    return Context(project_of(rows, *settings, tables=tables), today=today)


def typed_in(**more):
    """Return the settings that choose a typed calibration with `CURVE` and an ageing factor of 10."""
    return CalibrationChoice(source="typed"), TypedCalibration(**CURVE | {"ageing_factor": 10} | more)

"""This module simulates a utility of sections, writes its exports, and fits it plainly, apart from the program."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
from scipy import optimize, special

from cablelife.engine.assets.columns import CABLES, FAULTS
from cablelife.engine.assets.faults import SpanSettings
from cablelife.engine.days import date_at
from cablelife.engine.fleet.model.records import Pieces, Records
from cablelife.engine.fleet.model.simulate import Truth, with_history
from cablelife.engine.project.context import Context, Results
from cablelife.engine.project.model import Project
from cablelife.engine.tables.options import ReadOptions
from cablelife.engine.tables.reading import read_table
from support import DATA

UTILITY, _RESULTS = DATA / "utility", Results()
TYPES = ("NAKBA 3x150", "NA2XS2Y 3x1x185")
CABLES_ON_A_FEEDER = 10


@cache
def utility():
    """Return a project with a simulated utility's GIS export and outage log, untouched."""
    register = read_table(UTILITY / "gis_mv_sections.csv", CABLES, ReadOptions(units={"SHAPE_Length": "m"}))
    project = Project().with_tables(register, read_table(UTILITY / "oms_outages.csv", FAULTS))
    return project.with_settings(SpanSettings(start=date(2015, 1, 1), end=date(2027, 1, 1)))


def utility_context(project=None):
    """Return a context for that project or a changed one, which shares its results with the others."""
    return Context(project or utility(), results=_RESULTS, today=date(2027, 1, 4))


def simulated_sections(size, seed, truth=None):
    """Return the records of so many sections, about four to a cable, with faults from 2010 to 2025."""
    random, none = np.random.default_rng(seed), np.zeros(0)
    cable = np.cumsum(np.append(0, random.random(size - 1) < 0.26))
    built = random.integers(1955, 2010, cable[-1] + 1)[cable]
    year = np.where(random.random(size) < 0.75, built, random.integers(built, 2022))
    length_km = np.round(random.gamma(2, 0.08, size) + 0.01, 5)
    pieces = Pieces(cable, length_km, year + 0.5, np.full(size, np.inf), (year > 1980).astype(int))
    bare = Records.of_pieces(pieces, ["PILC", "XLPE"], none.astype(int), none, 2010.0, 2025.0)
    return with_history(bare, truth or Truth((0.06, 0.1), 2.8, 0.7), random)


def by_feeder(records):
    """Return the records as a log knows them that names only feeders."""
    return replace(records, feeder=np.arange(len(records)) // CABLES_ON_A_FEEDER)


def write_exports(records, folder):
    """Write a GIS's sections with their routes, and a log by stations in either order, and return their paths."""
    cable, km, laid, _, group = (values.tolist() for values in records.pieces)
    along_m = np.cumsum(km) * 1000
    x, y = 500_000 + along_m % 20_000, 5_700_000 + along_m // 20_000 * 30
    rows = (
        f"{at + 1},MS-{at},K{k},F{k // CABLES_ON_A_FEEDER},ST{k},ST{k + 1},{TYPES[group[at]]},10,{int(laid[at])},"
        f"{1000 * km[at]:.2f},In service,"
        f'"LINESTRING ({x[at] - 1000 * km[at]:.1f} {y[at]:.1f}, {x[at]:.1f} {y[at]:.1f})"'
        for at, k in enumerate(cable)
    )
    faults = (
        f"{date_at(year)},F{k // CABLES_ON_A_FEEDER},ST{k + at % 2},ST{k + 1 - at % 2},Insulation"
        for at, (k, year) in enumerate(zip(records.fault_cable.tolist(), records.fault_year, strict=True))
    )
    header = (
        "OBJECTID,SECTION_ID,CIRCUIT_ID,FEEDER,FROM_STATION,TO_STATION,CABLE_TYPE,VOLTAGE_KV,INSTALL_YEAR,LENGTH_M,"
        "STATUS,WKT"
    )
    (register := folder / "sections.csv").write_text("\n".join([header, *rows]))
    (log := folder / "outages.csv").write_text(
        "\n".join(["START,FEEDER,FROM_STATION,TO_STATION,CAUSE", *faults])
    )
    return register, log


def plain_likelihood(records):
    """Return the log-likelihood as a function of ln c for each group, ln β and ln θ, with no tests."""
    cable, km, laid, removed, group = records.pieces
    unit, of_fault = records.unit[cable], records.unit[records.fault_cable]
    first = (np.maximum(records.start, laid) - laid) / 40
    last = np.maximum((np.minimum(records.end, removed) - laid) / 40, first)
    n, starts = np.bincount(of_fault, minlength=unit[-1] + 1), np.searchsorted(unit, np.arange(unit[-1] + 2))
    named = [-1] * len(of_fault) if records.fault_piece is None else records.fault_piece.tolist()
    fault, piece = np.array(
        [
            (index, at)
            for index, (k, year) in enumerate(
                zip(of_fault.tolist(), records.fault_year.tolist(), strict=True)
            )
            for at in range(starts[k], starts[k + 1])
            if laid[at] < year <= removed[at] and named[index] in (-1, at)
        ]
    ).T
    age = (records.fault_year[fault] - laid[piece]) / 40

    def log_likelihood(x):
        level, (shape, theta) = km * np.exp(x[:-2])[group], np.exp(x[-2:])
        total = np.bincount(unit, level * 40 / shape * (last**shape - first**shape))
        frailty = special.gammaln(1 / theta + n) - special.gammaln(1 / theta) + n * np.log(theta)
        rates = np.bincount(fault, level[piece] * age ** (shape - 1))
        return np.log(rates).sum() + (frailty - (1 / theta + n) * np.log1p(theta * total)).sum()

    return log_likelihood


def plain_fit(records):
    """Return the rates, the shape and the frailty variance, and the log-likelihood."""
    log_likelihood, size = plain_likelihood(records), len(records.fault_cable)
    start = [*[np.log(0.03)] * len(records.groups), 0, 0]
    best = optimize.minimize(lambda x: -log_likelihood(x) / size, start, method="BFGS")
    return np.exp(best.x), -best.fun * size

"""This times the forecast beside a plain SciPy fit of its likelihood.

--sections times only the register of sections. --coverage tells how often the bounds hold.
"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from timing import print_table, seconds

sys.path.insert(0, str(Path(__file__).parent.parent))

from cablelife.engine.assets.columns import CABLES, FAULTS
from cablelife.engine.errors import NoEstimateError
from cablelife.engine.fleet import study
from cablelife.engine.fleet.model.fit import fit_model
from cablelife.engine.fleet.model.forecast import Forecast
from cablelife.engine.fleet.model.likelihood import THETA
from cablelife.engine.fleet.model.records import Pieces, Records
from cablelife.engine.fleet.model.simulate import Truth
from cablelife.engine.project.context import Context, Results
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import read_table
from cablelife.engine.tasks.cables import listing, page
from cablelife.engine.tasks.cables.settings import SearchSettings
from support import sections
from support.fleet import plain_fit, simulated, write

FLEETS = 400


def command(paths):
    """Return the command's seconds and its peak memory in MB."""
    words = [str(Path(sys.executable).with_name("cablelife-cli")), "fleet", "fit", *paths, "--json"]
    start, child = time.perf_counter(), subprocess.Popen(words, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def speed(size, folder):
    records = simulated(Truth((0.11, 0.06, 0.025)), size, 1)
    paths, plain_s = write(records, folder), seconds(lambda: plain_fit(records), 3)
    whole_s, memory_mb = sorted(command(paths) for _ in range(3))[1]
    name = f"{size:,} cables, {len(records.fault_cable):,} faults"
    yield f"{name}: the fit", seconds(lambda: fit_model(replace(records))), "SciPy's BFGS", plain_s
    yield f"The whole command, in {memory_mb:.0f} MB", whole_s, "The same", plain_s
    if size == 100_000:
        project, results = Project().with_tables(*map(read_table, paths, (CABLES, FAULTS))), Results()
        yield (
            "The list of all cables, with the forecast",
            seconds(lambda: listing.build(Context(project)), 3),
            None,
            None,
        )
        searching = project.with_settings(SearchSettings(text="c123"))
        yield (
            "A search in it",
            seconds(lambda: listing.build(Context(searching, results=results))),
            None,
            None,
        )
        yield "A cable's page", seconds(lambda: page.build(Context(searching, results=results))), None, None


def plain_from_files(register, log):
    """Return the fit of a plain script, which reads and matches the exports with pandas and checks nothing."""
    rows, faults = pd.read_csv(register), pd.read_csv(log, parse_dates=["START"])
    cable = pd.factorize(rows.CIRCUIT_ID)[0]
    by_ends = dict(
        zip(map(frozenset, zip(rows.FROM_STATION, rows.TO_STATION, strict=True)), cable, strict=True)
    )
    failed = [by_ends[frozenset(ends)] for ends in zip(faults.FROM_STATION, faults.TO_STATION, strict=True)]
    years = (faults.START.dt.year + faults.START.dt.dayofyear / 365.25).to_numpy()
    km, laid = rows.LENGTH_M.to_numpy() / 1000, rows.INSTALL_YEAR.to_numpy() + 0.49
    pieces = Pieces(cable, km, laid, np.full(len(km), np.inf), pd.factorize(rows.CABLE_TYPE)[0])
    return sections.plain_fit(Records.of_pieces(pieces, sections.TYPES, np.array(failed), years, 2010, 2025))


def cpu_seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def speed_of_sections(size, folder):
    records = sections.simulated_sections(size, 1)
    paths = sections.write_exports(records, folder)

    def from_files():
        tables = map(read_table, paths, (CABLES, FAULTS))
        return Context(Project().with_tables(*tables)).shared(study.outlook)

    jobs = (lambda: sections.plain_fit(records), from_files, lambda: plain_from_files(*paths))
    # The jobs take turns, so that a busy spell of the machine slows them alike.
    fit_s, ours_s, script_s = np.median([list(map(cpu_seconds, jobs)) for _ in range(6)][1:], axis=0)
    name = f"{size:,} sections of {len(records):,} cables, {len(records.fault_cable):,} faults"
    yield f"{name}: the fit", cpu_seconds(lambda: fit_model(replace(records))), "SciPy's BFGS", fit_s
    yield "From the files, with their routes, to the forecast", ours_s, "The same", fit_s
    yield "The same", ours_s, "pandas and SciPy's BFGS, from the files", script_s
    whole_s, memory_mb = sorted(command(paths) for _ in range(3))[1]
    yield f"The whole command, in {memory_mb:.0f} MB", whole_s, None, None


def coverage():
    print("| Cables | Faults | Scatter | Rate | Shape | Frailty | Worst grade | Total in five years |")
    for size, scatter in ((100, 0), (500, 0), (3000, 0), (3000, 0.2)):
        truth, held, faults = Truth(tests_per_year=0.03, test_after_fault=0.5, yearly_scatter=scatter), [], []
        for seed in range(FLEETS):
            records = simulated(truth, size, seed, end=2025.0)
            try:
                model = fit_model(records.until(2020.0))
            except NoEstimateError:
                continue
            slots = model.slots.rates[0], model.slots.shapes[0], THETA, model.slots.grades[2]
            estimates = [model.estimate(slot, 0.95) for slot in slots]
            # The total is tried on a fleet with no tests, since a forecast takes every grade to stay.
            plain = simulated(replace(truth, tests_per_year=0, test_after_fault=0), size, seed, end=2025.0)
            ahead, wanted = Forecast([fit_model(plain.until(2020.0))]), plain.laid < 2020
            estimates.append(ahead.uncertainty(0, 5, wanted)[1])
            came = (wanted[plain.fault_cable] & (plain.fault_year >= 2020)).sum()
            pairs = zip(estimates, (0.06, 2.5, 1.2, 4.0, came), strict=True)
            held.append(
                [
                    (bounds.lower or 0) <= x <= (np.inf if bounds.upper is None else bounds.upper)
                    for bounds, x in pairs
                ]
            )
            faults.append(len(model.records.fault_cable))
        shares = " | ".join(f"{100 * share:.0f} %" for share in np.mean(held, axis=0))
        print(f"| {size:,} | {np.mean(faults):.0f} | {100 * scatter:.0f} % | {shares} |", flush=True)


if "--coverage" in sys.argv:
    coverage()
else:
    with tempfile.TemporaryDirectory() as scratch:
        sizes = () if "--sections" in sys.argv else (10_000, 100_000)
        rows = [row for size in sizes for row in speed(size, Path(scratch))]
        print_table([*rows, *speed_of_sections(100_000, Path(scratch))])

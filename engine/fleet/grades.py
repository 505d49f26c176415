"""Each cable's tan δ state over time."""

import numpy as np

from cablelife.engine.assets.register import Register
from cablelife.engine.tandelta.field.grading import Grades


def state_changes(grades: Grades, listed: Register) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The register's row (or −1), the first day and the state, of each change.

    The worst phase decides, from the day after its test. A repair makes the cable untested again."""
    read = grades.measured
    entries = np.flatnonzero(grades.verdict > 0)
    tests: dict[tuple[int, int], dict[int, int]] = {}
    rows = zip(
        *(one[entries].tolist() for one in (read.cable, read.day, read.phase, grades.verdict)), strict=True
    )
    for cable, day, phase, verdict in rows:
        tests.setdefault((cable, day), {})[phase] = verdict
    repairs = {(cable, day) for cable, days in read.repairs.items() for day in days}
    phases: dict[int, dict[int, int]] = {}
    changes = []
    for cable, day in sorted(tests.keys() | repairs):
        now = tests.get((cable, day), {})
        # A test of one phase leaves the others' grades standing.
        phases[cable] = now if (cable, day) in repairs or len(now) >= 3 else phases.get(cable, {}) | now
        changes.append((cable, day, max(phases[cable].values(), default=0)))
    cables, days, states = np.array(changes, int).reshape(-1, 3).T
    places = np.array([listed.place_of(name) for name in read.cable_names])
    return listed.rows_on(places[cables], days), days + 1.0, states

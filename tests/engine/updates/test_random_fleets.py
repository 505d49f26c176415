"""A known fleet is renamed and cut at random. Its faults and its forecast must stay what they were."""

import numpy as np
import pytest

from cablelife.engine.assets.columns import CABLES, FAULTS
from cablelife.engine.days import date_at
from cablelife.engine.fleet import study
from cablelife.engine.project.model import Project
from cablelife.engine.updates.records import Kind
from cablelife.engine.updates.update import Update
from support.sections import TYPES, simulated_sections
from support.updates import TODAY, as_csv, context_of, fault_cables, read

HEADERS = {
    "cable": "Cable",
    "key": "Section",
    "start": "From",
    "end": "To",
    "type": "Cable type",
    "year": "Year laid",
    "m": "Length [m]",
    "line": "WKT",
}


def fleet_of(records):
    """Return each cable's sections. Two cables share each trench, so that a route alone does not tell them apart."""
    cables = {}
    for at, (k, km, laid, _, group) in enumerate(
        zip(*(values.tolist() for values in records.pieces), strict=True)
    ):
        x = sum(row["m"] for row in cables.get(k, ()))
        row = {
            "cable": f"K{k}",
            "key": f"S{at}",
            "start": f"ST{k}",
            "end": f"ST{k + 1}",
            "type": TYPES[group],
        }
        cables.setdefault(k, []).append(
            row | {"year": int(laid), "m": 1000 * km, "x": x, "y": 40 * (k // 2) + k % 2}
        )
    return cables


def changed(cables, random, tag, *, movable):
    """Return the cables after random renamings and cuts, and the true origin of every cable."""
    later, origins = {}, {}
    for k, rows in cables.items():
        fate, name = random.integers(6), rows[0]["cable"]
        if fate == 0:
            rows = [row | {"cable": f"{tag}{name}"} for row in rows]
        elif fate == 1 and movable:
            rows = [
                row | {"cable": f"{tag}{name}", "start": f"{tag}{k}a", "end": f"{tag}{k}b"} for row in rows
            ]
        elif fate == 2:
            rows = [row | {"key": f"{tag}{row['key']}", "y": row["y"] + 0.3} for row in rows]
        elif fate == 3:
            at, share, station = random.integers(len(rows)), random.uniform(0.3, 0.7), f"{tag}{k}"
            cut, first_name = rows[at], name if random.random() < 0.5 else f"{name}{tag}1"
            near = cut | {"m": share * cut["m"], "key": f"{cut['key']}{tag}a"}
            far = cut | {"m": cut["m"] - near["m"], "x": cut["x"] + near["m"], "key": f"{cut['key']}{tag}b"}
            later[f"{k}{tag}"] = [
                row | {"cable": f"{name}{tag}2", "start": station} for row in [far, *rows[at + 1 :]]
            ]
            origins[f"{name}{tag}2"] = name
            rows = [row | {"cable": first_name, "end": station} for row in [*rows[:at], near]]
        later[k], origins[rows[0]["cable"]] = rows, name
    return later, origins


def export(cables, without, random):
    rows = [row for sections in cables.values() for row in sections]
    names = [name for name in HEADERS if name not in without]
    for row in rows:
        x, y = 500_000 + row["x"], 5_700_000 + row["y"]
        row["line"] = f"LINESTRING ({x:.2f} {y:.2f}, {x + row['m']:.2f} {y:.2f})"
    lines = ([rows[at][name] for name in names] for at in random.permutation(len(rows)))
    return read(as_csv([[HEADERS[name] for name in names], *lines]), CABLES)


def outcome(project):
    context = context_of(project)
    return context.shared(study.fleet).forecast.fault_count, context.shared(study.outlook).total.value


@pytest.mark.parametrize(
    ("seed", "without", "named_by"),
    [
        (1, (), "stations"),
        (2, ("key",), "cable"),
        (3, ("line",), "section"),
        (4, ("line", "key"), "stations"),
    ],
)
def test_two_quarters_of_renamings_and_cuts_keep_the_faults_and_the_forecast(seed, without, named_by):
    random, records = np.random.default_rng(seed), simulated_sections(240, seed)
    cables = fleet_of(records)
    places = {
        "stations": (["From", "To"], lambda k: [f"ST{k + 1}", f"ST{k}"]),
        "cable": (["Cable"], lambda k: [f"K{k}"]),
        "section": (["Section"], lambda k: [min(cables[k], key=lambda row: row["year"])["key"]]),
    }
    headers, place = places[named_by]
    faults = zip(records.fault_cable.tolist(), records.fault_year, strict=True)
    log = read(as_csv([["Date", *headers], *([date_at(year), *place(k)] for k, year in faults)]), FAULTS)
    project = Project().with_tables(export(cables, without, random), log)
    before, first_cables = outcome(project), fault_cables(project)
    roots = {name: name for name in (rows[0]["cable"] for rows in cables.values())}
    for tag in "NP":
        cables, origins = changed(cables, random, tag, movable=len(without) < 2)
        update = Update(project, [export(cables, without, random)], TODAY)
        assert {change.kind for change in update.changes} - {Kind.REDRAWN} == {Kind.RENAMED, Kind.SPLIT}
        assert all(
            origins[side.name] == change.old[0].name for change in update.changes for side in change.new
        )
        project, roots = update.applied(), {name: roots[origin] for name, origin in origins.items()}
        assert [roots[name] for name in fault_cables(project)] == first_cables
        assert outcome(project) == pytest.approx(before, rel=1e-4)

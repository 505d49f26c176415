"""This module takes a snapshot of what a project says about its cables, and keeps it when a report is issued."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from cablelife.engine import field_tests
from cablelife.engine.assets import columns as col
from cablelife.engine.assets.faults import fault_log
from cablelife.engine.assets.field_test import Grade
from cablelife.engine.assets.locating import Finder
from cablelife.engine.assets.register import cable_register
from cablelife.engine.days import day_number
from cablelife.engine.errors import InputError
from cablelife.engine.fleet import study as fleet_study
from cablelife.engine.fleet.settings import HorizonSettings
from cablelife.engine.plan import study as plan_study
from cablelife.engine.project.context import Context, Results
from cablelife.engine.project.model import Project
from cablelife.engine.updates.records import History, Issues, Snapshot


class Event(NamedTuple):
    """An event is a fault that counts, or a test of one cable on one day."""

    day: int
    cable: str
    test: str = ""
    """The kind of test. It is empty for a fault."""
    grade: Grade = Grade.NOT_GRADED
    outside: bool = False
    """Whether a fault is outside damage."""


def events(context: Context) -> list[Event]:
    """Return the project's faults and tests. A kind of test that cannot be read gives none."""
    log = context.shared(fault_log)
    listed = [
        Event(int(log.day[index]), log.names[log.name_index[index]], outside=bool(log.outside[index]))
        for index in np.flatnonzero(log.counted).tolist()
    ]
    for kind in field_tests.with_results(context):
        with suppress(InputError):
            listed += [
                Event(each.day, each.cable, kind.name, each.grade) for each in context.shared(kind.history)
            ]
    return sorted(listed)


def _grades(context: Context) -> Iterator[tuple[str, int]]:
    finder = Finder(context.shared(cable_register))
    for kind in field_tests.with_results(context):
        with suppress(InputError):
            for tested, grade in context.shared(kind.grades).items():
                rows = map(finder.register.row_of, finder.names_meant(tested))
                yield from ((finder.register.names[row], int(grade)) for row in rows if row >= 0 and grade)


def _forecast(context: Context, cables: list[str], years: int) -> dict[str, Any]:
    try:
        fleet = context.shared(fleet_study.fleet)
        expected, total = fleet.forecast.expected(years), fleet.forecast.uncertainty(0, years)[1]
    except InputError:
        return {}
    by_name = {fleet.names[place]: float(f"{expected[place]:.4g}") for place in fleet.in_service.tolist()}
    values = (total.value, total.lower, total.upper)
    bounded = tuple(
        float(f"{value:.6g}") if value is not None and np.isfinite(value) else None for value in values
    )
    return {"years": years, "expected": tuple(map(by_name.get, cables)), "total": bounded}


def _jobs(context: Context) -> dict[str, tuple[int, str]] | None:
    try:
        plan = context.shared(plan_study.plan)
    except InputError:
        return None
    priced = plan.priced
    return {
        priced.names[place]: (
            priced.first_year + int(plan.year[place]),
            priced.part_name(int(priced.job[place])),
        )
        for place in plan.replaced
    }


def snapshot(context: Context, years: int | None = None) -> Snapshot:
    """Return what the project says now, with a forecast for so many years or else for the user's own horizon."""
    register, listed = context.shared(cable_register), context.shared(events)
    in_service = np.isnan(register.numbers(col.REMOVED)).tolist()
    cables = list(
        dict.fromkeys(name for name, live in zip(register.names, in_service, strict=True) if name and live)
    )
    live, by_kind = set(cables), dict[str, list[tuple[int, str]]]()
    for event in listed:
        by_kind.setdefault(event.test, []).append((event.day, event.cable))
    return Snapshot(
        day=day_number(context.today),
        steps=len(context.settings(History).steps),
        simulated=register.sections.table.source.simulated,
        cables=tuple(cables),
        faults=tuple(by_kind.pop("", ())),
        tests={name: tuple(tests) for name, tests in by_kind.items()},
        # Of several kinds of test the worst grade counts, and it comes last.
        grades={name: grade for name, grade in sorted(_grades(context)) if name in live},
        jobs=_jobs(context),
        **_forecast(context, cables, years or context.settings(HorizonSettings).years),
    )


def same_records(first: Snapshot, second: Snapshot) -> bool:
    """Return whether two snapshots rest on the same cables, faults and tests."""
    return all(
        getattr(first, name) == getattr(second, name) for name in ("steps", "cables", "faults", "tests")
    )


def with_issue(project: Project, title: str, today: date, results: Results | None = None) -> Project:
    """Return the project with a record of what its report says. A reprint on the same data replaces the last."""
    issues, issued = project.settings(Issues), snapshot(Context(project, results=results, today=today))
    again = issues.latest is not None and same_records(issues.latest, issued)
    latest = issued.model_copy(update={"title": title})
    return project.with_settings(
        issues.changed(latest=latest, previous=issues.previous if again else issues.latest)
    )

"""This module fetches what the Network task shows beside each line: its expected faults and its field-test grade."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from cablelife.engine import field_tests
from cablelife.engine.errors import InputError
from cablelife.engine.fleet import study
from cablelife.engine.names import NameList
from cablelife.engine.network.cables import NetworkCable
from cablelife.engine.phrases import count
from cablelife.engine.project.context import Context

ByCable = Sequence[float | None]
"""A value for each of the network's cables, or None for one that has none. It is empty without any result."""


def expected_faults(context: Context, cables: Sequence[NetworkCable]) -> tuple[str, ByCable]:
    """Return the header of a column of Fleet's forecast, which gives its period, and each cable's expected faults."""
    try:
        fleet, ahead = context.shared(study.fleet), context.shared(study.outlook)
    except InputError:
        return "", []
    faults = {fleet.names[row]: float(ahead.expected[row]) for row in fleet.in_service.tolist()}
    header = f"{'Assumed faults' if fleet.assumed else 'Faults'} in {count(ahead.years, 'year')}"
    return header, _by_cable(faults, cables)


def worst_grades(context: Context, cables: Sequence[NetworkCable]) -> ByCable:
    """Return each cable's worst `Grade` by any kind of field test."""
    grades: dict[str, float] = {}
    for kind in field_tests.with_results(context):
        with suppress(InputError):
            for name, grade in context.shared(kind.grades).items():
                grades[name] = max(grade, grades.get(name, grade))
    return _by_cable(grades, cables)


def _by_cable(values: Mapping[str, float], cables: Sequence[NetworkCable]) -> ByCable:
    """Return the value that stands under each cable's name, in any spelling that counts as the same."""
    names = NameList(values)
    return [values.get(names.find(cable.label) or "") for cable in cables] if values else []

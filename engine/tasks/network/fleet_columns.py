"""This module fetches what the Network task shows beside each line: its expected faults and its tan δ grade."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from cablelife.engine.errors import InputError
from cablelife.engine.fleet import study
from cablelife.engine.phrases import count
from cablelife.engine.project.context import Context
from cablelife.engine.tables.names import NameList
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.ranking import latest_grades


class _ByName(Mapping[str, float]):
    """This mapping finds a cable by a line's name, in any spelling that counts as the same."""

    def __init__(self, values: dict[str, float]) -> None:
        self._values, self._names = values, NameList(values)

    def __getitem__(self, name: str) -> float:
        return self._values[self._names.find(name) or ""]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


class FaultsAndGrades(NamedTuple):
    """These are the results of Fleet and Tan δ by cable name. Each is empty where its task has no result."""

    faults: Mapping[str, float] = {}
    faults_header: str = ""
    """The header of a column of `faults`, which gives their period."""
    grades: Mapping[str, float] = {}
    """From 1 for no action to 3 for action required, and 0 for no grade."""


def faults_and_grades_by_cable(context: Context) -> FaultsAndGrades:
    """Return each cable's expected faults and tan δ grade."""
    result = FaultsAndGrades()
    with suppress(InputError):
        fleet, ahead = context.shared(study.fleet), context.shared(study.outlook)
        faults = _ByName({fleet.names[at]: float(ahead.expected[at]) for at in fleet.in_service.tolist()})
        header = f"{'Assumed faults' if fleet.assumed else 'Faults'} in {count(ahead.years, 'year')}"
        result = FaultsAndGrades(faults, header)
    with suppress(InputError):
        names, verdicts = context.shared(field.measured).cable_names, context.shared(latest_grades).verdict
        result = result._replace(grades=_ByName(dict(zip(names, verdicts.tolist(), strict=True))))
    return result

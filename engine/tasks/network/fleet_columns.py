"""What the Network task shows beside each line: its expected faults and its tan δ grade."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from cablelife.engine.errors import InputError
from cablelife.engine.fleet import study
from cablelife.engine.phrases import count
from cablelife.engine.project.context import Context
from cablelife.engine.tables.names import NameList
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.ranking import latest


class _ByName(Mapping[str, float]):
    """A line's name finds its cable in any spelling that counts as the same."""

    def __init__(self, values: dict[str, float]) -> None:
        self._values, self._names = values, NameList(values)

    def __getitem__(self, name: str) -> float:
        return self._values[self._names.find(name) or ""]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


def beside(context: Context) -> tuple[dict[str, Mapping[str, float]], str]:
    """With the header for the faults. A task that has no result adds nothing."""
    found: dict[str, Mapping[str, float]] = {}
    header = ""
    with suppress(InputError):
        fleet, ahead = context.shared(study.fleet), context.shared(study.outlook)
        found["faults"] = _ByName(
            {fleet.names[at]: float(ahead.expected[at]) for at in fleet.in_service.tolist()}
        )
        header = f"{'Assumed faults' if fleet.assumed else 'Faults'} in {count(ahead.years, 'year')}"
    with suppress(InputError):
        names, verdicts = context.shared(field.measured).cable_names, context.shared(latest).verdict
        found["grade"] = _ByName(dict(zip(names, verdicts.tolist(), strict=True)))
    return found, header

"""A change is one line of the list that the user sees before an update, with the answer that is likely."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from cablelife.engine.updates.records import Kind

Node = TypeVar("Node", bound=Hashable)


class Side(NamedTuple):
    """A side is a cable as one of the two registers has it."""

    name: str
    ends: tuple[str, str] = ("", "")
    km: float = 0.0
    laid: str = ""
    """The years in which it was laid, where they bear on the change."""


class CellChange(NamedTuple):
    """This is one cell as it is in the project and as it is in the export."""

    column: str
    old: str
    new: str


@dataclass(frozen=True, eq=False)
class Change:
    """A change names the cables before and after. The user accepts what its kind says, or declines it."""

    kind: Kind
    old: Sequence[Side] = ()
    new: Sequence[Side] = ()
    accepted: bool | None = True
    """The likely answer, or None if there is nothing to decide."""
    matched_by: Sequence[str] = ()
    renewed_km: float = 0.0
    cells: Sequence[CellChange] = ()
    table: str = ""
    """For a change that is about rows and not about cables, the title of their table."""
    rows: Sequence[int] = ()


def families(pairs: Iterable[tuple[Node, Node]]) -> list[list[Node]]:
    """Return the sets of things that these pairs connect, in order of first appearance.

    >>> families([("a", "b"), ("c", "c"), ("d", "b")])
    [['a', 'b', 'd'], ['c']]
    """
    neighbours: dict[Node, list[Node]] = {}
    for first, second in pairs:
        neighbours.setdefault(first, []).append(second)
        neighbours.setdefault(second, []).append(first)
    seen, groups = set[Node](), []
    for start in (node for node in neighbours if node not in seen):
        seen.add(start)
        groups.append(group := [start])
        for node in group:
            further = [other for other in dict.fromkeys(neighbours[node]) if other not in seen]
            seen.update(further)
            group.extend(further)
    return groups

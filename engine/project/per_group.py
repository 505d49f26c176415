"""This module runs a calculation on each group of a table. A group with no estimate does not stop the rest."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Generic, Self, TypeVar

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.notes import Note, paper_text
from cablelife.engine.phrases import sentences
from cablelife.engine.progress import Progress, silent

R = TypeVar("R")


@dataclass(frozen=True, eq=False)
class PerGroup(Generic[R]):
    """This holds a calculation's result for each group that has one, and for each other group the reason."""

    results: dict[str, R]
    refused: dict[str, Note]
    group_count: int
    """The groups of the whole table, of which the calculation may have been given only some."""

    @property
    def refusals(self) -> list[Note]:
        """Return the reasons, each with its group's name in front where there is more than one group."""
        return [about_group(note, group, self.group_count) for group, note in self.refused.items()]

    def require_any(self) -> Self:
        """Return these results, or raise the first group's refusal if there are none."""
        if not self.results:
            raise refusal_from(self.refusals[:1])
        return self


def per_group(
    groups: Collection[str], calculate: Callable[[str], R], progress: Progress = silent, doing: str = ""
) -> PerGroup[R]:
    """Call `calculate` with each group's name. The progress shows that name after `doing`, such as "Fitting"."""
    results, refused = {}, {}
    for place, group in enumerate(groups):
        progress(place / len(groups), f"{doing} {group}")
        try:
            results[group] = calculate(group)
        except NoEstimateError as error:
            refused[group] = error.as_note("no_estimate")
    return PerGroup(results, refused, len(groups))


def about_group(note: Note, group: str, group_count: int) -> Note:
    """Return a note with its group's name in front, where there is more than one group."""
    return note.about(f"Group “{group}”") if group_count > 1 else note


class RefusedGroupsError(NoEstimateError):
    """No group has a result. `reasons` holds the notes that the message is made of."""

    def __init__(self, reasons: Sequence[Note], table: str | None) -> None:
        advice = sentences(*dict.fromkeys(note.advice for note in reasons))
        super().__init__(paper_text(reasons), advice=advice, table=table)
        self.reasons = reasons


def refusal_from(notes: Sequence[Note], table: str | None = None) -> NoEstimateError:
    """Return the error for a result that no group has, with these notes as its reasons."""
    return RefusedGroupsError(notes, table)

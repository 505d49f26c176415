"""This module says which rows count as failures in each fit. A unit that failed in another mode is a survivor."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.names import NameList
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing
from cablelife.engine.project.model import Project
from cablelife.engine.project.per_group import per_group
from cablelife.engine.project.settings import grouped, grouping_names, setting
from cablelife.engine.tables.options import row_list
from cablelife.engine.tables.spec import COUNT, FAILED, MODE, TableSpec
from cablelife.engine.tables.table import UNGROUPED, Table

M = TypeVar("M")
N = TypeVar("N")
Quantiles = Mapping[float, Estimate]
"""For each share of failures, the value by which it has failed."""
UNNAMED = "not stated"
MOST_MODES = 8
"""With more, the column holds remarks rather than modes."""


class Members(NamedTuple):
    """A group's members are its rows of the table, with those marked that count as failures."""

    rows: list[int]
    failed: np.ndarray
    """For each of those rows, whether it counts as a failure."""
    modes: dict[str, np.ndarray]
    """The same for each mode alone, most failures first. It is empty where no row names a mode."""


def _mode_of_each_row(table: Table) -> np.ndarray:
    """Return each row's failure mode, which is empty for a survivor."""
    names = np.array([name or UNNAMED for name in table.texts(MODE)], dtype=object)
    return np.where(table.numbers(FAILED, 1) == 1, names, "")


def switched_off(table: Table, off: Collection[str]) -> list[str]:
    """Return the failure modes that are switched off, in the table's own spelling."""
    known = NameList(set(_mode_of_each_row(table)), table.apart) if off and table.has(MODE) else NameList([])
    return list(dict.fromkeys(filter(None, map(known.find, off))))


def members(table: Table, group_by: Sequence[str] | None, off: Collection[str]) -> dict[str, Members]:
    """Return the rows and failures of each group to fit. Grouping by the mode keeps every unit in each mode's fit."""
    if not table.has(MODE):
        failed = table.numbers(FAILED, 1) == 1
        return {name: Members(rows, failed[rows], {}) for name, rows in grouped(table, group_by).items()}
    names, modes = grouping_names(table, group_by), _mode_of_each_row(table)
    modes[np.isin(modes, switched_off(table, off))] = ""
    groups: dict[str, Members] = {}
    for group, rows in grouped(table, [name for name in names if name != MODE.name]).items():
        row_modes = modes[rows]
        masks = {mode: row_modes == mode for mode in dict.fromkeys(row_modes) if mode}
        masks = dict(sorted(masks.items(), key=lambda item: -item[1].sum()))
        if MODE.name in names and masks:
            prefix = "" if group == UNGROUPED else f"{group}, "
            groups |= {prefix + mode: Members(rows, mask, {}) for mode, mask in masks.items()}
        else:
            groups[group] = Members(rows, row_modes != "", {} if set(masks) == {UNNAMED} else masks)
    return groups


def by_mode(table: Table, group_by: Sequence[str] | None) -> bool:
    """Return whether the groups are failure modes, and so share their specimens."""
    return table.has(MODE) and MODE.name in grouping_names(table, group_by)


def exclusions(table: Table, off: Collection[str]) -> Iterator[Note]:
    """Yield a caution for each mode that is switched off, with the rows that count as survivors because of it."""
    for mode in switched_off(table, off):
        indices = np.flatnonzero(_mode_of_each_row(table) == mode)
        failures = int(table.numbers(COUNT, 1)[indices].sum())
        rows = [table.row_numbers[index] for index in indices]
        yield Note.caution(
            "mode_off",
            f"The failure mode “{mode}” is switched off, so it is taken not to occur in service. "
            f"Counted as survivors: {count(failures, 'failure')}, in {row_list(rows, len(rows))}.",
        )


def mode_warnings(table: Table, group_by: Sequence[str] | None, off: Collection[str]) -> list[Note]:
    """Return the cautions that follow from grouping by the failure mode, and from switching modes off."""
    alone = Note.caution(
        "grouped_by_mode",
        "Each mode is fitted with the other modes' failures as survivors, so its life is that if it were the only "
        "mode. The real life is shorter.",
        "Clear the grouping by mode to see the combined life.",
    )
    return [*([alone] if by_mode(table, group_by) else []), *exclusions(table, off)]


def modes_off_setting(spec: TableSpec) -> Any:
    """Return the form's field in which the user switches failure modes of this table off."""

    def choices(project: Project) -> list[tuple[str, str]]:
        table = project.tables.get(spec.key)
        column = table.find(MODE.name) if table else None
        names = table.groups([MODE.name]).items() if table and column else ()
        return [(name, name) for name, rows in names if column and column.cells[rows[0]] is not None][:100]

    return setting(
        (),
        "Failure modes switched off",
        "For a mode that is an artefact of the test, such as a failed termination. Its failures count as survivors.",
        choices=choices,
        shown=lambda project: spec.key in project.tables and project.tables[spec.key].has(MODE),
    )


@dataclass(frozen=True, eq=False)
class Modes(Generic[M]):
    """This result holds a group's fit for each failure mode, and the parts that compete in its combined life."""

    failures: Mapping[str, int]
    fits: Mapping[str, M]
    refused: Mapping[str, Note]
    """For each mode that has no fit, the reason."""
    alone: Sequence[str] = ()
    """The modes that each make a part of their own. It is empty if there is no combined life."""
    warnings: Sequence[Note] = ()
    pooled: Sequence[M] = ()
    """The fit of the modes that make one part together, if there are such."""

    @property
    def parts(self) -> list[M]:
        """Return the fits that compete, or none if there is no combined life. Every failure is in one of them."""
        return [*(self.fits[mode] for mode in self.alone), *self.pooled]

    def converted(self, convert: Callable[[M], N]) -> "Modes[N]":
        """Return the same modes, with each fit replaced by what `convert` makes of it."""
        fits, pooled = {mode: convert(fit) for mode, fit in self.fits.items()}, [*map(convert, self.pooled)]
        return Modes(self.failures, fits, self.refused, self.alone, self.warnings, pooled)


class ModeQuantiles(NamedTuple):
    """These are one group's quantiles for each failure mode alone. They are empty where there is no estimate."""

    failures: Mapping[str, int]
    by_mode: Mapping[str, Quantiles]
    as_one_mode: Quantiles | None
    """The quantiles with all failures taken as one mode, or None where they are not wanted beside the others."""


def fit_modes(
    modes: Mapping[str, np.ndarray], counts: np.ndarray, fit: Callable[[np.ndarray], M], fewest: int
) -> Modes[M]:
    """Fit each failure mode alone, by calling `fit` with the mask of its failures.

    A mode with fewer than `fewest` failures, or with no estimate, must still count in the combined life, so such
    modes are pooled.
    """
    failures = {mode: int(counts @ mask) for mode, mask in modes.items()}

    def fit_alone(mode: str) -> M:
        if len(modes) > MOST_MODES and failures[mode] < fewest:
            raise NoEstimateError("It has too few failures.")
        return fit(modes[mode])

    fitted = per_group(modes, fit_alone)
    fits, refused = fitted.results, fitted.refused
    if len(modes) < 2:
        return Modes(failures, fits, refused)
    alone = [mode for mode in fits if failures[mode] >= fewest][: MOST_MODES - 1]
    rest = [mode for mode in modes if mode not in alone]
    while alone:
        if not rest:
            return Modes(failures, fits, refused, alone)
        pooled = np.logical_or.reduce([modes[mode] for mode in rest])
        with suppress(NoEstimateError):
            if counts @ pooled >= fewest:
                fact = f"In the combined life, {_named(rest)} count as one mode, for want of failures."
                return Modes(
                    failures, fits, refused, alone, [Note.caution("modes_pooled", fact)], [fit(pooled)]
                )
        rest.insert(0, alone.pop())
    fact = (
        f"The modes {_named(list(modes))} have too few failures to compete, so the answer takes them as one."
    )
    return Modes(failures, fits, refused, warnings=[Note.caution("modes_as_one", fact)])


def _named(modes: Sequence[str]) -> str:
    return listing([f"“{mode}”" for mode in modes], 5)

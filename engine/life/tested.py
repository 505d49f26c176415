"""This module gathers what was tested: each group's specimens and years in service, before anything is fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cablelife.engine.errors import InputError, with_doubts
from cablelife.engine.lab.breakdowns import BREAKDOWNS, SERVICE_YEARS
from cablelife.engine.lab.rating import Rating
from cablelife.engine.life import cautions
from cablelife.engine.life.lengths import length_span_m, recorded_length_m
from cablelife.engine.life.model.specimen import Specimen
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.settings import (
    FitSettings,
    ServiceSettings,
    ServiceYears,
    grouping,
)
from cablelife.engine.life.specimens import read_counts, read_specimens
from cablelife.engine.names import NameList
from cablelife.engine.notes import Note
from cablelife.engine.phrases import listing
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import Members, by_mode, members, mode_warnings


@dataclass(frozen=True, eq=False)
class BreakdownTest:
    """A breakdown test holds a table's specimens by group, with the notes that hold whatever is fitted to them."""

    rows: Sequence[Specimen]
    """One specimen for each row, whatever its count and its failure mode."""
    counts: np.ndarray
    members: Mapping[str, Members]
    share_specimens: bool
    """Whether the groups are failure modes of the same specimens."""
    doubts: Sequence[Note]
    """Signs that the table does not mean what it was taken for. They go into the answer itself."""
    warnings: Sequence[Note]
    row_warnings: Sequence[Note]
    """The notes on the input and its single rows, which rank behind all others."""

    def specimens(self, group: str, failures: np.ndarray) -> list[Specimen]:
        """Return each of a group's rows as often as its count, and as a survivor unless it is among `failures`."""
        specimens: list[Specimen] = []
        for row, is_failure in zip(self.members[group].rows, failures, strict=True):
            specimen = self.rows[row]
            specimen = specimen.as_survivor() if specimen.failed and not is_failure else specimen
            specimens += [specimen] * int(self.counts[row])
        return specimens

    @cached_property
    def groups(self) -> dict[str, list[Specimen]]:
        """Return each group's specimens, with all failure modes that are not switched off taken as one."""
        return {name: self.specimens(name, group.failed) for name, group in self.members.items()}

    @cached_property
    def sizes(self) -> dict[str, tuple[int, int]]:
        """Return for each group its specimens and the failures among them."""
        return {
            name: (int(self.counts[group.rows].sum()), int(self.counts[group.rows] @ group.failed))
            for name, group in self.members.items()
        }


def breakdown_test(context: Context) -> BreakdownTest:
    """Read the project's breakdown table into groups of specimens. An unusable row raises `InputError`."""
    table, settings = context.table(BREAKDOWNS), context.settings(FitSettings)
    schedule_table, names = context.optional_table(SCHEDULES), grouping(table, settings.group_by)
    doubts = table.doubts(names) + (schedule_table.doubts() if schedule_table else [])
    with with_doubts(doubts):
        rows = read_specimens(table, schedule_table, context.progress)
        groups, counts = members(table, names, settings.modes_off), read_counts(table)
    warnings = [*mode_warnings(table, names, settings.modes_off), *cautions.field_cautions(table)]
    if (span_m := length_span_m(table)) and not recorded_length_m(table):
        warnings.append(cautions.unlike_lengths(*span_m))
    if settings.bounds == "fisher":
        warnings.append(cautions.FISHER_BOUNDS)
    if schedule_table and not any(specimen.programme.schedule for specimen in rows):
        warnings.append(cautions.UNUSED_SCHEDULES)
    row_warnings = [
        *context.input_notes(BREAKDOWNS, SCHEDULES, grouping=names),
        *cautions.placement_cautions(rows, counts.tolist()),
    ]
    doubts += cautions.reading_doubts(table, rows)
    return BreakdownTest(rows, counts, groups, by_mode(table, names), doubts, warnings, row_warnings)


def described_service(context: Context) -> ServiceSettings:
    """Return the conditions in service. Where the form is empty, U₀ is the voltage and the table gives the length."""
    settings, table = context.settings(ServiceSettings), context.optional_table(BREAKDOWNS)
    if not (settings.voltage_kv or settings.field_kv_per_mm) and (u0_kv := context.settings(Rating).u0_kv):
        settings = settings.changed(voltage_kv=u0_kv)
    return settings.changed(specimen_length_m=settings.specimen_length_m or recorded_length_m(table))


def service_years(context: Context) -> dict[str, float]:
    """Return each group's years in service, from the form or else the table. A group that has none is new."""
    table, test = context.table(BREAKDOWNS), context.shared(breakdown_test)
    in_table, names = table.numbers(SERVICE_YEARS), NameList(test.members)
    typed = {names.find(name): years for name, years in context.settings(ServiceYears).years.items()}
    years = {}
    for name, group in test.members.items():
        given = np.unique(in_table[group.rows])
        given = given[~np.isnan(given)].tolist()
        if name not in typed and len(given) > 1:
            raise InputError(
                f"The group “{name}” has specimens after {listing([f'{age:g}' for age in given], 4)} years in service.",
                advice="Group by the years in service too.",
                table=BREAKDOWNS.key,
            )
        years[name] = typed.get(name, given[0] if given else 0.0)
    return years

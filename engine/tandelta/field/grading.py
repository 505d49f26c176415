"""This module grades tests at 0.1 Hz, by limits that the user can edit."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from cablelife import resources
from cablelife.engine.assets.designations import Family, insulation_family
from cablelife.engine.phrases import listing, percent
from cablelife.engine.tables.reading import read_table
from cablelife.engine.tables.table import Table
from cablelife.engine.tandelta.field import columns as col
from cablelife.engine.tandelta.field import mixed
from cablelife.engine.tandelta.field.measurements import Measured
from cablelife.engine.tandelta.model.grades import (
    MEAN,
    NO_ACTION,
    NOT_GRADED,
    WORSE_SIGN,
    Verdicts,
    grade_features,
)

GRADED_HZ = 0.1
VERDICT_KEYS = ("not_graded", "no_action", "further_study", "action_required")
FEATURE_KEYS = ("stability", "tip_up", "mean")
_FAMILY_NAMES = ("pe", "epr", "paper", "pilc", "mixed")
_RELEASED_SOURCES = {
    "Default limits, from secondary accounts of IEEE 400.2-2013": "pe",
    "Default limits for filled insulation of unknown kind, from one secondary account of IEEE 400.2-2013": "epr",
    "Default limits, said to follow IEEE 400.2-2013": "paper",
}
_RELEASED_STANDINGS = (
    "Check them against your copy",
    "We have no source for them. Check them against your copy",
)
"""Saved projects hold copies of the built-in limits in these words, which do not belong on a certificate."""


@dataclass(frozen=True, eq=False)
class LimitSet:
    """A limit set holds the limits for one insulation, with their source and how well they were checked."""

    name: str
    values_e3: np.ndarray
    """The study and the action limit of the deviation, tip-up, mean and tip-down, a row for each."""
    source: str
    standing: str
    alarm_only: bool = False
    """Whether a value within these limits clears nothing, since they are worked out for a mixed circuit."""


@cache
def built_in_limits() -> Table:
    """Return the table of limits that comes with the program."""
    return read_table(resources.path("tandelta", "limits.csv"), col.LIMITS)


@cache
def _built_in_sets() -> dict[str, LimitSet]:
    return _read_limits(built_in_limits())


def limit_sets(users_table: Table | None) -> dict[str, LimitSet]:
    """Return the built-in limits, overlaid with the user's, by `limits_key`."""
    built_in = _built_in_sets()
    sets = dict(built_in)
    for key, limits in (_read_limits(users_table) if users_table else {}).items():
        if limits.source in _RELEASED_SOURCES:
            limits = replace(limits, source=built_in[_RELEASED_SOURCES[limits.source]].source)
        if limits.standing in _RELEASED_STANDINGS:
            limits = replace(limits, standing=built_in["pe"].standing)
        # Changed numbers must not borrow the source and standing of the ones that they replace.
        values_e3 = limits.values_e3
        unlike = [
            old for old in built_in.values() if not np.array_equal(values_e3, old.values_e3, equal_nan=True)
        ]
        edited = len(unlike) == len(built_in) or built_in.get(key) in unlike
        if edited and limits.source in {old.source for old in unlike}:
            limits = replace(limits, source="Edited in this project")
        if edited and limits.standing in {old.standing for old in unlike}:
            limits = replace(limits, standing="Not checked")
        sets[key] = limits
    return sets


def limits_key(name: str) -> str:
    """Return the key of the limits with this name: a whole family, or one insulation in lower case."""
    return insulation_family(name) if name.casefold() in _FAMILY_NAMES else name.casefold()


def _read_limits(table: Table) -> dict[str, LimitSet]:
    values = np.round([table.numbers(column) for column in col.LIMIT_COLUMNS], 9).T.reshape(-1, 4, 2)
    texts = (table.texts(column) for column in (col.LIMIT_INSULATION, col.LIMIT_SOURCE, col.LIMIT_STANDING))
    sets: dict[str, LimitSet] = {}
    for index, (name, source, standing) in enumerate(zip(*texts, strict=True)):
        for feature in np.flatnonzero(np.diff(values[index]).ravel() * WORSE_SIGN < 0):
            message = "the action limit must lie beyond the limit for further study."
            raise table.error(index, message, col.LIMIT_COLUMNS[2 * feature + 1])
        key = limits_key(name)
        if key in sets:
            raise table.error(index, f"“{name}” has limits in an earlier row.", col.LIMIT_INSULATION)
        sets[key] = LimitSet(
            name, values[index], source or "No source given", standing or "Standing not stated"
        )
    return sets


@dataclass(frozen=True, eq=False)
class Grades(Verdicts):
    """These are the measurements with the grade of each entry."""

    measured: Measured
    sets: list[LimitSet | None]
    """The set of limits for each insulation among the measurements."""
    action_e3: np.ndarray
    """The limit of the mean that requires action. It is NaN where no limits apply."""

    def limits(self, entry: int) -> LimitSet | None:
        """Return the limits that apply to an entry, or None if its frequency or insulation has none."""
        graded = self.measured.frequency_hz[entry] == GRADED_HZ
        return self.sets[self.measured.insulation[entry]] if graded else None

    def can_clear(self, entry: int) -> bool:
        """Return whether limits apply to an entry by which it could be graded "no action"."""
        return (limits := self.limits(entry)) is not None and not limits.alarm_only

    def deciding_features(self, entry: int) -> list[int]:
        """Return the features whose own grade is the entry's. An entry that is not graded has none."""
        verdict, by_feature = self.verdict[entry], self.by_feature[:, entry].tolist()
        return [feature for feature, grade in enumerate(by_feature) if verdict and grade == verdict]

    def limits_used(self, entries: Iterable[int]) -> list[LimitSet]:
        """Return each set of limits that applies to any of these entries, once."""
        return list(dict.fromkeys(filter(None, map(self.limits, entries))))


def limits_for(insulation: str, sets: Mapping[str, LimitSet]) -> LimitSet | None:
    """Return the limits for an insulation's own name, or else for its family, or else those that its parts imply."""
    listed = sets.get(insulation.casefold()) or sets.get(insulation_family(insulation))
    if insulation_family(insulation) != "mixed":
        return listed
    parts: dict[Family, LimitSet] = {family: sets[family] for family in mixed.families_in(insulation)}
    values_e3 = {family: limits.values_e3 for family, limits in parts.items()}
    widest_e3 = mixed.widest_limits(values_e3)
    if listed:
        # What is beyond the limits of every part needs action, whatever is set for mixed circuits.
        capped_e3 = listed.values_e3.copy()
        capped_e3[:3] = np.where(capped_e3[:3] > widest_e3[:3, 1:], widest_e3[:3, 1:], capped_e3[:3])
        if np.array_equal(capped_e3, listed.values_e3, equal_nan=True):
            return listed
        return replace(
            listed, values_e3=capped_e3, source=f"{listed.source}, capped at the widest of its parts"
        )
    built_in = _built_in_sets()
    as_built = all(limits.source == built_in[family].source for family, limits in parts.items())
    standing = "Those are the limits of this project"
    if as_built:
        standing = f"Those are CableLife defaults, after IEEE 400.2-2013. {built_in['pe'].standing}"
    if shares := mixed.shares_in(insulation):
        named = listing([f"{parts[family].name} ({percent(share, 2)})" for family, share in shares.items()])
        source = f"A blend by length of the limits for {named}, which is an assumption"
        return LimitSet(
            "this mix", mixed.blended_limits(values_e3, shares), source, standing, alarm_only=True
        )
    source = f"The widest of the limits for {listing([limits.name for limits in parts.values()])}"
    return LimitSet("a mixed circuit", widest_e3, source, standing, alarm_only=True)


def grade_measurements(measured: Measured, sets: Mapping[str, LimitSet]) -> Grades:
    """Return the grade of every entry. Limits that are worked out for a mixed circuit can only raise an alarm."""
    chosen = [limits_for(name, sets) for name in measured.insulation_names]
    by_insulation = np.array([limits.values_e3 if limits else np.full((4, 2), np.nan) for limits in chosen])
    limits_e3 = by_insulation[measured.insulation]
    limits_e3[measured.frequency_hz != GRADED_HZ] = np.nan
    verdicts = grade_features(measured.features_e3, limits_e3)
    alarm_only = np.array([bool(limits and limits.alarm_only) for limits in chosen])[measured.insulation]
    # Paper can hide a bad piece of XLPE.
    unsure = alarm_only & (verdicts.verdict == NO_ACTION)
    verdicts.verdict[unsure], verdicts.partial[unsure], verdicts.excess[unsure] = NOT_GRADED, False, np.nan
    action_e3 = np.where(alarm_only, np.nan, limits_e3[:, MEAN, 1])
    return Grades(**vars(verdicts), measured=measured, sets=chosen, action_e3=action_e3)

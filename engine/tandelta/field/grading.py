"""This module grades tests at 0.1 Hz, by limits that the user can edit."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from cablelife import resources
from cablelife.engine.assets.designations import insulation_family
from cablelife.engine.tables.reading import read_table
from cablelife.engine.tables.table import Table
from cablelife.engine.tandelta.field import columns as col
from cablelife.engine.tandelta.field.measurements import Measured
from cablelife.engine.tandelta.model.grades import MEAN, WORSE_SIGN, Verdicts, grade_features

GRADED_HZ = 0.1
VERDICT_KEYS = ("not_graded", "no_action", "further_study", "action_required")
FEATURE_KEYS = ("stability", "tip_up", "mean")
_FAMILY_NAMES = ("pe", "epr", "paper", "pilc", "mixed")


@dataclass(frozen=True, eq=False)
class LimitSet:
    """A limit set holds the limits for one insulation, with their source and how well they were checked."""

    name: str
    values_e3: np.ndarray
    """The study and the action limit of the deviation, tip-up, mean and tip-down, a row for each."""
    source: str
    standing: str


@cache
def built_in_limits() -> Table:
    """Return the table of limits that comes with the program."""
    return read_table(resources.path("tandelta", "limits.csv"), col.LIMITS)


def limit_sets(users_table: Table | None) -> dict[str, LimitSet]:
    """Return the built-in limits, overlaid with the user's, by `limits_key`."""
    built_in = _read_limits(built_in_limits())
    sets = dict(built_in)
    for key, limits in (_read_limits(users_table) if users_table else {}).items():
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

    def deciding_features(self, entry: int) -> list[int]:
        """Return the features whose own grade is the entry's. An entry that is not graded has none."""
        verdict, by_feature = self.verdict[entry], self.by_feature[:, entry].tolist()
        return [feature for feature, grade in enumerate(by_feature) if verdict and grade == verdict]

    def limits_used(self, entries: Iterable[int]) -> list[LimitSet]:
        """Return each set of limits that applies to any of these entries, once."""
        return list(dict.fromkeys(filter(None, map(self.limits, entries))))


def grade_measurements(measured: Measured, sets: Mapping[str, LimitSet]) -> Grades:
    """Return the grade of every entry. Limits for an insulation's own name go before those for its family."""
    chosen = [
        sets.get(name.casefold()) or sets.get(insulation_family(name)) for name in measured.insulation_names
    ]
    by_insulation = np.array([limits.values_e3 if limits else np.full((4, 2), np.nan) for limits in chosen])
    limits_e3 = by_insulation[measured.insulation]
    limits_e3[measured.frequency_hz != GRADED_HZ] = np.nan
    verdicts = grade_features(measured.features_e3, limits_e3)
    return Grades(**vars(verdicts), measured=measured, sets=chosen, action_e3=limits_e3[:, MEAN, 1])

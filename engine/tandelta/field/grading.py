"""Grades of tests at 0.1 Hz, from limits that the user can edit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from cablelife import resources
from cablelife.engine.assets.designations import family
from cablelife.engine.notes import Tone
from cablelife.engine.phrases import listing
from cablelife.engine.report.blocks import Marked
from cablelife.engine.tables.reading import read_table
from cablelife.engine.tables.table import Table
from cablelife.engine.tandelta.field import columns as col
from cablelife.engine.tandelta.field.measurements import Measured

GRADED_HZ = 0.1
NOT_GRADED, NO_ACTION, FURTHER_STUDY, ACTION_REQUIRED = range(4)
VERDICT_KEYS = ("not_graded", "no_action", "further_study", "action_required")
VERDICT_NAMES = ("Not graded", "No action", "Further study", "Action required")
VERDICT_TONES: tuple[Tone, ...] = ("neutral", "good", "caution", "bad")
FEATURE_KEYS = ("stability", "tip_up", "mean")
FEATURE_NAMES = ("deviation", "tip-up", "mean")
_FAMILY_NAMES = ("pe", "epr", "paper", "pilc", "mixed")


@dataclass(frozen=True, eq=False)
class LimitSet:
    name: str
    values_e3: np.ndarray
    """The study and the action limit of the deviation, tip-up, mean and tip-down, a row for each."""
    source: str
    standing: str

    def __str__(self) -> str:
        return f"{self.name}: {self.source.rstrip('.')}. {self.standing.rstrip('.')}."

    @property
    def pairs(self) -> list[str]:
        """Each feature's limits, as study / action."""
        return [
            ""
            if np.isnan(pair).all()
            else " / ".join("none" if np.isnan(x) else f"{x:g}" for x in pair).replace("-", "−")
            for pair in self.values_e3
        ]

    @property
    def figures(self) -> str:
        named = zip((*FEATURE_NAMES, "tip-down"), self.pairs, strict=True)
        return f"Study / action: {', '.join(f'{name} {pair}' for name, pair in named if pair)}."


@cache
def built_in_limits() -> Table:
    return read_table(resources.path("tandelta", "limits.csv"), col.LIMITS)


def limit_sets(own: Table | None) -> dict[str, LimitSet]:
    """By family, or by the name of one insulation in lower case."""
    built_in = _read_limits(built_in_limits())
    sets = dict(built_in)
    for key, one in (_read_limits(own) if own else {}).items():
        # Changed numbers must not borrow the source and standing of the ones that they replace.
        changed = [
            old
            for old in built_in.values()
            if not np.array_equal(one.values_e3, old.values_e3, equal_nan=True)
        ]
        alone = len(changed) == len(built_in) or built_in.get(key) in changed
        source = (
            "Edited in this project" if alone and one.source in {x.source for x in changed} else one.source
        )
        standing = "Not checked" if alone and one.standing in {x.standing for x in changed} else one.standing
        sets[key] = LimitSet(one.name, one.values_e3, source, standing)
    return sets


def limits_key(name: str) -> str:
    return family(name) if name.casefold() in _FAMILY_NAMES else name.casefold()


def _read_limits(table: Table) -> dict[str, LimitSet]:
    values = np.round([table.numbers(column) for column in col.LIMIT_COLUMNS], 9).T.reshape(-1, 4, 2)
    texts = (table.texts(column) for column in (col.LIMIT_INSULATION, col.LIMIT_SOURCE, col.LIMIT_STANDING))
    sets: dict[str, LimitSet] = {}
    for index, (name, source, standing) in enumerate(zip(*texts, strict=True)):
        for feature in np.flatnonzero(np.diff(values[index]).ravel() * [1, 1, 1, -1] < 0):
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
class Grades:
    measured: Measured
    sets: list[LimitSet | None]
    """The set of limits for each insulation among the measurements."""
    by_feature: np.ndarray
    verdict: np.ndarray
    partial: np.ndarray
    action_e3: np.ndarray
    """The limit of the mean that requires action; NaN where no limits apply."""
    excess: np.ndarray
    """The worst feature over the limit that it has passed, or else over the first one that it would."""

    def limits(self, entry: int) -> LimitSet | None:
        graded = self.measured.frequency_hz[entry] == GRADED_HZ
        return self.sets[self.measured.insulation[entry]] if graded else None

    def deciding(self, entry: int) -> list[int]:
        verdict = self.verdict[entry]
        return [
            i for i, grade in enumerate(self.by_feature[:, entry].tolist()) if verdict and grade == verdict
        ]

    def name(self, entry: int) -> str:
        return VERDICT_NAMES[self.verdict[entry]] + (" (partial)" if self.partial[entry] else "")

    def tone(self, entry: int) -> Tone:
        """Return how alarming an entry's grade is."""
        return VERDICT_TONES[self.verdict[entry]]

    def marked(self, entry: int) -> Marked:  # TRANSITIONAL: use tasks.tandelta.field.words.grade_cell
        return Marked(self.name(entry), self.tone(entry))

    def decided_by(self, entry: int) -> str:
        return listing([FEATURE_NAMES[feature] for feature in self.deciding(entry)])

    def summary(self, entry: int) -> str:
        decided = f", by {self.decided_by(entry)}" if self.verdict[entry] > NO_ACTION else ""
        return self.name(entry) + decided + (f"; {reason}" if (reason := self.reason(entry)) else "")

    def reason(self, entry: int) -> str:
        """Why an entry is not graded, or only in part."""
        measured = self.measured
        if self.verdict[entry] and not self.partial[entry]:
            return ""
        insulation = measured.insulation_names[measured.insulation[entry]]
        if measured.frequency_hz[entry] != GRADED_HZ:
            return f"the limits are for 0.1 Hz, and this test was at {measured.frequency_hz[entry]:g} Hz"
        if not insulation:
            return "the insulation is not given"
        if family(insulation) == "mixed" and self.limits(entry) is None:
            return "no limits apply to mixed insulation, where one part can mask the other"
        if self.limits(entry) is None:
            return f"there are no limits for the insulation “{insulation}”"
        if measured.features_e3[2, entry] < 0 and not self.verdict[entry]:
            return "its reading is negative, so it must be measured again"
        deviation, tip_up, mean = np.isnan(measured.features_e3[:, entry])
        lacks = ["the step at U₀"] if mean else ["the deviation at U₀"] if deviation else []
        lacks += ["the step at 0.5 U₀ or 1.5 U₀"] if tip_up else []
        return f"it lacks {' and '.join(lacks)}" if lacks else "its limit set is empty"


def grade(measured: Measured, sets: Mapping[str, LimitSet]) -> Grades:
    """The worst feature decides. A value on a limit is further study."""
    chosen = [sets.get(name.casefold()) or sets.get(family(name)) for name in measured.insulation_names]
    limits = np.array([one.values_e3 if one else np.full((4, 2), np.nan) for one in chosen])[
        measured.insulation
    ]
    limits[measured.frequency_hz != GRADED_HZ] = np.nan
    study, action = (limits * np.array([1, 1, 1, -1])[:, None]).T
    values = np.vstack([measured.features_e3, -measured.features_e3[1]])
    limited = ~(np.isnan(study) & np.isnan(action))
    levels = np.select(
        [np.isnan(values) | ~limited, values > action, values >= np.fmin(study, action)],
        [NOT_GRADED, ACTION_REQUIRED, FURTHER_STUDY],
        NO_ACTION,
    )
    levels[1] = np.maximum(levels[1], levels[3])
    # A negative reading is a fault of the measurement, so it cannot clear a cable.
    levels[:, (measured.features_e3[2] < 0) & (levels.max(axis=0) == NO_ACTION)] = NOT_GRADED
    verdict = levels.max(axis=0)
    partial = (verdict > NOT_GRADED) & (np.isnan(values) & limited).any(axis=0)
    passed = np.where(verdict == ACTION_REQUIRED, action, np.fmin(study, action))
    excess = np.fmax.reduce(1 + (values - passed) / np.maximum(np.abs(passed), 1e-6))
    return Grades(
        measured, chosen, levels[:3], verdict, partial, action[2], np.where(verdict, excess, np.nan)
    )

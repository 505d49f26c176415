"""This study gives each cable the years until it needs action, from its age and its own tests."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from cablelife.engine.arrays import grouped, largest_of, last_of
from cablelife.engine.assets.designations import insulation_family
from cablelife.engine.days import DAYS_PER_YEAR
from cablelife.engine.project.context import Context
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.grading import GRADED_HZ, Grades
from cablelife.engine.tandelta.field.settings import ScreeningSettings, TrendSettings
from cablelife.engine.tandelta.model.courses import Assumptions, Histories
from cablelife.engine.tandelta.model.grades import ACTION_REQUIRED, FURTHER_STUDY, MEAN
from cablelife.engine.tandelta.model.screening import SHARES, ranks_of_last_readings, screen

Lacking = Literal["age", "laid_later", "limits", "mixed", "reading", "phases"]
Outcome = Literal["estimate", "no_climb", "no_sign", "none_left"]
USUAL_LEVEL_SHARE = 0.25
"""Where a project has too few cables to tell, a sound one is assumed to read this share of the limit for study."""
FEWEST_FOR_LEVEL = 30
_MOST_READINGS, _MOST_BACK_TESTED = 16, 300
_YOUNGEST_YEARS = 0.25
"""A year alone stands for its middle, so a test in the year of laying may seem to come before it."""


class Screening(NamedTuple):
    """A screening is the estimate for a cable's worst phase. It is a time until action, and not to failure."""

    outcome: Outcome
    entry: int
    """The last entry of that phase."""
    day: int
    """The day of the cable's last test, from which the years count."""
    years: tuple[float, float, float]
    """The early end, the median and the late end. With no climb seen, only the first means anything."""
    tests: int
    """How many of that phase's tests it rests on."""
    age_years: float
    limit_e3: float
    calm: bool
    """Whether the grade is "no action" and no phase rises clearly, so that the grade's interval stands."""
    rose: bool
    fell: bool
    unfit: bool
    outran: bool
    """Whether a phase rises much faster than any assumed course."""
    raised: bool
    """Whether the mean was taken at its limit for further study, since another feature has passed its own."""
    row: int
    """Its row in `Screenings.used`."""

    @property
    def basis(self) -> Literal["own_tests", "one_test"]:
        """Return the evidence that the estimate rests on, as the JSON names it."""
        return "own_tests" if self.tests > 1 else "one_test"

    @property
    def likely_day(self) -> float:
        """Return the day on which the cable most likely needs action. It is infinite where no such day is claimed."""
        claimed = self.outcome in ("estimate", "none_left")
        return self.day + self.years[1] * DAYS_PER_YEAR if claimed else np.inf

    @property
    def early_day(self) -> float:
        """Return the day by which the cable should be tested again. Readings that outran every course allow no wait."""
        return self.day + (0 if self.outran else self.years[0] * DAYS_PER_YEAR)


@dataclass(frozen=True, eq=False)
class Screenings:
    """These are the screening estimates of all cables, by their places among the measured ones."""

    by_cable: dict[int, Screening]
    lacking: dict[int, Lacking]
    """Why each other cable has none."""
    used: Histories
    assumed: Assumptions


class _Phases(NamedTuple):
    """These are the histories of the phases that can be screened."""

    histories: Histories
    entries: np.ndarray
    """The entry of each reading, and −1 in the padding."""
    study_e3: np.ndarray
    lacking: dict[int, Lacking]


def _study_limits_e3(grades: Grades) -> np.ndarray:
    """Return each entry's limit of the mean for further study. It is NaN where no life may follow from its limits."""
    measured = grades.measured
    by_insulation = [
        limits.values_e3[MEAN, 0] if limits and insulation_family(name) != "mixed" else np.nan
        for name, limits in zip(measured.insulation_names, grades.sets, strict=True)
    ]
    study_e3 = np.array(by_insulation)[measured.insulation]
    return np.where((measured.frequency_hz == GRADED_HZ) & (study_e3 > 0), study_e3, np.nan)


def fleet_levels(context: Context) -> dict[str, tuple[float, int]]:
    """Return the level of a sound cable and the number of cables that show it, for each set of limits with enough.

    The level is the median of each phase's first reading, among those below the limit for further study, and is given
    as a share of that limit.
    """
    grades = context.shared(field.grades)
    measured, levels = grades.measured, {}
    share = measured.mean_e3 / _study_limits_e3(grades)
    first, _ = grouped(measured.cable, measured.frequency_hz, measured.phase)
    sound = first[(share[first] > 0) & (share[first] < 1)]
    names = np.array([limits.name if limits else "" for limits in grades.sets])[measured.insulation[sound]]
    for name in np.unique(names).tolist():
        entries = sound[names == name]
        if (cables := len(np.unique(measured.cable[entries]))) >= FEWEST_FOR_LEVEL:
            levels[name] = float(f"{np.median(share[entries]):.2g}"), cables
    return levels


def _phases(context: Context) -> _Phases:
    grades, laid = context.shared(field.grades), context.shared(field.known_laying)
    measured, size = grades.measured, len(grades.measured.cable_names)
    laid_day = np.array([laid.get(name, np.nan) for name in measured.cable_names])
    age_years = (measured.day - laid_day[measured.cable]) / DAYS_PER_YEAR
    study_e3 = _study_limits_e3(grades)
    limit_e3 = np.full(len(measured), context.settings(TrendSettings).limit_e3 or grades.action_e3)
    limited = measured.current & (study_e3 > 0) & (limit_e3 > 0)
    read = limited & ((measured.mean_e3 > 0) | (grades.verdict >= FURTHER_STUDY))
    latest = np.zeros(len(measured), bool)
    latest[measured.latest(measured.frequency_hz == GRADED_HZ)] = True

    def any_of(entries: np.ndarray) -> np.ndarray:
        return np.bincount(measured.cable, entries, size) > 0

    mixed = np.array([insulation_family(name) == "mixed" for name in measured.insulation_names])
    usable, condemned = read & (age_years > -0.51), any_of(latest & (grades.verdict == ACTION_REQUIRED))
    reasons: dict[Lacking, np.ndarray] = {
        "mixed": any_of(latest & mixed[measured.insulation]),
        "limits": any_of(measured.current) & ~any_of(latest & limited),
        "reading": ~any_of(latest & read),
        "phases": np.isin(np.arange(size), list(measured.unmeasured)) & ~condemned,
        "age": np.isnan(laid_day),
        "laid_later": ~any_of(latest & usable),
    }
    lacking = {cable: why for why in reversed(reasons) for cable in np.flatnonzero(reasons[why]).tolist()}
    entries = np.flatnonzero(usable & ~np.any(list(reasons.values()), axis=0)[measured.cable])
    _, series = grouped(measured.cable[entries], measured.phase[entries])
    ends = np.flatnonzero(np.diff(series, append=-1))
    back = ends[series] - np.arange(len(entries))
    # Two columns at the least, so that every history has a place for the reading before its last.
    width = int(np.clip(back.max(initial=0) + 1, 2, _MOST_READINGS))
    table, kept = np.full((len(ends), width), -1), back < width
    table[series[kept], width - 1 - back[kept]] = entries[kept]
    table = table[latest[table[:, -1]]]
    last, typed_share = table[:, -1], context.settings(ScreeningSettings).level_share
    levels = {} if typed_share else context.shared(fleet_levels)
    shares = [levels.get(limits.name if limits else "", (USUAL_LEVEL_SHARE, 0))[0] for limits in grades.sets]
    histories = Histories(
        np.append(np.maximum(age_years, _YOUNGEST_YEARS), np.nan)[table],
        np.append(np.where(measured.mean_e3 > 0, measured.mean_e3, study_e3), np.nan)[table],
        study_e3[last] * (typed_share or np.array(shares)[measured.insulation[last]]),
        limit_e3[last],
    )
    return _Phases(histories, table, study_e3[last], lacking)


def screenings(context: Context) -> Screenings:
    """Return the screening estimate of every cable that can have one, and what each other one lacks."""
    grades, settings = context.shared(field.grades), context.settings(ScreeningSettings)
    (histories, table, study_e3, lacking), assumed = context.shared(_phases), settings.assumptions()
    measured, last, size = grades.measured, table[:, -1], len(grades.measured.cable_names)
    cable, flagged = measured.cable[last], np.append(grades.verdict, 0)[table] >= FURTHER_STUDY
    # An alarm by tip-up or deviation that has since gone leaves the earlier means as they were read.
    raised = flagged & flagged[:, -1:] & (histories.reading_e3 < study_e3[:, None])
    histories = histories._replace(reading_e3=np.where(raised, study_e3[:, None], histories.reading_e3))
    rough = screen(histories, assumed, rough=True)
    context.progress(0.5, "Estimating the years")
    day, condemned = largest_of(cable, measured.day[last], size), grades.verdict[last] == ACTION_REQUIRED
    since_years = (day[cable] - measured.day[last]) / DAYS_PER_YEAR
    # Of single tests on one day the highest is the worst, which the draws' noise must not overturn.
    alike = (np.bincount(cable, (rough.used.counts > 1) | (since_years > 0), size) == 0)[cable]
    due = np.where(alike, 0, rough.years[:, 1] - since_years)
    everything = np.ones(len(last), bool)
    worst = last_of(cable, size, everything, condemned, -due, rough.used.reading_e3[:, -1])
    worst = worst[worst >= 0]
    fine = screen(histories.take(worst), assumed)
    years = np.maximum(fine.years - since_years[worst, None], 0) * ~condemned[worst, None]
    high = flagged[:, -1] | (rough.used.reading_e3[:, -1] >= np.minimum(study_e3, histories.limit_e3))
    rose, any_high, any_outran = (
        np.bincount(cable, each, size)[cable[worst]] > 0 for each in (rough.rose, high, rough.outran)
    )
    calm, age_years = ~rose & ~any_high, histories.age_years[worst, -1] + since_years[worst]
    reached = condemned[worst] | (fine.used.reading_e3[:, -1] > fine.used.limit_e3)
    outcome = np.select(
        [reached, calm & (age_years < settings.young_years), fine.level],
        ["none_left", "no_sign", "no_climb"],
        "estimate",
    )
    columns = (outcome, last[worst], day[cable[worst]].astype(int), years, fine.used.counts, age_years)
    flags = (
        calm,
        rose,
        fine.fell,
        fine.unfit | any_outran,
        any_outran,
        raised[worst, -1],
        np.arange(len(worst)),
    )
    rows = zip(*(each.tolist() for each in (*columns, histories.limit_e3[worst], *flags)), strict=True)
    by_cable = {place: Screening._make(row) for place, row in zip(cable[worst].tolist(), rows, strict=True)}
    return Screenings(by_cable, lacking, fine.used, assumed)


class BackTest(NamedTuple):
    """A back-test counts how the last readings of phases fell against the ranges that their earlier tests predict."""

    cables: int
    readings: int
    higher: int
    lower: int

    @property
    def too_hopeful(self) -> bool:
        """Return whether more readings came above their range than chance explains. A cable's phases rise together."""
        from scipy.special import bdtrc

        cables_higher = round(self.higher * self.cables / self.readings)
        return bool(cables_higher > 1 and bdtrc(cables_higher - 1, self.cables, SHARES[0]) < 0.02)


def back_test(context: Context) -> BackTest | None:
    """Return how well the method predicts the project's own repeated tests, or None if it has none."""
    histories, table, *_ = context.shared(_phases)
    repeated = np.flatnonzero(histories.reading_e3[:, -2] < histories.limit_e3)
    if not len(repeated):
        return None
    cable = context.shared(field.measured).cable[table[repeated, -1]]
    cables = np.unique(cable)
    cables = cables[:: -(-len(cables) // _MOST_BACK_TESTED)]
    assumed = context.settings(ScreeningSettings).assumptions()
    ranks = ranks_of_last_readings(histories.take(repeated[np.isin(cable, cables)]), assumed)
    return BackTest(len(cables), len(ranks), int((ranks > SHARES[2]).sum()), int((ranks < SHARES[0]).sum()))

"""This module words the one answer on a cable's years: from a calibration, a screening estimate or else a trend."""

import math

from cablelife.engine.days import DAYS_PER_YEAR, HOURS_PER_YEAR, date_of, day_number
from cablelife.engine.phrases import capitalised, count, percent, plain_number, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Key, Shown
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.outlook import Outlook
from cablelife.engine.tandelta.field.ranking import CableState
from cablelife.engine.tandelta.field.screening import (
    USUAL_LEVEL_SHARE,
    Lacking,
    Screening,
    back_test,
    fleet_levels,
)
from cablelife.engine.tandelta.field.settings import AdviceSettings, ScreeningSettings
from cablelife.engine.tandelta.model.courses import LEAST_SCATTER
from cablelife.engine.tandelta.model.grades import ACTION_REQUIRED
from cablelife.engine.tasks.tandelta.field import words

LABEL = "Years until action is needed"
ASK_FOR_YEAR = "Give the year laid, even roughly, to get the years until it needs action."
_LONGEST_YEARS = 100
_HORIZON_YEARS = 50
"""A trend is not followed further than this beyond its last reading."""
_LACKS: dict[Lacking, str] = {
    "age": "the year in which it was laid is not known",
    "laid_later": "its test is older than the cable, by the year laid",
    "limits": "no limits for the mean apply to its test",
    "mixed": "in a mixed circuit one insulation can hide a bad piece of another",
    "reading": "it has no usable reading at U₀ since its last repair",
    "phases": "not every phase has been measured since its repair",
}
_LACKS_IN_BRIEF: dict[Lacking, str] = {"age": "no year laid", "mixed": "mixed circuit", "limits": "no limits"}


def years_number(years: float) -> str:
    """Return a screening estimate's years with two digits, which is all that it can claim."""
    if years > _LONGEST_YEARS:
        return f"over {_LONGEST_YEARS}"
    return f"{years:.1f}".removesuffix(".0") if years < 0.95 else plain_number(years, 2)


def _median_text(screening: Screening) -> str:
    """Return the median years. A bare 0 is kept for a cable that has none left."""
    return years_number(screening.years[1]) if screening.years[1] >= 0.05 else "under 0.1"


def _range_text(screening: Screening) -> str:
    return f"{years_number(screening.years[0])} to {years_number(screening.years[2])}"


def _about(years: float) -> str:
    if years < 1 / 12:
        return "under a month"
    if years < 0.995:
        return f"about {count(round(12 * years), 'month')}"
    return f"{'about ' if years <= _LONGEST_YEARS else ''}{years_number(years)} years"


def evidence_text(screening: Screening) -> str:
    """Return what a screening estimate rests on, as in "the cable's age and its 3 tests"."""
    single = "the highest of its readings" if screening.fell or screening.unfit else "one test"
    tests = f"its own {screening.tests} tests" if screening.tests > 1 else single
    return f"{tests} and its age of {count(round(screening.age_years), 'year')}"


def years_sentence(context: Context, state: CableState, plain: bool = False, *, alone: bool = False) -> str:
    """Return the answer on a tested cable's years with the evidence for it, or why there is none.

    It follows the sentence on the grade, unless it stands `alone`.
    """
    if state.outlook:
        return _calibrated_sentence(context, state.outlook, plain)
    if state.screening:
        return _screening_sentence(context, state, state.screening, plain)
    if state.grade == ACTION_REQUIRED or state.failed_test or state.lacking is None:
        return ""
    if state.series is not None:
        return trend_sentence(context, state.series, plain)
    if (
        not alone
        and state.lacking in ("limits", "mixed")
        and not context.shared(field.grades).verdict[state.entry]
    ):
        # The sentence on the grade has just given the reason.
        return "No years until action are given, for the same reason."
    return f"No years until action are given, because {_LACKS[state.lacking]}."


def years_advice(state: CableState) -> str:
    """Return the request for a year of laying, where that is all that a cable lacks for its years."""
    wanted = state.lacking == "age" and state.grade != ACTION_REQUIRED and not state.failed_test
    return ASK_FOR_YEAR if wanted else ""


def _screening_sentence(context: Context, state: CableState, screening: Screening, plain: bool) -> str:
    if state.grade == ACTION_REQUIRED or state.failed_test:
        return "It has no years left before it needs action."
    if screening.outcome == "no_sign":
        return "It shows no sign of ageing, and is too young for its age to say how long it will last."
    (early, likely, _), limit = screening.years, words.limit_text(screening.limit_e3, plain)
    phase, tested = context.shared(field.measured).phase_in_words(screening.entry), date_of(screening.day)
    basis = f"This is a screening estimate from {evidence_text(screening)}, and no time to failure."
    if screening.outcome == "none_left":
        return f"It has no years left: the mean of {phase} has reached the limit of {limit}. {basis}"
    if screening.outcome == "no_climb":
        return f"No climb is seen: it needs no action for at least {years_number(early)} years from {tested}. {basis}"
    return sentences(
        f"It needs action in {_about(likely)} from the test on {tested} (90 % range: {_range_text(screening)} years), "
        f"when the mean of {phase} reaches {limit}.",
        "That time has run out." if screening.likely_day < day_number(context.today) else "",
        basis,
    )


def _calibrated_sentence(context: Context, outlook: Outlook, plain: bool) -> str:
    measured, reading = context.shared(field.measured), words.tan_delta_text(outlook.reading_e3, plain)
    where = f"With {reading}, {measured.phase_in_words(outlook.entry)} is in region {outlook.region}."
    if outlook.likely_h == 0:
        return where
    life, test_day = words.life_text(outlook.likely_h, plain), measured.day[outlook.entry]
    if not math.isnan(outlook.early_h):
        level = percent(context.settings(AdviceSettings).confidence, 4)
        life += f" ({level} range: {words.life_range(outlook.early_h, outlook.late_h, plain)})"
    worst_case = ", if its climb starts now," if outlook.region == "II" else ""
    return sentences(
        where,
        f"By the calibration, its most probable remaining life{worst_case} is {life} "
        f"from the test on {date_of(test_day)}.",
        "That time has run out." if date_of(test_day + outlook.likely_h / 24) < context.today else "",
    )


def trend_sentence(context: Context, series: int, plain: bool = False) -> str:
    """Return when a series reaches its limit, with the likely date first. With `plain`, tan δ is in ‰."""
    trends = context.shared(field.cable_trends)
    phase, fits = context.shared(field.measured).phase_in_words(trends.last_entry[series]), trends.fits
    limit = f"the limit of {words.limit_text(trends.limit_e3[series], plain)}"
    last, early, likely, late = (times[series] for times in (fits.last, fits.early, fits.likely, fits.late))
    horizon = last + DAYS_PER_YEAR * _HORIZON_YEARS

    def month(day: float) -> str:
        return date_of(day).isoformat()[:7]

    if fits.reached[series]:
        return f"The mean of {phase} had already reached {limit} on {date_of(last)}."
    if math.isinf(early):
        return f"The mean is not rising, so its trend does not reach {limit}."
    if early > horizon or (likely > horizon and not fits.rising[series]):
        return f"On its trend, the mean does not reach {limit} within {_HORIZON_YEARS} years."
    if likely > horizon:
        when = f"If its last rise goes on, the mean of {phase} may reach {limit} as early as {month(early)}."
    else:
        span = f"{month(early)} at the earliest" if late > horizon else f"{month(early)} to {month(late)}"
        when = f"On its trend, the mean of {phase} reaches {limit} about {month(likely)} ({span})."
    return f"{when} That is not a date of failure."


def years_key(state: CableState, today: int) -> Key | None:
    """Return the key figure on a cable's years, if it has any. `today` is a day number."""
    if (outlook := state.outlook) and outlook.replace:
        return Key("Calibrated life", "Used up", "replace the cable", "bad")
    if outlook:
        span = "" if math.isnan(outlook.early_h) else words.life_range(outlook.early_h, outlook.late_h)
        return Key("Calibrated life left", words.life_text(outlook.likely_h), span)
    if (screening := state.screening) is None:
        return Key(LABEL, "Not known", "no year of laying") if years_advice(state) else None
    if screening.outcome == "estimate" and screening.likely_day < today:
        note = f"{_median_text(screening)} from {date_of(screening.day)}; screening estimate"
        return Key(LABEL, "Run out", note, "caution")
    value, note = {
        "none_left": ("None", ""),
        "no_sign": ("No sign of ageing", "too young to say more"),
        "no_climb": (f"At least {years_number(screening.years[0])}", "no climb seen; screening estimate"),
        "estimate": (capitalised(_median_text(screening)), f"{_range_text(screening)}; screening estimate"),
    }[screening.outcome]
    return Key(LABEL, value, note)


def years_cell(state: CableState, today: int) -> Shown | None:
    """Return a cable's years for a table, with their range. A calibrated life is marked with a dagger."""
    if outlook := state.outlook:
        likely, early, late = (hours / HOURS_PER_YEAR for hours in outlook[3:6])
        span = (
            f"from {years_number(early)}"
            if math.isinf(late)
            else f"{years_number(early)} to {years_number(late)}"
        )
        return Shown(
            likely, years_number(likely) + ("" if math.isnan(early) or not likely else f" ({span})") + " †"
        )
    if (screening := state.screening) is None:
        needs_action = state.grade == ACTION_REQUIRED or state.failed_test
        why = None if needs_action or state.lacking is None else _LACKS_IN_BRIEF.get(state.lacking)
        return Shown(None, why) if why else None
    early, likely, _ = screening.years
    if screening.outcome == "estimate" and screening.likely_day < today:
        return Shown(0, "run out")
    return {
        "none_left": Shown(0, "0"),
        "no_sign": Shown(None, "no sign of ageing"),
        "no_climb": Shown(early, f"at least {years_number(early)}"),
        "estimate": Shown(likely, f"{_median_text(screening)} ({_range_text(screening)})"),
    }[screening.outcome]


def back_test_sentence(context: Context) -> str:
    """Return how the screening method did on the project's repeated tests, or nothing if there are none."""
    if (tried := context.shared(back_test)) is None:
        return ""
    return (
        f"The last reading of {count(tried.readings, 'phase')} of {count(tried.cables, 'cable')} in this project was "
        f"predicted from the tests before it. The 90 % range held {tried.readings - tried.higher - tried.lower:,}; "
        f"{tried.higher:,} came higher and {tried.lower:,} lower."
    )


def assumptions_sentence(context: Context) -> str:
    """Return the assumptions behind the screening estimates of this project, with their values."""
    settings = context.settings(ScreeningSettings)
    levels = {} if settings.level_share else context.shared(fleet_levels)
    from_fleet = [
        f" For {name} it is {percent(share)}, from {cables:,} of this project's cables."
        for name, (share, cables) in levels.items()
    ]
    floor = f", but meets a course no closer than {percent(LEAST_SCATTER)}"
    floor = floor if settings.repeatability < LEAST_SCATTER else ""
    powers = f"{settings.steepest_power:g} to {settings.gentlest_power:g}".replace("-", "−")
    return (
        f"These are assumptions: S is uniform from {percent(settings.shortest_climb)} to "
        f"{percent(settings.longest_climb)}, and λ from {powers}; "
        f"a reading repeats to {percent(settings.repeatability)}{floor}; "
        f"b scatters by {percent(settings.level_scatter)} about {percent(settings.level_share or USUAL_LEVEL_SHARE)} "
        f"of the limit for further study.{''.join(from_fleet)}"
    )

"""This module checks that a register and a fault log make sense, for the window and the commands alike.

What the file itself settles is mended, with a note. What it leaves open is a doubt that gives the cause, the count and
an example. Every limit in this module is an assumption, set so that ordinary records pass.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from cablelife.engine.days import DAYS_PER_YEAR, date_of, day_number, new_year
from cablelife.engine.left_out import FEW_PER_CENT
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing, percent, plain_number

Naming = Callable[[np.ndarray], str]
"""A function that words the rows which a mask picks, with their number and an example."""

_LAST_EARLY_PLACEHOLDER, _FIRST_LATE_PLACEHOLDER = 1900, 2099
_UNIX_ZERO_DAY = day_number(date(1970, 1, 1))
_WORKBOOK_ZERO_DAYS = (day_number(date(1899, 12, 30)), day_number(date(1899, 12, 31)))
_ZERO_DAYS = (day_number(date(1901, 1, 1)), day_number(date(1904, 1, 1)), _UNIX_ZERO_DAY)
"""These are the days from which some databases, workbooks from a Mac and Unix count."""
_USUAL_MEDIAN_M = (10, 100_000)
_SHORTEST_M, _LONGEST_M = 5, 50_000
_LEAST_COST_PER_KM, _LEAST_FAULT_COST, _MOST_FAULTS_PER_KM_YEAR = 2000, 500, 0.5
_SHORTEST_GAP_DAYS, _SHORTEST_END_GAP_DAYS, _MOST_DAYS_AHEAD = 300, 90, 45
_SEE_ROWS = "The Fleet task lists each row that is not used."
_CORRECT = "Correct them under Data, or leave them out."


class Checked(NamedTuple):
    """These are a column's values after the checks, with the notes on them."""

    values: np.ndarray
    notes: list[Note]


def placeholder_days(days: np.ndarray) -> np.ndarray:
    """Return whether each day number is one that programs write for no date, such as 1899-12-30 or 9999-12-31.

    1970-01-01 and its like are real among other dates of that age, if they stand once or most dates are a 1 January.
    """
    early, late = new_year(_LAST_EARLY_PLACEHOLDER + 1), new_year(_FIRST_LATE_PLACEHOLDER)
    # A network that goes on through the next decade may well have begun before 1901.
    old = (days >= new_year(1880)) & (days < early) & ~np.isin(days, _WORKBOOK_ZERO_DAYS)
    real = old & (old.sum() <= ((days >= early) & (days < early + 10 * DAYS_PER_YEAR)).sum())
    placeholder = ((days < early) & ~real) | (days >= late)
    others = days[~(np.isnan(days) | placeholder | np.isin(days, _ZERO_DAYS))]
    for zero_day in (day for day in _ZERO_DAYS if len(others) and day in days):
        new_years = [new_year(year) for year in range(_LAST_EARLY_PLACEHOLDER, _FIRST_LATE_PLACEHOLDER)]
        years_alone = 2 * np.isin(others, new_years).sum() >= len(others)
        rows, oldest_by_far = days == zero_day, others.min() > zero_day + 10 * DAYS_PER_YEAR
        if oldest_by_far or (not years_alone and rows.sum() > 1):
            placeholder |= rows
    return np.asarray(placeholder)


def placeholder_numbers(values: np.ndarray) -> np.ndarray:
    """Return whether each value is a row of nines, such as −999, that lies far beyond all the others."""
    nines = np.isin(np.abs(values), [99, 999, 9_999, 99_999, 999_999])
    others = np.abs(values[~nines & ~np.isnan(values)])
    return np.asarray(nines & (np.abs(values) > 3 * others.max(initial=0)) & others.any())


def checked_laying(years: np.ndarray, days: np.ndarray, named: Naming) -> tuple[Checked, Checked]:
    """Return the years and the day numbers of laying, with NaN for each placeholder. The notes go with the days."""
    next_decade = (years > _LAST_EARLY_PLACEHOLDER) & (years <= _LAST_EARLY_PLACEHOLDER + 10)
    false_year = (years <= _LAST_EARLY_PLACEHOLDER) | (years >= _FIRST_LATE_PLACEHOLDER)
    if (early := (years >= 1880) & (years <= _LAST_EARLY_PLACEHOLDER)).sum() <= next_decade.sum():
        false_year &= ~early
    good_years = np.where(false_year, np.nan, years)
    has_year = ~np.isnan(good_years)
    apart = np.abs(years_of(days) - good_years) > 1
    false_day = placeholder_days(days) | (apart & (days == _UNIX_ZERO_DAY))
    good_days, notes = np.where(false_day, np.nan, days), []
    if (rows := false_day & has_year).any():
        fact = f"The date laid of {named(rows)} is a placeholder, {date_of(days[rows][0])}, so the year laid is used."
        notes.append(Note.caution("placeholder_date", fact))
    if (rows := (false_day | false_year) & ~has_year & np.isnan(good_days)).any():
        first = int(rows.argmax())
        written = date_of(days[first]) if false_day[first] else f"{years[first]:.0f}"
        fact = f"The age of {named(rows)} is taken as unknown: {written} looks like a placeholder for the laying."
        notes.append(Note.doubt("placeholder_year", fact, "Give the true years, or your best estimates."))
    if (rows := apart & ~false_day).any():
        fact = (
            f"The date laid contradicts the year laid for {named(rows)}: {date_of(days[rows][0])} against "
            f"{years[rows][0]:.0f}. The date is used."
        )
        notes.append(Note.doubt("laying_contradicted", fact, "Correct them, or remove the wrong column."))
    notes += _crowded_years(np.where(np.isnan(good_days), good_years, years_of(good_days)), named)
    return Checked(good_years, []), Checked(good_days, notes)


def years_of(days: np.ndarray) -> np.ndarray:
    """Return the calendar year of each day number. NaN stays NaN."""
    distinct, places = np.unique(days, return_inverse=True)
    return np.array([math.nan if math.isnan(day) else date_of(day).year for day in distinct.tolist()], float)[
        places
    ]


def _crowded_years(years: np.ndarray, named: Naming) -> Iterator[Note]:
    """Yield a doubt for a year that holds far more cables than other busy years, or stands alone long before them."""
    distinct, counts = np.unique(np.floor(years[~np.isnan(years)]), return_counts=True)
    if len(distinct) < 10:
        return
    busy = np.sort(counts)[-3]
    for year, cables in zip(distinct.tolist(), counts.tolist(), strict=True):
        nearby = counts[(np.abs(distinct - year) <= 5) & (distinct != year)].max(initial=0)
        towers = cables > 3 * max(busy, nearby) or (cables > 1.5 * busy and cables > 10 * nearby)
        # A fleet thins out towards its oldest cables, and does not begin with a lone crowd.
        alone_years = distinct[1] - year if year == distinct[0] else 0
        lone = (alone_years >= 20 and cables > 1) or (alone_years >= 4 and cables > max(busy, 10))
        if lone or (towers and cables >= max(12, 0.05 * counts.sum())):
            fact = (
                f"{percent(cables / counts.sum(), 2)} of the register was laid in {year:.0f}: "
                f"{named(np.floor(years) == year)}. That year may stand for an unknown one, but it is believed."
            )
            yield Note.doubt("crowded_year", fact, "If it is a placeholder, give your best estimates.")


def future_laying(years: np.ndarray, today: date, named: Naming) -> list[Note]:
    """Return a doubt if any cable was laid after next year, as happens when a year has two digits."""
    if not (rows := years > today.year + 1).any():
        return []
    fact = f"The year laid of {named(rows)} is in the future, {years[rows][0]:.0f}. The century may be wrong."
    return [Note.doubt("future_year", fact, _CORRECT)]


def checked_removal(days: np.ndarray, undated: np.ndarray, named: Naming) -> Checked:
    """Return the day numbers of removal: NaN for a placeholder, and −∞ for a cable that is out of service `undated`."""
    placeholder, notes = placeholder_days(days) | (days == _UNIX_ZERO_DAY), []
    if (rows := placeholder & ~undated).any():
        fact = f"The date removed of {named(rows)} is a placeholder, {date_of(days[rows][0])}, for a cable in service."
        notes.append(Note.routine("placeholder_removal", fact))
    days = np.where(placeholder, np.nan, days)
    if (rows := undated & np.isnan(days)).any():
        fact = f"The register marks {named(rows)} as not in service, with no date of removal. Such a cable is not used."
        notes.append(Note.caution("removed_undated", fact, "With that date, its earlier faults would count."))
    return Checked(np.where(rows, -np.inf, days), notes)


def checked_lengths(length_m: np.ndarray, named: Naming) -> Checked:
    """Return the lengths in m, with km among metres and metres among km converted where the file leaves no doubt."""
    known, notes = length_m[~np.isnan(length_m)], list[Note]()
    if not len(known):
        return Checked(length_m, notes)
    if mixed := _mixed_units(length_m):
        rows, factor = mixed
        taken = "km among metres" if factor > 1 else "metres among km"
        old, length_m = length_m, np.where(rows, (length_m * factor).round(6), length_m)
        fact = (
            f"The lengths of {named(rows)} are taken as {taken}: {plain_number(length_m[rows][0])} m, and not "
            f"{plain_number(old[rows][0])} m."
        )
        notes.append(Note.caution("mixed_length_units", fact))
    median, (low, high) = float(np.nanmedian(length_m)), _USUAL_MEDIAN_M
    if not low <= median <= high:
        fact = f"Check the unit of the register's lengths: the median cable is {plain_number(median)} m long."
        return Checked(
            length_m, [*notes, Note.doubt("length_unit", fact, "You can change the unit under Data.")]
        )
    nines = np.isin(length_m, [9_999, 99_999, 999_999])
    nines &= nines.sum() > 1
    shortest_m = min(_SHORTEST_M, median / 50)
    short = length_m < shortest_m
    # Real stubs are the thin end of many lengths that are only a little longer.
    short &= 2 * short.sum() >= (length_m < 5 * shortest_m).sum()
    suspects = {
        "a placeholder": nines,
        "km among metres": short,
        "metres among km, or a slip": (length_m > max(_LONGEST_M, 30 * median)) & ~nines,
    }
    for cause, rows in suspects.items():
        if rows.any():
            fact = (
                f"The length of {named(rows)} is implausible: {length_m[rows][0]:,.7g} m, where the "
                f"median is {plain_number(median)} m. It may be {cause}, but it is used as it stands."
            )
            notes.append(Note.doubt("absurd_length", fact, _CORRECT))
    return Checked(length_m, notes)


def _mixed_units(length_m: np.ndarray) -> tuple[np.ndarray, float] | None:
    """Return the rows in a wrong unit and the factor that mends them, if the lengths form two groups 1000 apart."""
    ordered = np.sort(length_m[~np.isnan(length_m)])
    if len(ordered) < 6:
        return None
    steps = ordered[1:] / ordered[:-1]
    cut = int(steps.argmax()) + 1
    short, long = ordered[:cut], ordered[cut:]
    if (
        steps.max() < 3
        or min(len(short), len(long)) < 3
        or not 300 < np.median(long) / np.median(short) < 3000
    ):
        return None
    if np.median(long) > 2 * _LONGEST_M and short[-1] < _LONGEST_M:
        return length_m >= long[0], 1e-3
    # Real stubs of a metre would not be measured to the centimetre among whole metres, and placeholders are all alike.
    to_centimetres = np.abs(short - short.round(1)) > 1e-6
    finer = (long % 1 == 0).all() and to_centimetres.mean() > 0.5 and len(set(short.tolist())) > 2
    return (length_m < long[0], 1e3) if finer and short[-1] < _USUAL_MEDIAN_M[0] else None


def price_doubts(cost_per_km: np.ndarray, named: Naming) -> list[Note]:
    """Return a doubt if the register's costs of replacing are too low for any currency, as if in thousands."""
    # One is enough, since a cable that costs next to nothing leads the plan.
    if not (rows := (cost_per_km > 0) & (cost_per_km < _LEAST_COST_PER_KM)).any():
        return []
    fact = (
        f"The replacement cost of {named(rows)} comes to as little as {plain_number(cost_per_km[rows][0])} per km. "
        "It may be in thousands, per metre, or a placeholder."
    )
    return [Note.doubt("cost_unit", fact, "You can change the column's meaning and unit under Data.")]


def fault_cost_doubts(costs: np.ndarray, named: Naming) -> list[Note]:
    """Return a doubt if most of the register's costs of a fault are too low for a repair, as if in thousands."""
    if not 2 * (rows := (costs > 0) & (costs < _LEAST_FAULT_COST)).sum() > (costs > 0).sum():
        return []
    fact = f"The fault cost of {named(rows)} is as little as {plain_number(costs[rows][0])}. It may be in thousands."
    return [Note.doubt("fault_cost_unit", fact, "You can change the unit under Data.")]


def rate_doubts(per_km_year: np.ndarray, named: Naming) -> list[Note]:
    """Return a doubt if most of the register's fault rates per km are so high that they may be per 100 km."""
    if not 2 * (rows := per_km_year >= _MOST_FAULTS_PER_KM_YEAR).sum() > (per_km_year > 0).sum():
        return []
    fact = (
        f"The fault rate of {named(rows)} is as high as {plain_number(per_km_year[rows][0])} per km and year. "
        "It may be per 100 km."
    )
    return [Note.doubt("rate_unit", fact, "You can change the unit under Data.")]


def faultless_doubts(per_year: np.ndarray, named: Naming) -> list[Note]:
    """Return a doubt if every fault rate that the register gives is 0."""
    if (per_year > 0).any() or not (rows := per_year == 0).any():
        return []
    fact = (
        f"The fault rate is 0 wherever it is given, for {named(rows)}, so these cables never cause an outage."
    )
    return [Note.doubt("rate_unit", fact, "If 0 stands for an unknown rate, empty those cells.")]


def negative_peak_doubts(peak_mw: np.ndarray, named: Naming) -> list[Note]:
    """Return a doubt if no peak load is above 0 and some are below, as where a system counts load as negative."""
    if (peak_mw > 0).any() or not (rows := peak_mw < 0).any():
        return []
    fact = (
        f"Every peak load is negative, for {named(rows)}: {peak_mw[rows][0]:g} MW. These may be loads with the "
        "sign reversed, or the yearly minima."
    )
    return [Note.doubt("negative_peaks", fact, "If they are the peak loads, write them without the sign.")]


def has_rough_dates(days: np.ndarray) -> bool:
    """Return whether a log gives only years or months, so that nearly all its dates share one day of the month."""
    days_of_month = Counter(date_of(day).day for day in np.unique(days[~np.isnan(days)])[:500].tolist())
    return days_of_month.total() >= 5 and max(days_of_month.values()) >= 0.9 * days_of_month.total()


def span_doubts(fault_days: np.ndarray, start: float, end: float, today: date) -> list[Note]:
    """Return the doubts that a log is complete from `start` to `end`. `fault_days` are its faults within, in order."""
    notes, now = [], day_number(today)
    if end > now + _MOST_DAYS_AHEAD:
        fact = (
            f"The log is said to be complete up to {date_of(end)}, which is in the future. The days to come count as "
            "free of faults, so the rates are too low."
        )
        notes.append(Note.doubt("log_ends_in_future", fact, "Give the day on which the log was exported."))
    gaps = list(_gaps(fault_days, start, min(end, now + 1))) if len(fault_days) else []
    if gaps:
        stretches = listing([f"from {date_of(first)} to {date_of(last)}" for first, last, _ in gaps], 3)
        fact = (
            f"The log has no fault {stretches}, where about {sum(gap[2] for gap in gaps):,.0f} would be expected. "
            "If records are missing, the rates are too low."
        )
        notes.append(
            Note.doubt("empty_years", fact, "Add them, or give the dates between which the log is complete.")
        )
    elif thin := _thin_years(fault_days, start, min(end, now + 1)):
        fact = f"The log has far fewer faults in {listing(thin, 5)} than in the years around. Records may be missing."
        notes.append(
            Note.doubt("thin_years", fact, "Add them, or give the dates between which the log is complete.")
        )
    return notes


def _gaps(days: np.ndarray, start: float, end: float) -> Iterator[tuple[float, float, float]]:
    """Yield the first day, the last day and the expected faults of each stretch that chance would not leave empty."""
    edges = np.concatenate([[start - 1], days, [max(end, days[-1])]])
    lengths, shortest = np.diff(edges), np.full(len(days) + 1, float(_SHORTEST_GAP_DAYS))
    shortest[-1] = _SHORTEST_END_GAP_DAYS
    if has_rough_dates(days):
        shortest[:] = 1.5 * DAYS_PER_YEAR
    for gap in np.flatnonzero(lengths > shortest).tolist():
        before, after = edges[gap], edges[gap + 1]
        # The rate changes with age, so the years on either side give it.
        low, high = max(before - 5 * DAYS_PER_YEAR, edges[0]), min(after + 5 * DAYS_PER_YEAR, edges[-1])
        faults, watched = (
            int(((days >= low) & (days <= high)).sum()),
            max(high - low - lengths[gap], DAYS_PER_YEAR),
        )
        # This is the chance of so long a gap where the rate is itself known only from those faults.
        if len(edges) * (1 + lengths[gap] / watched) ** -faults < 0.005:
            yield before + 1, after - 1, faults * lengths[gap] / watched


def _thin_years(days: np.ndarray, start: float, end: float) -> list[str]:
    """Return the whole years, each with its count, that hold under a fifth of the faults of those around."""
    years = range(date_of(start - 1).year + 1, date_of(end).year + 1)
    counts, thin = np.diff(np.searchsorted(days, [new_year(year) for year in years])).tolist(), []
    for index, faults in enumerate(counts):
        before, after = counts[max(index - 5, 0) : index], counts[index + 1 : index + 6]
        usual = min(max(before, default=0), max(after or before, default=0))
        if usual >= 25 and faults < usual / 5:
            thin.append(f"{years[index]} ({faults})")
    return thin


def lost_cables(reasons: np.ndarray, length_km: np.ndarray, named: Naming) -> list[Note]:
    """Return a doubt if the rows with a reason for not being used pass `FEW_PER_CENT` of the rows or length."""
    lost, km = reasons != "", np.nan_to_num(length_km)
    if lost.mean() <= FEW_PER_CENT and km[lost].sum() <= FEW_PER_CENT * km.sum():
        return []
    length = (
        f", with {plain_number(km[lost].sum())} of its {plain_number(km.sum())} km" if km[lost].any() else ""
    )
    fact = (
        f"The result leaves out {lost.sum():,} of the register's {count(len(lost), 'row')}{length}. "
        f"{_by_reason(reasons, named)}"
    )
    return [Note.doubt("cables_lost", fact, _SEE_ROWS)]


def lost_faults(reasons: np.ndarray, used: int, named: Naming) -> list[Note]:
    """Return a doubt if the faults with a reason for not being used, beside the `used`, pass `FEW_PER_CENT`."""
    lost = int((reasons != "").sum())
    if lost <= FEW_PER_CENT * (lost + used):
        return []
    fact = f"The result leaves out {lost:,} of {count(lost + used, 'fault')}, so its rates may be too low. "
    fact += _by_reason(reasons, named)
    return [Note.doubt("faults_lost", fact, _SEE_ROWS)]


def _by_reason(reasons: np.ndarray, named: Naming) -> str:
    commonest = Counter(filter(None, reasons.tolist())).most_common()
    return " ".join(f"For {named(reasons == reason)}: {reason}." for reason, _ in commonest)

"""Dates as numbers of days since 1970-01-01, which arrays and plots can hold."""

from datetime import date, timedelta

DAYS_PER_YEAR = 365.25
_EPOCH = date(1970, 1, 1)
_FIRST_DAY, _LAST_DAY = (date.min - _EPOCH).days, (date.max - _EPOCH).days


def day_number(day: date) -> int:
    return (day - _EPOCH).days


def date_of(day: float) -> date:
    return _EPOCH + timedelta(days=int(min(max(day, _FIRST_DAY), _LAST_DAY) // 1))


def new_year(year: int) -> int:
    return day_number(date(year, 1, 1))


def years_after(day: float, years: float) -> float:
    """Whole years keep the day of the month.

    >>> date_of(years_after(day_number(date(2025, 5, 1)), 5))
    datetime.date(2030, 5, 1)
    """
    start, whole = date_of(day), int(years)
    same = date(start.year + whole, start.month, min(start.day, 28) if start.month == 2 else start.day)
    return day_number(same) + (years - whole) * DAYS_PER_YEAR

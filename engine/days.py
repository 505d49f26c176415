"""This is the program's one calendar. Arrays and plots hold a date as a day number, counted from 1970-01-01.

A calculation takes today's date from its `Context`, so that its result is worked out anew on the next day.
"""

from datetime import date, timedelta

DAYS_PER_YEAR = 365.25
HOURS_PER_YEAR = 24 * DAYS_PER_YEAR
_EPOCH = date(1970, 1, 1)
_FIRST_DAY, _LAST_DAY = (date.min - _EPOCH).days, (date.max - _EPOCH).days


def today() -> date:
    """Return the computer's date, for examples and forms, which have no `Context`."""
    return date.today()  # noqa: TID251


def day_number(day: date) -> int:
    """Return the number of days from 1970-01-01 to a date."""
    return (day - _EPOCH).days


def date_of(day: float) -> date:
    """Return the date of a day number. A number beyond the calendar gives its first or last date."""
    return _EPOCH + timedelta(days=int(min(max(day, _FIRST_DAY), _LAST_DAY) // 1))


def new_year(year: int) -> int:
    """Return the day number of 1 January of a year."""
    return day_number(date(year, 1, 1))


def years_after(day: float, years: float) -> float:
    """Return the day number so many years after another. Whole years keep the day of the month.

    >>> date_of(years_after(day_number(date(2025, 5, 1)), 5))
    datetime.date(2030, 5, 1)
    """
    start, whole = date_of(day), int(years)
    same = date(start.year + whole, start.month, min(start.day, 28) if start.month == 2 else start.day)
    return day_number(same) + (years - whole) * DAYS_PER_YEAR

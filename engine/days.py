"""This is the program's one calendar. Arrays and plots hold a date as a day number, counted from 1970-01-01.

A calculation takes today's date from its `Context`, so that its result is worked out anew on the next day.
"""

from datetime import date, timedelta
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    import numpy as np

Days = TypeVar("Days", float, "np.ndarray")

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


def decimal_year(day: Days) -> Days:
    """Return a day number, or an array of them, as a year with a fraction, such as 2006.5. All years are as long."""
    return _EPOCH.year + day / DAYS_PER_YEAR


def date_at(year: float) -> date:
    """Return the date whose start is nearest to a `decimal_year`."""
    return date_of(round((year - _EPOCH.year) * DAYS_PER_YEAR))


def working_day(day: int, later: int = 0) -> int:
    """Return the day number that is `later` working days after a day. A weekend counts as the Friday before it.

    >>> [str(date_of(working_day(day_number(date(2025, 5, 4)), later))) for later in (0, 1, 6)]
    ['2025-05-02', '2025-05-05', '2025-05-12']
    """
    weekday = (day + _EPOCH.weekday()) % 7
    weeks, days = divmod(min(weekday, 4) + later, 5)
    return day - weekday + 7 * weeks + days

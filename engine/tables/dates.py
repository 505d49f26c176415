"""This module turns dates and timestamps in their usual spellings into ISO 8601."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from cablelife.engine.days import today
from cablelife.engine.tables.options import DATE_ORDERS, Question, ReadingLog, quoted
from cablelife.engine.tables.table import reading_doubt
from cablelife.engine.tables.words import any_of, has_clue, words_for

YEAR = re.compile(r"(18|19|20)\d\d")
"""A year that stands alone for a date."""
_MONTHS = {name.lower(): number for number in range(1, 13) for name in words_for("month", str(number))}
_STAMP = re.compile(
    rf"(?:{any_of('date', 'weekday')}[a-z]*\.?,?\s+)?(?P<day>.+?)"
    rf"(?:(?:,?\s+(?:{any_of('date', 'before time')}\s+)?|t)"
    r"(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d)(?P<part>[.,]\d+)?)?\s*(?P<half>[ap])?(?:\.?m\.?)?"
    r"\s*(?P<utc>z|utc|gmt)?\s*(?P<offset>[-+]\d\d(?::?\d\d)?)?)?"
)
_NUMERIC_DAY = re.compile(r"(\d{1,4})([-/.])\s?(\d\d?)\2\s?(\d{4}|\d\d?)\.?|(\d{4})年(\d\d?)月(\d\d?)日")
_ORDINAL = re.compile(rf"(?<=\d){any_of('date', 'ordinal')}\b")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d|$)")
_SERIAL = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?")
_MONTH_AND_YEAR = (
    re.compile(rf"(?P<month>\d\d|\d(?=/)|[^\W\d]+)(?:[-/ ]|[.,] ?)(?P<year>{YEAR.pattern})"),
    re.compile(rf"(?P<year>{YEAR.pattern})[-/ ](?P<month>\d\d|[^\W\d]+)"),
    re.compile(r"(?P<month>[^\W\d]+)-(?P<year>\d\d)"),
)
_OFFSETS = (f"{sign}{hour:02}:{minute}" for sign in "+-" for hour in range(14) for minute in ("00", "30"))
_ZONES = {name.upper(): offset for offset in _OFFSETS for name in words_for("date", f"zone {offset}")}
_ZONED = re.compile(
    r"(.*\d:\d\d\S*?(?: ?[AaPp][Mm])?( ?[-+]\d\d:?\d\d)?) ?[(\[]?"
    rf"({'|'.join(_ZONES)}|(?<![A-Z])(?!GMT)[A-Z]{{2,4}}T|[A-Z][a-z]+/[A-Z][\w/]+)[)\]]?"
)
"""A time, any offset that it ends in, and a zone's name."""
_PLANNED_YEARS = 50
"""A planned date or a profile's time with a two-digit year is taken to lie at most so many years ahead."""
_CLEAR_YEARS = 15
"""Two-digit years are beyond doubt if the first so many years of their hundred are free. It is an assumption."""


def _date_parts(text: str) -> tuple[str, str, str] | None:
    """Return the three parts of a date in the order in which they are written, or None."""
    if numeric := _NUMERIC_DAY.fullmatch(text):
        return (numeric[1], numeric[3], numeric[4]) if numeric[1] else (numeric[5], numeric[6], numeric[7])
    words = re.findall(r"\d+|[^\W\d]+", _ORDINAL.sub("", text))
    if len(words) == 3 and sum(word in _MONTHS for word in words[:2]) == 1 == sum(map(str.isalpha, words)):
        return words[0], words[1], words[2]
    return None


def is_whole_date(text: str) -> bool:
    """Return whether a text has the form of a day, month and year, with or without a time of day."""
    if len(text) >= 60:
        return False
    zoned = _ZONED.fullmatch(text) if ":" in text else None
    stamp = _STAMP.fullmatch((zoned[1] if zoned else text).lower())
    return bool(stamp and _date_parts(stamp["day"]))


def looks_like_date(text: str) -> bool:
    """Return whether a text has the form of a date, which may be only a month and a year."""
    return is_whole_date(text) or _mid_month(text) is not None


def _mid_month(text: str) -> str | None:
    """Return the 15th of the month as a whole date, if a text is a month and a year.

    >>> _mid_month("03/2020"), _mid_month("Mar-98"), _mid_month("13/2020")
    ('2020-03-15', '15 mar 98', None)
    """
    parts = next(filter(None, (form.fullmatch(text.lower()) for form in _MONTH_AND_YEAR)), None)
    if parts and parts["month"] in _MONTHS:
        return f"15 {parts['month']} {parts['year']}"
    is_month = parts and parts["month"].isdecimal() and 1 <= int(parts["month"]) <= 12
    return f"{parts['year']}-{parts['month']:0>2}-15" if parts and is_month else None


def _without_zone_names(texts: Collection[str]) -> dict[str, str]:
    """Return each time that ends in a zone's name, as a local time or with its offset from UTC.

    Loggers write "CET" in summer too, so one name throughout is taken for the local clock.
    """
    zoned = {
        text: parts for text in texts if len(text) < 60 and ":" in text and (parts := _ZONED.fullmatch(text))
    }
    names = {parts[3] for parts in zoned.values()}
    if len(names) == 1 and not any(text.endswith(("Z", "UTC", "GMT")) for text in texts if text not in zoned):
        return {text: parts[1] for text, parts in zoned.items()}
    return {
        text: parts[1] if parts[2] else parts[1] + _ZONES[parts[3]]
        for text, parts in zoned.items()
        if parts[2] or parts[3] in _ZONES
    }


def _day(text: str, order: str, last_year: int) -> date | None:
    fields = _date_parts(text)
    if fields is None:
        return None
    if len(fields[0]) == 4 and fields[0].isdigit():
        order = "ymd"
    elif fields[0] in _MONTHS:
        order = "mdy"
    elif fields[1] in _MONTHS:
        order = "dmy"
    day, month, year = (fields[order.index(letter)] for letter in "dmy")
    if len(year) not in (2, 4):
        return None
    whole_year = int(year) if len(year) == 4 else last_year - (last_year - int(year)) % 100
    return date(whole_year, _MONTHS.get(month) or int(month), int(day))


def _moment_in_order(text: str, order: str, last_year: int) -> datetime | None:
    """Return the moment that a text spells, with day, month and year in this order unless the text shows another."""
    if moment := _unmistakable(text):
        return moment
    stamp = _STAMP.fullmatch(" ".join(text.lower().split())) if len(text) < 60 else None
    try:
        day = _day(stamp["day"], order, last_year) if stamp else None
        if not stamp or not day:
            return None
        hour = int(stamp["h"] or 0)
        if stamp["half"] and hour <= 12:
            hour = hour % 12 + 12 * (stamp["half"] == "p")
        # Loggers close a day with 24:00.
        next_day = hour == 24 and not int(stamp["m"])
        zone = stamp["offset"] or ("Z" if stamp["utc"] else "")
        clock = f"{0 if next_day else hour:02}:{stamp['m'] or '00'}:{stamp['s'] or '00'}{stamp['part'] or ''}"
        return datetime.combine(day + timedelta(days=next_day), time.fromisoformat(clock + zone))
    except (ValueError, OverflowError):
        return None


def _unmistakable(text: str) -> datetime | None:
    """Return the moment in a text that is in ISO 8601 already, or None."""
    if _ISO.match(text) or re.fullmatch(r"(19|20)\d{6}(T\d{4}.*)?", text):
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    return None


def _serial(text: str) -> datetime:
    """Return the moment of a spreadsheet's day number."""
    return datetime(1899, 12, 30) + timedelta(seconds=round(86_400 * float(text.replace(",", "."))))


def read_dates(
    texts: Collection[str], header: str, order: str | None, log: ReadingLog, *, with_time: bool
) -> dict[str, float | str | None]:
    """Return the ISO text for each of a column's distinct texts. What is no date stays as it is.

    `order` is a key of `DATE_ORDERS`. Without it, a question is logged if the texts leave the order open.
    """
    moments = {text: _unmistakable(text) for text in texts if text}
    rest = [text for text, moment in moments.items() if moment is None]
    if serials := [text for text in rest if _SERIAL.fullmatch(text)]:
        moments |= {text: _serial(text) for text in serials}
        log.notes.append(
            f"Column “{header}” has numbers for dates. They were read as a spreadsheet's day numbers: "
            f"{serials[0]} is {_serial(serials[0]).date()}."
        )
    months = {} if with_time else {text: day for text in rest if (day := _mid_month(text))}
    if months:
        log.notes.append(f"In column “{header}”, a month and year was read as the 15th of that month.")
    rewritten = months | _without_zone_names(rest)
    spelt = {text: rewritten.get(text, text) for text in rest}
    ahead = with_time or has_clue(header, "planned date")
    last_year = today().year + (_PLANNED_YEARS if ahead else 0)
    read = _in_one_order(list(spelt.values()), header, order, last_year, log)
    moments |= {text: read[plain] for text, plain in spelt.items() if plain in read}
    _note_century(moments, rest, header, last_year, log)
    if not with_time and any(moment and moment.time() != time() for moment in moments.values()):
        log.notes.append(f"The times of day in column “{header}” were set aside; only the dates are used.")
    cells: dict[str, float | str | None] = {"": None}
    for text, moment in moments.items():
        cells[text] = text if moment is None else (moment if with_time else moment.date()).isoformat()
    return cells


def _note_century(
    moments: Mapping[str, datetime | None], texts: list[str], header: str, last_year: int, log: ReadingLog
) -> None:
    """Note the century of the two-digit years in `texts`. It is a doubt if the column reaches back to the turn."""
    two_digits = (text for text in texts if not re.search(r"\d{4}", text.partition(":")[0]))
    short = {text: moment.year for text in two_digits if (moment := moments[text])}
    if not short:
        return
    first, last = min(short, key=short.__getitem__), max(short.values())
    span = f"{short[first]} to {last}" if last > short[first] else last
    fact = f"Column “{header}” has years of two digits, such as {quoted(first)}. They were read as {span}."
    if min(moment.year for moment in moments.values() if moment) > last_year - 100 + _CLEAR_YEARS:
        log.notes.append(fact)
    else:
        advice = "If so, write those years with four digits."
        doubt = reading_doubt(f"{fact} Some may belong to another century.", advice=advice)
        log.caution(f"century of {header}", doubt)


def _in_one_order(
    texts: list[str], header: str, chosen: str | None, last_year: int, log: ReadingLog
) -> dict[str, datetime]:
    """Return the moments under the one order of day, month and year that fits all texts, or ask for it."""

    def read(order: str) -> dict[str, datetime]:
        return {text: moment for text in texts if (moment := _moment_in_order(text, order, last_year))}

    if chosen:
        return read(chosen)
    readings = {order: read(order) for order in ("dmy", "mdy")}
    if any(re.match(r"\d\d([-/])\d\d\1\d\d\b", text) for text in texts):
        readings["ymd"] = read("ymd")
    readable = set().union(*readings.values())
    whole = {order: moments for order, moments in readings.items() if len(moments) == len(readable)}
    first, *others = (whole or readings).values()
    doubtful = next(
        (text for text in texts if any(other.get(text) != first.get(text) for other in others)), None
    )
    if doubtful is None:
        return first
    if "dmy" in whole and all(re.match(r"\d\d?\.", text) for text in readable):
        log.notes.append(f"Dates with points in column “{header}” were read day first, as is the custom.")
        return first
    text = f"In column “{header}”, in which order are the day, month and year of {quoted(doubtful)}?"
    log.ask(Question("date_order", text, {order: DATE_ORDERS[order] for order in whole or readings}))
    return {}

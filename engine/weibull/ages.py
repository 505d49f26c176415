"""This module turns the dates of laying and of failure, or of the end of observation, into ages."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from statistics import median

from cablelife.engine.days import DAYS_PER_YEAR, date_of, day_number, today
from cablelife.engine.errors import InputError
from cablelife.engine.tables.dates import YEAR, looks_like_date, read_dates
from cablelife.engine.tables.headers import header_means, header_with_unit, stated_unit
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.options import Question, ReadingLog, ReadOptions, quoted_list, row_list
from cablelife.engine.tables.profile import STATUSES, SURVEYED_ROWS, Profile, role_of
from cablelife.engine.tables.spec import ENTRY, ORIGIN, VALUE
from cablelife.engine.tables.table import reading_doubt
from cablelife.engine.tables.values import StoredNumber, is_filled, is_worded_status, status_key
from cablelife.engine.tables.words import has_clue, key_of, keys_for, phrase_in, spaced
from cablelife.engine.units import OUTCOMES, quantity_of

_PLACEHOLDERS = ("1899-", "1900-", "0001-", "2999-", "9999-")
"""Databases write dates in these years where they have none."""
_FEWEST_YEARS = 2
"""Ages that are mostly shorter are given in days."""
_Day = float | str | None
"""A day number, or the text of a cell that is no date, or None for an empty cell."""


def _is_empty(text: str) -> bool:
    return not is_filled(text) or status_key(text) in keys_for("cell", "survived")


def _event(header: str) -> str | None:
    """Return the event whose dates a header names: "entry", "failure", "start" or "end"."""
    name = spaced(header)
    named = (event for event in ("entry", "failure", "start") if phrase_in(name, "hint", f"{event} date"))
    ends = phrase_in(name, "hint", "end date")
    return next(named, None) or (
        "end" if ends else "start" if has_clue(header, "laying", fold=key_of) else None
    )


def _holds_dates(header: str, texts: Sequence[str]) -> bool:
    """Return whether most cells are dates. Years and day numbers need a header that says so: they may be hours."""
    cells = [text for text in texts if text][:SURVEYED_ROWS]
    cells = [text for text in cells if not _is_empty(text)]
    if 2 * sum(map(looks_like_date, cells[:20])) > len(cells[:20]):
        return True
    dated = bool(phrase_in(spaced(header), "hint", "calendar"))
    vague = stated_unit(header) or phrase_in(spaced(header), "hint", "start", "end", "measured")
    if not _event(header) or (vague and not dated):
        return False
    return 2 * sum(bool(YEAR.fullmatch(text) or (dated and len(text) == 5)) for text in cells) > len(cells)


def _holds_results(header: str, texts: Sequence[str], *, named_dates: bool) -> bool:
    """Return whether a column rivals the dates. Beside those of laying and failure, only ages or breakdowns do."""
    profile, quantity = Profile.of_texts(texts), quantity_of(stated_unit(header))
    coded = not quantity and role_of(header, *STATUSES) and profile.whole and profile.largest <= 3
    if not profile.numeric or profile.is_yes_or_no or profile.counts_rows or coded:
        return False
    named = header_means(header, "time_h") or phrase_in(header, "hint", "outcome", "age", "time")
    scattered = quantity in OUTCOMES and len(profile.levels) > 3 and not profile.has_few_levels
    return bool(named or quantity == "time" or scattered or not named_dates)


def _days(texts: Sequence[str], dates: Mapping[str, float | str | None]) -> list[_Day]:
    """Return each cell's day number. A year alone stands for its middle."""
    days: dict[str, _Day] = {}
    for text in set(texts):
        written = f"{text}-07-02" if YEAR.fullmatch(text) else str(dates.get(text) or "")
        try:
            moment = datetime.fromisoformat(written)
            days[text] = day_number(moment.date()) + (moment.hour + moment.minute / 60) / 24
        except ValueError:
            days[text] = None if _is_empty(text) else text
        if written.startswith(_PLACEHOLDERS):
            days[text] = None
    return [days[text] for text in texts]


def _observed_until(last: date, rows: Sequence[int], options: ReadOptions, log: ReadingLog) -> float:
    """Return the day up to which the units with no end were watched. `last` is the latest date in the file."""
    if options.survived_to:
        try:
            given = date.fromisoformat(options.survived_to)
        except ValueError:
            raise InputError(f"“{options.survived_to}” is no date.") from None
        if given >= last:
            log.notes.append(f"As told, the units with no end were still in service on {given}.")
            return day_number(given)
    choices = {str(last): f"{last}, the last date in the file"}
    for day, what in ((date(last.year, 12, 31), "the end of that year"), (today(), "today")):
        choices |= {str(day): f"{day}, {what}"} if last < day <= today() else {}
    text = f"There is no date of failure in {row_list(rows, 4)}, so those units count as still in service."
    early = f" {options.survived_to} lies before the file's last date." if options.survived_to else ""
    doubt = reading_doubt(f"{text}{early} The observation was taken to end with that last date, {last}.")
    log.ask(Question("survived_to", f"{text} When did the observation end?", choices, doubt=doubt))
    return day_number(last)


def _dated_headers(layout: Layout, options: ReadOptions, log: ReadingLog) -> dict[str, str]:
    """Return the header of each event's dates, or nothing if the table has its results as numbers already."""
    told = set(map(layout.header_called, (*options.columns, *(options.grouping or ()))))
    free = {header: texts for header, texts in layout.columns.items() if header not in told}
    if len(free) < 2 or options.samples or VALUE.name in options.columns.values() or options.stack == "yes":
        return {}
    dated = [header for header, texts in free.items() if _holds_dates(header, texts[: 10 * SURVEYED_ROWS])]
    headers = {event: header for header in reversed(dated) if (event := _event(header))}
    named = "start" in headers and len(headers) > 1
    others = (header for header in free if header not in dated)
    if len(dated) < 2 or any(_holds_results(header, free[header], named_dates=named) for header in others):
        return {}
    unnamed = [header for header in dated if not _event(header)]
    for event in ("start", "end"):
        if unnamed and event not in headers and not (event == "end" and "failure" in headers):
            headers[event] = unnamed.pop(0)
            fact = (
                f"Column “{headers[event]}” was taken for the {event} of each unit's life, which is a guess."
            )
            log.caution(headers[event], reading_doubt(fact))
    if "start" not in headers or not headers.keys() & {"failure", "end"}:
        return {}
    if rivals := [header for header in dated if _event(header) and header not in headers.values()]:
        fact = (
            f"The ages come from {quoted_list(list(headers.values()))}, and not from {quoted_list(rivals)}."
        )
        log.caution("dates", reading_doubt(fact))
    return headers


def _age(start: _Day, end: _Day, unit_days: float) -> str:
    """Return an age as a cell. A date that is missing or unreadable leaves a cell to correct."""
    if isinstance(start, float | int) and isinstance(end, float | int):
        return StoredNumber(f"{(end - start) / unit_days:.6f}")
    return f"no age ({next((day for day in (start, end) if isinstance(day, str)), 'a date is missing')})"


def dates_to_ages(layout: Layout, options: ReadOptions, log: ReadingLog) -> None:
    """Put a column of ages in the place of the columns of dates, where a table has no results but those."""
    if not (headers := _dated_headers(layout, options, log)):
        return
    texts = {event: layout.columns.pop(header) for event, header in headers.items()}
    written = [
        text for text in dict.fromkeys(t for cells in texts.values() for t in cells) if not _is_empty(text)
    ]
    years = set(filter(YEAR.fullmatch, written))
    full = [text for text in written if text not in years]
    dates = read_dates(full, "” or “".join(headers.values()), options.date_order, log, with_time=True)
    days = {event: _days(cells, dates) for event, cells in texts.items()}
    none: list[_Day] = [None] * len(layout.row_numbers)
    starts, failures = days["start"], days.get("failure", none)
    ends = [
        end if failure is None else failure
        for failure, end in zip(failures, days.get("end", none), strict=True)
    ]
    has_status = any(
        role_of(header, *STATUSES) or is_worded_status(set(cells[:SURVEYED_ROWS]))
        for header, cells in layout.columns.items()
    )
    failed = [day is not None for day in (failures if "failure" in days else ends)]
    if "failure" not in days and not has_status:
        fact = f"Each date in column “{headers['end']}” was taken for a failure, since nothing says which units failed."
        log.caution("ends", reading_doubt(fact))
    known = [day for cells in days.values() for day in cells if isinstance(day, float)]
    if known and (unended := [row for row, end in zip(layout.row_numbers, ends, strict=True) if end is None]):
        until = _observed_until(date_of(max(known)), unended, options, log)
        ends = [until if end is None else end for end in ends]
    spans = [
        end - start
        for start, end in zip(starts, ends, strict=True)
        if isinstance(start, float) and isinstance(end, float)
    ]
    in_years = bool(years) or median(spans or [0]) > _FEWEST_YEARS * DAYS_PER_YEAR
    unit, unit_days = ("years", DAYS_PER_YEAR) if in_years else ("days", 1.0)
    ages = [
        # A failure in the year or on the day of laying came at some time within it.
        ("<1" if start == end and texts["start"][row] in years else _age(start, end, unit_days))
        if failed[row]
        else f">{_age(start, end, unit_days)}"
        for row, (start, end) in enumerate(zip(starts, ends, strict=True))
    ]
    layout.columns[header_with_unit(VALUE.label, unit)] = ages
    if "entry" in days:
        entries = [
            _age(start, start if day is None else day, unit_days)
            for start, day in zip(starts, days["entry"], strict=True)
        ]
        layout.columns[header_with_unit(ENTRY.label, unit)] = [
            "0" if age[0] == "-" else age for age in entries
        ]
    layout.columns[ORIGIN] = [
        f"row {number}: {' to '.join(filter(None, cells))}"
        for number, *cells in zip(
            layout.row_numbers,
            *(texts[event] for event in ("start", "failure", "end") if event in texts),
            strict=True,
        )
    ]
    recorded = "" if "entry" in days else " Every failure since then is taken to be on record."
    ending = quoted_list([headers[event] for event in ("failure", "end") if event in headers])
    layout.notes.append(
        f"Each age runs to the date in {ending}, from that in “{headers['start']}”.{recorded}"
    )
    if years:
        layout.notes.append("A year alone was read as the middle of that year.")

"""This module reads the notations of test sets: voltages in per cent of U₀, and several readings in one cell."""

import re

from cablelife.engine.assets.name_columns import name_by_stations
from cablelife.engine.tables.headers import bare_name, matches_for, stated_unit
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.options import ReadingLog, ReadOptions
from cablelife.engine.tables.spec import ORIGIN, TableSpec
from cablelife.engine.tables.table import reading_doubt
from cablelife.engine.tables.values import StoredNumber, is_filled, parse_number
from cablelife.engine.tables.words import any_of, has_clue, key_of, keys_for
from cablelife.engine.units import UNITS, quantity_of

FILE_NAME = "Name of the file"
"""The header under which a report that names no cable offers its file's name for one."""
_AGEING_UNITS = ("h", "days", "weeks", "months")
_NUMBER = r"\d+(?:[.,]\d+)?"
_PER_CENT_OF_U0 = rf"% ?(?:{any_of('unit', 'of')} |von )?U_?[0o₀]"
_STEP = rf"(?:{_NUMBER} ?(?:kV|{_PER_CENT_OF_U0})|(?:{_NUMBER} ?[x×*·]? ?)?(?<![A-Za-z])U_?[0o₀])"
_SEVERAL = re.compile(r"[\d%‰],?[;|\s]+[-−]?\d|\.\d+,\d")
STEP_IN_TEXT = re.compile(rf"{_STEP}(?: ?[(/] ?{_STEP}\)?)?", re.IGNORECASE)
"""It matches a voltage step such as "6 kV", "50 % U0" or "1.5 U₀ (18 kV)"."""


def as_multiple_of_u0(text: str) -> str:
    """Return a voltage in per cent of U₀ as a multiple of U₀. Any other text stays as it is.

    >>> as_multiple_of_u0("150 % U0"), as_multiple_of_u0("50%"), as_multiple_of_u0("1,5")
    ('1.5', '0.5', '1,5')
    """
    share = re.fullmatch(rf"({_NUMBER}) ?(?:{_PER_CENT_OF_U0}|%)", text, re.IGNORECASE)
    return StoredNumber(f"{float(share[1].replace(',', '.')) / 100:g}") if share else text


def split_readings(text: str) -> list[str]:
    """Return the readings that stand in one cell or field, whether their decimals follow a comma or a point.

    >>> split_readings("1,2 1,3; 1.4, 1.5"), split_readings("1.2,1.3|1.4")
    (['1,2', '1,3', '1.4', '1.5'], ['1.2', '1.3', '1.4'])
    """
    between_points = r"|(?<=\.\d),|(?<=\.\d\d),|(?<=\.\d{3}),(?=\d+\.)"
    return [word for word in re.split(rf",?[\s;|]+{between_points}", text.strip()) if word]


def readings_in(text: str) -> list[tuple[float, str | None]] | None:
    """Return each tan δ in a cell with any unit that it has, or None if the cell holds anything else.

    >>> readings_in("2,100; 2,0 %"), readings_in("2.1E-3"), readings_in("2,1; x")
    ([(2.1, 'pct'), (2.0, 'pct')], [(2.1, 'e3')], None)
    """
    text = text if isinstance(text, StoredNumber) else re.sub(r"(?<=\d) ?[eE]-0?3\b", "‰", text)
    whole = parse_number(text) if not re.search(r"\d \d", text) else None
    numbers = [whole] if whole else list(map(parse_number, split_readings(re.sub(r" (?=[%‰])", "", text))))
    if not numbers or not all(each and quantity_of(each.unit) in (None, "fraction") for each in numbers):
        return None
    unit = numbers[-1].unit if numbers[-1] else None
    # No tan δ runs into thousands, so a mark is a decimal one.
    return [
        (min((value for value in each[:2] if value is not None), key=abs), each.unit or unit)
        for each in numbers
        if each
    ]


def with_plain_notation(layout: Layout, options: ReadOptions, log: ReadingLog, spec: TableSpec) -> None:
    """Rewrite a layout's steps in per cent of U₀ and its lists of readings, and name its cable after its file."""
    name_by_stations(layout, options)
    if FILE_NAME in layout.columns and layout.row_numbers:
        name = layout.columns[FILE_NAME][0]
        told = "cable" in options.fills or "cable" in options.columns.values()
        layout.replace_column(FILE_NAME, {} if told else {"cable": layout.columns[FILE_NAME]})
        layout.notes += (
            [] if told else [f"The file names no cable, so “{name}” was taken from the file's name."]
        )
    for header in layout.headers:
        if re.search(_PER_CENT_OF_U0, header, re.IGNORECASE) and not re.search(r"\d ?%", header):
            texts = layout.columns[header]
            shares = {text: as_multiple_of_u0(text if "%" in text else f"{text} %") for text in set(texts)}
            steps = [shares[text] if isinstance(shares[text], StoredNumber) else text for text in texts]
            layout.replace_column(header, {"voltage_u0": steps})
            layout.renamed[header] = "voltage_u0"
            layout.notes.append(f"Column “{header}” was turned from per cent into multiples of U₀.")
    _set_specimens_aside(layout, options, spec)
    _set_step_numbers_aside(layout, options, log, spec)
    _take_u0_from_designation(layout, spec)
    _take_year_from_age(layout, spec)
    _give_readings_rows(layout, spec)


def _headers_for(layout: Layout, spec: TableSpec, *names: str) -> list[str]:
    return [
        header
        for header in layout.headers
        if any(match.column.name in names for match in matches_for(header, spec))
    ]


def _set_specimens_aside(layout: Layout, options: ReadOptions, spec: TableSpec) -> None:
    """Keep a laboratory's specimens a, b and c, beside a time of ageing, from passing for the phases of a cable."""
    letters = [header for header in layout.headers if len(header) == 1 and header not in options.columns]
    aged = any(stated_unit(header) in _AGEING_UNITS for header in layout.headers)
    if aged and not _headers_for(layout, spec, "cable", "frequency_hz", "voltage_u0", "voltage_kv"):
        for letter in letters:
            layout.replace_column(letter, {f"Specimen {letter}": layout.columns[letter]})


def _set_step_numbers_aside(layout: Layout, options: ReadOptions, log: ReadingLog, spec: TableSpec) -> None:
    """Keep steps that are numbered 1, 2, 3 from passing for multiples of U₀ once they have joined other files' rows."""
    for header in _headers_for(layout, spec, "voltage_u0"):
        texts = set(filter(is_filled, layout.columns[header]))
        numbered = len(texts) > 1 and texts == set(map(str, range(1, len(texts) + 1)))
        if not numbered or header in options.columns or not has_clue(header, "step number", fold=key_of):
            continue
        if set(_headers_for(layout, spec, "voltage_kv")) - {header}:
            layout.replace_column(header, {"Numbered in the file as": layout.columns[header]})
        else:
            fact = f"Column “{header}” looks like the steps' numbers, and not like multiples of U₀."
            log.caution(f"numbers in {header}", reading_doubt(fact))


def _take_u0_from_designation(layout: Layout, spec: TableSpec) -> None:
    """Add the U₀ of a type such as "NA2XS2Y 12/20 kV", where steps in kilovolts have no other U₀ in the file."""
    stating = _headers_for(layout, spec, "voltage_u0", "rated_u0_kv", "system_kv")
    if stating or not _headers_for(layout, spec, "voltage_kv"):
        return
    for header in _headers_for(layout, spec, "cable_type", "insulation"):
        rated = {
            text: re.search(rf"({_NUMBER}) ?/ ?{_NUMBER} ?kV", text) for text in set(layout.columns[header])
        }
        u0_kv = {text: StoredNumber(match[1].replace(",", ".")) for text, match in rated.items() if match}
        if u0_kv:
            texts = layout.columns[header]
            layout.replace_column(
                header, {header: texts, "rated_u0_kv": [u0_kv.get(text, "") for text in texts]}
            )
            layout.notes.append(
                "U₀ was taken from the cable's type. A system voltage in the register goes before it."
            )
            return


def _take_year_from_age(layout: Layout, spec: TableSpec) -> None:
    """Add the year of laying, where a file gives the cable's age in years at each test instead."""
    ages = [
        header
        for header in layout.headers
        if key_of(bare_name(header)) in keys_for("alias", "tandelta.age")
        and stated_unit(header) in (None, "years")
    ]
    dates = _headers_for(layout, spec, "date")
    if len(ages) != 1 or not dates or _headers_for(layout, spec, "year_laid", "laid"):
        return

    def year_laid(age: str, day: str) -> str:
        years, tested = re.fullmatch(r"\d{1,3}(?:[.,]\d+)?", age), re.search(r"\b(?:19|20)\d\d\b", day)
        return (
            StoredNumber(str(int(tested[0]) - round(float(age.replace(",", ".")))))
            if years and tested
            else ""
        )

    texts = layout.columns[ages[0]]
    if any(years_laid := list(map(year_laid, texts, layout.columns[dates[0]]))):
        layout.replace_column(ages[0], {ages[0]: texts, "year_laid": years_laid})
        layout.notes.append(
            f"The year laid was worked out from “{ages[0]}”, as the age in years at the test."
        )


def _give_readings_rows(layout: Layout, spec: TableSpec) -> None:
    """Give each of several readings in one cell a row of its own. A column of their means is then only kept."""
    named = _headers_for(layout, spec, "tan_delta_e3")
    for header in named:
        texts = layout.columns[header]
        listed = {text: readings_in(text) or [] for text in set(texts) if _SEVERAL.search(text)}
        if not any(len(readings) > 1 for readings in listed.values()):
            continue
        cells = [
            [
                StoredNumber(f"{value:g} {UNITS[unit].symbol}" if unit else f"{value:g}")
                for value, unit in listed[text]
            ]
            if len(listed.get(text, ())) > 1
            else [text]
            for text in texts
        ]
        rows = [row for row, readings in enumerate(cells) for _ in readings]
        if all(map(is_filled, texts)):
            for other in (other for other in named if other != header):
                layout.replace_column(other, {"As summed up in the file": layout.columns[other]})
        layout.columns.setdefault(ORIGIN, [f"row {number}" for number in layout.row_numbers])
        columns = {name: [column[row] for row in rows] for name, column in layout.columns.items()}
        columns[header] = [reading for readings in cells for reading in readings]
        note = f"Column “{header}” has several readings in a cell. Each was put in a row of its own."
        vars(layout).update(vars(layout.reshaped(columns, rows, note, layout.renamed)))
        return

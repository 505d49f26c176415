"""This module reads the notations of test sets: voltages in per cent of U₀, and several readings in one cell."""

import re

from cablelife.engine.assets.name_columns import name_by_stations
from cablelife.engine.tables.headers import matches_for
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.options import ReadingLog, ReadOptions
from cablelife.engine.tables.spec import ORIGIN, TableSpec
from cablelife.engine.tables.values import StoredNumber, is_filled, parse_number
from cablelife.engine.tables.words import any_of
from cablelife.engine.units import UNITS, quantity_of

FILE_NAME = "Name of the file"
"""The header under which a report that names no cable offers its file's name for one."""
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
    _give_readings_rows(layout, spec)


def _give_readings_rows(layout: Layout, spec: TableSpec) -> None:
    """Give each of several readings in one cell a row of its own. A column of their means is then only kept."""
    named = [
        header
        for header in layout.headers
        if any(match.column.name == "tan_delta_e3" for match in matches_for(header, spec))
    ]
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

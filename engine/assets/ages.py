"""This module turns a register's ages into years of laying, so that a saved project does not grow younger."""

from cablelife.engine.days import today
from cablelife.engine.tables.headers import bare_name, stated_unit
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.options import ReadingLog, ReadOptions
from cablelife.engine.tables.values import parse_number
from cablelife.engine.tables.words import has_clue, key_of, keys_for
from cablelife.engine.units import convert, quantity_of

_YEAR_LAID = "Year laid"
_LAYING = ("register.year_laid", "register.laid", "register.bare_year")


def _year_laid(text: str, header_unit: str) -> str:
    """Return the year that lies an age before today. A cell that is no age stays, as a cell to correct."""
    age = parse_number(text) if text else None
    if age is None:
        return text
    if age.more_than or age.rough < 0 or quantity_of(age.unit or header_unit) != "time":
        return f"an age of {text}"
    return str(today().year - round(convert(age.rough, age.unit or header_unit, "years")))


def ages_to_years_laid(layout: Layout, options: ReadOptions, log: ReadingLog) -> None:
    """Put the years of laying in the place of a column of ages, unless the register says when its cables were laid."""
    names = {header: key_of(bare_name(header)) for header in layout.headers if header not in options.columns}
    header = next(
        (header for header, name in names.items() if name in keys_for("alias", "register.age")), None
    )
    dated = (
        header
        for header, name in names.items()
        if name in keys_for("alias", *_LAYING) or has_clue(name, "laying", fold=key_of)
    )
    told = {name for header, name in options.columns.items() if header != _YEAR_LAID} & {"year_laid", "laid"}
    if header is None or told or any(any(layout.columns[other]) for other in dated):
        return
    unit = stated_unit(header) or "years"
    layout.replace_column(header, {_YEAR_LAID: [_year_laid(text, unit) for text in layout.columns[header]]})
    layout.notes.append(
        f"The years laid were counted back from {today().year}, by the ages in column “{header}”."
    )

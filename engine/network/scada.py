"""This module finds the cables in an export of logged currents, which has a column for each."""

import re
import unicodedata
from typing import NamedTuple

from cablelife.engine.network.columns import SCADA
from cablelife.engine.tables.headers import stated_unit
from cablelife.engine.tables.table import Table, TableColumn
from cablelife.engine.tables.words import any_of
from cablelife.engine.units import UNITS

_SYMBOL = r"(?P<prefix>[kM]?)(?P<unit>A|Amps?|W|VAr?)(?P<hours>h?)"
_UNITS = tuple(
    re.compile(form, re.IGNORECASE) for form in (rf"\s*[(\[]\s*{_SYMBOL}\s*[)\]]$", rf"[_ ]{_SYMBOL}$")
)
_OTHER_UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")
_WORD = any_of("hint", "current", "logged power")
_QUANTITY = re.compile(rf"^{_WORD}[ _.:-]+|[ _.:-]+{_WORD}$", re.IGNORECASE)
_TO_AMPERES, _TO_MEGA = {"": 1.0, "k": 1e3}, {"": 1e-6, "k": 1e-3, "m": 1.0}


class LoggedColumn(NamedTuple):
    """A logged column holds one quantity of the cable that its header names."""

    cable: str
    column: TableColumn
    unit: str
    """It is "a", "w", "va" or "var", or empty where the column cannot be taken for a load."""
    factor: float = 1.0
    """It brings a current to A, and a power to MW, MVA or Mvar."""
    is_energy: bool = False
    """Whether the values are a meter's energy in each step, and not a power."""


def counts_rows(column: TableColumn) -> bool:
    """Return whether a column with no unit only numbers the rows from 0 or 1, as an exported index does."""
    cells = column.cells
    start = cells[0] if len(cells) > 2 and not column.unit else None
    return start in (0, 1) and all(cell == row for row, cell in enumerate(cells, 1 if start else 0))


def logged_columns(table: Table) -> list[LoggedColumn]:
    """Return each column that may hold a cable's load. A voltage, a temperature or the like is none."""
    columns = (
        column for column in table.columns if not SCADA.column(column.name) and not counts_rows(column)
    )
    return [logged for column in columns if (logged := _logged_column(column))]


def logged_cables(table: Table) -> list[str]:
    """Return the name of each cable that has a column of currents, or of active or apparent power."""
    loads = (logged for logged in logged_columns(table) if logged.unit in ("a", "w", "va"))
    return list(dict.fromkeys(logged.cable for logged in loads))


def _logged_column(column: TableColumn) -> LoggedColumn | None:
    header = unicodedata.normalize("NFKC", column.header or column.name).strip()
    symbol = next(filter(None, (form.search(header) for form in _UNITS)), None)
    # "Feeder A" and "Ring W" are names, and so one bare letter counts as a unit only after an underscore.
    symbol = None if symbol and symbol[0].casefold() in (" a", " w") else symbol
    ending = symbol or _OTHER_UNIT.search(header)
    name = header[: ending.start()] if ending else header
    name = _QUANTITY.sub("", name) or name
    if (
        symbol is None
        and column.unit
        and UNITS[column.unit].quantity in ("voltage", "temperature", "frequency")
    ):
        return None
    if column.unit and column.unit != stated_unit(header):
        # The unit stands in the cells, or the user has given it.
        symbol = _UNITS[0].search(f"[{UNITS[column.unit].symbol}]") or symbol
    if column.kind != "number" or symbol is None:
        return LoggedColumn(name, column, "" if ending or column.kind != "number" else "a")
    unit, prefix = symbol["unit"].lower(), symbol["prefix"].lower()
    if unit[0] != "a":
        return LoggedColumn(name, column, unit, _TO_MEGA[prefix], bool(symbol["hours"]))
    usable = prefix in _TO_AMPERES and not symbol["hours"]
    return LoggedColumn(name, column, "a" if usable else "", _TO_AMPERES.get(prefix, 1.0))

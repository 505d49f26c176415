"""This module finds the cables in an export of logged currents, which has a column for each."""

import re
import unicodedata

from cablelife.engine.network.columns import SCADA
from cablelife.engine.tables.table import Table, TableColumn
from cablelife.engine.tables.words import any_of

_UNIT = re.compile(r"\s*[(\[]\s*(k?)A(?:mps?)?\s*[)\]]$|[_ ](k?)A$", re.IGNORECASE)
_CURRENT = any_of("hint", "current")
_QUANTITY = re.compile(rf"^{_CURRENT}[ _.:-]+|[ _.:-]+{_CURRENT}$", re.IGNORECASE)


def logged_columns(table: Table) -> dict[str, tuple[TableColumn, float]]:
    """Return each column of currents, with the factor that turns it into amperes, by the cable's name in its header."""
    by_cable = {}
    for column in table.columns:
        header = unicodedata.normalize("NFKC", column.header or column.name).strip()
        unit = _UNIT.search(header)
        # "Feeder A" is a name, and so a bare A counts as a unit only after an underscore.
        unit = None if unit and unit[0].casefold() == " a" else unit
        name = header[: unit.start()] if unit else header
        if not SCADA.column(column.name) and column.kind == "number" and not name.endswith((")", "]")):
            to_amperes = 1000.0 if unit and (unit[1] or unit[2]) else 1.0
            by_cable[_QUANTITY.sub("", name) or name] = column, to_amperes
    return by_cable

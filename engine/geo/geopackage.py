"""This module reads the layers of a GeoPackage, which is an SQLite database with geometry in a binary form."""

import io
import math
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from itertools import count

from cablelife.engine.errors import InputError
from cablelife.engine.geo.layer import AREA, Layer, LayerReaders, Reading, refusing_damage
from cablelife.engine.geo.systems import System, system_named
from cablelife.engine.geo.wkt import Part, along_arcs, line_text

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_EMPTY_FLAG = 0x10
_POINT, _LINE, _POLYGON, _ARCS = 1, 2, 3, 8
_OF_LINES = (5, 7, 9, 11)
"""The types whose members may be lines: MultiLineString, GeometryCollection, CompoundCurve and MultiCurve."""
_MOST_MILLION_STEPS = 2000
"""A layer may be a view, and a faulty one never ends. The largest table that can be read takes far fewer steps."""


def geopackage_layers(data: bytes, name: str) -> LayerReaders:
    """Return a reader for each layer and each plain table of a GeoPackage."""
    with _opened(data, name) as database:
        if not _has_table(database, "gpkg_contents"):
            raise InputError(
                f"“{name}” is an SQLite database, but no GeoPackage.",
                advice="Export the cables as a GeoPackage, a shapefile or GeoJSON.",
            )
        listed = (
            "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes', 'aspatial')"
        )
        # QGIS keeps a layer's colours in a table of its own.
        tables = [table for (table,) in database.execute(listed) if table != "layer_styles"]
    if not tables:
        raise InputError(f"“{name}” has no layer of features.", advice="Export the cables as a vector layer.")
    return {table: partial(_read_layer, data, name, table) for table in tables}


@contextmanager
def _opened(data: bytes, name: str) -> Iterator[sqlite3.Connection]:
    with refusing_damage(f"The GeoPackage “{name}”"), closing(sqlite3.connect(":memory:")) as database:
        # These two bytes may ask for a write-ahead log, which a database in memory cannot have.
        database.deserialize(data if data[18:20] == b"\x01\x01" else data[:18] + b"\x01\x01" + data[20:])
        database.text_factory = lambda raw: raw.decode("utf-8", "replace")
        database.execute("PRAGMA trusted_schema = OFF")
        millions = count()
        database.set_progress_handler(lambda: next(millions) > _MOST_MILLION_STEPS, 1_000_000)
        yield database


def _has_table(database: sqlite3.Connection, table: str) -> bool:
    return database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [table]).fetchone() is not None


def _read_layer(data: bytes, name: str, table: str, reading: Reading) -> Layer:
    with _opened(data, name) as database:
        column, system = _geometry_column(database, table)
        quoted = '"' + table.replace('"', '""') + '"'
        (size,) = database.execute(f"SELECT count(*) FROM {quoted}").fetchone()
        rows = database.execute(f"SELECT * FROM {quoted}")
        fields = [entry[0] for entry in rows.description]
        place = [field.casefold() for field in fields].index(column.casefold()) if column else len(fields)
        layer = Layer(fields[:place] + fields[place + 1 :], system)
        features = ((row[:place] + row[place + 1 :], _shape(row[place]) if column else "") for row in rows)
        layer.add(features, size, reading)
    return layer


def _geometry_column(database: sqlite3.Connection, table: str) -> tuple[str, System]:
    """Return the name of a table's column of geometry, which is empty if it has none, and its system."""
    query = """
        SELECT column_name, definition, organization, organization_coordsys_id, srs_id
        FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) WHERE table_name = ? COLLATE NOCASE
    """
    entry = _has_table(database, "gpkg_geometry_columns") and database.execute(query, [table]).fetchone()
    if not entry:
        return "", System()
    column, definition, authority, code, srs_id = entry
    # The numbers 0 and −1 stand for no system, and GDAL's 99999 has a unit though none is known.
    if srs_id <= 0 or "Undefined SRS" in (definition or ""):
        return column, System()
    systems = (system_named(text) for text in (f"{authority}:{code}", definition or ""))
    return column, next((system for system in systems if system.kind != "unknown"), System())


def _shape(blob: bytes | None) -> str:
    """Return a geometry as `Layer.shapes` has it."""
    if not blob or blob[3] & _EMPTY_FLAG:
        return ""
    if blob[:2] != b"GP":
        raise ValueError("The geometry lacks its header.")
    stream, parts = io.BytesIO(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]), list[Part]()
    other = _read_binary(stream, parts)
    return line_text(parts) or other


def _read_binary(stream: io.BytesIO, parts: list[Part]) -> str:
    """Add the lines of a geometry in well-known binary to `parts`. Return its shape if it is no line."""
    order = "<" if stream.read(1) == b"\x01" else ">"

    def whole_number() -> int:
        return int(struct.unpack(f"{order}I", stream.read(4))[0])

    code = whole_number()
    # The standard adds thousands for heights and measures, and older programs set the two highest bits.
    thousands, kind = divmod(code & 0xFFFF, 1000)
    width = 2 + (0, 1, 1, 2)[thousands] + (code >> 31) + (code >> 30 & 1)

    def points(size: int) -> list[tuple[float, float]]:
        numbers = struct.unpack(f"{order}{size * width}d", stream.read(8 * size * width))
        return list(zip(numbers[::width], numbers[1::width], strict=True))

    if kind == _POINT:
        ((x, y),) = points(1)
        return "" if math.isnan(x) else f"POINT ({x} {y})"
    if kind in (_LINE, _ARCS):
        parts.append(points(whole_number()) if kind == _LINE else along_arcs(points(whole_number())))
        return ""
    if kind == _POLYGON:
        rings = [points(whole_number()) for _ in range(whole_number())]
        return AREA if rings else ""
    others = [_read_binary(stream, parts if kind in _OF_LINES else []) for _ in range(whole_number())]
    return AREA if any(others) or (others and kind not in _OF_LINES) else ""

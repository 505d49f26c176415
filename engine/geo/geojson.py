"""This module reads and writes GeoJSON."""

import codecs
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.geo.layer import AREA, Layer, Number, Reading, refusing_damage
from cablelife.engine.geo.lines import Lines
from cablelife.engine.geo.systems import WGS_84, System, system_named
from cablelife.engine.geo.wkt import line_text, read_wkt

_BETWEEN = re.compile(r"[\s\x1e]*")
_AREAS = ("Polygon", "MultiPolygon", "MultiPoint")


class _Shape(str):
    """This text is a geometry, which takes far less memory so than as lists."""

    __slots__ = ()


def read_geojson(data: bytes, name: str, reading: Reading) -> Layer:
    """Return the features of a collection, of a list, or of a file with one in each line."""
    try:
        text, notes = data.decode("utf-8-sig"), []
    except UnicodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode(reading.encoding or "cp1252", "replace")
        notes = [
            f"The file is not UTF-8, as GeoJSON should be. It was read as {reading.encoding or 'Windows-1252'}."
        ]
    with refusing_damage(f"“{name}”"):
        values = [
            entry
            for value in _values(text, name)
            for entry in (value if isinstance(value, list) else [value])
        ]
        features = [feature for value in values for feature in value.get("features", [value]) if feature]
        attributes = [_attributes(feature) for feature in features]
        shapes = [_shape_of(feature.get("geometry")) for feature in features]
        fields = list({key: None for entry in attributes for key in entry})
        layer = Layer(fields, _system(values[0], shapes), notes=notes)
        rows = (map(entry.get, fields) for entry in attributes)
        layer.add(zip(rows, shapes, strict=True), len(features), reading)
    return layer


def _values(text: str, name: str) -> Iterator[Any]:
    decoder = json.JSONDecoder(
        object_hook=_with_shape,
        parse_float=Number,
        parse_int=Number,
        parse_constant=lambda _: None,
        strict=False,
    )
    place = 0
    while (gap := _BETWEEN.match(text, place)) and gap.end() < len(text):
        try:
            value, place = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            raise InputError(
                f"“{name}” is damaged or incomplete: its GeoJSON breaks off at character {error.colno:,} of line "
                f"{error.lineno:,}.",
                advice="Export it from the GIS again.",
            ) from None
        yield value


def _with_shape(entry: dict[str, Any]) -> object:
    """Return a geometry as its text as soon as it is parsed, and any other object as it is."""
    kind, points = entry.get("type"), entry.get("coordinates")
    if kind == "GeometryCollection" and isinstance(members := entry.get("geometries"), list):
        lines = [member for member in map(_shape_of, members) if "LINESTRING" in member]
        if len(lines) > 1:
            return _Shape(f"GEOMETRYCOLLECTION ({', '.join(lines)})")
        return _Shape(lines[0] if lines else AREA if members else "")
    if not isinstance(points, list):
        return entry
    if kind in ("LineString", "MultiLineString"):
        try:
            return _Shape(line_text([points] if kind == "LineString" else points))
        except (TypeError, LookupError):
            # The register names the row whose geometry cannot be read, and the others stay usable.
            return _Shape("LINESTRING (damaged)")
    if kind == "Point":
        return _Shape(f"POINT ({points[0]} {points[1]})" if points else "")
    return _Shape(AREA if points else "") if kind in _AREAS else entry


def _shape_of(geometry: object) -> str:
    return str(geometry) if isinstance(geometry, _Shape) else ""


def _attributes(feature: Mapping[str, Any]) -> dict[str, Any]:
    """Return a feature's properties, with those that are lists or objects as text, and its `id` if it is no copy."""
    properties = feature.get("properties") or {}
    attributes = {
        key: json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value
        for key, value in properties.items()
    }
    if (key := feature.get("id")) is not None and not {"id", "ID", "OBJECTID"} & attributes.keys():
        attributes["fid" if "fid" not in attributes else "feature id"] = key
    return attributes


def _system(collection: Mapping[str, Any], shapes: Sequence[str]) -> System:
    crs = collection.get("crs")
    stated = (crs.get("properties") or {}) if isinstance(crs, dict) else {"name": crs}
    if name := stated.get("name") or stated.get("code"):
        return system_named(str(name))
    # The standard allows only degrees, but many programs write their own coordinates and name no system.
    lines = read_wkt(shapes[:: max(1, len(shapes) // 500)]).lines
    return WGS_84 if 2 * lines.fit_degrees().sum() >= lines.has_line.sum() else System()


def geojson_bytes(columns: Mapping[str, Sequence[object]], lines: Lines, system: System) -> bytes:
    """Return a collection with a feature for each row. It names its system, unless that is WGS 84."""
    head: dict[str, object] = {"type": "FeatureCollection"}
    if system.code and system.code != WGS_84.code:
        name = f"urn:ogc:def:crs:{system.code.replace(':', '::')}"
        head["crs"] = {"type": "name", "properties": {"name": name}}
    elif system.kind != "degrees":
        # A reader would take a file with no system for one in longitude and latitude.
        unit = (
            f'UNIT["{system.unit}",{system.unit_m:.12g}]' if system.kind == "plane" else 'UNIT["unknown",0]'
        )
        local = f'LOCAL_CS["{system.name or "Unknown"}",{unit}]'
        head["crs"] = {
            "type": "name",
            "properties": {"name": "EPSG:3857" if system.kind == "mercator" else local},
        }
    if "crs" in head:
        head["description"] = (
            "The coordinates are those of the source, and not longitude and latitude of WGS 84. "
            f"Their system: {system.text or 'not stated'}."
        )
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    features = (
        encode(
            {
                "type": "Feature",
                "properties": dict(zip(columns, map(_plain, row), strict=True)),
                "geometry": shape,
            }
        )
        for shape, *row in zip(_geometries(lines), *columns.values(), strict=True)
    )
    body = ",\n".join(features)
    return f'{encode(head)[:-1]}, "features": [\n{body}\n]}}\n'.encode("utf-8", "replace")


def _plain(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _geometries(lines: Lines) -> Iterator[dict[str, object] | None]:
    starts = lines.part_starts.tolist()
    for first, last in pairwise(np.searchsorted(lines.part_rows, np.arange(lines.size + 1)).tolist()):
        parts = [lines.points[starts[part] : starts[part + 1]].tolist() for part in range(first, last)]
        if len(parts) > 1:
            yield {"type": "MultiLineString", "coordinates": parts}
        else:
            yield {"type": "LineString", "coordinates": parts[0]} if parts else None

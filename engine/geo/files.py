"""This module tells a GIS file by its content, and gives each of its layers as rows of text under a row of headers."""

import hashlib
import io
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.geo.geojson import read_geojson
from cablelife.engine.geo.layer import (
    AREA,
    GEOMETRY_HEADER,
    SYSTEM_HEADER,
    Layer,
    LayerReaders,
    Number,
    Reading,
    refusing_damage,
)
from cablelife.engine.geo.routes import equals_planar
from cablelife.engine.geo.shapefiles import read_shapefile
from cablelife.engine.geo.suffixes import PARTS, SUFFIXES, UNREAD, is_esri_json, is_geojson
from cablelife.engine.geo.systems import FEET, System
from cablelife.engine.geo.wkt import read_wkt
from cablelife.engine.phrases import count

_ZIP, _SQLITE = b"PK\x03\x04", b"SQLite format 3\0"
_SAMPLED = 300
_EXPORT = "In the GIS, export the layer of cables as a GeoPackage, a shapefile or GeoJSON."


@dataclass(frozen=True, eq=False)
class Sheet:
    """A sheet is a layer as a table: a row of headers, and then a row for each feature."""

    rows: list[list[str]]
    notes: list[str]


@dataclass(frozen=True, eq=False)
class GisFile:
    """A GIS file knows the names of its layers, and reads each one on demand."""

    layers: LayerReaders
    sha256: str
    """The checksum of the file, or that of a loose shapefile's files one after the other in the order of `PARTS`."""

    def sheet(self, name: str, reading: Reading) -> Sheet:
        """Return a layer's features. Where it has lines, its points and areas are set aside."""
        layer = self.layers[name](reading)
        is_other = [shape == AREA or shape.startswith("POINT") for shape in layer.shapes]
        has_lines = any(shape and not other for shape, other in zip(layer.shapes, is_other, strict=True))
        notes, headers = list(layer.notes), list(layer.fields)
        if has_lines:
            notes += _state_computed_lengths(layer)
            # A file that this program wrote, or one made from a CSV file, has such columns already.
            copies = [
                place for place, field in enumerate(headers) if field in (GEOMETRY_HEADER, SYSTEM_HEADER)
            ]
            system = [layer.system.text] if layer.system.text else []
            for row, shape in zip([headers, *layer.rows], [GEOMETRY_HEADER, *layer.shapes], strict=True):
                for place in reversed(copies):
                    del row[place]
                row += [shape, *([SYSTEM_HEADER] if system and row is headers else system)]
        if has_lines and any(is_other):
            first = next((cell for cell in layer.rows[is_other.index(True)][:-1] if cell), "")
            notes.append(
                f"Set aside as points or areas among the lines: {count(sum(is_other), 'feature')}, such as “{first}”."
            )
        kept = [row for row, other in zip(layer.rows, is_other, strict=True) if not (has_lines and other)]
        if kept and "fid" not in headers and not all(Number in map(type, row) for row in (kept[0], kept[-1])):
            # Rows of words alone could be taken for headers or footnotes, so they are numbered, as a GIS does.
            headers.append("fid")
            kept = [[*row, Number(number)] for number, row in enumerate(kept, 1)]
        return Sheet([headers, *kept], notes)


def _state_computed_lengths(layer: Layer) -> list[str]:
    """Give its unit to each column that the GIS has computed from the coordinates, and return notes on that.

    Degrees and Mercator's metres are no lengths, so such a column gets the lengths on the ground in their place.
    """
    step, system, notes = max(1, len(layer.rows) // _SAMPLED), layer.system, []
    sample, lines = layer.rows[::step], read_wkt(layer.shapes[::step]).lines
    planar = lines.lengths_m(System())
    # The register's own checks deal with coordinates that belie their system.
    if system.kind == "unknown" or (system.kind == "degrees") != (
        lines.fit_degrees().sum() > lines.has_line.sum() / 2
    ):
        return []
    for place, header in enumerate(layer.fields):
        values = np.array([float(row[place]) if type(row[place]) is Number else np.nan for row in sample])
        if equals_planar(values, planar).sum() <= lines.has_line.sum() / 2:
            continue
        if system.kind == "plane" and (system.unit_m == 1 or abs(system.unit_m - FEET.unit_m) < 1e-5):
            symbol = "m" if system.unit_m == 1 else "ft"
            cells = [row[place] for row in layer.rows]
            cells = [Number(f"{cell} {symbol}") if type(cell) is Number else cell for cell in cells]
        else:
            lengths_m = read_wkt(layer.shapes).lines.lengths_m(system).round(2).tolist()
            cells = [Number(f"{length_m} m") if length_m > 0 else "" for length_m in lengths_m]
            notes.append(
                f"Column “{header}” is in the unit of the coordinates ({system.unit}). The lengths on the ground, "
                "in metres, were put in its place."
            )
        for row, cell in zip(layer.rows, cells, strict=True):
            row[place] = cell
    return notes


def gathered(path: Path, most_bytes: int) -> bytes | None:
    """Return all files of the shapefile that a path belongs to as one zip archive, or None for any other file."""
    _refuse_unread(path.name, path.suffix)
    log = path.with_name(f"{path.name}-wal")
    if path.suffix.lower() == ".gpkg" and log.is_file() and log.stat().st_size:
        raise InputError(
            f"“{path.name}” is open in a GIS, and its latest changes are still in “{log.name}”.",
            advice="Close it there first.",
        )
    if path.suffix.lower() not in PARTS or not path.is_file():
        return None
    siblings = (other for other in path.parent.iterdir() if other.stem.casefold() == path.stem.casefold())
    # Where names differ only in their case, the one that was asked for counts.
    by_case = sorted(siblings, key=lambda other: other.stem == path.stem)
    files = {
        other.suffix.lower(): other for other in by_case if other.suffix.lower() in PARTS and other.is_file()
    }
    _check_bytes(sum(file.stat().st_size for file in files.values()), most_bytes, "The shapefile's files are")
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for suffix in filter(files.__contains__, PARTS):
            archive.writestr(
                zipfile.ZipInfo(path.stem + suffix), files[suffix].read_bytes(), zipfile.ZIP_DEFLATED, 1
            )
    return stream.getvalue()


def gis_file(data: bytes, name: str, most_bytes: int) -> GisFile | None:
    """Return the GIS file that these bytes are, or None if they are none. `most_bytes` holds after unpacking."""
    suffix = PurePosixPath(name).suffix.lower()
    if data.startswith(_ZIP):
        if not (members := _members(data, name, most_bytes)):
            return None
        whole = b"".join(members.values()) if suffix in PARTS else data
        return GisFile(_layers_of_archive(members, name), hashlib.sha256(whole).hexdigest())
    layers = _layers_of_file(data, name)
    return GisFile(layers, hashlib.sha256(data).hexdigest()) if layers else None


def _layers_of_file(data: bytes, name: str) -> LayerReaders:
    if data.startswith(_SQLITE):
        from cablelife.engine.geo.geopackage import geopackage_layers

        return geopackage_layers(data, name)
    path = PurePosixPath(name)
    if is_geojson(data):
        return {path.stem: partial(read_geojson, data, name)}
    if is_esri_json(data):
        raise InputError(f"“{name}” is Esri's own JSON, which cannot be read.", advice=_EXPORT)
    if kind := {".gpkg": "a GeoPackage", ".geojson": "GeoJSON with features"}.get(path.suffix.lower()):
        raise InputError(f"“{name}” is damaged, or is not {kind}.", advice="Export it from the GIS again.")
    return {}


def _members(data: bytes, name: str, most_bytes: int) -> dict[PurePosixPath, bytes]:
    """Return the GIS files in a zip archive. A workbook is such an archive too, and has none."""
    is_named_zip = name.lower().endswith(".zip")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        if is_named_zip:
            raise InputError(f"The zip file “{name}” is damaged or incomplete.") from None
        return {}
    if {"[Content_Types].xml", "content.xml"}.intersection(archive.namelist()):
        return {}
    paths = {entry: PurePosixPath(entry.filename.replace("\\", "/")) for entry in archive.infolist()}
    # A Mac packs a hidden file of its own beside each.
    paths = {
        entry: path for entry, path in paths.items() if not (entry.is_dir() or path.name.startswith("._"))
    }
    wanted = [entry for entry, path in paths.items() if path.suffix.lower() in {*PARTS, *SUFFIXES} - {".zip"}]
    if not wanted:
        for path in paths.values():
            _refuse_unread(name, path.suffix)
        if is_named_zip:
            raise InputError(
                f"“{name}” holds no shapefile, GeoPackage or GeoJSON.", advice="Unpack it first."
            )
    if any(entry.flag_bits & 1 for entry in wanted):
        raise InputError(f"“{name}” has a password.", advice="Unpack it first.")
    _check_bytes(sum(entry.file_size for entry in wanted), most_bytes, f"Unpacked, “{name}” is")
    with refusing_damage(f"The zip file “{name}”"):
        # Asking for the stated size keeps a file that understates it from filling the memory.
        return {paths[entry]: archive.open(entry).read(entry.file_size + 1) for entry in wanted}


def _layers_of_archive(members: Mapping[PurePosixPath, bytes], name: str) -> LayerReaders:
    layers = list(_named_layers(members))
    if not layers:
        raise InputError(
            f"“{name}” comes without the .shp and .dbf files of a shapefile, and is no other GIS file.",
            advice="Keep the files of a shapefile together, in one folder or one zip file.",
        )
    times = Counter(layer for _, layer, _ in layers)
    return {layer if times[layer] == 1 else f"{place}: {layer}": read for place, layer, read in layers}


def _named_layers(
    members: Mapping[PurePosixPath, bytes],
) -> Iterator[tuple[PurePosixPath, str, Callable[[Reading], Layer]]]:
    """Yield each layer of an archive with the file that holds it, its name and its reader."""
    shapefiles: dict[str, tuple[PurePosixPath, dict[str, bytes]]] = {}
    for path, data in members.items():
        if path.suffix.lower() in PARTS:
            shapefiles.setdefault(str(path.with_suffix("")).casefold(), (path, {}))[1][
                path.suffix.lower()
            ] = data
        else:
            yield from ((path, *layer) for layer in _layers_of_file(data, path.name).items())
    for path, parts in shapefiles.values():
        if {".shp", ".dbf"} & parts.keys():
            yield path.with_suffix(""), path.stem, partial(read_shapefile, parts, path.stem)


def _refuse_unread(name: str, suffix: str) -> None:
    if kind := UNREAD.get(suffix.lower()):
        verb = "holds" if name.lower().endswith(".zip") else "is"
        raise InputError(f"“{name}” {verb} {kind}, which cannot be read.", advice=_EXPORT)


def _check_bytes(size: int, most_bytes: int, subject: str) -> None:
    if size > most_bytes:
        raise InputError(
            f"{subject} larger than {most_bytes // 10**6} MB, which is the most that can be read.",
            advice="Export only the layer of cables, or a part of it.",
        )

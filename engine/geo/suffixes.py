"""This module tells the files of a GIS by their names. It imports nothing heavy, since the first window needs it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
"""The suffixes of a shapefile's files that are read. It opens by any of them."""
SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".zip")
"""The suffixes for a file dialog."""
UNREAD = {
    ".gdb": "a File Geodatabase",
    **dict.fromkeys((".gdbtable", ".gdbtablx", ".gdbindexes"), "part of a File Geodatabase"),
    **dict.fromkeys((".kml", ".kmz"), "a KML file"),
    **dict.fromkeys((".dxf", ".dwg", ".dgn"), "a CAD drawing"),
    **dict.fromkeys((".qgz", ".qgs", ".aprx", ".mxd", ".lyr", ".lyrx"), "a map's project file"),
    ".mdb": "a Personal Geodatabase",
    ".geodatabase": "a Mobile Geodatabase",
    ".gml": "a GML file",
    ".mif": "a MapInfo file",
}
"""What each kind of file is that is refused with advice on what to export."""
_SIDE_FILES = (*PARTS, ".sbn", ".sbx", ".qix", ".qmd", ".qpj", ".qml", ".shp.xml")
_OPENING = re.compile(rb"(\xef\xbb\xbf)?[\s\x1e]*(\[\s*)?\{")
_FEATURE = re.compile(rb'"type"\s*:\s*"Feature(Collection)?"')
_SAMPLE = 1_000_000


def is_geojson(data: bytes) -> bool:
    """Return whether these bytes are JSON with features."""
    return bool(_OPENING.match(data) and _FEATURE.search(data, 0, _SAMPLE))


def is_esri_json(data: bytes) -> bool:
    """Return whether these bytes are features in Esri's own JSON."""
    return bool(_OPENING.match(data)) and b'"esriGeometry' in data[:_SAMPLE]


def is_from_a_gis(path: Path) -> bool:
    """Return whether a file or a folder is a GIS's. A file named .json may as well be a network, so it is looked at."""
    if path.suffix.lower() != ".json":
        return path.suffix.lower() in (*SUFFIXES, *PARTS, *UNREAD)
    with suppress(OSError), path.open("rb") as stream:
        return is_geojson(start := stream.read(_SAMPLE)) or is_esri_json(start)
    return False


def each_shapefile_once(paths: Sequence[Path]) -> list[Path]:
    """Return these paths without the other files of each shapefile that is among them.

    >>> [path.name for path in each_shapefile_once([Path(name) for name in ("a.dbf", "a.shp", "a.csv", "b.dbf")])]
    ['a.shp', 'a.csv', 'b.dbf']
    """
    stems = [str(path.with_suffix("")).casefold() for path in paths if path.suffix.lower() == ".shp"]
    others = {stem + suffix for stem in stems for suffix in _SIDE_FILES if suffix != ".shp"}
    return [path for path in paths if str(path).casefold() not in others]

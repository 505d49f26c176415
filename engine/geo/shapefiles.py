"""This module reads a shapefile, which is several files of one name: shapes, attributes, index and system."""

import codecs
import io
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

from cablelife.engine.errors import InputError
from cablelife.engine.geo.layer import AREA, Layer, Reading, refusing_damage
from cablelife.engine.geo.systems import System, system_named
from cablelife.engine.geo.wkt import line_text

_POINTS, _LINES = (1, 11, 21), (3, 13, 23)
_CODE_PAGES = {
    **{0x01: 437, 0x02: 850, 0x13: 932, 0x26: 866, 0x4D: 936, 0x4E: 949, 0x4F: 950, 0x50: 874, 0x64: 852},
    **{0x65: 866, 0x78: 950, 0x79: 949, 0x7A: 936, 0x7B: 932, 0x7C: 874, 0x7D: 1255, 0x7E: 1256},
    **{0xC8: 1250, 0xC9: 1251, 0xCA: 1254, 0xCB: 1253, 0xCC: 1257},
}
"""The code page for the byte by which a dBASE file names its language. Windows-1252 is the default anyway."""


def read_shapefile(parts: Mapping[str, bytes], stem: str, reading: Reading) -> Layer:
    """Return the features of the shapefile that has these files, by suffix. Its attributes alone make a table."""
    if ".dbf" not in parts:
        raise InputError(
            f"The shapefile lacks “{stem}.dbf”, which holds the names and all other attributes.",
            advice="Keep the files of a shapefile together, in one folder or one zip file.",
        )
    with warnings.catch_warnings():
        # pyshp warns of harmless oddities. What matters is checked here.
        warnings.filterwarnings("ignore", module="shapefile")
        with refusing_damage(f"“{stem}.dbf”"):
            fields, records, notes = _attributes(parts, reading)
        with refusing_damage(f"“{stem}.shp”"):
            shapes = list(_shapes(parts, reading)) if ".shp" in parts else [""] * len(records)
    if len(shapes) != len(records):
        raise InputError(
            f"The files of the shapefile do not belong together: “{stem}.shp” has {len(shapes):,} shapes, and "
            f"“{stem}.dbf” has {len(records):,} rows.",
            advice="Export it from the GIS again.",
        )
    if ".shp" not in parts:
        notes.append(f"There is no “{stem}.shp”, so the rows have no geometry.")
    elif ".prj" not in parts:
        notes.append(f"There is no “{stem}.prj”, so the coordinate system is not stated.")
    system = system_named(parts[".prj"].decode("utf-8-sig", "replace")) if ".prj" in parts else System()
    layer = Layer(fields, system, notes=notes)
    features = zip(records, shapes, strict=True)
    layer.add(((record, shape) for record, shape in features if record is not None), len(records), reading)
    return layer


def _attributes(parts: Mapping[str, bytes], reading: Reading) -> tuple[list[str], list[Any], list[str]]:
    """Return the fields' names, each row's values or None if it is marked as deleted, and notes on the encoding."""
    import shapefile

    # Latin-1 keeps every byte, so that the encoding can be judged from all the texts.
    table = shapefile.DbfReader(io.BytesIO(parts[".dbf"]), encoding="latin-1")
    reading.check_size(len(table), len(table.data_fields))
    records: list[Any] = [[field.name for field in table.data_fields]]
    for record in table.iterRecords(deleted_as_None=True):
        records.append(None if record is None else list(record))
        if not len(records) % 2000:
            reading.progress(0, "Reading the attributes")
    texts = (value for record in records for value in record or () if isinstance(value, str))
    accented = [text for text in dict.fromkeys(texts) if not text.isascii()]
    encoding, notes = _encoding([text.encode("latin-1") for text in accented], parts, reading.encoding)
    decoded = {text: _decoded(text.encode("latin-1"), encoding, "replace") for text in accented}
    if decoded:
        records = [record and [decoded.get(value, value) for value in record] for record in records]
    return records[0], records[1:], notes


def _decoded(raw: bytes, encoding: str, errors: str = "strict") -> str:
    """Return a text without its last letter if the field's width has cut that in half."""
    return codecs.getincrementaldecoder(encoding)(errors).decode(raw)


def _encoding(
    texts: Sequence[bytes], parts: Mapping[str, bytes], chosen: str | None
) -> tuple[str, list[str]]:
    """Return the encoding of texts that are not ASCII, with a note if it is assumed."""
    if chosen:
        try:
            return codecs.lookup(chosen).name, []
        except LookupError:
            raise InputError(f"There is no text encoding called “{chosen}”.") from None
    stated = parts.get(".cpg", b"").decode("ascii", "ignore").strip()
    stated = re.sub(r"^8859-?", "iso8859-", re.sub(r"(?i)^(?:ANSI|OEM)? ?(\d{3,4})$", r"cp\1", stated))
    # Texts of another encoding are hardly ever valid UTF-8, and files often misstate theirs.
    for encoding in ("utf-8", stated, f"cp{_CODE_PAGES.get(parts['.dbf'][29])}"):
        with suppress(LookupError, UnicodeError):
            # One accent at the end of a text passes for a letter of UTF-8 that was cut in half.
            decoded = [_decoded(text, encoding) for text in texts]
            if not texts or not "".join(decoded).isascii():
                return encoding, []
    example = texts[0].decode("cp1252", "replace")
    return "cp1252", [
        f"The shapefile does not state its encoding. Windows-1252 was assumed, which gives “{example}”."
    ]


def _shapes(parts: Mapping[str, bytes], reading: Reading) -> Iterator[str]:
    """Yield each shape as `Layer.shapes` has it. The index is needed only where editing has left gaps."""
    import shapefile

    file, index = shapefile.ShpReader(io.BytesIO(parts[".shp"])), parts.get(".shx", b"")
    if len(index) > 100 and 2 * int.from_bytes(index[24:28]) == len(index):
        places = [
            (2 * int.from_bytes(index[start : start + 4]), 2 * int.from_bytes(index[start + 4 : start + 8]))
            for start in range(100, len(index), 8)
        ]
    else:
        places = [(header[0], header[1]) for header in file.headers_gen()]
    for row, (offset, size) in enumerate(places):
        if not row % 2000:
            reading.check_size(row, 1)
            reading.progress(0, "Reading the shapes")
        shape = file.shape(row, offset, size)
        if shape is None or not shape.points:
            yield ""
        elif shape.shapeType in _LINES:
            yield line_text(shape.points[start:end] for start, end in pairwise([*shape.parts, None]))
        else:
            yield f"POINT ({shape.points[0][0]} {shape.points[0][1]})" if shape.shapeType in _POINTS else AREA

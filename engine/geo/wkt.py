"""This module reads and writes geometry as well-known text (WKT). Heights and measures are dropped."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cablelife.engine.geo.lines import Lines

_CHUNK = 2000
_LARGEST_COORDINATE = 1e12
_SAMPLE = 300_000
_PLAIN = "LINESTRING ("
_ARC_STEP = math.radians(3)
_OPENING = re.compile(r"\s*(?:SRID=(\d+);\s*)?([A-Z]+?)\s*(?:ZM|Z|M)?\s*(\(|EMPTY\s*$)", re.IGNORECASE)
_LINES = {"LINESTRING", "MULTILINESTRING", "CIRCULARSTRING", "COMPOUNDCURVE", "MULTICURVE"}
_OTHERS = {"POINT", "MULTIPOINT", "POLYGON", "MULTIPOLYGON", "CURVEPOLYGON", "MULTISURFACE"}
_PART = re.compile(r"(CIRCULARSTRING[ ZM]*)?\(([^()]*)\)", re.IGNORECASE)
_LINE_IN_COLLECTION = re.compile(r"LINESTRING[ ZM]*\((?:[^()]|\([^()]*\))*\)", re.IGNORECASE)
_IN_A_FILE = re.compile(
    rb'(?:\n|([,;\t|]))[ "]*(?:SRID=\d+;)?(?:MULTI)?LINESTRING[ ZM]*\([-+\d\s.,()eE]*\)[ "]*([,;\t|]?)',
    re.IGNORECASE,
)

Part = Iterable[Sequence[object]]
"""A part is the points of one unbroken line, each of which starts with its x and y."""
_Run = tuple[list[int], list[int], np.ndarray]
"""A run of parts is the row of each, its number of points, and all those points."""


class Geometry(NamedTuple):
    """This is a column of WKT after reading."""

    lines: Lines
    unreadable: np.ndarray
    """Whether each row has a text that is not WKT. An empty cell, a point or an area is no such text."""


def line_text(parts: Iterable[Part]) -> str:
    """Return the WKT of a line of any number of parts, or an empty text if none of them has two points.

    >>> line_text([[(0, 0, 9), (3, 4, 9)], []])
    'LINESTRING (0 0, 3 4)'
    """
    texts = (", ".join([f"{point[0]} {point[1]}" for point in part]) for part in parts)
    filled = [f"({text})" for text in texts if "," in text]
    if len(filled) > 1:
        return f"MULTILINESTRING ({', '.join(filled)})"
    return f"LINESTRING {filled[0]}" if filled else ""


def is_wkt(text: str) -> bool:
    """Return whether a text opens as a geometry does."""
    opening = _OPENING.match(text)
    return opening is not None and opening[2].upper() in {*_LINES, *_OTHERS, "GEOMETRYCOLLECTION"}


def separator_beside_wkt(data: bytes) -> str | None:
    """Return what separates the first line of WKT in a text file from the next cell, or None if it has no such line.

    A route's own commas and spaces outnumber the separators, so counting those would mislead.

    >>> separator_beside_wkt(b'WKT;Cable\\n"LINESTRING (0 0, 3 4)";K1')
    ';'
    """
    # Without its zero bytes, UTF-16 can be searched like the other encodings.
    start = data[:_SAMPLE].replace(b"\0", b"")
    line = _IN_A_FILE.search(start) if b"linestring" in start.lower() else None
    return (line[1] or line[2] or b"").decode() if line else None


def stated_code(text: str) -> str:
    """Return the code of the system that PostGIS writes before a geometry, as in "SRID=4326;", or an empty text."""
    opening = _OPENING.match(text) if text[:1] in "Ss" else None
    return f"EPSG:{opening[1]}" if opening and opening[1] and int(opening[1]) else ""


def along_arcs(points: Sequence[Sequence[float]]) -> list[tuple[float, float]]:
    """Return points close together on a string of circular arcs, each of which is given by three points."""
    places = [complex(point[0], point[1]) for point in points]
    path = places[:1]
    for start, middle, end in zip(places[::2], places[1::2], places[2::2], strict=False):
        towards, across = middle - start, end - start
        turn = (towards.conjugate() * across).imag
        if abs(turn) > 1e-9 * abs(towards) * abs(across):
            centre = start + (abs(towards) ** 2 * across - abs(across) ** 2 * towards) / (2j * turn)
            sense = math.copysign(1, turn)
            sweep = sense * (sense * np.angle((end - centre) / (start - centre)) % math.tau)
            shares = np.linspace(0, 1, math.ceil(abs(sweep) / _ARC_STEP) + 1)[1:-1]
            path += (centre + (start - centre) * np.exp(1j * sweep * shares)).tolist()
        else:
            path.append(middle)
        path.append(end)
    return [(place.real, place.imag) for place in path]


def read_wkt(texts: Sequence[str]) -> Geometry:
    """Return the lines of a column of WKT.

    >>> from cablelife.engine.geo.systems import METRES
    >>> geometry = read_wkt(["LINESTRING Z (0 0 5, 3 4 5)", "POINT (1 2)", "LINESTRING (0 0, 3"])
    >>> geometry.lines.lengths_m(METRES).tolist(), geometry.unreadable.tolist()
    ([5.0, nan, nan], [False, False, True])
    """
    unreadable = np.zeros(len(texts), bool)
    points, sizes, rows = [np.empty((0, 2))], [0], list[int]()
    for start in range(0, len(texts), _CHUNK):
        for part_rows, part_sizes, numbers in _runs(texts[start : start + _CHUNK], start, unreadable):
            points.append(numbers)
            sizes += part_sizes
            rows += part_rows
    lines = Lines(np.concatenate(points), np.cumsum(sizes), np.array(rows, int), len(texts))
    return Geometry(lines.only(~unreadable) if unreadable.any() else lines, unreadable)


def _runs(texts: Sequence[str], first_row: int, unreadable: np.ndarray) -> list[_Run]:
    """Return the parts of these rows, and mark those that cannot be read."""
    joined, commas = "\n".join(texts), [text.count(",") for text in texts]
    # Most files have nothing but plain lines, which are read all at once.
    if joined.startswith(_PLAIN) and joined.endswith(")") and all(commas):
        bodies = joined[len(_PLAIN) : -1].split(f")\n{_PLAIN}")
        with suppress(ValueError):
            if len(bodies) == len(texts):
                rows = list(range(first_row, first_row + len(texts)))
                return [(rows, [amount + 1 for amount in commas], _numbers(bodies))]
    parts: list[tuple[int, str]] = []
    for row, text in enumerate(texts, first_row):
        try:
            parts += [(row, part) for part in _parts(text)]
        except ValueError:
            unreadable[row] = True
    return _readable(parts, unreadable)


def _parts(text: str) -> list[str]:
    """Return the text between the brackets of each part of a line, or raise `ValueError` if this is not WKT."""
    opening = _OPENING.match(text)
    if not text or (opening and opening[3] != "("):
        return []
    if not opening or not is_wkt(text) or text.count("(") != text.count(")"):
        raise ValueError(text)
    if opening[2].upper() not in _LINES:
        text = " ".join(_LINE_IN_COLLECTION.findall(text))
    parts = []
    for arcs, part in _PART.findall(text):
        if arcs:
            parts.append(", ".join(f"{x} {y}" for x, y in along_arcs(_numbers([part]).tolist())))
        elif "," in part:
            parts.append(part)
        else:
            # A single point makes no line, but it must be a point.
            _numbers([part])
    return parts


def _readable(parts: Sequence[tuple[int, str]], unreadable: np.ndarray) -> list[_Run]:
    """Return these parts in runs, and mark the rows whose numbers are faulty."""
    if not parts:
        return []
    rows, texts = [row for row, _ in parts], [text for _, text in parts]
    try:
        return [(rows, [text.count(",") + 1 for text in texts], _numbers(texts))]
    except ValueError:
        if len(parts) == 1:
            unreadable[rows[0]] = True
            return []
    halves = pairwise((0, len(parts) // 2, len(parts)))
    return [run for start, end in halves for run in _readable(parts[start:end], unreadable)]


def _numbers(parts: Sequence[str]) -> np.ndarray:
    """Return the x and y of all these parts, or raise `ValueError` unless each point has as many numbers."""
    text = ",".join(parts)
    size, words = text.count(",") + 1, f"{text},".replace(",", " , ").split()
    stride = words.index(",") + 1
    if not 3 <= stride <= 5 or len(words) != size * stride or words[stride - 1 :: stride].count(",") != size:
        raise ValueError(parts[0])
    points = np.column_stack([np.fromiter(map(float, words[axis::stride]), float) for axis in (0, 1)])
    if not (np.abs(points) < _LARGEST_COORDINATE).all():
        raise ValueError(parts[0])
    return points

"""A layer is what each reader of a GIS file gives: a row for each feature, with its geometry as WKT."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date

from cablelife.engine.errors import InputError
from cablelife.engine.geo.systems import System
from cablelife.engine.progress import CancelledError, Progress

GEOMETRY_HEADER, SYSTEM_HEADER = "WKT", "Coordinate system"
AREA = "area"
"""It stands for the geometry of a feature that is neither a line nor one point. Its coordinates are not read."""

SizeCheck = Callable[[int, int], None]
"""A function that raises `InputError` if so many rows and columns are too many."""


class Number(str):
    """This text is a number that the file held as a number, so its point is surely a decimal point."""

    __slots__ = ()


@dataclass(eq=False)
class Layer:
    """A layer holds the features of one kind, as rows of texts under their fields' names."""

    fields: list[str]
    system: System
    rows: list[list[str]] = field(default_factory=list)
    shapes: list[str] = field(default_factory=list)
    """Each row's line or point as WKT, or `AREA`, or an empty text if it has no geometry."""
    notes: list[str] = field(default_factory=list)

    def add(
        self, features: Iterable[tuple[Iterable[object], str]], expected: int, reading: "Reading"
    ) -> None:
        """Append features, each of which is its values and its shape. `expected` is their number, where known."""
        reading.check_size(expected, len(self.fields))
        for values, shape in features:
            self.rows.append([cell_of(value) for value in values])
            self.shapes.append(shape)
            if not len(self.rows) % 2000:
                reading.check_size(len(self.rows), len(self.fields))
                reading.progress(min(1.0, len(self.rows) / max(expected, 1)), "Reading the features")


@dataclass(frozen=True)
class Reading:
    """This is what a reader needs beside the file."""

    check_size: SizeCheck
    progress: Progress
    encoding: str | None = None
    """The user's choice for a shapefile's texts. The other formats are always Unicode."""


LayerReaders = Mapping[str, Callable[[Reading], Layer]]
"""The function that reads each layer of a file, by the layer's name."""


def cell_of(value: object) -> str:
    """Return the text for an attribute's value. Dates are in ISO 8601, and binary data are dropped."""
    if isinstance(value, Number):
        return value
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Number(repr(value).removesuffix(".0")) if value == value else ""
    if isinstance(value, date):
        return value.isoformat()
    return "" if value is None or isinstance(value, bytes) else str(value)


@contextmanager
def refusing_damage(what: str) -> Iterator[None]:
    """Turn whatever a parser raises in this block into an `InputError` that says that `what` is damaged."""
    try:
        yield
    except (InputError, CancelledError):
        raise
    # The parsers raise errors of many kinds for bytes that make no sense.
    except Exception as error:
        raise InputError(
            f"{what} is damaged or incomplete.", advice="Export it from the GIS again."
        ) from error

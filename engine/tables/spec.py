"""This module describes what an analysis expects of a table. The reader, the editor and the templates work from it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from cablelife.engine.tables.words import has_clue, key_of, keys_for

if TYPE_CHECKING:
    from cablelife.engine.tables.table import Table

Kind = Literal["number", "text", "flag", "date", "timestamp"]


@dataclass(frozen=True)
class Column:
    """A column of a spec says what its cells hold, which values are allowed, and how it is recognised in a file."""

    name: str
    """The canonical name, which ends in `_<unit>` where there is a unit: `time_h`."""
    label: str
    kind: Kind = "number"
    unit: str | None = None
    help: str = ""
    aliases: tuple[str, ...] = ()
    """People's own headers, without a unit. Case, spacing and punctuation do not matter."""
    required: bool = False
    """Every row needs a value."""
    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    choices: tuple[str, ...] = ()
    """The only texts allowed, where there is such a list."""
    synonyms: tuple[tuple[str, str], ...] = ()
    """Other words, each with the choice that it stands for."""
    year_means: str = ""
    """In a date column, the month and day that a year alone stands for: "01-01"."""
    if_dates: Column | None = None
    """The column that takes its place where a file gives dates instead of years."""
    if_undated: Column | None = None
    """The column that takes its place where a file only numbers its steps, or gives times of day."""
    rewritten: Callable[[str], str] | None = None
    """A function that turns the field's own notation into a plain value, and leaves any other text as it is."""
    understood: frozenset[str] = frozenset()
    """The keys of cells that are no values, but that the study makes sense of, such as the year 9999."""
    from_titles: Callable[[Sequence[str]], str | None] | None = None
    """A function that finds the value for all rows in the text above a table that lacks this column."""
    fillable: bool = False
    """One value may stand for all rows, from a form or a flag."""
    censorable: bool = False
    """A cell such as ">48" or "48+" gives the value and sets the table's `failed` column to 0."""
    common: bool = True
    """A blank table and the template have this column."""
    merged: bool = False
    """People write its value once, in a cell merged over the rows that share it."""
    suffix: str = ""
    """A pattern for a word that may follow each number, and is no unit: the "U0" of "1.5 U0"."""
    names: bool = False
    """Its cells name things, so similar spellings count as one. See `names.name_key`."""
    any_unit: bool = False
    """Its numbers may be of any quantity, in whichever unit the file gives."""
    as_field: Column | None = None
    """The column that takes its place where a file gives field strengths instead of voltages."""

    @property
    def is_field(self) -> bool:
        """Return whether the column holds field strengths, or their rate of rise."""
        return bool(self.unit and self.unit.startswith("kv_per_mm"))


@dataclass(frozen=True)
class Clue:
    """A clue says which words in an unknown header suggest a column, by their meanings under "clue" in words.csv."""

    column: Column
    meaning: str | None
    """The words that suggest the column. With None, any header does, and the values alone decide."""
    unless: tuple[str, ...] = ()
    """The words that rule a header out."""
    ending: str = ""
    """The words that may follow at the header's end, as "ID" does in "Cable ID"."""

    def is_in(self, header: str) -> bool:
        """Return whether this header suggests the column. Case, accents, spacing and punctuation do not matter."""
        key = key_of(header)
        stems = {key, *(key.removesuffix(ending) for ending in keys_for("clue", self.ending))}
        return any(
            (self.meaning is None or has_clue(stem, self.meaning, fold=key_of))
            and not has_clue(stem, *self.unless, fold=key_of)
            for stem in stems
        )


@dataclass(frozen=True)
class Flag:
    """A flag marks one row or cell in the editor. `row` is the row's number, which the message does not repeat."""

    row: int
    message: str
    column: str | None = None


@dataclass(frozen=True)
class Lack:
    """A lack is something that a table needs and a file does not hold. Any one of `columns` supplies it."""

    columns: tuple[Column, ...]
    reason: str

    @property
    def fillable(self) -> bool:
        """Return whether one value for all rows would supply it."""
        return any(column.fillable for column in self.columns)


@dataclass(frozen=True)
class TableSpec:
    """A spec describes one kind of table: its columns, and the layouts in which people write it."""

    key: str
    """The table's name in the project file, so it never changes."""
    title: str
    help: str
    columns: tuple[Column, ...]
    lacks: Callable[[Collection[str]], Sequence[Lack]] | None = None
    """A function that takes the names of the columns found, and says what is needed beyond the required ones."""
    flags: Callable[[Table], Sequence[Flag]] | None = None
    """A function that flags the doubtful rows of a table. It may raise `InputError`."""
    block_column: str | None = None
    """In a wide layout, the column that the label of each block fills."""
    any_columns: bool = False
    """Columns beyond `columns` are data too, so they are read as strictly and draw no remark."""
    conditions: tuple[Column, ...] = ()
    """The columns that a header such as "28 kV" or "90 °C" can fill, where each condition has a column."""
    steps: tuple[Column, ...] = ()
    """Where readings stand side by side under "0.5 U0" or "6 kV": the columns for those two, and for the reading."""
    dated: bool = False
    """Its rows are events with dates, so more sheets and files are more of the same."""
    telling: tuple[Column, ...] = ()
    """A file with none of these columns is more likely another kind of table."""
    recognised: Callable[[Sequence[str]], bool] | None = None
    """A function that tells a file of this kind by its headers, where they are the user's own names."""
    clues: tuple[Clue, ...] = ()
    """How to guess the columns that no header names."""
    named_by: tuple[str, ...] = ()
    """The columns that tell one row from another, where the first column alone does not."""
    stated: Callable[[Sequence[str]], Mapping[str, float]] | None = None
    """A function that finds what the lines above the table state, by a fillable column's name or `U0`."""
    known_by_values: Callable[[str, Mapping[str, Sequence[str]]], Column | None] | None = None
    """A function that names the column for a header whose words would mislead, from all columns' texts."""
    derived: Callable[..., None] | None = None
    """A function that takes the layout, the options and the log, and turns columns into those that the table needs."""
    recast: Callable[..., Any] | None = None
    """A function that turns the grids and the name of a file in the field's own layout into a plain grid, or None."""

    @property
    def identity(self) -> list[Column]:
        """Return the columns by which a later file's row is known to be the same as an earlier one."""
        names = self.named_by or (self.columns[0].name, *([GROUP.name] if self.of_lives else []))
        return [column for name in names if (column := self.column(name))]

    @property
    def of_lives(self) -> bool:
        """Return whether each row is a specimen, or several alike, that either failed or survived."""
        return FAILED in self.columns

    @property
    def meanings(self) -> tuple[Column, ...]:
        """Return what a file's column can be taken for. The extra ones of life data become `failed` and `count`."""
        return (*self.columns, *((SURVIVED, INSPECTED, SUBGROUP) if self.of_lives else ()))

    @property
    def outcomes(self) -> list[Column]:
        """Return the columns for the time or the voltage at which a specimen's test ended."""
        return [column for column in self.columns if column.censorable]

    def column(self, name: str) -> Column | None:
        """Return the column with this canonical name, or None."""
        return next((column for column in self.columns if column.name == name), None)


# The headers under which people write the columns below are listed in resources/words.csv.
FAILED = Column(
    "failed", "Failed", "flag", help="Yes for a breakdown, no for a specimen that survived. Yes when empty."
)
SURVIVED = Column("survived", "Survived", "flag", help="Yes for a specimen that did not fail.")
INSPECTED = Column(
    "inspected", "Inspected", help="How many units were inspected, beside how many had failed."
)
SPECIMEN = Column("specimen", "Specimen", "text", help="A name for the specimen.")
GROUP = Column(
    "group", "Group", "text", help="Rows with the same group are fitted together.", fillable=True, names=True
)
SUBGROUP = Column("subgroup", "Subgroup", "text", help="It divides each group further.")
COUNT = Column(
    "count", "Count", help="How many units this row stands for. One when empty.", at_least=1, common=False
)
MODE = Column(
    "mode", "Failure mode", "text", help="How or where the specimen failed.", common=False, names=True
)
VALUE = Column(
    "value",
    "Value",
    help="A breakdown voltage, a time or an age. A column with any other header serves as well.",
    censorable=True,
    any_unit=True,
)
ENTRY = Column(
    "entry",
    "Entry",
    help="The age at which the unit's records begin, in the unit of the value. Zero when empty.",
    at_least=0,
    common=False,
    any_unit=True,
)
AFTER = Column(
    "after",
    "Failed after",
    help="For a failure found later: the value at which the unit was last sound, or 0 if it was never seen sound.",
    at_least=0,
    common=False,
    any_unit=True,
)
ROLES = (FAILED, SURVIVED, INSPECTED, COUNT, MODE, ENTRY, AFTER, SUBGROUP)
"""The columns of a table of lives that are recognised by their values as much as by their headers."""
U0 = "u0_kv"
"""The name for a cable's rated voltage to earth, where the lines above a table state it."""
ORIGIN = "In the file"
"""The header of the column that says where each row came from, once rows no longer have the file's numbers."""
LABELLED_GROUP = "Group (from its label)"
"""The header of the groups that were columns side by side, or sheets, in the file."""
SHEET = "Sheet"
"""The header of the column that names each row's sheet."""
LEFT_OUT = "Left out"
"""The header of the column that carries the reasons for leaving rows out."""

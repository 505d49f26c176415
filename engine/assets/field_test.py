"""This module defines what any kind of field test tells the fault forecast, the plan and the list of cables.

A new kind builds one `FieldTest` in its own package, and is listed in `engine/field_tests.py`. Cables are named as
the register spells them, where it has them. Days are day numbers.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal, NamedTuple

from cablelife.engine.notes import Tone
from cablelife.engine.project.context import Context
from cablelife.engine.tables.spec import TableSpec

_TONES: tuple[Tone, ...] = ("neutral", "good", "caution", "bad")


class Grade(IntEnum):
    """Every kind of field test gives these grades. A higher one is worse."""

    NOT_GRADED = 0
    NO_ACTION = 1
    FURTHER_STUDY = 2
    ACTION_REQUIRED = 3

    @property
    def words(self) -> str:
        """Return the grade as it stands within a sentence, such as "further study"."""
        return self.name.lower().replace("_", " ")

    @property
    def tone(self) -> Tone:
        """Return how alarming the grade is, which decides its colour."""
        return _TONES[self]


class GradedResult(NamedTuple):
    """A result is a cable's grade after the test of one day. A repair with no test leaves it not graded."""

    cable: str
    day: int
    grade: Grade


class Finding(NamedTuple):
    """A finding is what a cable's latest test says of its present state, and what is to be done."""

    grade: Grade
    action: str
    """What is to be done, as a sentence with no full stop."""
    next_test_day: float | None
    """None if the cable needs work now, so that its next test follows that work; infinite if it sets no date."""
    partial: bool = False
    """Whether the grade rests on an incomplete test."""


class Deadline(NamedTuple):
    """A deadline is the day by which a test requires a cable to be replaced, whatever that saves."""

    cable: str
    day: float
    set_by: Literal["grade", "calibrated life"]


class InputTable(NamedTuple):
    """This is a table of a field test, with the flag and the help by which the fleet's commands take its file."""

    spec: TableSpec
    flag: str
    help: str


@dataclass(frozen=True)
class FieldTest:
    """A field test is one kind of diagnosis, such as tan δ.

    Its four calculations are called only if the project has results of this kind, and may raise `InputError`.
    They are apart so that each reads only what bears on it, since a report names all that was read.
    """

    name: str
    """The name as it stands within a sentence."""
    tables: Sequence[InputTable]
    """The first holds the results, and has the column `CABLE`. Any others hold the user's own limits."""
    history: Callable[[Context], Sequence[GradedResult]]
    """It gives every graded result and every repair."""
    findings: Callable[[Context], Mapping[str, Finding | None]]
    """It gives each tested cable's finding, the most severe first; None if it has had no test since a repair."""
    deadlines: Callable[[Context], Sequence[Deadline]]
    """It gives the replacements that the results require."""
    grades: Callable[[Context], Mapping[str, Grade]]
    """It gives each tested cable's present grade. A test too incomplete to clear a cable leaves it not graded."""

    @property
    def results(self) -> TableSpec:
        """Return the table that holds the test's results."""
        return self.tables[0].spec

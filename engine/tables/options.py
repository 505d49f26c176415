"""This module holds what the user may settle about a file, and the questions that ask for it."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from cablelife.engine.errors import InputError
from cablelife.engine.notes import Note
from cablelife.engine.tables.cell import Cell
from cablelife.engine.tables.spec import SUBGROUP, Lack

Topic = Literal[
    "sheet",
    "encoding",
    "delimiter",
    "decimal",
    "date_order",
    "clock",
    "column",
    "unit",
    "empty_status",
    "hidden_rows",
    "header_row",
    "stack",
    "layout",
    "counts",
    "meaning",
    "means",
    "survived_to",
    "caution",
]

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " ", "none": ""}
DECIMALS = {"point": "Decimal point: 1,234.5", "comma": "Decimal comma: 1.234,5"}
DATE_ORDERS = {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"}
CLOCKS = {"h:mm": "Hours and minutes", "m:ss": "Minutes and seconds"}
EMPTY_STATUSES = {"survived": "The specimen survived", "failed": "The specimen failed"}
HIDDEN_ROWS = {"skip": "Leave them out", "use": "Use them"}
STACKS = {"yes": "Each column is a sample of its own", "no": "Each row is one specimen"}
COUNTS = {
    "once": "Each unit was inspected once",
    "repeated": "The same units again; new failures",
    "cumulative": "The same units again; failures so far",
    "exact": "They failed at exactly these values",
}
MEANS = {
    "failed": "A breakdown of the specimen",
    "survived": "A survivor: no valid breakdown",
    "failed-before": "It had failed some time before",
    "left-out": "Leave the row out",
}
SIMILAR_NAMES = {"join": "Count as one name", "apart": "Stay apart"}
LAYOUTS = {
    "rows": "A row for each specimen",
    "counts": "With counts",
    "two-lists": "Two lists",
    "intervals": "Intervals",
    "columns": "A column for each sample",
}
"""The ways in which life data are laid out. The two lists are the failures and the survivors."""
ALL_SHEETS = "all"
ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "utf-16": "Unicode (UTF-16)",
    "cp1252": "Western European (Windows-1252)",
    "cp1250": "Central European (Windows-1250)",
    "cp1251": "Cyrillic (Windows-1251)",
    "cp1253": "Greek (Windows-1253)",
    "cp1254": "Turkish (Windows-1254)",
    "gb18030": "Chinese, simplified (GB 18030)",
    "cp950": "Chinese, traditional (Big5)",
    "cp932": "Japanese (Shift JIS)",
    "cp949": "Korean (Windows-949)",
    "cp850": "Western European (DOS)",
    "mac-roman": "Western European (Mac)",
}
CHOICES_BY_OPTION: dict[str, Mapping[str, str]] = {
    "delimiter": DELIMITERS,
    "decimal": DECIMALS,
    "date_order": DATE_ORDERS,
    "clock": CLOCKS,
    "empty_status": EMPTY_STATUSES,
    "hidden_rows": HIDDEN_ROWS,
    "stack": STACKS,
    "layout": LAYOUTS,
    "counts": COUNTS,
    "similar_names": SIMILAR_NAMES,
}
"""The choices for each field of `ReadOptions` that takes one of a few."""


@dataclass(frozen=True)
class Question:
    """A question asks about a reading that the file leaves open. Its topic says which option the answer sets."""

    topic: Topic
    text: str
    choices: Mapping[str, str]
    """Each answer, with its label."""
    subject: str = ""
    """What is asked about: a header, a cell's text, or under the topic "column" a canonical name."""
    doubt: Note | None = None
    """What the reading assumes meanwhile. Without a doubt, the reading cannot go on until there is an answer."""
    unused_headers: Sequence[str] = ()
    """The columns that the doubt is about, where there are several. It lapses when all of them are used."""


@dataclass(frozen=True)
class ReadOptions:
    """These options say how to read a file. Whatever is None or absent is worked out from the file."""

    sheet: str | None = None
    """A name, a number or `ALL_SHEETS`."""
    encoding: str | None = None
    delimiter: str | None = None
    """This and the options down to `similar_names` each take a key of their `CHOICES_BY_OPTION`."""
    decimal: str | None = None
    date_order: str | None = None
    clock: str | None = None
    empty_status: str | None = None
    hidden_rows: str | None = None
    stack: str | None = None
    layout: str | None = None
    counts: str | None = None
    similar_names: str | None = None
    header_row: int | None = None
    """Counted from 1; 0 for a file without headers."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The canonical name for a header, or "" to keep the column under its own header."""
    means: Mapping[str, str] = field(default_factory=dict)
    """A key of `MEANS` for a status, a remark, or words in a remark. See also `survived_to`."""
    samples: tuple[str, ...] = ()
    """The headers of the columns to analyse, where the user has named them. An empty one stands for the first."""
    grouping: tuple[str, ...] | None = None
    """The headers of the columns to group by, where the user has chosen."""
    noted: tuple[str, ...] = ()
    """The subjects of the cautions that the user has seen."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The unit's key for a header or a canonical name."""
    fills: Mapping[str, Cell] = field(default_factory=dict)
    """For a canonical name, the value of the rows that have none, in the canonical unit."""
    supplied: tuple[str, ...] = ()
    """Canonical names whose content comes from elsewhere, such as a second file, and so is not lacking."""
    corrections: Mapping[tuple[int, str], str] = field(default_factory=dict)
    """The text to read in place of a cell, by its row number and header."""

    @property
    def survived_to(self) -> str | None:
        """Return the ISO date up to which the units that have no date of failure were seen sound, if it is given."""
        return next((text for text in self.means if re.fullmatch(r"\d{4}-\d\d-\d\d", text)), None)

    def answered(self, question: Question, answer: str) -> ReadOptions:
        """Return these options with a question settled by `answer`, a key of its choices."""
        if question.topic == "unit":
            return replace(self, units={**self.units, question.subject: answer})
        if question.topic == "column":
            others = {other: name for other, name in self.columns.items() if name != question.subject}
            return replace(self, columns={**others, answer: question.subject})
        if question.topic == "meaning":
            displaced = "" if answer == SUBGROUP.name else answer
            others = {other: "" if name == displaced else name for other, name in self.columns.items()}
            return replace(self, columns={**others, question.subject: answer})
        if question.topic == "means":
            return replace(self, means={**self.means, question.subject: answer})
        if question.topic == "survived_to":
            others = {text: meaning for text, meaning in self.means.items() if text != self.survived_to}
            return replace(self, means={**others, answer: "survived"})
        if question.topic == "caution":
            return replace(self, noted=(*self.noted, question.subject))
        change: dict[str, Any] = {question.topic: int(answer) if question.topic == "header_row" else answer}
        return replace(self, **change)

    def answer_to(self, question: Question) -> str | None:
        """Return the answer that these options give to a question, or None if they leave it open."""
        headers = (header for header, name in self.columns.items() if name == question.subject)
        answers: Mapping[str, str | None] = {
            "unit": self.units.get(question.subject),
            "column": next(headers, None),
            "meaning": self.columns.get(question.subject),
            "means": self.means.get(question.subject),
            "caution": "seen" if question.subject in self.noted else None,
            "header_row": None if self.header_row is None else str(self.header_row),
        }
        return answers[question.topic] if question.topic in answers else getattr(self, question.topic)


class UnsettledError(InputError):
    """The file can be read once these questions are answered and these lacks supplied."""

    def __init__(
        self, questions: Sequence[Question], lacks: Sequence[Lack] = (), headers: Sequence[str] = ()
    ) -> None:
        super().__init__(
            " ".join([question.text for question in questions] + [lack.reason for lack in lacks])
        )
        self.questions, self.lacks, self.headers = questions, lacks, headers


@dataclass
class ReadingLog:
    """This log gathers the notes and the open questions while a file is read."""

    notes: list[str] = field(default_factory=list)
    """The facts for `Source.notes`."""
    questions: list[Question] = field(default_factory=list)
    noted: Sequence[str] = ()
    """The subjects of the cautions that the user has seen."""

    def ask(self, question: Question) -> None:
        """Add a question, unless one with the same topic and subject is there already."""
        if (question.topic, question.subject) not in ((old.topic, old.subject) for old in self.questions):
            self.questions.append(question)

    def ask_unit(self, header: str, choices: Mapping[str, str]) -> None:
        """Ask in which unit a column is. `choices` holds the units' symbols by their keys."""
        self.ask(Question("unit", f"In which unit is the column “{header}”?", choices, header))

    def caution(self, subject: str, doubt: Note) -> None:
        """Raise a doubt that no answer can settle. Once the user has seen it, it becomes a note."""
        if subject in self.noted:
            self.notes.append(doubt.fact)
        else:
            self.ask(Question("caution", doubt.on_screen, {"seen": "Go on"}, subject, doubt))


def quoted(text: str, most: int = 60) -> str:
    """Return a text on one line in quotation marks, cut to `most` characters."""
    text = " ".join(text.split())
    return f"“{text if len(text) <= most else text[: most - 1] + '…'}”"


def first_few(items: Sequence[Any], most: int, written: Callable[[Any], str] = str) -> str:
    """Return the items joined by commas. Those beyond `most` are only counted."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(written, items[:most])) + more


def row_list(numbers: Sequence[int], most: int = 6) -> str:
    """Return row numbers for a sentence. Those beyond `most` are only counted.

    >>> row_list([3]), row_list([3, 4, 9], most=2)
    ('row 3', 'rows 3, 4 and 1 more')
    """
    return f"{'rows' if len(numbers) > 1 else 'row'} {first_few(numbers, most)}"


def quoted_list(texts: Sequence[str], most: int = 6) -> str:
    """Return texts in quotation marks, joined by commas. Those beyond `most` are only counted.

    >>> quoted_list(["a", "b", "c"], most=2)
    '“a”, “b” and 1 more'
    """
    return first_few(texts, most, quoted)

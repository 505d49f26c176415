"""This module defines the flags that settle how a file is read, and names them in refusals and doubts."""

import argparse
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from cablelife.engine.errors import InputError
from cablelife.engine.tables import options as answers
from cablelife.engine.tables.cell import cell_problem
from cablelife.engine.tables.columns.conversion import typed_value
from cablelife.engine.tables.columns.mapping import lacks_of
from cablelife.engine.tables.headers import unit_key
from cablelife.engine.tables.options import MEANS, Question, ReadOptions, UnsettledError
from cablelife.engine.tables.reading import UNCONFIRMED, DataFile, FileError, doubts_in, draft_table
from cablelife.engine.tables.spec import GROUP, LABELLED_GROUP, SHEET, Column, Lack, TableSpec
from cablelife.engine.tables.table import Table
from cablelife.engine.units import UNITS

_FLAGS: dict[str, tuple[str, str | Mapping[str, str]]] = {
    "sheet": (
        "the workbook's sheet, by name or number; or all, for the sheets of one layout together",
        "NAME",
    ),
    "encoding": ("the text encoding, such as cp1250", "NAME"),
    "delimiter": ("what separates the cells", answers.DELIMITERS),
    "decimal": ("the decimal mark", answers.DECIMALS),
    "date_order": ("the order of day, month and year", answers.DATE_ORDERS),
    "clock": ("what a time such as 5:30 means", answers.CLOCKS),
    "hidden_rows": ("what to do with a workbook's hidden rows; default skip", answers.HIDDEN_ROWS),
    "similar_names": ("names that differ in case or spacing alone; default join", answers.SIMILAR_NAMES),
    "stack": ("whether columns side by side are samples of their own", answers.STACKS),
    "layout": ("how the life data are laid out, whatever the headers say", answers.LAYOUTS),
    "counts": ("how the numbers of failed and inspected units came about", answers.COUNTS),
    "means": (f"what a status or a remark means: {', '.join(MEANS)}", "TEXT=MEANING"),
    "empty_status": ("what an empty cell among failures means", answers.EMPTY_STATUSES),
    "header_row": ("the row of the headers; 0 if there is none", "N"),
    "column": ("take the file's column HEADER for NAME, or for nothing if NAME is empty", "HEADER=NAME"),
    "unit": ("the unit of a column, such as Time=min", "HEADER=UNIT"),
}
"""Each flag's help, and its choices or else the placeholder for its value."""
_ONLY_FOR_LIVES = ("stack", "layout", "counts", "means", "empty_status")
_PAIRS = ("column", "unit", "means")
"""The flags that may be repeated. Each of the others sets the field of `ReadOptions` that has its name."""


def add_reading_flags(parser: argparse.ArgumentParser, spec: TableSpec, prefix: str = "") -> None:
    """Add the flags for one file of a command. A second file takes a `prefix`, as in `--schedule-sheet`."""
    group = parser.add_argument_group(f"reading the {prefix or 'data'} file")
    flags = {name: flag for name, flag in _FLAGS.items() if spec.of_lives or name not in _ONLY_FOR_LIVES}
    for column in _fillable(spec):
        unit = f" in {UNITS[column.unit].symbol}" if column.unit else ""
        flags[column.name] = f"{column.label.lower()}{unit}, for rows that have none", "VALUE"
    for name, (text, takes) in flags.items():
        group.add_argument(
            _flag(prefix, name),
            dest=_dest(spec, name),
            action="append" if name in _PAIRS else "store",
            metavar=takes if isinstance(takes, str) else None,
            choices=None if isinstance(takes, str) else list(takes),
            type=int if name == "header_row" else str,
            help=text.replace("%", "%%"),
        )
    parser.set_defaults(**{_dest(spec, "prefix"): prefix})


def read_from_arguments(
    path: Path | str,
    spec: TableSpec,
    arguments: argparse.Namespace,
    supplied: Sequence[str] = (),
    samples: Sequence[str] = (),
    flags_of: TableSpec | None = None,
) -> Table:
    """Return the table in a file, read as the flags say. Refusals and doubts name the flags that settle them.

    `supplied` names columns whose content the command has from elsewhere. A command's own flag with a column's
    name, such as `--schedule`, counts as that too. `samples` is as in `ReadOptions`. `flags_of` is the kind of
    table that the flags were made for, if another.
    """
    prefix = getattr(arguments, _dest(flags_of or spec, "prefix"), None)
    given = (column for column in spec.columns if getattr(arguments, column.name, None))
    from_flags = [column.name for column in given if not column.fillable]
    file = DataFile.open(Path(path))
    options = _with_saved_reading(_options(flags_of or spec, arguments, prefix or ""), file, spec, arguments)
    options = replace(options, supplied=(*supplied, *from_flags), samples=tuple(samples))
    if spec.of_lives and (grouping := getattr(arguments, "group", None)) is not None:
        options = replace(options, grouping=tuple(grouping))
    stated: dict[str, float] = {}
    try:
        draft = draft_table(file, spec, options)
        stated = {
            name: value
            for name, value in draft.stated.items()
            if spec.column(name) and not draft.table.find(name)
        }
        table = draft.settled()
    except UnsettledError as error:
        if prefix is None:
            raise InputError(f"{Path(path).name}: {error}", advice="Make that plain in the file.") from None
        parts = [f"{question.text} {_answer(question, prefix)}" for question in error.questions]
        left = (
            lacks_of(spec, {*stated, *(column.name for column in draft.table.columns)})
            if stated
            else error.lacks
        )
        parts += [
            f"{lack.reason} {_supply(lack, spec, prefix)}" if lack in left else lack.reason
            for lack in error.lacks
        ]
        if stated and error.lacks:
            parts.append(f"The lines above the table state values for this. {_confirm(stated, prefix)}")
        if left and error.lacks:
            parts.append(f"The file's columns are: {', '.join(error.headers[:30])}.")
        raise InputError(f"{Path(path).name}: {' '.join(parts)}") from None
    except FileError:
        raise
    except InputError as error:
        raise InputError(f"{Path(path).name}: {error.fact}", advice=error.advice) from None
    if prefix is None:
        return table

    def how_to_answer(question: Question) -> str:
        unconfirmed = (question.topic, question.subject) == ("caution", UNCONFIRMED)
        return _confirm(stated, prefix) if unconfirmed else _answer(question, prefix)

    return table.with_source(doubts=doubts_in(draft.questions, table, spec, how_to_answer))


def _with_saved_reading(
    flags: ReadOptions, file: DataFile, spec: TableSpec, arguments: argparse.Namespace
) -> ReadOptions:
    """Return the options of the `--reading` that is for this kind of table, overruled by those of the flags."""
    for path in getattr(arguments, "reading", None) or ():
        # Only a saved reading needs pydantic.
        from cablelife.engine.importing.saved_reading import open_reading

        if (reading := open_reading(path)).table == spec.key:
            arguments.readings_used.append(path)
            saved = vars(reading.checked_for(file, [spec.key], path.name))
            given = {name: value for name, value in vars(flags).items() if value not in (None, (), {})}
            both = {
                name: {**saved[name], **value} for name, value in given.items() if isinstance(value, dict)
            }
            return ReadOptions(**{**saved, **given, **both})
    return flags


def grouping_for(table: Table, named: Sequence[str] | None) -> Sequence[str] | None:
    """Return the columns of `--group`, and the file's own groups if they stood side by side and must not be pooled."""
    group = table.find(GROUP.name)
    if named and group and group.header == LABELLED_GROUP and not {GROUP.name, SHEET}.intersection(named):
        return [*named, GROUP.name]
    return named


def _fillable(spec: TableSpec) -> list[Column]:
    # `--group` is the commands' own, and names columns.
    return [column for column in spec.columns if column.fillable and column.name != GROUP.name]


def _flag(prefix: str, name: str) -> str:
    return "--" + f"{prefix}-{name}".strip("-").replace("_", "-")


def _dest(spec: TableSpec, name: str) -> str:
    return f"reading_{spec.key}_{name}"


def _options(spec: TableSpec, arguments: argparse.Namespace, prefix: str) -> ReadOptions:
    def pairs(name: str) -> dict[str, str]:
        words = getattr(arguments, _dest(spec, name), None) or ()
        if wrong := [word for word in words if "=" not in word]:
            form = "TEXT=MEANING" if name == "means" else f"HEADER={name.upper()}"
            raise InputError(f"{_flag(prefix, name)} needs {form}, not “{wrong[0]}”.")
        return {word.rpartition("=")[0].strip(): word.rpartition("=")[2].strip() for word in words}

    if wrong := [meaning for meaning in pairs("means").values() if meaning not in MEANS]:
        raise InputError(f"{_flag(prefix, 'means')} takes one of {', '.join(MEANS)}; not “{wrong[0]}”.")
    fills = {}
    for column in _fillable(spec):
        if (text := getattr(arguments, _dest(spec, column.name), None)) is not None:
            fills[column.name] = value = typed_value(text, column)
            if problem := cell_problem(value, replace(column, required=True), column.unit):
                raise InputError(f"{_flag(prefix, column.name)}: {problem}")
    return ReadOptions(
        **{name: getattr(arguments, _dest(spec, name), None) for name in _FLAGS if name not in _PAIRS},  # type: ignore[arg-type]
        columns=pairs("column"),
        units={header: unit_key(unit) or unit for header, unit in pairs("unit").items()},
        means=pairs("means"),
        fills=fills,
    )


def _answer(question: Question, prefix: str) -> str:
    """Return the sentence that says which flags answer a question."""
    if question.topic == "caution":
        return ""
    flag = _flag(prefix, question.topic)
    if question.topic == "unit":
        return f'Give {flag} "{question.subject}=UNIT", with one of {", ".join(question.choices)}.'
    if question.topic == "survived_to":
        return (
            f'Give {_flag(prefix, "means")} "{next(iter(question.choices))}=survived", with the right date.'
        )
    if question.topic == "means":
        # An equals sign keeps a code such as -1 from being taken for a flag.
        joint = "=" if question.subject.startswith("-") else " "
        return f'Give {flag}{joint}"{question.subject}=MEANING", with one of {", ".join(question.choices)}.'
    if question.topic == "meaning":
        ways = [f'{_flag(prefix, "column")} "{question.subject}={name}"' for name in question.choices if name]
        unused = f'{_flag(prefix, "column")} "{question.subject}=" leaves it unused.'
        return f"Give {' or '.join(ways)}; {unused}" if ways else unused
    if question.topic == "encoding":
        return f"Give {flag} with one of {', '.join(question.choices)}."
    suffix = f"={question.subject}" if question.topic == "column" else ""
    answers = [choice + suffix for choice in question.choices]
    ways = [
        f"{flag} {answer}" if re.fullmatch(r"[\w=:.-]+", answer) else f'{flag} "{answer}"'
        for answer in answers
    ]
    return f"Give {' or '.join(ways)}."


def _confirm(stated: Mapping[str, float], prefix: str) -> str:
    """Return the sentence that says which flags confirm what the lines above a table state."""
    return f"If they are right, give {' '.join(f'{_flag(prefix, name)} {value:g}' for name, value in stated.items())}."


def _supply(lack: Lack, spec: TableSpec, prefix: str) -> str:
    """Return the sentence that says which flags supply what a file lacks."""
    flags = [_flag(prefix, column.name) for column in lack.columns if column in _fillable(spec)]
    named = [f'{_flag(prefix, "column")} "HEADER={column.name}"' for column in lack.columns]
    if not flags:
        return f"Give {' or '.join(named)}."
    # One typed value would be wrong for a file in which the value differs from row to row.
    return f"Give {' or '.join(flags)}. If a column holds it, give {' or '.join(named)}."

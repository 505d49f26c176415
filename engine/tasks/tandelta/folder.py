"""This module reads a whole folder of test reports in one go, and says what to do about a report that is a PDF."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from cablelife.engine.errors import InputError
from cablelife.engine.importing.attempt import Attempt, Request, attempt
from cablelife.engine.importing.saved_reading import SavedReading
from cablelife.engine.phrases import count
from cablelife.engine.progress import Progress, silent
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.options import ReadOptions
from cablelife.engine.tables.reading import DataFile, spec_scores
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tandelta.field.columns import FREQUENCY, MEASUREMENTS, STEP_KV, frequency_in
from cablelife.engine.tandelta.field.measurements import read_measurements
from cablelife.engine.tandelta.field.study import registered_cables
from cablelife.engine.tandelta.visit.columns import VISIT_TABLES
from cablelife.engine.tasks.tandelta.example import after_import

TEST_TABLES = (MEASUREMENTS, *VISIT_TABLES)
_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".pdf")
_MOST_FILES = 5000
_CLEAR_LEAD = 3


def refuse_pdf(path: Path) -> None:
    """Raise `InputError` if a file is a PDF, with what to export in its place."""
    if path.suffix.lower() == ".pdf":
        raise InputError(
            f"“{path.name}” is a PDF, from which numbers cannot be read safely.",
            advice="In the program that made it, such as the test set's software, export the same report as an Excel "
            "workbook or as CSV, and open that. Or copy its table and paste it, or type the values in.",
        )


def reports_in(folder: Path) -> list[Path]:
    """Return the files in a folder and below it that may be reports. A PDF beside an export of its name is not one."""
    paths: list[Path] = []
    try:
        for path in folder.rglob("*"):
            hidden = any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
            paths += [path] if path.suffix.lower() in _SUFFIXES and not hidden and path.is_file() else []
            if len(paths) > _MOST_FILES:
                raise InputError(
                    f"“{folder.name}” holds over {_MOST_FILES:,} files.", advice="Choose a smaller folder."
                )
    except OSError as error:
        raise InputError(f"“{folder}” cannot be read: {error.strerror or error}.") from None
    if not paths:
        raise InputError(f"The folder “{folder.name}” holds no workbook and no CSV file.")
    exported = {path.with_suffix("") for path in paths if path.suffix.lower() != ".pdf"}
    return sorted(
        path for path in paths if path.suffix.lower() != ".pdf" or path.with_suffix("") not in exported
    )


def kind_of_test(path: Path) -> TableSpec:
    """Return the kind of test that a file's headers fit best. It is tan δ unless another fits clearly better."""
    try:
        scores = spec_scores(DataFile.open(path), TEST_TABLES, ReadOptions())
    except InputError:
        # Reading it names the fault, with the flag that settles it.
        return MEASUREMENTS
    best = max(range(len(scores)), key=scores.__getitem__)
    return TEST_TABLES[best] if scores[best] > max(scores[0], 0) + _CLEAR_LEAD else MEASUREMENTS


class FolderReading(NamedTuple):
    """This is a project with a folder's reports in it."""

    project: Project
    read: int
    refused: list[str]
    """Why each other file was not read, with its name."""


def read_folder(
    folder: Path, project: Project, remembered: list[SavedReading], progress: Progress = silent
) -> FolderReading:
    """Add every report in a folder that can be read with no question. No value that the project has is changed."""
    paths, refused = reports_in(folder), []
    for place, path in enumerate(paths):
        progress(place / len(paths), f"Reading {path.name}")
        # The user's tests take the place of an example's, and never join them.
        tables = {key: table for key, table in project.tables.items() if not table.source.simulated}
        try:
            refuse_pdf(path)
            result = attempt(
                file := DataFile.open(path), Request(TEST_TABLES, remembered=remembered, tables=tables)
            )
            if _lacks_frequency(result) and (hz := frequency_named_by(path.relative_to(folder.parent))):
                options = replace(
                    result.request.options, fills={**result.request.options.fills, FREQUENCY.name: float(hz)}
                )
                result = attempt(file, replace(result.request, options=options))
        except InputError as error:
            refused.append(str(error) if path.name in str(error) else f"“{path.name}”: {error}")
            continue
        if not (problem := _problem(result)):
            joined = after_import(project, result.table_for_project("add" if result.old else "replace"))
            problem = _voltage_problem(result, joined)
            project = project if problem else joined
        refused += [f"“{path.name}”: {problem}"] if problem else []
    return FolderReading(project, len(paths) - len(refused), refused)


def frequency_named_by(path: Path) -> str | None:
    """Return the frequency in the name of a file, or else in that of the nearest of its folders that has one.

    >>> frequency_named_by(Path("VLF_2026/north.csv")), frequency_named_by(Path("VLF/north 50 Hz.csv"))
    ('0.1', '50')
    """
    return next(filter(None, (frequency_in([part.replace("_", " ")]) for part in reversed(path.parts))), None)


def _lacks_frequency(result: Attempt) -> bool:
    return bool(result.draft and any(FREQUENCY in lack.columns for lack in result.draft.lacks))


def _voltage_problem(result: Attempt, joined: Project) -> str:
    """Return why a file's steps in kilovolts cannot be used, since that would stop the grades of all other cables."""
    if result.draft and result.request.spec is MEASUREMENTS and result.draft.table.has(STEP_KV):
        try:
            read_measurements(result.draft.table, Context(joined).shared(registered_cables))
        except InputError as error:
            return str(error)
    return ""


def _problem(result: Attempt) -> str:
    """Return what keeps a file from being added unseen, or nothing."""
    if result.error or result.merge_problem:
        return result.error or result.merge_problem
    if pressing := [question.text for question in result.questions if not question.doubt]:
        return pressing[0]
    if result.draft is None:
        return "It is not clear which kind of test it holds."
    if _lacks_frequency(result):
        return "It states no frequency. “VLF” or “0.1 Hz” in the folder's name gives it for all such files."
    if result.draft.lacks:
        return result.draft.lacks[0].reason
    if result.bad:
        return f"It has {count(len(result.bad), 'cell')} to correct. {next(iter(result.bad.values()))}"
    if result.comparison and result.comparison.changed:
        return "It has other values for a test that the project holds already."
    return ""

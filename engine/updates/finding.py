"""This module reads a file as the project's own exports were read, to see whether it is a later one of them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from cablelife.engine.errors import InputError
from cablelife.engine.importing.attempt import Attempt, Request, attempt
from cablelife.engine.importing.saved_reading import SavedReading, options_from_json
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import DataFile
from cablelife.engine.updates.update import is_later_export, updatable_tables


def _project_readings(project: Project) -> Iterator[SavedReading]:
    """Yield the ways in which the project's exports were read, so that no question is asked again on any computer."""
    for table in (project.tables[key] for key in updatable_tables(project)):
        for kept in table.source.files[:1]:
            with suppress(InputError):
                file, options = DataFile(kept.content, kept.name), options_from_json(kept.options)
                yield from filter(None, [SavedReading.of(file, table, options)])


def _as_later_export(project: Project, file: DataFile, request: Request) -> Attempt | None:
    """Return the reading of a file that may update one of the project's tables, or else None.

    It may have questions that the user must answer first.
    """
    reading = attempt(file, replace(request, specs=(), tables={}))
    spec, wanted = reading.request.spec, [spec.key for spec in request.specs]
    if spec is None or reading.error or spec.key not in updatable_tables(project):
        return None
    # The job in sight decides, unless the file shows nothing of it.
    if (
        wanted
        and spec.key not in wanted
        and spec not in attempt(file, replace(request, remembered=(), tables={})).candidates
    ):
        return None
    return reading if reading.draft is None or is_later_export(project, reading.draft.table) else None


def later_exports(
    project: Project, loads: Sequence[Callable[[], DataFile]], request: Request
) -> dict[int, Attempt]:
    """Return, by its index, the reading of each file that may be a later export. A table gets at most one."""
    request = replace(request, remembered=[*_project_readings(project), *request.remembered])
    by_table: dict[str, tuple[int, Attempt]] = {}
    for index, load in enumerate(loads):
        # The ordinary import says what is wrong with a file.
        with suppress(InputError):
            if (reading := _as_later_export(project, load(), request)) and reading.request.spec:
                by_table.setdefault(reading.request.spec.key, (index, reading))
    return dict(by_table.values())

"""This module brings a project of an older format up to date, so that it gives the results that it gave."""

from dataclasses import replace

from cablelife.engine.names import similar_names
from cablelife.engine.project.joining import append_table, fill_empty_cells
from cablelife.engine.project.model import Project
from cablelife.engine.tables.lives.assignment import RoleAssignment
from cablelife.engine.tables.lives.unused_columns import judge_unused
from cablelife.engine.tables.options import ReadingLog, ReadOptions
from cablelife.engine.tables.reading import doubts_in
from cablelife.engine.tables.spec import GROUP, ROLES, SPECIMEN, VALUE, Column, TableSpec
from cablelife.engine.tables.table import Table

_CABLE_TABLES = ("cables", "tandelta.measurements")
_CIRCUITS = "inspection.circuits"
_WITH_BOUNDS = ("life.fit", "weibull.bounds", "tandelta.critical")
_CONDITIONS = tuple(
    Column(name, name)
    for name in ("voltage_kv", "temperature_c", "dwell_min", "ramp_kv_per_min", "thickness_mm")
)
_BREAKDOWNS = (
    *(Column(name, name, censorable=True) for name in ("breakdown_kv", "time_h")),
    *(Column(name, name) for name in ("start_kv", "step_ratio", "step_kv", "step_pct", "schedule")),
    *_CONDITIONS,
)
_OF_LIVES = {
    "sample": TableSpec("sample", "", "", (SPECIMEN, GROUP, VALUE, *ROLES), any_columns=True),
    "breakdowns": TableSpec(
        "breakdowns", "", "", (SPECIMEN, GROUP, *ROLES, *_BREAKDOWNS), conditions=_CONDITIONS
    ),
}
"""The columns that format 1 gave a meaning."""


def from_format_1(project: Project) -> Project:
    """Return a project of format 1 brought up to date. Its kind of bounds and its similar names stay as they were.

    A column that was set aside unjudged raises its doubt.
    """
    stored = project.stored_settings
    bounds = {key: {"bounds": "likelihood", **stored.get(key, {})} for key in _WITH_BOUNDS}
    project = replace(project, stored_settings={**stored, **bounds})
    cables = {
        cell
        for key in _CABLE_TABLES
        if key in project.tables and (column := project.tables[key].find("cable"))
        for cell in column.cells
        if isinstance(cell, str)
    }
    twins = frozenset(name for names in similar_names(cables) for name in names)
    tables = [
        replace(
            table, apart=_apart_in_format_1(table) | (twins if table.key in _CABLE_TABLES else frozenset())
        )
        for table in project.tables.values()
    ]
    judged = (_with_doubts(table, project) if table.key in _OF_LIVES else table for table in tables)
    return with_circuits_in_register(project.with_tables(*judged))


def with_circuits_in_register(project: Project) -> Project:
    """Return the project with the Inspection task's circuits, and their cohorts, moved into the cable register."""
    if (names := project.tables.get(_CIRCUITS)) is None:
        return project
    columns = tuple(
        replace(column, name="cable") if column.name == "circuit" else column for column in names.columns
    )
    names, register = replace(names, key="cables", columns=columns), project.tables.get("cables")
    if register is not None and names.find("cable"):
        out = [index for index, row in enumerate(names.row_numbers) if row in names.left_out]
        register = fill_empty_cells(register, names.included(), "cable")
        register = append_table(register, names.take(out)) if out else register
    return project.without_table(_CIRCUITS).with_tables(names if register is None else register)


def _apart_in_format_1(table: Table) -> frozenset[str]:
    """Return the spellings that format 1 kept apart. Only inspection and network tables ignored case and spacing."""
    sets = [names for column in table.columns if column.kind == "text" for names in column.similar_names]
    if not table.key.startswith(("inspection.", "network.")):
        return frozenset(name for names in sets for name in names)

    def folded(name: str) -> str:
        return " ".join(name.casefold().split()).rstrip(".")

    return frozenset(name for names in sets for name in names if folded(name) != folded(names[0]))


def _with_doubts(table: Table, project: Project) -> Table:
    """Return a table of lives with the doubts that its unused columns would raise in an import."""
    spec, log = _OF_LIVES[table.key], ReadingLog()
    chosen = project.stored_settings.get("weibull.sample", {}) if spec.any_columns else {}
    beside = chosen.get("beside")
    named = [chosen.get("value"), *(beside if isinstance(beside, list) else ())]
    headed = table.with_columns(
        replace(column, header=column.header or column.name) for column in table.columns
    )
    samples = [column.header for column in headed.columns if column.name in named]
    judge_unused(RoleAssignment(headed.included(), spec, ReadOptions(), log, samples=samples, saved=True))
    return table.with_source(doubts=doubts_in(log.questions, headed, spec))

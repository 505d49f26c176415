"""Brings a project of an older format up to date, so that it gives the results that it gave."""

from dataclasses import replace

from cablelife.engine.project.model import Project
from cablelife.engine.tables.joining import filled_in, joined
from cablelife.engine.tables.lives.unused import judge_unused
from cablelife.engine.tables.lives.work import Work
from cablelife.engine.tables.names import similar_names
from cablelife.engine.tables.options import ReadOptions, Remarks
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
_OF_LIVES = {
    "sample": TableSpec("sample", "", "", (SPECIMEN, GROUP, VALUE, *ROLES), any_columns=True),
    "breakdowns": TableSpec(
        "breakdowns",
        "",
        "",
        (
            *(SPECIMEN, GROUP, *ROLES),
            *(Column(name, name, censorable=True) for name in ("breakdown_kv", "time_h")),
            *(Column(name, name) for name in ("start_kv", "step_ratio", "step_kv", "step_pct", "schedule")),
            *_CONDITIONS,
        ),
        conditions=_CONDITIONS,
    ),
}
"""The columns that format 1 gave a meaning."""


def from_format_1(project: Project) -> Project:
    """Bounds and similar names stay as they were. A column that was set aside unjudged now raises its doubt."""
    stored = project.stored_settings
    bounds = {key: {"bounds": "likelihood", **stored.get(key, {})} for key in _WITH_BOUNDS}
    project = replace(project, stored_settings={**stored, **bounds})
    cables = {
        cell
        for key in _CABLE_TABLES
        if key in project.tables and (found := project.tables[key].find("cable"))
        for cell in found.cells
        if isinstance(cell, str)
    }
    twins = frozenset(name for names in similar_names(cables) for name in names)
    tables = [
        replace(one, apart=_once_apart(one) | (twins if one.key in _CABLE_TABLES else frozenset()))
        for one in project.tables.values()
    ]
    judged = (_with_doubts(one, project) if one.key in _OF_LIVES else one for one in tables)
    return with_circuits_in_register(project.with_tables(*judged))


def with_circuits_in_register(project: Project) -> Project:
    """The Inspection task's names of circuits, with their cohorts, as rows of the cable register."""
    if (names := project.tables.get(_CIRCUITS)) is None:
        return project
    columns = tuple(replace(one, name="cable") if one.name == "circuit" else one for one in names.columns)
    names, register = replace(names, key="cables", columns=columns), project.tables.get("cables")
    if register is not None and names.find("cable"):
        out = [index for index, row in enumerate(names.row_numbers) if row in names.left_out]
        register = filled_in(register, names.included(), "cable")
        register = joined(register, names.take(out)) if out else register
    return project.without_table(_CIRCUITS).with_tables(names if register is None else register)


def _once_apart(table: Table) -> frozenset[str]:
    """The inspection and network tables already ignored case and repeated spaces. The others ignored nothing."""
    sets = [names for column in table.columns if column.kind == "text" for names in column.similar_names]
    if not table.key.startswith(("inspection.", "network.")):
        return frozenset(name for names in sets for name in names)

    def once(name: str) -> str:
        return " ".join(name.casefold().split()).rstrip(".")

    return frozenset(name for names in sets for name in names if once(name) != once(names[0]))


def _with_doubts(table: Table, project: Project) -> Table:
    spec, remarks = _OF_LIVES[table.key], Remarks()
    chosen = project.stored_settings.get("weibull.sample", {}) if spec.any_columns else {}
    beside = chosen.get("beside")
    named = [chosen.get("value"), *(beside if isinstance(beside, list) else ())]
    headed = replace(
        table, columns=tuple(replace(one, header=one.header or one.name) for one in table.columns)
    )
    samples = [one.header for one in headed.columns if one.name in named]
    judge_unused(Work(headed.included(), spec, ReadOptions(), remarks, samples=samples, saved=True))
    return replace(table, source=replace(table.source, doubts=doubts_in(remarks.questions, headed, spec)))

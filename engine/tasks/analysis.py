"""An analysis tells the window and the report which tabs, examples, tables and settings a task has."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from cablelife import resources
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings
from cablelife.engine.report.section import Section
from cablelife.engine.tables.reading import read_table
from cablelife.engine.tables.spec import GROUP, TableSpec
from cablelife.engine.tables.table import Table

PAPER_CABLE = (
    "pilc_10kv_step_stress.csv",
    "Measured by Zec, Milić, Lazarević and Dragosavac, Mathematics 14(7), 1164 (2026), Tables 1 and 2.",
)
"""The file and credit of the example that two analyses share."""


@dataclass(frozen=True)
class Example:
    """An example is a set of tables and settings that the user can load in one click."""

    title: str
    load: Callable[[Project], Project]
    """It adds the example's tables and settings to a project."""


@dataclass(frozen=True)
class Analysis:
    """An analysis lists a task's sections and examples, and says how its tables enter a project."""

    sections: tuple[Section, ...]
    examples: tuple[Example, ...]
    other_settings: tuple[type[Settings], ...] = ()
    """Settings that are saved but that no section shows as a form."""
    add_table: Callable[[Project, Table], Project] = Project.with_tables
    """It puts an imported table into a project, and clears the settings that belonged to the one before."""
    grouping: Mapping[str, type[Settings]] = field(default_factory=dict)
    """By the key of each table that can take further tests, the settings whose `group_by` divides it."""
    borrowed: tuple[TableSpec, ...] = ()
    """Tables that it reads, but that another task takes in."""
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    """By the key of one of its tables, that of another task's table which it reads while the project lacks its own."""

    def owns(self, key: str) -> bool:
        """Return whether this task is the one that takes in the table of this key."""
        return any(spec.key == key for spec in self.tables) and all(spec.key != key for spec in self.borrowed)

    def add_test(self, project: Project, table: Table) -> Project:
        """Return the project with a table that has gained rows, and see to it that its groups are fitted apart."""
        if table.key not in self.grouping:
            return self.add_table(project, table)
        settings = project.settings(self.grouping[table.key])
        chosen = dict(settings)["group_by"]
        if chosen is not None and GROUP.name not in chosen and table.has(GROUP):
            project = project.with_settings(settings.changed(group_by=(GROUP.name, *chosen)))
        return project.with_tables(table)

    @property
    def tables(self) -> tuple[TableSpec, ...]:
        """Return every table that a section of this task offers to open."""
        return tuple({spec.key: spec for section in self.sections for spec in section.tables}.values())

    @property
    def settings(self) -> tuple[type[Settings], ...]:
        """Return every class of settings that this task saves."""
        shown = (kind for section in self.sections for kind in section.settings)
        return tuple(dict.fromkeys((*shown, *self.other_settings)))


def has_table(*specs: TableSpec) -> Callable[[Project], bool]:
    """Return a `Section.ready` that any one of these tables satisfies."""
    return lambda project: any(spec.key in project.tables for spec in specs)


def example_table(spec: TableSpec, name: str, credit: str, *, simulated: bool = False) -> Table:
    """Return the table in a file under resources/examples, with its credit."""
    table = read_table(resources.path("examples", name), spec)
    return replace(table, source=replace(table.source, credit=credit, simulated=simulated))


def forgetting(project: Project, *made_up: Settings) -> Project:
    """Return the project without an example's settings, so that no real data inherit them. Changed values stay."""
    for example in made_up:
        kind = type(example)
        kept = {name: value for name, value in project.settings(kind) if value != getattr(example, name)}
        project = project.with_settings(kind.of(kept))
    return project

"""This catalogue lists the tasks in the window's order. Each is imported on first use, so the window opens at once."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable

    from cablelife.engine.project.context import Context
    from cablelife.engine.project.settings import Settings
    from cablelife.engine.report.section import Section
    from cablelife.engine.tables.spec import TableSpec
    from cablelife.engine.tasks.analysis import Analysis
    from cablelife.engine.tasks.cables.findings import PagePart


@dataclass(frozen=True)
class Task:
    """A task is one entry of the task list. It says what the user can ask, without loading the analysis."""

    key: str
    """The name of its package under `tasks`, and of the page in the manual."""
    title: str
    question: str
    group: str = "Field"
    icon: str = "table"
    """Its name among the Lucide icons."""
    bring: str = ""
    """The file that a user needs for it."""

    @property
    def analysis(self) -> Analysis:
        """Return the task's tabs and examples, which are imported when they are first wanted."""
        analysis: Analysis = import_module(f"cablelife.engine.tasks.{self.key}.analysis").ANALYSIS
        return analysis


TASKS = (
    Task(
        "weibull",
        "Weibull",
        "How are my breakdown voltages, times or ages distributed?",
        "Lab",
        "chart-scatter",
        "a column of values, with any survivors marked",
    ),
    Task(
        "life",
        "Life curve",
        "How long will the insulation last at service voltage?",
        "Lab",
        "trending-down",
        "a breakdown test, with each specimen's voltage and time",
    ),
    Task(
        "ageing",
        "Ageing",
        "How fast does the material lose its strength in water or in heat?",
        "Lab",
        "hourglass",
        "each specimen's ageing time and measured value",
    ),
    Task(
        "cables",
        "Cables",
        "What is known about each of my cables?",
        "Field",
        "cable",
        "your cable list, from a GIS or a spreadsheet",
    ),
    Task(
        "tandelta",
        "Tan δ",
        "What state is this cable in, and when is its next test?",
        "Field",
        "activity",
        "tan δ readings by cable, phase and voltage",
    ),
    Task(
        "fleet",
        "Fleet",
        "Which cables will fail next?",
        "Field",
        "triangle-alert",
        "a cable list and a fault log",
    ),
    Task(
        "network",
        "Network",
        "Which cables are overloaded, and which age fastest?",
        "Field",
        "waypoints",
        "a cable list with loads, or a pandapower file",
    ),
    Task(
        "inspection",
        "Inspection",
        "How often should each component be inspected?",
        "Field",
        "calendar-check",
        "a log of failures and inspections, or their rates",
    ),
    Task(
        "plan",
        "Plan",
        "Which cables should I replace or test within my budget?",
        "Field",
        "wallet",
        "a cable list, a fault log and your prices",
    ),
)

_PAGE_PARTS = {"tan δ": "tandelta.field_test"}
"""By the name of a kind of field test, the module under `tasks` whose `page_part` words it on a cable's page."""


def page_part_of(test_name: str) -> Callable[[Context, str], PagePart] | None:
    """Return the function that words a kind of field test on a cable's page, or None if the general wording serves."""
    module = _PAGE_PARTS.get(test_name)
    return import_module(f"cablelife.engine.tasks.{module}").page_part if module else None


def sections() -> list[Section]:
    """Return the sections of all tasks, in the order of the task list and of a report."""
    return [section for task in TASKS for section in task.analysis.sections]


def table_specs() -> dict[str, TableSpec]:
    """Return every kind of table that a project can hold, by its key."""
    return {spec.key: spec for task in TASKS for spec in task.analysis.tables if task.analysis.owns(spec.key)}


def optional_tables() -> set[str]:
    """Return the keys of the tables that no section needs a newcomer to bring."""
    return set(table_specs()) - {
        spec.key for section in sections() for spec in section.tables[: section.essential]
    }


def owner_of(table_key: str) -> Task:
    """Return the task that takes in the table of this key."""
    return next(task for task in TASKS if task.analysis.owns(table_key))


def settings_kinds() -> dict[str, type[Settings]]:
    """Return every class of settings that a project can hold, by its key."""
    from cablelife.engine.report.assembly import ReportSettings
    from cablelife.engine.report.doubts import CheckedDoubts
    from cablelife.engine.report.plot_looks import PlotSettings

    kinds: list[type[Settings]] = [
        ReportSettings,
        PlotSettings,
        CheckedDoubts,
        *(kind for task in TASKS for kind in task.analysis.settings),
    ]
    return {kind.key: kind for kind in kinds}

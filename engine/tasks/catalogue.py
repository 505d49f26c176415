"""The analyses, in the order of the task list. Each is imported on first use, so the window opens at once."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cablelife.engine.project.settings import Settings
    from cablelife.engine.report.section import Section
    from cablelife.engine.tables.spec import TableSpec
    from cablelife.engine.tasks.analysis import Analysis


@dataclass(frozen=True)
class Task:
    key: str
    """The name of the engine package, and of the page in the manual."""
    title: str
    question: str
    group: str = "Field"
    icon: str = "table"
    """Its name among the Lucide icons."""
    bring: str = ""
    """The file that a user needs for it."""

    @property
    def analysis(self) -> Analysis:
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


def sections() -> list[Section]:
    return [section for task in TASKS for section in task.analysis.sections]


def table_specs() -> dict[str, TableSpec]:
    return {spec.key: spec for task in TASKS for spec in task.analysis.tables if task.analysis.owns(spec.key)}


def settings_kinds() -> dict[str, type[Settings]]:
    from cablelife.engine.report.assembly import ReportSettings
    from cablelife.engine.report.plot_looks import PlotSettings

    kinds: list[type[Settings]] = [
        ReportSettings,
        PlotSettings,
        *(kind for task in TASKS for kind in task.analysis.settings),
    ]
    return {kind.key: kind for kind in kinds}

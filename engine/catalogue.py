"""The analyses, in the order of the task list. Each is imported on first use, so the window opens at once."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cablelife.engine.project.analysis import Analysis, Section
    from cablelife.engine.project.settings import Settings
    from cablelife.engine.tables.spec import TableSpec


@dataclass(frozen=True)
class Task:
    key: str
    """The name of the engine package, and of the page in the manual."""
    title: str
    question: str

    @property
    def analysis(self) -> Analysis:
        analysis: Analysis = import_module(f"cablelife.engine.{self.key}.analysis").ANALYSIS
        return analysis


TASKS = (
    Task(
        "weibull",
        "Weibull",
        "From any sample of breakdown voltages, times or ages: what is its distribution?",
    ),
    Task(
        "life", "Life curve", "From a breakdown test: how long will the insulation last at service voltage?"
    ),
    Task("cables", "Cables", "From your cable list, faults and tests: what is known about each cable?"),
    Task("tandelta", "Tan δ", "From a tan δ measurement: how is this cable, and when is it due again?"),
    Task("fleet", "Fleet", "From your cable list and fault log: which cables will fail next?"),
    Task("network", "Network", "From a year of load: which cables age fastest, and when are they used up?"),
    Task("inspection", "Inspection", "From your records: how often should each component be inspected?"),
    Task(
        "plan", "Plan", "From all of that and a budget: which cables should be replaced or tested, and when?"
    ),
)


def sections() -> list[Section]:
    return [section for task in TASKS for section in task.analysis.sections]


def table_specs() -> dict[str, TableSpec]:
    return {spec.key: spec for task in TASKS for spec in task.analysis.tables if task.analysis.owns(spec.key)}


def settings_kinds() -> dict[str, type[Settings]]:
    from cablelife.engine.project.report import ReportSettings

    kinds: list[type[Settings]] = [
        ReportSettings,
        *(kind for task in TASKS for kind in task.analysis.settings),
    ]
    return {kind.key: kind for kind in kinds}

"""The report: a cover, the chosen sections, and a line to sign."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Literal

from cablelife.engine import __version__
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.progress import Progress, part, silent
from cablelife.engine.project.analysis import Section
from cablelife.engine.project.context import Context, Results
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Input, Settings
from cablelife.engine.report.blocks import Block, Details, Facts, Heading, Signature, Warnings
from cablelife.engine.report.inputs import provenance
from cablelife.engine.report.text import as_text
from cablelife.engine.report.wording import listing
from cablelife.engine.tables.table import Source


class ReportSettings(Settings):
    key = "report"
    title: Annotated[str, Input("Title", "Printed at the top of every page.")] = "Cable lifetime report"
    lab: Annotated[str, Input("Laboratory", "The laboratory or company that issues the report.")] = ""
    operator: Annotated[str, Input("Operator", "Who made the analysis, and signs it.")] = ""
    notes: Annotated[str, Input("Notes", "Printed on the first page.", multiline=True)] = ""
    paper: Annotated[Literal["A4", "Letter"], Input("Paper", "The size of the pages.")] = "A4"
    sections: dict[str, bool] = {}  # noqa: RUF012 (pydantic copies it)
    """The user's choices, by section key. A section not named follows its own default."""

    def wants(self, section: Section, project: Project) -> bool:
        if section.key in self.sections:
            return self.sections[section.key]
        return section.printed(project) if callable(section.printed) else section.printed


@dataclass(frozen=True, eq=False)
class Report:
    settings: ReportSettings
    blocks: Sequence[Block]
    footer: str
    problems: Sequence[str]
    """Why chosen sections have no result. The report says so too."""


def build_report(
    project: Project, sections: Sequence[Section], progress: Progress = silent, results: Results | None = None
) -> Report:
    """Of those among `sections` that have data and that the user wants."""
    settings = project.settings(ReportSettings)
    chosen = [section for section in sections if section.ready(project) and settings.wants(section, project)]
    if not chosen:
        raise MissingInputError("There is nothing to report yet. Load data, or tick a section.")
    return report_on(project, chosen, progress, results)


def report_on(
    project: Project, chosen: Sequence[Section], progress: Progress = silent, results: Results | None = None
) -> Report:
    settings = project.settings(ReportSettings)
    results = results or Results()
    body: list[Block] = []
    problems = []
    said: set[str] = set()
    for place, section in enumerate(chosen):
        stage = part(progress, place / len(chosen), (place + 1) / len(chosen))
        stage(0, section.title)
        numbering = f"{place + 1}  " if len(chosen) > 1 else ""
        body.append(Heading(numbering + (section.report_title or section.title), 1))
        try:
            body += _unsaid(Context(project, stage, results).shared(section.build), said)
        except InputError as error:
            problems.append(str(error))
            body.append(Warnings([f"No result. {error}"]))
    if len(problems) == len(chosen):
        raise InputError(problems[0])
    sources: dict[Source, list[str]] = {}
    for section in chosen:
        tables = {
            spec.title: project.tables[spec.key].source
            for spec in section.tables
            if spec.key in project.tables
        }
        for title, source in {**section.other_sources(project), **tables}.items():
            sources.setdefault(source, []).append(title)
    today = date.today().isoformat()
    cover = [
        ("Laboratory", settings.lab),
        ("Operator", settings.operator),
        ("Date", today),
        ("Program", f"CableLife {__version__}"),
        *(fact for source, titles in sources.items() for fact in _cited(source, titles)),
        ("Notes", settings.notes),
    ]
    simulated = " · Contains simulated data" if _any_simulated(sources, body) else ""
    blocks = [Facts([fact for fact in cover if fact[1]]), *body, Signature(settings.operator)]
    return Report(settings, blocks, f"CableLife {__version__} · {today}{simulated}", problems)


def _cited(source: Source, titles: list[str]) -> list[tuple[str, str]]:
    (label, name), *rest = provenance(source)
    return [
        (label, f"{listing(list(dict.fromkeys(titles)))}: {name}"),
        *(one for one in rest if "SHA" in one[0]),
    ]


def _unsaid(blocks: Sequence[Block], said: set[str]) -> Iterator[Block]:
    """Sections that share their method or their data print them once."""
    for block in blocks:
        if isinstance(block, Details):
            text = block.title + as_text(block.blocks)
            if text in said:
                continue
            said.add(text)
        yield block


def _any_simulated(sources: Iterable[Source], blocks: Sequence[Block]) -> bool:
    """A simulated input that is no table, such as a calibration, is known by its warning."""
    warnings = (item for block in blocks if isinstance(block, Warnings) for item in block.items)
    return any(source.simulated for source in sources) or any(" simulated" in item for item in warnings)

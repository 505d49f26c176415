"""The report: a page to sign, then the results, the method and an appendix."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated, Literal, cast

from cablelife.engine import __version__
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.progress import Progress, part, silent
from cablelife.engine.project.analysis import Basis, Section
from cablelife.engine.project.context import Context, Results
from cablelife.engine.project.cover import MOST_GROUPS_NAMED, Cover, Worked, cover_of
from cablelife.engine.project.model import Project
from cablelife.engine.project.plots import restyled
from cablelife.engine.project.settings import Input, Settings
from cablelife.engine.report.blocks import (
    Answer,
    Block,
    Facts,
    Heading,
    Paragraph,
    ResultTable,
    Warnings,
)
from cablelife.engine.report.figure import Figure
from cablelife.engine.report.inputs import LEFT_OUT, exclusions, provenance
from cablelife.engine.report.parts import MOST_CAUTIONS, Parts

_LONGEST_NOTE = 300


class ReportSettings(Settings):
    key = "report"
    title: Annotated[str, Input("Title", "Printed at the top of every page.")] = "Cable lifetime report"
    number: Annotated[str, Input("Report number", "Printed on every page.")] = ""
    client: Annotated[str, Input("Client", "For whom the report is made.")] = ""
    test_object: Annotated[
        str, Input("Test object", "The cable or material: its type, maker and origin.")
    ] = ""
    lab: Annotated[
        str,
        Input(
            "Laboratory of this project",
            "Printed instead of the laboratory's details that are kept on this computer.",
            shown=lambda project: bool(project.settings(ReportSettings).lab),
        ),
    ] = ""
    operator: Annotated[str, Input("Operator", "Who made the analysis, and signs it.")] = ""
    approver: Annotated[str, Input("Approver", "Who checks the report, and signs it too.")] = ""
    notes: Annotated[
        str, Input("Notes", "Printed on the first page, or on the second if they are long.", multiline=True)
    ] = ""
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
    cover: Cover
    blocks: Sequence[Block]
    """The report's content from page two on."""
    footer: str
    problems: Sequence[str]
    """Why chosen sections have no result. The report says so too."""
    further: Sequence[Cover] = ()
    """More documents of a cover alone, such as certificates. Each is numbered on its own."""


def footer(simulated: bool) -> str:
    return f"CableLife {__version__} · {date.today()}{' · Contains simulated data' * simulated}"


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
    settings, results = project.settings(ReportSettings), results or Results()
    worked, problems = [], []
    for place, section in enumerate(chosen):
        stage = part(progress, place / len(chosen), (place + 1) / len(chosen))
        stage(0, section.title)
        context = Context(project, stage, results)
        try:
            blocks = restyled(context.shared(section.build), section.key, project)
            if basis := _basis(section, context):
                basis = replace(basis, blocks=restyled(basis.blocks, section.key, project))
            worked.append(Worked(section, blocks, basis))
        except InputError as error:
            problems.append(str(error))
            worked.append(Worked(section, [Answer(f"No result. {error}")]))
    if len(problems) == len(chosen):
        raise InputError(problems[0])
    today = date.today().isoformat()
    short = len(settings.notes) + 60 * settings.notes.count("\n") <= _LONGEST_NOTE
    fields = [
        ("Report number", settings.number),
        ("Date", today),
        ("Client", settings.client),
        ("Test object", settings.test_object),
        ("Notes", settings.notes * short),
    ]
    cover = cover_of(project, worked, fields)
    notes: list[Block] = [] if short else [Heading("Notes", 1), Paragraph(settings.notes)]
    simulated = any(_is_simulated(project, one) for one in worked)
    return Report(settings, cover, [*notes, *_body(project, worked, cover)], footer(simulated), problems)


def printed_tab(project: Project, section: Section, results: Results | None = None) -> Report:
    """What one tab prints: its own kind of document, or else a report of its result."""
    if section.on_paper is None:
        return report_on(project, [section], results=results)
    report = section.on_paper(Context(project, results=results))

    def cover(own: Cover) -> Cover:
        return (
            replace(own, figure=cast(Figure, restyled([own.figure], section.key, project)[0]))
            if own.figure
            else own
        )

    blocks = restyled(report.blocks, section.key, project)
    return replace(report, cover=cover(report.cover), blocks=blocks, further=list(map(cover, report.further)))


def _basis(section: Section, context: Context) -> Basis | None:
    with suppress(InputError):
        return context.shared(section.basis) if section.basis else None
    return None


def _body(project: Project, worked: Sequence[Worked], cover: Cover) -> list[Block]:
    parts = Parts(said={text for text in cover.taken if isinstance(text, str)})
    parts.results += _samples(project, worked, parts)
    for one in worked:
        led = any(one.answer is block for block in cover.taken)
        own = [block for block in one.blocks if not any(block is taken for taken in cover.taken)]
        answers = [block for block in own if isinstance(block, Answer)][:1]
        cautions = [
            text
            for text in one.cautions
            if not text.startswith(LEFT_OUT) and not any(text in answer.text for answer in answers)
        ]
        rest = [block for block in own if not isinstance(block, Warnings) and block not in answers]
        basis = [block for block in one.basis.blocks if not isinstance(block, Figure)] if one.basis else []
        parts.add(one.title, [*answers, Warnings(cautions), *rest, *basis], 0 if led else MOST_CAUTIONS)
    for one in worked:
        parts.add_data([Facts(provenance(source)) for source in one.sources(project).values()])
    titled = {
        "Results": parts.results,
        "Method": parts.method,
        "Appendix: data and checksums": parts.appendix,
    }
    return [block for title, own in titled.items() if own for block in (Heading(title, 1), *own)]


def _samples(project: Project, worked: Sequence[Worked], parts: Parts) -> Iterator[Block]:
    """The sizes that page one has no room for, and every exclusion."""
    sizes = {one.section.tables[0].title: one.basis.sizes for one in worked if one.basis}
    for title, groups in sizes.items():
        if len(groups) > MOST_GROUPS_NAMED:
            rows = [(group, *size) for group, size in groups.items()]
            yield ResultTable(f"Sample sizes: {title}", ("Group", "Specimens", "Failed"), rows)
    specs = {spec.key: spec for one in worked for spec in one.section.tables if spec.key in project.tables}
    left_out = [pair for key, spec in specs.items() for pair in exclusions(project.tables[key], spec).items]
    others = parts.unsaid(text for one in worked if one.basis for text in one.basis.exclusions)
    if left_out or others:
        yield Heading(LEFT_OUT)
        yield from [Facts(left_out)] if left_out else []
        yield from map(Paragraph, others)


def _is_simulated(project: Project, worked: Worked) -> bool:
    """A simulated input that is no table, such as a calibration, is known by its warning."""
    sources = worked.sources(project).values()
    return any(one.simulated for one in sources) or any(" is simulated" in text for text in worked.cautions)

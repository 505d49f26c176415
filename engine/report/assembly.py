"""A report is put together here: a page to sign, then the results, the method and an appendix."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, cast

from cablelife.engine import __version__, days
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.notes import Note
from cablelife.engine.phrases import listing
from cablelife.engine.progress import Progress, part, silent
from cablelife.engine.project.context import Context, Results
from cablelife.engine.project.input_notes import LEFT_OUT
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings, setting
from cablelife.engine.report.blocks import Answer, Block, Facts, Heading, Paragraph, ResultTable, Warnings
from cablelife.engine.report.cover import (
    MOST_GROUPS_NAMED,
    SectionResult,
    cover_figure,
    cover_of,
    leading_results,
    plain_figure,
    repeats_description,
    sample_sizes,
)
from cablelife.engine.report.document import Cover
from cablelife.engine.report.doubts import doubts_in_blocks, doubts_on_inputs, settled, still_open
from cablelife.engine.report.edits import edit_blocks
from cablelife.engine.report.figure import Figure
from cablelife.engine.report.inputs import (
    Inputs,
    changed_settings,
    description_fact,
    inputs_in_brief,
    provenance,
    rows_left_out,
)
from cablelife.engine.report.particulars import EQUIPMENT, PROCEDURE, TEST_DATES
from cablelife.engine.report.parts import MOST_CAUTIONS, Parts, is_further
from cablelife.engine.report.plot_looks import restyled
from cablelife.engine.report.section import Section

CHANGED_SETTINGS = "Settings that differ from the defaults"
_LONGEST_NOTE = 300
_FROM_FILE = "As the data file says, if it does"


class ReportSettings(Settings):
    """These settings are what the user types for page one, and the choice of sections to print."""

    key = "report"
    listed = False
    operator: str = setting("", "Operator", "Who made the analysis, and signs it.")
    conclusion: str = setting(
        "", "Conclusion", "Your own judgement, which stands above the signatures.", multiline=True
    )
    approver: str = setting("", "Approver", "Who checks the report, and signs it too.")
    title: str = setting("Cable lifetime report", "Title", "Printed at the top of every page.")
    number: str = setting("", "Report number", "Printed on every page.")
    client: str = setting("", "Client", "For whom the report is made.")
    test_object: str = setting("", "Test object", "The cable or material: its type, maker and origin.")
    lab: str = setting(
        "",
        "Laboratory of this project",
        "Printed instead of the laboratory's details that are kept on this computer.",
        shown=lambda project: bool(project.settings(ReportSettings).lab),
    )
    full: bool = setting(
        False,
        "Full report",
        "Also print the further results and long tables of data, which the short report leaves out.",
    )
    revision: str = setting(
        "", "Revision", "Such as B or 2. Printed on every page.", expert=True, max_length=24
    )
    procedure: str = setting("", "Procedure", "How the test was run.", expert=True, placeholder=_FROM_FILE)
    test_dates: str = setting("", "Test dates", "When the test was run.", expert=True, placeholder=_FROM_FILE)
    equipment: str = setting(
        "",
        "Equipment",
        "The test set and instruments, with their calibration.",
        expert=True,
        placeholder=_FROM_FILE,
    )
    notes: str = setting(
        "",
        "Notes",
        "Printed on the first page, or on the second if they are long.",
        multiline=True,
        expert=True,
    )
    paper: Literal["A4", "Letter"] = setting("A4", "Paper", "The size of the pages.", expert=True)
    sections: dict[str, bool] = {}  # noqa: RUF012 (pydantic copies it)
    """The user's choices, by section key. A section not named follows its own default."""

    def wants(self, section: Section, project: Project) -> bool:
        """Return whether a section is to be printed, by the user's choice or else by its default."""
        if section.key in self.sections:
            return self.sections[section.key]
        return section.printed(project) if callable(section.printed) else section.printed


@dataclass(frozen=True, eq=False)
class Report:
    """A report is all that is to be printed, before it is laid out on pages."""

    settings: ReportSettings
    cover: Cover
    blocks: Sequence[Block]
    """The report's content from page two on."""
    footer: str
    problems: Sequence[str]
    """Why chosen sections have no result. The report says so too."""
    further: Sequence[Cover] = ()
    """More documents of a cover alone, such as certificates. Each is numbered on its own."""
    doubts: Sequence[Note] = ()
    """The doubts that are open. While there is one, every page is stamped as a draft."""


def build_report(
    project: Project, sections: Sequence[Section], progress: Progress = silent, cache: Results | None = None
) -> Report:
    """Return the report of those sections that have data and that the user wants."""
    settings = project.settings(ReportSettings)
    chosen = [section for section in sections if section.ready(project) and settings.wants(section, project)]
    if not chosen:
        raise MissingInputError("There is nothing to report yet.", advice="Load data, or tick a section.")
    return report_on(project, chosen, progress, cache)


def following_tab(
    project: Project, tab: Section, borrowed: Collection[str], sections: Sequence[Section]
) -> Project:
    """Return the project whose report has this tab, in the place of another task's analysis of the same test.

    `borrowed` holds the keys of the other tasks' tables that the tab can read. The project is unchanged if the user
    has chosen the sections, or if the tab's own task is in the report already.
    """
    settings = project.settings(ReportSettings)
    wanted = [section for section in sections if section.ready(project) and settings.wants(section, project)]
    rivals = {other.key: False for other in wanted if any(spec.key in borrowed for spec in other.tables)}
    if settings.sections or not rivals or any(other.task == tab.task for other in wanted):
        return project
    return project.with_settings(settings.changed(sections={**rivals, tab.key: True}))


def report_on(
    project: Project, chosen: Sequence[Section], progress: Progress = silent, cache: Results | None = None
) -> Report:
    """Return the report of these sections. It raises `InputError` only if none of them has a result."""
    settings, cache = project.settings(ReportSettings), cache or Results()
    results, problems = [], []
    for place, section in enumerate(chosen):
        stage = part(progress, place / len(chosen), (place + 1) / len(chosen))
        stage(0, section.title)
        context = Context(project, stage, cache)
        try:
            results.append(_result_of(section, context, project))
        except InputError as error:
            problems.append(str(error))
            refusal = Answer(f"No result. {error.fact}")
            results.append(SectionResult(section, [refusal], Inputs.read_by(context, section.tables)))
    if len(problems) == len(chosen):
        raise InputError(problems[0])
    short = len(settings.notes) + 60 * settings.notes.count("\n") <= _LONGEST_NOTE
    fields = [
        ("Report number", settings.number),
        ("Date", days.today().isoformat()),
        ("Client", settings.client),
        ("Test object", settings.test_object),
        ("Notes", settings.notes if short else ""),
    ]
    typed = {PROCEDURE: settings.procedure, TEST_DATES: settings.test_dates, EQUIPMENT: settings.equipment}
    cover = replace(cover_of(results, fields, typed), conclusion=settings.conclusion.strip())
    doubts = still_open(
        (
            doubt
            for result in results
            for doubt in (*doubts_in_blocks(result.blocks), *doubts_on_inputs(result.inputs))
        ),
        project,
    )
    notes: list[Block] = [] if short else [Heading("Notes", 1), Paragraph(settings.notes)]
    footer = _footer([result.inputs for result in results])
    return Report(
        settings, cover, [*notes, *_body(project, results, cover, doubts)], footer, problems, (), doubts
    )


def printed_tab(project: Project, section: Section, cache: Results | None = None) -> Report:
    """Return what one tab prints: its own kind of document, or else a report of its result."""
    if section.on_paper is None:
        return report_on(project, [section], cache=cache)
    context = Context(project, results=cache)
    document = section.on_paper(context)
    inputs = Inputs.read_by(context, section.tables)
    input_facts = inputs_in_brief(inputs, project)

    def completed(cover: Cover) -> Cover:
        figure = cover.figure and plain_figure(
            cast(Figure, restyled([cover.figure], section.key, project)[0])
        )
        leads = {
            title: replace(lead, doubts=still_open(lead.doubts, project))
            for title, lead in cover.leads.items()
        }
        return replace(cover, facts=[*cover.facts, *input_facts], figure=figure, leads=leads)

    first, *further = map(completed, document.covers)
    settings = project.settings(ReportSettings).changed(title=document.title)
    blocks = restyled(document.blocks, section.key, project)
    on_screen = Context(project, results=cache).shared(section.build)
    doubts = still_open([*doubts_in_blocks(on_screen), *doubts_on_inputs(inputs)], project)
    return Report(settings, first, blocks, _footer([inputs]), [], further, doubts)


def _result_of(section: Section, context: Context, project: Project) -> SectionResult:
    blocks, basis = restyled(settled(context.shared(section.build), project), section.key, project), None
    if section.basis:
        with suppress(InputError):
            basis = context.shared(section.basis)
            basis = replace(basis, blocks=restyled(basis.blocks, section.key, project))
    return SectionResult(section, blocks, Inputs.read_by(context, section.tables), basis)


def _footer(all_inputs: Sequence[Inputs]) -> str:
    simulated = any(source.simulated for inputs in all_inputs for source in inputs.sources.values())
    return f"CableLife {__version__} · {days.today()}{' · Contains simulated data' if simulated else ''}"


def _body(
    project: Project, results: Sequence[SectionResult], cover: Cover, doubts: Sequence[Note]
) -> list[Block]:
    """Return the report from page two on, without what page one has said."""
    leading, figure = leading_results(results), cover_figure(results)
    parts = Parts(
        project.settings(ReportSettings).full, printed={note.on_paper for note in (*cover.cautions, *doubts)}
    )
    tables = {spec.key: (table, spec) for result in results for spec, table in result.inputs.tables}.values()
    parts.printed |= {
        description_fact(table.source) for table, spec in tables if repeats_description(cover, table, spec)
    }
    exclusions = list(_sizes_and_exclusions(results, parts))
    parts.method += _changed_settings_table(project, results)
    for result in results:
        answers = [] if result in leading or result.answer is None else [result.answer]
        cautions = [note for note in result.cautions if all(note not in answer.notes for answer in answers)]
        rest: list[Block] = [
            block
            for block in result.blocks
            if block is not result.answer and block is not figure and not isinstance(block, Warnings)
        ]
        parts.add(
            result.title if len(results) > 1 else "",
            [*answers, Warnings(cautions), *rest, *_basis_blocks(result)],
            0 if result in leading else MOST_CAUTIONS,
        )
    parts.results += exclusions
    parts.results += [block for table, spec in tables for block in edit_blocks(project, table, spec)]
    for result in results:
        parts.add_data([Facts(provenance(source)) for source in result.inputs.sources.values()])
    if omitted := list(dict.fromkeys(parts.omitted)):
        parts.appendix.append(Paragraph(f"This is the short report. It leaves out {listing(omitted)}."))
    titled = {
        "Results" if len(results) > 1 else f"Results: {results[0].title}": parts.results,
        "Method": parts.method,
        "Appendix: data and checksums": parts.appendix,
    }
    return [block for title, blocks in titled.items() if blocks for block in (Heading(title, 1), *blocks)]


def _basis_blocks(result: SectionResult) -> list[Block]:
    """Return the blocks of a section's basis, less its figures and the tables that the section has set further back."""
    further = (inner for block in result.blocks if is_further(block) for inner in block.blocks)
    titles = {block.title for block in further if isinstance(block, ResultTable)}
    return [
        block
        for block in (result.basis.blocks if result.basis else ())
        if not isinstance(block, Figure) and not (isinstance(block, ResultTable) and block.title in titles)
    ]


def _changed_settings_table(project: Project, results: Sequence[SectionResult]) -> list[Block]:
    """Return a table of every changed setting that was read, beside the first section that read it."""
    readers: dict[type[Settings], tuple[str, Settings]] = {}
    for result in results:
        for settings in result.inputs.settings:
            readers.setdefault(type(settings), (result.title, settings))
    rows = [
        (title, *change)
        for title, settings in readers.values()
        for change in changed_settings(settings, project)
    ]
    return (
        [ResultTable(CHANGED_SETTINGS, ("First used in", "Setting", "Value", "Default"), rows, compact=True)]
        if rows
        else []
    )


def _sizes_and_exclusions(results: Sequence[SectionResult], parts: Parts) -> Iterator[Block]:
    """Yield the sample sizes that page one has no room for, and everything that was left out."""
    sizes = {spec.title: groups for spec, groups in sample_sizes(results)}
    for title, groups in sizes.items():
        if len(groups) > MOST_GROUPS_NAMED:
            rows = [(group, *size) for group, size in groups.items()]
            yield ResultTable(f"Sample sizes: {title}", ("Group", "Specimens", "Failed"), rows)
    tables = {spec.key: (table, spec) for result in results for spec, table in result.inputs.tables}
    left_out = [pair for table, spec in tables.values() for pair in rows_left_out(table, spec)]
    by_settings = parts.new_notes(
        note for result in results if result.basis for note in result.basis.exclusions
    )
    if left_out or by_settings:
        yield Heading(LEFT_OUT)
        yield from [Facts(left_out)] if left_out else []
        yield from (Paragraph(note.on_paper) for note in by_settings)

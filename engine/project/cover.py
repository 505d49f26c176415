"""Page one of a report: what was tested, the value to plan on, one figure and the chief cautions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from cablelife.engine.project.analysis import Basis, Section
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import Answer, Block, Lead, ResultTable, Routine, Warnings
from cablelife.engine.report.figure import Figure
from cablelife.engine.report.inputs import LEFT_OUT, simulated_warning
from cablelife.engine.report.on_paper import plain, plain_figure, printable
from cablelife.engine.report.parts import MOST_CAUTIONS
from cablelife.engine.report.wording import count, listing
from cablelife.engine.tables.table import Source

MOST_GROUPS_NAMED = 4


@dataclass(frozen=True, eq=False)
class Worked:
    """A section with its result."""

    section: Section
    blocks: Sequence[Block]
    basis: Basis | None = None

    @property
    def title(self) -> str:
        return self.section.report_title or self.section.title

    @property
    def task(self) -> str:
        return self.section.key.partition(".")[0]

    @property
    def answer(self) -> Answer | None:
        return next((block for block in self.blocks if isinstance(block, Answer)), None)

    @property
    def cautions(self) -> list[str]:
        """The gravest first."""
        beside = self.answer.lead.cautions if self.answer and self.answer.lead else ()
        texts = (text for block in self.blocks if isinstance(block, Warnings) for text in block.items)
        return [*beside, *sorted(texts, key=lambda text: isinstance(text, Routine))]

    def sources(self, project: Project) -> dict[str, Source]:
        """The source of each of the section's inputs, by the input's title."""
        tables = {
            one.title: project.tables[one.key].source
            for one in self.section.tables
            if one.key in project.tables
        }
        return {**self.section.other_sources(project), **tables}


@dataclass(frozen=True, eq=False)
class Cover:
    facts: Sequence[tuple[str, str]] = ()
    leads: Mapping[str, Lead] = field(default_factory=dict)
    """Each task's answer, by the title of its section."""
    figure: Figure | None = None
    cautions: Sequence[str] = ()
    more: str = ""
    """Where the other cautions are, if there are any."""
    taken: Sequence[object] = ()
    """The blocks and cautions that the later pages need not repeat."""
    table: ResultTable | None = None


def cover_of(project: Project, worked: Sequence[Worked], fields: Sequence[tuple[str, str]]) -> Cover:
    """The first section of each task speaks for it."""
    leading = list({one.task: one for one in reversed(worked) if one.answer}.values())[::-1]
    answers = {one.title: one.answer for one in leading if one.answer}
    pool = [
        *(block for one in leading for block in one.blocks),
        *(b for one in leading if one.basis for b in one.basis.blocks),
    ]
    figure = next((block for block in pool if isinstance(block, Figure)), None)
    labelled = {simulated_warning(source) for one in worked for source in one.sources(project).values()}

    def cautions(sections: Sequence[Worked]) -> list[str]:
        in_turn = (
            text for rank in zip_longest(*(one.cautions for one in sections), fillvalue="") for text in rank
        )
        own = (printable(text) for text in in_turn if text not in labelled and not text.startswith(LEFT_OUT))
        return list(dict.fromkeys(filter(None, own)))

    chief = cautions(leading)[:MOST_CAUTIONS]
    others = len(cautions(worked)) - len(chief)
    return Cover(
        [*(pair for pair in fields if pair[1]), *dict.fromkeys(_tested(project, worked))],
        {title: _lead(answer) for title, answer in answers.items()},
        figure and plain_figure(figure),
        [plain(text) for text in chief],
        f"The following pages give {count(others, 'further caution')}." if others else "",
        [*answers.values(), figure, *chief, *labelled],
    )


def _lead(answer: Answer) -> Lead:
    lead = answer.lead or Lead("", answer.text)
    return Lead(
        plain(lead.headline),
        plain(lead.text),
        keys=[one for one in answer.keys if one.tone],
    )


def _tested(project: Project, worked: Sequence[Worked]) -> Iterator[tuple[str, str]]:
    sizes = {one.section.tables[0].key: one.basis.sizes for one in worked if one.basis}
    for one in worked:
        for title, source in one.section.other_sources(project).items():
            yield title, _named(source) + "."
        for spec in one.section.tables:
            if table := project.tables.get(spec.key):
                size = _sizes(sizes[spec.key]) if spec.key in sizes else count(len(table.included()), "row")
                left = f" Left out: {count(len(table.left_out), 'row')}." * bool(table.left_out)
                yield spec.title, f"{_named(table.source)}: {size}.{left}"


def _named(source: Source) -> str:
    marks = ["simulated, not measured on any cable"] * source.simulated
    marks += ["edited after import"] * bool(source.edited and source.sha256)
    return source.name + f" ({'; '.join(marks)})" * bool(marks)


def _sizes(sizes: Mapping[str, tuple[int, int]]) -> str:
    def said(specimens: int, failures: int) -> str:
        return f"{count(specimens, 'specimen')}, {'all' if failures == specimens else f'{failures:,}'} failed"

    if 1 < len(sizes) <= MOST_GROUPS_NAMED:
        return listing([f"“{group}” ({said(*size)})" for group, size in sizes.items()])
    whole = said(*map(sum, zip(*sizes.values(), strict=True)))
    return f"{len(sizes):,} groups with {whole}" if len(sizes) > 1 else whole

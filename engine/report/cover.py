"""Page one of a report says what was tested, and gives the value to plan on, one figure and the chief cautions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.notes import Note
from cablelife.engine.phrases import LONGEST_PLAIN_YEARS, count, listing
from cablelife.engine.project.input_notes import ROWS_LEFT_OUT
from cablelife.engine.report.blocks import Answer, Block, Lead, Warnings
from cablelife.engine.report.document import Cover
from cablelife.engine.report.figure import Axis, Figure
from cablelife.engine.report.inputs import Inputs, source_name
from cablelife.engine.report.parts import MOST_CAUTIONS
from cablelife.engine.report.section import Basis, Section

MOST_GROUPS_NAMED = 4
_LONGEST_DESCRIPTION = 300
"""A longer text above a table is printed in the appendix only."""


@dataclass(frozen=True, eq=False)
class SectionResult:
    """This is a section with the blocks that it built, and the inputs that it read to build them."""

    section: Section
    blocks: Sequence[Block]
    inputs: Inputs
    basis: Basis | None = None

    @property
    def title(self) -> str:
        """Return the section's heading in a report."""
        return self.section.report_title or self.section.title

    @property
    def answer(self) -> Answer | None:
        """Return the section's first answer, if it has any."""
        return next((block for block in self.blocks if isinstance(block, Answer)), None)

    @property
    def notes(self) -> list[Note]:
        """Return the cautions of the answer, and then the other notes with the routine ones last."""
        listed = (note for block in self.blocks if isinstance(block, Warnings) for note in block.items)
        in_answer = self.answer.cautions if self.answer else []
        return [*in_answer, *sorted(listed, key=lambda note: note.kind == "routine")]

    @property
    def cautions(self) -> list[Note]:
        """Return the notes, less those that the list of inputs states: simulated tables, and rows left out."""
        labels = [Note.simulated(source.name) for source in self.inputs.sources.values() if source.simulated]
        return [note for note in self.notes if note.topic != ROWS_LEFT_OUT and note not in labels]


def leading_results(results: Sequence[SectionResult]) -> list[SectionResult]:
    """Return the first section of each task that has an answer. It speaks for its task on page one."""
    by_task: dict[str, SectionResult] = {}
    for result in results:
        if result.answer:
            by_task.setdefault(result.section.key.partition(".")[0], result)
    return list(by_task.values())


def cover_figure(results: Sequence[SectionResult]) -> Figure | None:
    """Return the figure that goes to page one, as its section made it."""
    leading = leading_results(results)
    blocks = [block for result in leading for block in result.blocks]
    blocks += [block for result in leading if result.basis for block in result.basis.blocks]
    return next((block for block in blocks if isinstance(block, Figure)), None)


def cover_of(results: Sequence[SectionResult], fields: Sequence[tuple[str, str]]) -> Cover:
    """Return page one of a report. `fields` are its first facts, such as the client; empty ones are dropped."""
    leading, figure = leading_results(results), cover_figure(results)
    chief = _cautions_in_turn(leading)[:MOST_CAUTIONS]
    others = len(_cautions_in_turn(results)) - len(chief)
    return Cover(
        [*(pair for pair in fields if pair[1]), *dict.fromkeys(_input_facts(results))],
        {result.title: lead_of(result.answer) for result in leading if result.answer},
        figure and plain_figure(figure),
        chief,
        f"The following pages give {count(others, 'further caution')}." if others else "",
    )


def lead_of(answer: Answer) -> Lead:
    """Return an answer as a signed page gives it: after its doubts, and with only its grades as key figures."""
    lead = answer.lead or Lead("", answer.text)
    return replace(lead, keys=[key for key in answer.shown_keys if key.tone], doubts=answer.doubts)


def _cautions_in_turn(results: Sequence[SectionResult]) -> list[Note]:
    """Return each section's first caution, then each one's second, and so on. None is given twice."""
    ranks = zip_longest(*(result.cautions for result in results))
    notes = (note for rank in ranks for note in rank if note and note.kind != "doubt")
    return list({note.on_paper: note for note in notes}.values())


def plain_figure(figure: Figure) -> Figure:
    """Return a figure as a signed page shows it, with no power of ten on its axes."""
    return replace(figure, x=_plain_axis(figure.x), y=_plain_axis(figure.y))


def _plain_axis(axis: Axis) -> Axis:
    """Return an axis with no power of ten, which ends soon after the longest life that page one states."""
    limits, longest_h = axis.limits, 1.5 * LONGEST_PLAIN_YEARS * HOURS_PER_YEAR
    if axis.scale == "duration" and limits and limits[0] < longest_h / 10:
        limits = limits[0], min(limits[1], longest_h)
    return replace(axis, label=axis.plain_label or axis.label, limits=limits, plain=True)


def _input_facts(results: Sequence[SectionResult]) -> Iterator[tuple[str, str]]:
    sizes = {result.section.tables[0].key: result.basis.sizes for result in results if result.basis}
    for result in results:
        for title, source in result.inputs.files.items():
            yield title, f"{source_name(source)}."
        for spec, table in result.inputs.tables:
            size = _sizes_text(sizes[spec.key]) if spec.key in sizes else count(len(table.included()), "row")
            left_out = f" Left out: {count(len(table.left_out), 'row')}." if table.left_out else ""
            yield spec.title, f"{source_name(table.source)}: {size}.{left_out}"
            if 0 < len(description := " · ".join(table.source.description)) <= _LONGEST_DESCRIPTION:
                yield "Described as", description


def _sizes_text(sizes: Mapping[str, tuple[int, int]]) -> str:
    def size_text(specimens: int, failures: int) -> str:
        return f"{count(specimens, 'specimen')}, {'all' if failures == specimens else f'{failures:,}'} failed"

    if 1 < len(sizes) <= MOST_GROUPS_NAMED:
        return listing([f"“{group}” ({size_text(*size)})" for group, size in sizes.items()])
    whole = size_text(*map(sum, zip(*sizes.values(), strict=True)))
    return f"{len(sizes):,} groups with {whole}" if len(sizes) > 1 else whole

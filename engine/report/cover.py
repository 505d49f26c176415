"""Page one of a report says what was tested, and gives the value to plan on, one figure and the chief cautions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.notes import Note
from cablelife.engine.phrases import LONGEST_PLAIN_YEARS, capitalised, count, listing
from cablelife.engine.project.input_notes import ROWS_LEFT_OUT
from cablelife.engine.report.blocks import Answer, Block, Lead, Warnings, notes_in
from cablelife.engine.report.document import Cover
from cablelife.engine.report.figure import Axis, Figure
from cablelife.engine.report.inputs import DESCRIBED_AS, Inputs, source_name
from cablelife.engine.report.particulars import Particulars, stated_by
from cablelife.engine.report.parts import MOST_CAUTIONS, is_further
from cablelife.engine.report.section import Basis, Section
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.table import Table

MOST_GROUPS_NAMED = 4
_MOST_LINES_APART = 3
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
        listed = [note for block in self.blocks if isinstance(block, Warnings) for note in block.items]
        listed += notes_in(block for block in self.blocks if is_further(block))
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
            by_task.setdefault(result.section.task, result)
    return list(by_task.values())


def cover_figure(results: Sequence[SectionResult]) -> Figure | None:
    """Return the figure that goes to page one, as its section made it."""
    leading = leading_results(results)
    blocks = [block for result in leading for block in result.blocks]
    blocks += [block for result in leading if result.basis for block in result.basis.blocks]
    return next((block for block in blocks if isinstance(block, Figure)), None)


def cover_of(
    results: Sequence[SectionResult], fields: Sequence[tuple[str, str]], typed: Mapping[str, str]
) -> Cover:
    """Return page one of a report. `fields` are its first facts, such as the client; empty ones are dropped.

    `typed` has the user's text for each of the test's particulars. Where that is empty, the tables' own stands.
    """
    tables = {spec.key: (table, spec) for result in results for spec, table in result.inputs.tables}
    particulars = {key: Particulars.of(*pair) for key, pair in tables.items()}
    stated = [
        (capitalised(meaning), text.strip() or stated_by(particulars.values(), meaning))
        for meaning, text in typed.items()
    ]
    facts = [*fields, *dict.fromkeys(_input_facts(results, particulars)), *stated]
    leading, figure = leading_results(results), cover_figure(results)
    chief = _cautions_in_turn(leading)[:MOST_CAUTIONS]
    others = len(_cautions_in_turn(results)) - len(chief)
    return Cover(
        [pair for pair in facts if pair[1]],
        {result.title: lead_of(result.answer) for result in leading if result.answer},
        figure and plain_figure(figure),
        chief,
        f"The following pages give {count(others, 'further caution')}." if others else "",
    )


def repeats_description(cover: Cover, table: Table, spec: TableSpec) -> bool:
    """Return whether page one says all that the lines above a table do, so that the appendix need not."""
    particulars, printed = Particulars.of(table, spec), [text for _, text in cover.facts]
    texts = [*particulars.stated.values(), *particulars.other_lines]
    return all(any(text in fact for fact in printed) for text in texts)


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


def sample_sizes(
    results: Sequence[SectionResult],
) -> Iterator[tuple[TableSpec, Mapping[str, tuple[int, int]]]]:
    """Yield the sizes of each fit's groups with the table that they are of, which may be borrowed from another task."""
    for result in results:
        if result.basis and result.inputs.tables:
            yield result.inputs.tables[0][0], result.basis.sizes


def _input_facts(
    results: Sequence[SectionResult], particulars: Mapping[str, Particulars]
) -> Iterator[tuple[str, str]]:
    sizes = {spec.key: groups for spec, groups in sample_sizes(results)}
    for result in results:
        for title, source in result.inputs.files.items():
            yield title, f"{source_name(source)}."
        for spec, table in result.inputs.tables:
            size = _sizes_text(sizes[spec.key]) if spec.key in sizes else count(len(table.included()), "row")
            left_out = f" Left out: {count(len(table.left_out), 'row')}." if table.left_out else ""
            yield spec.title, f"{source_name(table.source)}: {size}.{left_out}"
            lines = particulars[spec.key].other_lines
            description = ("\n" if len(lines) <= _MOST_LINES_APART else " · ").join(lines)
            if 0 < len(description) <= _LONGEST_DESCRIPTION:
                yield DESCRIBED_AS, description


def _sizes_text(sizes: Mapping[str, tuple[int, int]]) -> str:
    def size_text(specimens: int, failures: int) -> str:
        return f"{count(specimens, 'specimen')}, {'all' if failures == specimens else f'{failures:,}'} failed"

    if 1 < len(sizes) <= MOST_GROUPS_NAMED:
        return listing([f"“{group}” ({size_text(*size)})" for group, size in sizes.items()])
    whole = size_text(*map(sum, zip(*sizes.values(), strict=True)))
    return f"{len(sizes):,} groups with {whole}" if len(sizes) > 1 else whole

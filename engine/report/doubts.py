"""A doubt stays open until its cause is mended or the user has checked it. Until then a report is a draft."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from cablelife.engine.notes import Note
from cablelife.engine.project.input_notes import doubts_on_table
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings
from cablelife.engine.report.blocks import Answer, Block, Warnings, notes_in
from cablelife.engine.report.inputs import Inputs


class CheckedDoubts(Settings):
    """These settings hold the fact of each doubt that the user has checked. One whose figures change is open again."""

    key = "doubts"
    listed = False
    facts: tuple[str, ...] = ()


def with_doubts_checked(project: Project, doubts: Iterable[Note]) -> Project:
    """Return the project in which these doubts count as checked and accepted."""
    facts = (*project.settings(CheckedDoubts).facts, *(doubt.on_paper for doubt in doubts))
    return project.with_settings(CheckedDoubts(facts=tuple(dict.fromkeys(facts))))


def still_open(doubts: Iterable[Note], project: Project) -> list[Note]:
    """Return the doubts that the user has not checked, each once."""
    checked = project.settings(CheckedDoubts).facts
    return list({doubt.on_paper: doubt for doubt in doubts if doubt.on_paper not in checked}.values())


def doubts_in_blocks(blocks: Iterable[Block]) -> list[Note]:
    """Return the doubts of a result's answers and warnings, also of those that are folded away."""
    return [note for note in notes_in(blocks) if note.kind == "doubt"]


def doubts_on_inputs(inputs: Inputs) -> list[Note]:
    """Return the doubts of the tables that a result read, whether or not its section shows them."""
    return [doubt for spec, table in inputs.tables for doubt in doubts_on_table(table, spec)]


def settled(blocks: Sequence[Block], project: Project) -> list[Block]:
    """Return a result's blocks with each open doubt in the first answer, and each checked one as a routine note."""
    doubts = doubts_in_blocks(blocks)
    first = next((block for block in blocks if isinstance(block, Answer)), None)
    if not doubts or first is None:
        return list(blocks)
    open_doubts = still_open(doubts, project)
    open_facts = {doubt.on_paper for doubt in open_doubts}
    checked = dict.fromkeys(doubt.on_paper for doubt in doubts if doubt.on_paper not in open_facts)
    accepted = [Note.routine("checked_doubt", f"Checked and accepted: {fact}") for fact in checked]
    result: list[Block] = []
    for block in blocks:
        if isinstance(block, Answer):
            result.append(replace(block, notes=[*(open_doubts if block is first else ()), *block.cautions]))
        elif isinstance(block, Warnings):
            result.append(
                replace(block, items=[*(note for note in block.items if note.kind != "doubt"), *accepted])
            )
            accepted = []
        else:
            result.append(block)
    return [result[0], *([Warnings(accepted)] if accepted else []), *result[1:]]

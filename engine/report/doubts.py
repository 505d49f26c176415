"""A doubt stays open until its cause is mended or the user has checked it. Until then a report is a draft."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from cablelife.engine.notes import Note
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings
from cablelife.engine.report.blocks import Answer, Block, Warnings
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
    """Return the doubts of a result's answers and warnings."""
    lists = (
        block.notes if isinstance(block, Answer) else block.items
        for block in blocks
        if isinstance(block, Answer | Warnings)
    )
    return [note for notes in lists for note in notes if note.kind == "doubt"]


def doubts_on_inputs(inputs: Inputs) -> list[Note]:
    """Return the doubts of the tables that a result read, whether or not its section shows them.

    Only a study of life data knows which unused columns it has put to use after all, so those doubts are left to it.
    """
    return [
        doubt
        for spec, table in inputs.tables
        for doubt in table.doubts()
        if not (spec.of_lives and doubt.column)
    ]


def settled(blocks: Sequence[Block], project: Project) -> list[Block]:
    """Return a result's blocks with each checked doubt turned into a routine note, which says that it was checked."""
    doubts = doubts_in_blocks(blocks)
    open_facts = {doubt.on_paper for doubt in still_open(doubts, project)}
    checked = [doubt for doubt in doubts if doubt.on_paper not in open_facts]
    if not checked:
        return list(blocks)
    notes = dict.fromkeys(
        Note.routine(doubt.topic, f"Checked and accepted: {doubt.on_paper}") for doubt in checked
    )
    result = list(blocks)
    if not any(isinstance(block, Warnings) for block in result):
        result.insert(1, Warnings([]))
    for place, block in enumerate(result):
        if isinstance(block, Answer):
            result[place] = replace(block, notes=[note for note in block.notes if note not in checked])
        elif isinstance(block, Warnings):
            result[place] = replace(
                block, items=[*(note for note in block.items if note not in checked), *notes]
            )
            notes = {}
    return result

"""This module gathers the readable result of the command `inspection plan`."""

from pathlib import Path

from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Block, Heading, Paragraph
from cablelife.engine.tasks.inspection import intervals, uncertainty


def plan_blocks(context: Context, with_uncertainty: bool, calendar: Path | None) -> list[Block]:
    """Return the schedule's blocks, then those on its uncertainty if wanted, and where any calendar was written."""
    return [
        *intervals.summary(context),
        *([Heading("Uncertainty"), *uncertainty.build(context)] if with_uncertainty else []),
        *([Paragraph(f"The dated plan is in {calendar}.")] if calendar else []),
    ]

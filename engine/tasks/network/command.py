"""This module picks the blocks that the command `network` prints."""

from collections.abc import Sequence

from cablelife.engine.network.outlook import Outlook
from cablelife.engine.network.replacements import Replacements
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block
from cablelife.engine.tasks.network.ageing import answer_text, cable_table
from cablelife.engine.tasks.network.compare import due_tables, overview_table
from cablelife.engine.tasks.network.method import source_blocks
from cablelife.engine.tasks.network.view import View


def command_blocks(
    context: Context, view: View, outlooks: Sequence[Outlook], plans: Sequence[Replacements]
) -> list[Block]:
    """Return the answer and the cables of one view, then all scenarios with their replacements, and the sources."""
    return [
        Answer(answer_text(view)),
        cable_table(context, view),
        overview_table(outlooks, plans),
        *due_tables(outlooks, plans),
        *source_blocks(context),
    ]

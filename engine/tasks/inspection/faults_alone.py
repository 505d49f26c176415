"""This module says what follows where the records hold faults, but no inspections."""

from dataclasses import replace

from cablelife.engine.assets.columns import CABLE, FAULTS
from cablelife.engine.assets.faults import CauseSettings, SpanSettings, read_faults
from cablelife.engine.assets.register import cable_register
from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection import study
from cablelife.engine.inspection.settings import FitSettings
from cablelife.engine.notes import Note
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Block
from cablelife.engine.tasks.shared import fault_rates

NO_INTERVAL = Note.caution(
    "faults_alone",
    "An inspection interval cannot follow from faults alone. It needs the dates of inspections with the defects that "
    "each found, or known defect rates and delays, and the costs of a failure and of an inspection.",
)


def summary(context: Context) -> fault_rates.FaultCounts | None:
    """Return the rates of the faults, or None where there are inspections or known rates to go by."""
    table = context.optional_table(FAULTS)
    if study.from_log(context):
        log = context.table(col.LOG)
        if set(log.checked(col.EVENT)) != {"failure"}:
            return None
        named = (
            replace(column, name=CABLE.name) if column.name == col.CIRCUIT.name else column
            for column in log.columns
        )
        table = replace(log, columns=tuple(named))
    elif table is None or context.whole_table(col.COHORTS) is not None:
        return None
    listed = context.shared(cable_register)
    causes = context.settings(CauseSettings)
    faults = read_faults(table, listed, causes.outside, causes.left_out)
    span, confidence = context.settings(SpanSettings), context.settings(FitSettings).confidence
    return fault_rates.count_faults(faults, listed, span, context.today, confidence)


def blocks(context: Context) -> list[Block]:
    """Return the blocks on the rates of the faults, or none where there is more than faults to go by."""
    if (rates := context.shared(summary)) is None:
        return []
    return fault_rates.fault_count_blocks(rates, context.input_notes(col.LOG, FAULTS), NO_INTERVAL.fact)

"""The table of equivalent times and voltages."""

from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.life.equivalents import EquivalentSettings, restated
from cablelife.engine.life.study import study
from cablelife.engine.phrases import duration, percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, ResultCell, ResultTable, Shown, Warnings
from cablelife.engine.report.cells import estimate_cells
from cablelife.engine.report.links import RowLink


def build(context: Context) -> list[Block]:
    fitted, settings = context.shared(study), context.settings(EquivalentSettings)
    found, voltage_kv = context.shared(restated)
    listed = [(group, one) for group, equivalents in found.items() for one in equivalents]
    rows: list[list[ResultCell]] = [
        [
            *(group, one.specimen.name, "yes" if one.specimen.failed else "no"),
            *estimate_cells(one.time_h, duration, "h"),
            *estimate_cells(one.voltage_kv),
            Shown(100 * one.life_used, percent(one.life_used), "%"),
            one.harmless_kv,
        ]
        for group, one in listed
    ]
    headers = (
        *("Group", "Specimen", "Failed", f"Time at {voltage_kv:g} kV", "Time, low", "Time, high"),
        *(
            f"Voltage for {settings.time_h:g} h [kV]",
            "Low [kV]",
            "High [kV]",
            "Life used",
            "Harmless below [kV]",
        ),
    )
    caption = (
        f"Low and high follow from the {fitted.bounds_text} of the exponent. Life used is the test's share of the "
        f"{percent(fitted.law.scale_share)} life. Below the last voltage, at most "
        f"{percent(settings.damage_share)} of the damage was done."
    )
    links = [RowLink(BREAKDOWNS.key, one.specimen.row) for _, one in listed]
    answer = (
        f"Each test is restated as the time at a constant {voltage_kv:g} kV, and as the constant voltage for "
        f"{settings.time_h:g} h, that would do the same damage."
    )
    warnings = [
        "These times all rest on one fitted exponent. Refitting them as plain data would hide its uncertainty."
    ]
    table = ResultTable("Equivalent constant-voltage tests", headers, rows, caption, links)
    return [
        Answer(" ".join([*fitted.doubts, answer])),
        Warnings([*warnings, *fitted.warnings, *fitted.row_warnings]),
        table,
    ]

"""This module makes the tab that restates each specimen's test as one at constant voltage."""

from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.life.equivalents import EquivalentSettings, restated_tests
from cablelife.engine.life.study import study
from cablelife.engine.phrases import duration, in_digits, percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, ResultCell, ResultTable, Warnings
from cablelife.engine.report.cells import estimate_cells
from cablelife.engine.report.links import RowLink
from cablelife.engine.tasks.life.method import bounds_name
from cablelife.engine.tasks.shared.fit_tables import share_cell


def build(context: Context) -> list[Block]:
    """Return the table of equivalent times and voltages, after a sentence that says what they are."""
    fitted, settings = context.shared(study), context.settings(EquivalentSettings)
    restated = context.shared(restated_tests)
    voltage, time = f"{in_digits(restated.voltage_kv)} kV", f"{in_digits(settings.time_h)} h"
    tests = [(group, test) for group, equivalents in restated.groups.items() for test in equivalents]
    rows: list[list[ResultCell]] = [
        [
            *(group, test.specimen.name, "yes" if test.specimen.failed else "no"),
            *estimate_cells(test.time_h, duration, "h"),
            *estimate_cells(test.voltage_kv),
            share_cell(test.life_used),
            test.harmless_kv,
        ]
        for group, test in tests
    ]
    headers = (
        *("Group", "Specimen", "Failed", f"Time at {voltage}", "Time, low", "Time, high"),
        *(f"Voltage for {time} [kV]", "Low [kV]", "High [kV]", "Life used", "Harmless below [kV]"),
    )
    caption = (
        f"Low and high follow from the {bounds_name(fitted)} of the exponent. Life used is the test's share of the "
        f"{percent(fitted.law.scale_share)} life. Below the last voltage, at most "
        f"{percent(settings.damage_share)} of the damage was done."
    )
    links = [RowLink(BREAKDOWNS.key, test.specimen.row) for _, test in tests]
    text = (
        f"Each test is restated as the time at a constant {voltage}, and as the constant voltage for {time}, "
        "that would do the same damage."
    )
    return [
        Answer(text, notes=fitted.doubts),
        Warnings(restated.warnings),
        ResultTable("Equivalent constant-voltage tests", headers, rows, caption, links),
    ]

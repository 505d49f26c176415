"""What the field results rest on: the register, the grading limits and the calibration in use."""

import math

from cablelife.engine.errors import InputError
from cablelife.engine.project.context import Context
from cablelife.engine.register import CABLES
from cablelife.engine.report.blocks import Answer, Block, Facts, ResultCell, ResultTable, Warnings
from cablelife.engine.report.links import RowLink
from cablelife.engine.report.wording import count, number
from cablelife.engine.tandelta import field
from cablelife.engine.tandelta.columns import LIMITS
from cablelife.engine.tandelta.grading import limit_sets
from cablelife.engine.tandelta.sections import words


def build(context: Context) -> list[Block]:
    cables, table = context.shared(field.register), context.optional_table(CABLES)
    warnings = context.input_warnings(CABLES, LIMITS)
    blocks: list[Block] = []
    if table:
        rows: list[list[ResultCell]] = [
            [
                one.name,
                one.insulation,
                words.exact(one.system_kv),
                None if math.isnan(one.u0_kv) else one.u0_kv,
                words.exact(one.length_m),
                words.exact(one.year_laid),
            ]
            for one in cables.values()
        ]
        headers = ("Cable", "Insulation", "System [kV]", "U₀ [kV]", "Length [m]", "Year laid")
        links = [RowLink(CABLES.key, row) for row in table.row_numbers]
        blocks.append(ResultTable(CABLES.title, headers, rows, "U₀ is the system voltage over √3.", links))
    sets = limit_sets(context.optional_table(LIMITS)).values()
    blocks += [
        ResultTable(
            "Grading limits at 0.1 Hz",
            ("Insulation", "Deviation", "Tip-up", "Mean", "Tip-down", "Standing"),
            [[one.name, *one.pairs, one.standing] for one in sets],
            f"In 10⁻³: further study from / action required beyond. PE covers XLPE and TRXLPE. {words.GRADE_METHOD}",
        ),
        Facts([(f"Source for {one.name}", one.source) for one in sets]),
    ]
    try:
        if chosen := context.shared(field.calibration):
            activation = f", B = {number(chosen.activation_k)} K" if chosen.activation_k else ""
            blocks.append(Facts([("Calibration in use", words.calibration_line(chosen) + activation)]))
            warnings += field.calibration_warnings(chosen)
    except InputError as error:
        warnings.append(str(error))
    return [Answer(f"The register has {count(len(cables), 'cable')}."), Warnings(warnings), *blocks]

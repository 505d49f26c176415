"""What the field results rest on: the grading limits, the actions and the calibration in use."""

import math
from functools import partial

import numpy as np

from cablelife.engine.assets.cells import texts_of
from cablelife.engine.errors import InputError
from cablelife.engine.estimate import Estimate
from cablelife.engine.phrases import number, with_bounds
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import (
    Answer,
    Block,
    Facts,
    Marked,
    Paragraph,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.links import EditLink
from cablelife.engine.tables.editing import remove_rows
from cablelife.engine.tables.joining import joined
from cablelife.engine.tables.table import Cell
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.actions import rules
from cablelife.engine.tandelta.field.columns import (
    ACTIONS,
    LIMIT_COLUMNS,
    LIMIT_INSULATION,
    LIMITS,
    MEASUREMENTS,
)
from cablelife.engine.tandelta.field.entry import table_of
from cablelife.engine.tandelta.field.grading import (
    GRADED_HZ,
    VERDICT_NAMES,
    VERDICT_TONES,
    limit_sets,
    limits_key,
)
from cablelife.engine.tandelta.field.ranking import latest
from cablelife.engine.tandelta.field.severity import FEWEST_FOR_LIMITS, LIMIT_SHARES, Kind, fleet_limit
from cablelife.engine.tasks.tandelta.field import words


def rules_table(context: Context) -> ResultTable:
    rows: list[list[ResultCell]] = [
        [
            Marked(VERDICT_NAMES[grade], VERDICT_TONES[grade]),
            rule.action,
            Shown(rule.retest_years, f"{rule.retest_years:g}" if rule.retest_years else "now", "years"),
            rule.standing,
        ]
        for grade, rule in rules(context.optional_table(ACTIONS)).items()
    ]
    caption = "A clearly rising trend or a calibrated life brings a test forward. These dates do not predict a failure."
    return ResultTable(ACTIONS.title, ("Grade", "Action", "Next test [years]", "Standing"), rows, caption)


def large_kinds(context: Context) -> list[Kind]:
    kinds = context.shared(latest).kinds if context.optional_table(MEASUREMENTS) else []
    return [one for one in kinds if one.frequency_hz == GRADED_HZ and len(one.cables) >= FEWEST_FOR_LIMITS]


def with_fleet_limits(project: Project, kind: Kind) -> Project:
    """In the place of any limits for that kind. A feature whose percentiles are not above zero gets none."""
    pairs = [[fleet_limit(row, share)[0] for share in LIMIT_SHARES] for row in kind.features_e3]
    values = [float(f"{x:.3g}") if pair[0] > 0 else None for pair in pairs for x in pair]
    row: dict[str, Cell] = {column.name: value for column, value in zip(LIMIT_COLUMNS, values, strict=False)}
    row |= {
        "insulation": kind.name,
        "source": f"The 80th and 95th percentiles of {len(kind.cables):,} of your own circuits",
        "standing": "They rank within your fleet, and are not tied to failures",
    }
    old = project.tables.get(LIMITS.key)
    names = texts_of(old, LIMIT_INSULATION) if old else []
    same = [index for index, name in enumerate(names) if limits_key(name) == limits_key(kind.name)]
    return project.with_tables(joined(old and remove_rows(old, same), table_of(LIMITS, [row])))


def _from_fleet(kinds: list[Kind]) -> Block:
    if not kinds:
        return Paragraph(
            f"Limits from your own fleet are offered once {FEWEST_FOR_LIMITS} circuits of one kind have a "
            "test at 0.1 Hz."
        )

    def cell(values: np.ndarray, share: float) -> str:
        value, lower, upper = fleet_limit(values, share)
        return (
            ""
            if math.isnan(value)
            else with_bounds(Estimate(value, lower, None if math.isnan(upper) else upper))
        )

    return ResultTable(
        "Limits from your own fleet",
        ["Insulation", "Circuits", *(column.label for column in LIMIT_COLUMNS[:6])],
        [
            [
                one.name,
                len(one.cables),
                *(cell(row, share) for row in one.features_e3 for share in LIMIT_SHARES),
            ]
            for one in kinds
        ],
        "In 10⁻³: the 80th and 95th percentiles of each circuit's worst phase, with 95 % bounds. Those two shares are "
        "an assumption. Such limits always put a fifth of your fleet beyond “no action”, however sound it is.",
        [
            EditLink(f"Use the fleet's limits for {one.name}", partial(with_fleet_limits, kind=one))
            for one in kinds
        ],
        action="Use these limits",
    )


def build(context: Context) -> list[Block]:
    warnings, blocks = context.input_notes(LIMITS, ACTIONS), list[Block]()
    sets = limit_sets(context.optional_table(LIMITS)).values()
    blocks += [
        ResultTable(
            "Grading limits at 0.1 Hz",
            ("Insulation", "Deviation", "Tip-up", "Mean", "Tip-down", "Standing"),
            [[one.name, *one.pairs, one.standing] for one in sets],
            f"In 10⁻³: further study from / action required beyond. PE covers XLPE and TRXLPE. {words.GRADE_METHOD}",
        ),
        Facts([(f"Source for {one.name}", one.source) for one in sets]),
        rules_table(context),
    ]
    try:
        blocks.append(_from_fleet(large_kinds(context)))
        if chosen := context.shared(field.calibration):
            activation = f", B = {number(chosen.activation_k)} K" if chosen.activation_k else ""
            blocks.append(Facts([("Calibration in use", words.calibration_line(chosen) + activation)]))
            warnings += field.calibration_warnings(chosen)
    except InputError as error:
        warnings.append(str(error))
    return [
        Answer("The grades, actions and dates rest on these tables. You can edit both."),
        Warnings(warnings),
        *blocks,
    ]

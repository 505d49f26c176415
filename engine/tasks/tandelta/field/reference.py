"""This tab shows what the field results rest on: the grading limits, the actions and the calibration in use."""

import math
from functools import partial

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.estimate import Estimate
from cablelife.engine.phrases import number, with_bounds
from cablelife.engine.project.context import Context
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
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.actions import action_rules
from cablelife.engine.tandelta.field.columns import ACTIONS, LIMIT_COLUMNS, LIMITS
from cablelife.engine.tandelta.field.fleet_limits import LIMIT_SHARES, groups_large_enough, with_fleet_limits
from cablelife.engine.tandelta.field.grading import limit_sets
from cablelife.engine.tandelta.field.outlook import calibration_notes
from cablelife.engine.tandelta.field.severity import PeerGroup
from cablelife.engine.tandelta.model.grades import FEWEST_FOR_LIMITS, quantile_with_bounds
from cablelife.engine.tasks.tandelta.field import words
from cablelife.engine.tasks.tandelta.field.methods import GRADE_METHOD


def build(context: Context) -> list[Block]:
    """Return the limits and the actions. A fault in the tests or the calibration only gives a caution here."""
    notes, sets = context.input_notes(LIMITS, ACTIONS), limit_sets(context.optional_table(LIMITS)).values()
    blocks: list[Block] = [
        ResultTable(
            "Grading limits at 0.1 Hz",
            ("Insulation", "Deviation", "Tip-up", "Mean", "Tip-down"),
            [[limits.name, *words.limit_pairs(limits)] for limits in sets],
            f"In 10⁻³: further study from / action required beyond. PE covers XLPE and TRXLPE. {GRADE_METHOD}",
        ),
        Facts(
            [
                (f"Source for {limits.name}", f"{limits.source.rstrip('.')}. {limits.standing.rstrip('.')}.")
                for limits in sets
            ]
        ),
        rules_table(context),
    ]
    try:
        blocks.append(_fleet_limits(groups_large_enough(context)))
        if calibration := context.shared(field.chosen_calibration):
            activation = f", B = {number(calibration.activation_k)} K" if calibration.activation_k else ""
            blocks.append(Facts([("Calibration in use", words.calibration_line(calibration) + activation)]))
            notes += calibration_notes(calibration)
    except InputError as error:
        notes.append(error.as_note("unusable_input"))
    answer = Answer(
        "The grades, actions and dates rest on these tables.",
        advice="Check the limits against your copy of the standard. You can edit both tables.",
    )
    return [answer, Warnings(notes), *blocks]


def rules_table(context: Context) -> ResultTable:
    """Return the table of what to do at each grade, and when to test again."""
    rows: list[list[ResultCell]] = [
        [
            Marked(words.VERDICT_NAMES[grade], words.VERDICT_TONES[grade]),
            rule.action,
            Shown(rule.retest_years, f"{rule.retest_years:g}" if rule.retest_years else "now", "years"),
            rule.standing,
        ]
        for grade, rule in action_rules(context.optional_table(ACTIONS)).items()
    ]
    caption = "The early end of an estimate of the years brings a test forward. These dates do not predict a failure."
    return ResultTable(ACTIONS.title, ("Grade", "Action", "Next test [years]", "Standing"), rows, caption)


def _fleet_limits(groups: list[PeerGroup]) -> Block:
    if not groups:
        offer = f"Limits from your own fleet are offered once {FEWEST_FOR_LIMITS} circuits of one kind"
        return Paragraph("", f"{offer} have a test at 0.1 Hz.")

    def cell(values: np.ndarray, share: float) -> str:
        value, lower, upper = quantile_with_bounds(values, share)
        estimate = Estimate(value, lower, None if math.isnan(upper) else upper)
        return "" if math.isnan(value) else with_bounds(estimate)

    def cells(group: PeerGroup) -> list[str]:
        return [cell(row, share) for row in group.features_e3 for share in LIMIT_SHARES]

    return ResultTable(
        "Limits from your own fleet",
        ["Insulation", "Circuits", *(column.label for column in LIMIT_COLUMNS[:6])],
        [[group.name, len(group.cables), *cells(group)] for group in groups],
        "In 10⁻³: the 80th and 95th percentiles of each circuit's worst phase, with 95 % bounds. Those two shares are "
        "an assumption. Such limits always put a fifth of your fleet beyond “no action”, however sound it is.",
        [
            EditLink(f"Use the fleet's limits for {group.name}", partial(with_fleet_limits, group=group))
            for group in groups
        ],
        action="Use these limits",
    )

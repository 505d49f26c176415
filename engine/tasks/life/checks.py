"""This module makes the tab that gives the evidence for and against the fitted model."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from cablelife.engine.errors import MissingInputError
from cablelife.engine.fitting.laws import Law
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.life.checks import (
    group_differences,
    influential_specimens,
    limits_of_checks,
    model_checks,
    rejections,
)
from cablelife.engine.life.model.checks import GroupDifference, ModelCheck, residuals
from cablelife.engine.life.model.stress import ACTIVATION_UNIT_K
from cablelife.engine.life.study import Study, separate_study, service_as_used
from cablelife.engine.phrases import listing, number, p_value, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Paragraph, ResultCell, ResultTable, Shown, Warnings
from cablelife.engine.report.figure import Axis, Figure, Line, Series, first_drawn, undrawn
from cablelife.engine.report.links import RowLink
from cablelife.engine.tasks.life.figures import probability_points
from cablelife.engine.tasks.shared.fit_tables import FINDING_HEADERS, finding_cells
from cablelife.engine.weibull.model.goodness import SIGNIFICANCE, SignificanceTest


def build(context: Context) -> list[Block]:
    """Return the verdict on the model, its residual plot, its tests and its most influential specimens."""
    fitted, checks = context.shared(separate_study), context.shared(model_checks)
    differences = context.shared(group_differences)
    verdict = sentences(_model_verdict(fitted, checks), *_difference_verdicts(differences))
    blocks: list[Block] = [
        Answer(verdict, notes=fitted.doubts),
        Warnings(list(limits_of_checks(fitted))),
        _residual_plot(fitted),
        _test_table(checks, differences, fitted.law),
    ]
    try:
        return [*blocks, _influence_table(context)]
    except MissingInputError as lack:
        advice = f"{lack} The specimens that move the answer most are then listed here."
        return [*blocks, Paragraph("", advice)]


def _model_verdict(fitted: Study, checks: Mapping[str, ModelCheck]) -> str:
    if not any(check.residuals or check.regimes or check.deviance for check in checks.values()):
        return "There are too few breakdowns with a known time to check the model."
    # Beside the life curve a rejection is a caution, but in this tab it is the answer itself.
    findings = sentences(
        *(note.on_paper for note in rejections(checks, fitted.law, fitted.group_count, SIGNIFICANCE))
    )
    return findings or "No check rejects the model, within the range of stresses that was tested."


def _difference_verdicts(differences: Sequence[GroupDifference]) -> Iterator[str]:
    for overall in differences[:1]:
        if model := overall.same_model:
            finding = "differ" if model.p < SIGNIFICANCE else "cannot be told apart"
            yield f"The groups {finding} ({p_value(model.p)})."
        if exponent := overall.same_exponent:
            finding = "differ" if exponent.p < SIGNIFICANCE else "are not shown to differ"
            yield f"Their life exponents {finding} ({p_value(exponent.p)})."


def _residual_plot(fitted: Study) -> Figure:
    series: list[Series] = []
    for colour, (group, model) in enumerate(first_drawn(fitted.models).items()):
        series += probability_points(model.specimens, residuals(model), group, colour)
    lowest = 0.3 / max(len(model.specimens) for model in fitted.models.values())
    hazard = np.array([lowest, -np.log(lowest)])
    return Figure(
        "Residual probability plot",
        Axis("Residual: cumulative hazard at the end of the test", "log"),
        Axis("Specimens failed", "weibull"),
        [*series, Line(hazard, -np.expm1(-hazard), "The model", "neutral")],
        f"If the model is right, the points follow the line.{undrawn(fitted.models)}",
        320,
    )


def _test_table(
    checks: Mapping[str, ModelCheck], differences: Sequence[GroupDifference], law: Law
) -> ResultTable:
    claims: list[tuple[str, str, SignificanceTest | None]] = []
    for group, check in checks.items():
        if check.deviance:
            claims.append(
                (group, "The failures at each inspection follow the model (deviance)", check.deviance)
            )
        else:
            claims.append((group, f"The residuals are {law.name} (Anderson-Darling)", check.residuals))
            claims.append((group, "Dwell times or levels share one model", check.regimes))
        if check.interaction:
            claims.append((group, "The exponent is the same at every temperature", check.interaction))
    for difference in differences:
        groups = listing(difference.groups, 3)
        claims.append((groups, "The groups share one model", difference.same_model))
        claims.append((groups, "The groups share one exponent", difference.same_exponent))
    rows = [[group, claim, *finding_cells(test)] for group, claim, test in claims]
    caption = (
        "At the 5 % level; all but the first kind are likelihood-ratio tests. The p-values are approximate. "
        "“Not rejected” is no proof: a small test misses much."
    )
    return ResultTable("Tests", ("Group", "Claim", *FINDING_HEADERS), rows, caption)


def _influence_table(context: Context) -> ResultTable:
    rows: list[list[ResultCell]] = []
    links = []
    for group, influences in context.shared(influential_specimens).items():
        model = context.shared(separate_study).models[group]
        term = model.stress.terms[0]
        symbol, unit = ("n", 1.0) if term == "voltage" else ("B", ACTIVATION_UNIT_K)
        for specimen, coefficient, ratio in influences:
            links.append(RowLink(BREAKDOWNS.key, specimen.row))
            if coefficient is None or ratio is None:
                rows.append([group, specimen.name, "no estimate", "no estimate"])
            else:
                change = f"from {number(model.coefficients[term].value)} to {number(coefficient * unit)}"
                rows.append([group, specimen.name, f"{symbol} {change}", Shown(ratio, f"× {number(ratio)}")])
    headers = ("Group", "Specimen", "Without it", f"10 % life at {service_as_used(context).conditions}")
    caption = (
        "A specimen is worth a second look in the lab book, but its influence alone is no reason to drop it."
    )
    return ResultTable("The specimens that move the answer most", headers, rows, caption, links)

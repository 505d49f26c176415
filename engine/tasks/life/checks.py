"""The evidence for and against the fitted model."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from cablelife.engine.errors import MissingInputError
from cablelife.engine.fitting.laws import Law
from cablelife.engine.life import checks
from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.life.model.stress import ACTIVATION_UNIT_K
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.life.study import Study, in_service, study
from cablelife.engine.phrases import listing, number, p_value
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import by_mode
from cablelife.engine.report.blocks import Answer, Block, Paragraph, ResultCell, ResultTable, Shown, Warnings
from cablelife.engine.report.cells import p_cell
from cablelife.engine.report.figure import Axis, Figure, Line, Series, first_drawn, undrawn
from cablelife.engine.report.links import RowLink
from cablelife.engine.tasks.life.figures import probability_points
from cablelife.engine.weibull.model.goodness import SIGNIFICANCE, Test

_LISTED = 5


def group_differences(context: Context) -> list[checks.Difference]:
    """None between failure modes, since those share their specimens."""
    fitted = context.shared(study)
    return (
        []
        if by_mode(context.table(BREAKDOWNS), fitted.settings.group_by)
        else checks.differences(fitted.models)
    )


def influential(context: Context) -> dict[str, list[checks.Influence]]:
    service = context.settings(ServiceSettings).service()
    found = context.shared(study).each(
        lambda model: checks.influences(
            model, model.stress.at(service), service.length_ratio, context.progress
        ),
        [],
    )
    return {group: influences[:_LISTED] for group, influences in found}


def build(context: Context) -> list[Block]:
    fitted, found, differences = (
        context.shared(study),
        context.shared(checks.checks),
        context.shared(group_differences),
    )
    faults = fitted.about_each(
        {group: checks.faults(one, SIGNIFICANCE, fitted.law) for group, one in found.items()}
    )
    if not any(one.residuals or one.regimes for one in found.values()):
        verdict = "There are too few breakdowns to check the model."
    else:
        verdict = (
            " ".join(faults) or "No check rejects the model, within the range of stresses that was tested."
        )
    warnings = [
        "A model that fits the test can still be wrong at service voltage: no test here can show that."
    ]
    if fitted.competing:
        warnings.insert(0, "These checks take all failure modes as one. The life curve fits them apart.")
    if any(one.sound for model in fitted.models.values() for one in model.specimens):
        warnings.append("Breakdowns known only by their step are placed mid-step, so these checks are rough.")
    blocks: list[Block] = [
        Answer(" ".join([*fitted.doubts, verdict, *_difference_verdict(differences)])),
        Warnings(warnings),
    ]
    blocks += [_figure(fitted), _tests(found, differences, fitted.law)]
    try:
        blocks.append(_influence_table(fitted, context.shared(influential), in_service(context)))
    except MissingInputError as lack:
        blocks.append(Paragraph(f"{lack} The specimens that move the answer most are then listed here."))
    return blocks


def _difference_verdict(differences: Sequence[checks.Difference]) -> Iterator[str]:
    for overall in differences[:1]:
        if model := overall.same_model:
            finding = "differ" if model.p < SIGNIFICANCE else "cannot be told apart"
            yield f"The groups {finding} ({p_value(model.p)})."
        if exponent := overall.same_exponent:
            finding = "differ" if exponent.p < SIGNIFICANCE else "are not shown to differ"
            yield f"Their life exponents {finding} ({p_value(exponent.p)})."


def _figure(fitted: Study) -> Figure:
    series: list[Series] = []
    for colour, (group, model) in enumerate(first_drawn(fitted.models).items()):
        series += probability_points(model, checks.residuals(model), group, colour)
    lowest = 0.3 / max(len(model.specimens) for model in fitted.models.values())
    hazard = np.array([lowest, -np.log(lowest)])
    series.append(Line(hazard, -np.expm1(-hazard), "The model", "neutral"))
    axes = (
        Axis("Residual: cumulative hazard at the end of the test", "log"),
        Axis("Specimens failed", "weibull"),
    )
    return Figure(
        "Residual probability plot",
        *axes,
        series,
        f"If the model is right, the points follow the line.{undrawn(fitted.models)}",
        320,
    )


def _tests(
    found: Mapping[str, checks.Check], differences: Sequence[checks.Difference], law: Law
) -> ResultTable:
    tests: list[tuple[str, str, Test | None]] = []
    for group, one in found.items():
        tests.append((group, f"The residuals are {law.name} (Anderson-Darling)", one.residuals))
        tests.append((group, "Dwell times or levels share one model", one.regimes))
        if one.interaction:
            tests.append((group, "The exponent is the same at every temperature", one.interaction))
    for difference in differences:
        tests.append((listing(difference.groups, 3), "The groups share one model", difference.same_model))
        tests.append(
            (listing(difference.groups, 3), "The groups share one exponent", difference.same_exponent)
        )
    rows: list[list[ResultCell]] = [
        [
            group,
            claim,
            test.statistic,
            p_cell(test.p),
            "rejected" if test.p < SIGNIFICANCE else "not rejected",
        ]
        if test
        else [group, claim, None, None, "cannot be tested"]
        for group, claim, test in tests
    ]
    caption = (
        "At the 5 % level; all but the first kind are likelihood-ratio tests. The p-values are approximate. "
        "“Not rejected” is no proof: a small test misses much."
    )
    return ResultTable("Tests", ("Group", "Claim", "Statistic", "p", "Finding"), rows, caption)


def _influence_table(
    fitted: Study, found: Mapping[str, Sequence[checks.Influence]], settings: ServiceSettings
) -> ResultTable:
    rows: list[list[ResultCell]] = []
    links = []
    for group, influences in found.items():
        model = fitted.models[group]
        term = model.stress.terms[0]
        name, unit = ("r", 1.0) if term == "voltage" else ("B", ACTIVATION_UNIT_K)
        for one in influences:
            links.append(RowLink(BREAKDOWNS.key, one.specimen.row))
            if one.first_term is None or one.b10_ratio is None:
                rows.append([group, one.specimen.name, "no estimate", "no estimate"])
                continue
            change = (
                f"{name} from {number(model.coefficients[term].value)} to {number(one.first_term * unit)}"
            )
            rows.append(
                [group, one.specimen.name, change, Shown(one.b10_ratio, f"× {number(one.b10_ratio)}")]
            )
    headers = ("Group", "Specimen", "Without it", f"10 % life at {settings.conditions}")
    caption = (
        "A specimen is worth a second look in the lab book, but its influence alone is no reason to drop it."
    )
    return ResultTable("The specimens that move the answer most", headers, rows, caption, links)

"""The main result: the life in service, its plots, its method and its data."""

from collections.abc import Mapping

from cablelife.engine.errors import MissingInputError, NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.life.checks import misfits
from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.life.groups import groups
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.life.study import Study, in_service, lives, study
from cablelife.engine.phrases import bounds, duration, listing, number, percent, plain_duration, with_bounds
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import exclusions
from cablelife.engine.report.blocks import (
    DATA,
    METHOD,
    Answer,
    Block,
    Details,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.cells import estimate_cells
from cablelife.engine.report.section import Basis
from cablelife.engine.tasks.life import constants, figures
from cablelife.engine.tasks.shared.data_table import data_blocks
from cablelife.engine.tasks.shared.leads import key_figures, keys_to_plan_on, plan_on
from cablelife.engine.tasks.shared.other_law import rival_table


def build(context: Context) -> list[Block]:
    fitted, settings = context.shared(study), in_service(context)
    try:
        context.shared(lives)
    except (MissingInputError, NoEstimateError) as lack:
        # The fit itself is worth seeing before the service conditions are known.
        blocks: list[Block | None] = [
            Answer(" ".join([*fitted.doubts, str(lack), _exponents(fitted)]).strip()),
            Warnings([*context.shared(misfits), *fitted.warnings, *fitted.row_warnings]),
        ]
        blocks += [figures.life_curve(fitted, _drawable(settings), context.progress)]
        blocks += [constants.parameter_table(fitted), constants.constants_table(fitted)]
    else:
        answer, warnings, *tables = summary(context)
        blocks = [answer, warnings, figures.life_curve(fitted, settings, context.progress), *tables]

    blocks += [context.shared(figures.probability_plot), *context.shared(figures.regime_plots)]
    return [*filter(None, blocks), *_details(context)]


def basis(context: Context) -> Basis:
    fitted = context.shared(study)
    blocks = [context.shared(figures.probability_plot), constants.constants_table(fitted), *_details(context)]
    off = exclusions(context.table(BREAKDOWNS), fitted.settings.modes_off)
    return Basis(
        context.shared(groups).sizes, [*filter(None, blocks)], Warnings(list(off)).items
    )  # TRANSITIONAL


def _details(context: Context) -> list[Block]:
    data = [
        b
        for spec in (BREAKDOWNS, SCHEDULES)
        if (t := context.whole_table(spec))
        for b in data_blocks(t, spec)
    ]
    method = constants.method(context.shared(study), in_service(context))
    return [Details(METHOD, method), Details(DATA, data)]


def _drawable(settings: ServiceSettings) -> ServiceSettings:
    """Without the entries that may contradict one another."""
    return settings.changed(
        circuit_length_m=None, voltage_kv=None if settings.field_kv_per_mm else settings.voltage_kv
    )


def summary(context: Context) -> list[Block]:
    fitted, found, settings = context.shared(study), context.shared(lives), in_service(context)
    b10_h = {group: quantiles[0.1] for group, quantiles in found.quantiles_h.items()}
    rows: list[list[ResultCell]] = [
        [group, Shown(100 * share, percent(share), "%"), *estimate_cells(life, duration, "h")]
        for group, quantiles in found.quantiles_h.items()
        for share, life in quantiles.items()
    ]
    quantiles = ResultTable(
        f"Life of {settings.subject} at {settings.conditions}{', with the modes competing' * fitted.competing}",
        ("Group", "Share failed", "Life", "Lower bound", "Upper bound"),
        rows,
        f"Two-sided {fitted.bounds_text}. A year is 8766 h.",
    )
    what = f"the time by which 10 % of {settings.subject} fail at {settings.conditions}"
    what += ", from all failure modes together" * fitted.competing
    sure = (1 + fitted.settings.confidence) / 2
    lead = plan_on(b10_h, fitted.count, plain_duration, what, sure)
    level = fitted.settings.confidence
    keys = keys_to_plan_on(b10_h, fitted.count, duration, "10 % life to plan on", sure)
    exponents = {
        name: one.coefficients["voltage"]
        for name, one in fitted.models.items()
        if "voltage" in one.coefficients
    }
    keys += (
        key_figures(exponents, fitted.count, number, "Life exponent", level)
        if fitted.count <= 2 and not fitted.competing
        else []
    )
    return [
        Answer(
            _answer(fitted, b10_h, settings),
            lead,
            keys,
            Warnings([*fitted.doubts, *found.beside_answer]).items,  # TRANSITIONAL
        ),
        Warnings([text for text in all_warnings(context) if text not in found.beside_answer]),
        quantiles,
        *constants.mode_tables(context),
        constants.parameter_table(fitted),
        constants.constants_table(fitted),
        *rival_table(found.rivals, duration, "h", "10 % life"),
    ]


def all_warnings(context: Context) -> list[str]:
    """A doubt about the model undermines all else, so that comes first."""
    fitted, found = context.shared(study), context.shared(lives)
    return [
        *found.beside_answer,
        *([] if fitted.draft else context.shared(misfits)),
        *fitted.warnings,
        *found.warnings,
        *fitted.row_warnings,
    ]


def _answer(fitted: Study, b10_h: Mapping[str, Estimate], settings: ServiceSettings) -> str:
    level = percent(fitted.settings.confidence, 4)
    parts = [
        f"{duration(life.value)}{fitted.naming(group)} ({level} bounds: {bounds(life, duration)})"
        for group, life in b10_h.items()
    ]
    if len(parts) > 4:
        ranked = [
            part for _, part in sorted(zip((life.value for life in b10_h.values()), parts, strict=True))
        ]
        life = f"the life to 10 % failures of {settings.subject} in {len(parts):,} groups"
        return f"At {settings.conditions}, {life} runs from {ranked[0]} to {ranked[-1]}."
    competing = ", with the failure modes competing" * fitted.competing
    return f"At {settings.conditions}{competing}, 10 % of {settings.subject} fail within {listing(parts, 4)}."


def _exponents(fitted: Study) -> str:
    parts = [
        with_bounds(model.coefficients["voltage"]) + fitted.naming(group)
        for group, model in fitted.models.items()
        if "voltage" in model.coefficients
    ]
    return f"The life exponent is {listing(parts, 4)}." if parts else ""

"""The main result: the life in service, its plots, its method and its data."""

import math
from collections.abc import Mapping

from cablelife.engine.errors import MissingInputError, NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.life.checks import misfits
from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.sections import figures
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.life.stress import Stress
from cablelife.engine.life.study import Study, in_service, lives, study
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    Answer,
    Block,
    Details,
    Facts,
    Paragraph,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.inputs import data_blocks
from cablelife.engine.report.wording import (
    bounds,
    duration,
    estimate_cells,
    listing,
    number,
    percent,
    sizes_in_words,
    with_bounds,
)

COEFFICIENT_NAMES = {
    "voltage": "Life exponent r",
    "temperature": "Activation temperature B [K]",
    "interaction": "Interaction term [K]",
    "shape": "Weibull shape β",
}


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
        blocks += [parameter_table(fitted)]
    else:
        answer, warnings, *tables = summary(context)
        blocks = [answer, warnings, figures.life_curve(fitted, settings, context.progress), *tables]

    blocks.append(context.shared(figures.probability_plot))
    data = [
        b
        for spec in (BREAKDOWNS, SCHEDULES)
        if (t := context.whole_table(spec))
        for b in data_blocks(t, spec)
    ]
    return [
        *filter(None, blocks),
        Details("Method and assumptions", _method(fitted, settings)),
        Details("Data", data),
    ]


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
        f"Life of {settings.subject} at {settings.conditions}",
        ("Group", "Share failed", "Life", "Lower bound", "Upper bound"),
        rows,
        f"Two-sided {fitted.bounds_text}. A year is 8766 h.",
    )
    warnings = Warnings(all_warnings(context))
    return [
        Answer(" ".join([*fitted.doubts, _answer(fitted, b10_h, settings)])),
        warnings,
        quantiles,
        parameter_table(fitted),
    ]


def all_warnings(context: Context) -> list[str]:
    """A model that does not fit undermines all else, so that comes first."""
    fitted = context.shared(study)
    return [*context.shared(misfits), *fitted.warnings, *context.shared(lives).warnings, *fitted.row_warnings]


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
    return f"At {settings.conditions}, 10 % of {settings.subject} fail within {listing(parts, 4)}."


def _exponents(fitted: Study) -> str:
    parts = [
        with_bounds(model.coefficients["voltage"]) + fitted.naming(group)
        for group, model in fitted.models.items()
        if "voltage" in model.coefficients
    ]
    return f"The life exponent is {listing(parts, 4)}." if parts else ""


def parameter_table(fitted: Study) -> ResultTable:
    rows: list[list[ResultCell]] = [
        [group, name, *estimate_cells(model.coefficients[term])]
        for group, model in fitted.models.items()
        for term, name in COEFFICIENT_NAMES.items()
        if term in model.coefficients
    ]
    counted = {
        g: (one.failures, len(one.specimens), one.peak.log_likelihood) for g, one in fitted.models.items()
    }
    sizes = sizes_in_words(counted, "broke down")
    headers = ("Group", "Parameter", "Estimate", "Lower bound", "Upper bound")
    return ResultTable("Fitted model", headers, rows, f"Two-sided {fitted.bounds_text}. {sizes}.")


def _field_text(stress: Stress, settings: ServiceSettings) -> str:
    text = "The stress is the mean field, voltage over thickness, in kV/mm."
    if settings.voltage_kv and settings.thickness_mm in (None, stress.usual_mm) and stress.usual_mm:
        return f"{text} The thickness in service is taken as {stress.usual_mm:g} mm, like the specimens'."
    return text


def _method(fitted: Study, settings: ServiceSettings) -> list[Block]:
    facts = [
        ("Model", "Life at a constant voltage U is Weibull, with one shape β and the scale η = η₀ (U₀/U)^r."),
        (
            "Changing stress",
            "Cumulative exposure: damage accrues at a rate proportional to 1/η and never heals, "
            "whatever the order of the steps.",
        ),
        ("Fit", "Maximum likelihood, for each group on its own. Survivors count as right-censored."),
        ("Bounds", f"Two-sided {fitted.bounds_text}. They cover the scatter of the test, not a wrong model."),
    ]
    for group, model in fitted.models.items():
        stress = model.stress
        if "temperature" in stress.terms:
            facts.append(
                ("Temperature", "Arrhenius: η is multiplied by exp(B (1/T − 1/T₀)), with T in kelvin.")
            )
        if "interaction" in stress.terms:
            where = f"r holds at {stress.reference_c:g} °C and B at {number(stress.reference)} kV"
            text = f"The exponent at T is r + C (1/T₀ − 1/T), with C the interaction term; {where}"
            facts.append(
                ("Interaction", fitted.about(group, text + ("/mm." if stress.thicknesses_mm else ".")))
            )
        if stress.thicknesses_mm:
            facts.append(("Field strength", _field_text(stress, settings)))
    if settings.voltage_kv:
        system = f"a three-phase system of {number(settings.voltage_kv * math.sqrt(3))} kV between phases"
        text = f"{settings.voltage_kv:g} kV, of the same kind as the test voltage. As core to earth, that is {system}."
        facts.append(("Service voltage", text))
    if settings.circuit_length_m and settings.specimen_length_m:
        lengths = f"l = {settings.specimen_length_m:,g} m to L = {settings.circuit_length_m:,g} m"
        facts.append(("Length", f"Weakest link: from {lengths}, every life is multiplied by (l/L)^(1/β)."))
    assumptions = (
        "The specimens are taken to be a fair sample of the cable, and to age in service by the same mechanism "
        "as in the test. Life measured on service-aged specimens is the life that they had left."
    )
    return [Facts(list(dict.fromkeys(facts))), Paragraph(assumptions)]

"""The fitted constants, each failure mode's own fit, and the method."""

import math
from collections.abc import Iterator

from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.laws import WEIBULL
from cablelife.engine.life.model.fit import Model
from cablelife.engine.life.model.stress import Stress
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.life.study import Study, lives_by_mode, study
from cablelife.engine.phrases import duration, number, percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Block, Facts, Paragraph, ResultCell, ResultTable
from cablelife.engine.report.cells import estimate_cells, exact_cell, two_decimals
from cablelife.engine.tasks.shared.methods import COMPETING, MODE_ALONE, bounds_method
from cablelife.engine.units import ZERO_CELSIUS_K

EV_PER_K = 8.617333262e-5
"""Boltzmann's constant, which the SI fixes."""
_TERMS = {
    "voltage": ("Life exponent", "r"),
    "temperature": ("Activation temperature", "B [K]"),
    "interaction": ("Interaction term", "C [K]"),
    "shape": ("Weibull shape", "β"),
    "sigma": ("Lognormal scatter", "σ"),
}
_IN_EV = "[eV]"


def _estimates(model: Model) -> Iterator[tuple[str, str, Estimate]]:
    """Each with its name and its symbol."""
    for term in (*model.stress.terms, model.law.scatter):
        yield *_TERMS[term], model.coefficients[term]
        if term == "temperature":
            yield "Activation energy", _IN_EV, model.coefficients[term].scaled(EV_PER_K)
    yield "Scale", "η₀ [h]", model.scale_h


def _named_models(fitted: Study) -> Iterator[tuple[str, Model]]:
    for name, group in fitted.groups.items():
        prefix = f"{name}, " * (fitted.count > 1)
        yield f"{prefix}all modes as one" if group.combined else name, group.model
        if len(group.modes.failures) > 1:
            yield from ((prefix + mode, model) for mode, model in group.modes.fits.items())
        yield from ((f"{prefix}the pooled modes", model) for model in group.modes.pooled)


def parameter_table(fitted: Study) -> ResultTable:
    rows: list[list[ResultCell]] = [
        [name, f"{label} {symbol}", *estimate_cells(estimate)]
        for name, model in _named_models(fitted)
        for label, symbol, estimate in _estimates(model)
    ]
    headers = ("Fit" if fitted.competing else "Group", "Parameter", "Estimate", "Lower bound", "Upper bound")
    share = percent(fitted.law.scale_share)
    caption = f"Two-sided {fitted.bounds_text}. η₀ is the time to {share} failures at the reference stress."
    return ResultTable("Fitted model", headers, rows, caption)


def constants_table(fitted: Study) -> ResultTable:
    """Every constant of the model, with enough digits to work its lives out again."""
    rows: list[dict[str, ResultCell]] = []
    for name, model in _named_models(fitted):
        stress, row = (
            model.stress,
            dict[str, ResultCell](Fit=name, Failed=f"{model.failures:,} of {len(model.specimens):,}"),
        )
        row |= {symbol: exact_cell(one.value) for _, symbol, one in _estimates(model) if symbol != _IN_EV}
        if not math.isnan(stress.reference):
            row[f"U₀ [kV{'/mm' * bool(stress.thicknesses_mm)}]"] = exact_cell(stress.reference)
        if "temperature" in stress.terms:
            row["T₀ [K]"] = exact_cell(stress.reference_c + ZERO_CELSIUS_K)
        rows.append(row | {"ln L": two_decimals(model.log_likelihood)})
    headers = list(dict.fromkeys(header for row in rows for header in row))
    factors = {
        "voltage": " (U₀/U)^r",
        "temperature": " exp(B (1/T − 1/T₀))",
        "interaction": " (U₀/U)^(C (1/T₀ − 1/T))",
    }
    used = "".join(
        text
        for term, text in factors.items()
        if any(term in one.stress.terms for one in fitted.models.values())
    )
    caption = f"A specimen's time to the share p of failures is η₀{used} {fitted.law.quantile_formula}."
    caption += " ln L is for times in hours."
    return ResultTable(
        "Constants for recomputing", headers, [[row.get(one) for one in headers] for row in rows], caption
    )


def mode_tables(context: Context) -> list[ResultTable]:
    fitted, found = context.shared(study), context.shared(lives_by_mode)
    rows: list[list[ResultCell]] = []
    for name, group in fitted.groups.items():
        failures: dict[str | None, int] = {**group.modes.failures}  # type: ignore[dict-item]
        if len(failures) > 1:
            for mode, amount in (failures | ({None: group.model.failures} if group.combined else {})).items():
                own = found.get(name, {}).get(mode)
                cells = estimate_cells(own[0.1], duration, "h") if own else ("no estimate", None, None)
                rows.append([name, mode or "All taken as one mode", amount, *cells])
    headers = ("Group", "Mode", "Failures", "10 % life", "Lower bound", "Upper bound")
    return [ResultTable("Failure modes", headers, rows, MODE_ALONE)] if rows else []


def _field_text(stress: Stress, settings: ServiceSettings) -> str:
    text = "The stress U is the mean field, voltage over thickness, in kV/mm."
    if settings.voltage_kv and settings.thickness_mm in (None, stress.usual_mm) and stress.usual_mm:
        return f"{text} The thickness in service is taken as {stress.usual_mm:g} mm, like the specimens'."
    return text


def method(fitted: Study, settings: ServiceSettings) -> list[Block]:
    scatter = (
        "one shape β and the scale" if fitted.law is WEIBULL else "one scatter σ of ln life, and the median"
    )
    facts = [
        ("Model", f"Life at a constant voltage U is {fitted.law.name}, with {scatter} η = η₀ (U₀/U)^r."),
        (
            "Changing stress",
            "Cumulative exposure: damage accrues at a rate proportional to 1/η and never heals, "
            "whatever the order of the steps.",
        ),
        ("Fit", "Maximum likelihood, for each group on its own. Survivors count as right-censored."),
        *[COMPETING] * fitted.competing,
        bounds_method(f"two-sided {fitted.bounds_text}", calibrated="calibrated" in fitted.methods),
    ]
    for stress in (model.stress for model in fitted.models.values()):
        if "temperature" in stress.terms:
            text = "Arrhenius: η is multiplied by exp(B (1/T − 1/T₀)), with T in kelvin."
            facts.append(("Temperature", f"{text} The activation energy is B times Boltzmann's constant."))
        if "interaction" in stress.terms:
            facts.append(
                ("Interaction", "The exponent at T is r + C (1/T₀ − 1/T). So r holds at T₀, and B at U₀.")
            )
        if stress.thicknesses_mm:
            facts.append(("Field strength", _field_text(stress, settings)))
    if settings.voltage_kv:
        system = f"a three-phase system of {number(settings.voltage_kv * math.sqrt(3))} kV between phases"
        text = f"{settings.voltage_kv:g} kV, of the same kind as the test voltage. As core to earth, that is {system}."
        facts.append(("Service voltage", text))
    if settings.circuit_length_m and settings.specimen_length_m:
        lengths = f"l = {settings.specimen_length_m:,g} m to L = {settings.circuit_length_m:,g} m"
        rule = "the share p of circuits has failed when the share 1 − (1 − p)^(l/L) of specimens has"
        facts.append(("Length", f"Weakest link, from {lengths}: {rule}."))
    assumptions = (
        "The specimens are taken to be a fair sample of the cable, and to age in service by the same mechanism "
        "as in the test. Life measured on service-aged specimens is the life that they had left."
    )
    return [Facts(list(dict.fromkeys(facts))), Paragraph(assumptions)]

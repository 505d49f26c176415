"""This module states the method and the assumptions behind a life curve."""

import math
from collections.abc import Iterator

from cablelife.engine.fitting.bounds import METHOD_NAMES
from cablelife.engine.fitting.laws import WEIBULL
from cablelife.engine.life.model.stress import StressTerms
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.life.study import Study
from cablelife.engine.phrases import number, percent
from cablelife.engine.report.blocks import Block, Facts, Paragraph
from cablelife.engine.tasks.shared.methods import COMPETING, bounds_method

_ASSUMPTIONS = (
    "The specimens are taken to be a fair sample of the cable, and to age in service by the same mechanism "
    "as in the test. Life measured on service-aged specimens is the life that they had left."
)


def bounds_name(fitted: Study) -> str:
    """Return the confidence and kind of a study's bounds, as in "95 % calibrated bounds"."""
    methods = " or ".join(METHOD_NAMES[method] for method in fitted.methods_used)
    return f"{percent(fitted.settings.confidence, 4)} {methods} bounds"


def method_blocks(fitted: Study, settings: ServiceSettings) -> list[Block]:
    """Return the statements on the model, its stresses and the conditions in service, and the assumptions."""
    facts = [
        *_model_facts(fitted),
        *(fact for model in fitted.models.values() for fact in _stress_facts(model.stress, settings)),
        *_service_facts(settings),
    ]
    return [Facts(list(dict.fromkeys(facts))), Paragraph(_ASSUMPTIONS)]


def _model_facts(fitted: Study) -> Iterator[tuple[str, str]]:
    scatter = (
        "one shape β and the scale" if fitted.law is WEIBULL else "one scatter σ of ln life, and the median"
    )
    yield "Model", f"Life at a constant voltage U is {fitted.law.name}, with {scatter} η = η₀ (U₀/U)^r."
    damage = "damage accrues at a rate proportional to 1/η and never heals, whatever the order of the steps"
    yield "Changing stress", f"Cumulative exposure: {damage}."
    yield "Fit", "Maximum likelihood, for each group on its own. Survivors count as right-censored."
    if fitted.has_competing_modes:
        yield COMPETING
    yield bounds_method(f"two-sided {bounds_name(fitted)}", calibrated="calibrated" in fitted.methods_used)


def _stress_facts(stress: StressTerms, settings: ServiceSettings) -> Iterator[tuple[str, str]]:
    if "temperature" in stress.terms:
        law = "Arrhenius: η is multiplied by exp(B (1/T − 1/T₀)), with T in kelvin."
        yield "Temperature", f"{law} The activation energy is B times Boltzmann's constant."
    if "interaction" in stress.terms:
        yield "Interaction", "The exponent at T is r + C (1/T₀ − 1/T). So r holds at T₀, and B at U₀."
    if stress.thicknesses_mm:
        text = "The stress U is the mean field, voltage over thickness, in kV/mm."
        common_mm = stress.common_thickness_mm
        if settings.voltage_kv and common_mm and settings.thickness_mm in (None, common_mm):
            text += f" The thickness in service is taken as {common_mm:g} mm, like the specimens'."
        yield "Field strength", text


def _service_facts(settings: ServiceSettings) -> Iterator[tuple[str, str]]:
    if settings.voltage_kv:
        voltage = f"{settings.voltage_kv:g} kV, of the same kind as the test voltage"
        system = f"a three-phase system of {number(settings.voltage_kv * math.sqrt(3))} kV between phases"
        yield "Service voltage", f"{voltage}. As core to earth, that is {system}."
    if settings.circuit_length_m and settings.specimen_length_m:
        lengths = f"l = {settings.specimen_length_m:,g} m to L = {settings.circuit_length_m:,g} m"
        rule = "the share p of circuits has failed when the share 1 − (1 − p)^(l/L) of specimens has"
        yield "Length", f"Weakest link, from {lengths}: {rule}."

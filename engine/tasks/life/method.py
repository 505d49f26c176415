"""This module states the method and the assumptions behind each answer of the Life curve task."""

import math
from collections.abc import Iterable, Iterator, Sequence

from cablelife.engine.fitting.bounds import METHOD_NAMES, Method
from cablelife.engine.fitting.laws import WEIBULL, Law
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.life.groups import law_and_assumed
from cablelife.engine.life.model.fit import LifeModel
from cablelife.engine.life.model.joint import JointFit
from cablelife.engine.life.model.stress import StressTerms
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.service_ageing import ServiceAgeing
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.life.strength import strengths
from cablelife.engine.life.study import Study
from cablelife.engine.life.tested import described_service
from cablelife.engine.phrases import number, p_value, percent, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import DATA, METHOD, Block, Details, Facts
from cablelife.engine.tasks.shared.data_table import data_blocks
from cablelife.engine.tasks.shared.methods import COMPETING, bounds_method
from cablelife.engine.weibull.model.bounds import BOUNDS_NAMES
from cablelife.engine.weibull.model.goodness import SignificanceTest

Fact = tuple[str, str]
_FAIR_SAMPLE = (
    "Assumptions",
    "The specimens are a fair sample of the cable, and it ages in service by the same mechanism as in the test.",
)
_EXPOSURE = "Under a changing voltage, damage accrues at the rate 1/η and never heals (cumulative exposure)."
_SURVIVORS = "Survivors count as right-censored."


def _named(confidence: float, methods: Iterable[Method]) -> str:
    return f"{percent(confidence, 4)} {' or '.join(METHOD_NAMES[method] for method in methods)} bounds"


def bounds_name(fitted: Study) -> str:
    """Return the confidence and kind of a study's bounds, as in "95 % calibrated bounds"."""
    return _named(fitted.settings.confidence, fitted.methods_used)


def bounds_text(joint: JointFit) -> str:
    """Return the confidence and kind of a joint fit's bounds, as `bounds_name` does."""
    return _named(joint.confidence, [joint.models[0].method_used])


def details(context: Context, facts: Iterable[Fact]) -> list[Block]:
    """Return the folded parts that end an answer: its method, which these facts state, and the data."""
    tables = ((context.whole_table(spec), spec) for spec in (BREAKDOWNS, SCHEDULES))
    data = [block for table, spec in tables if table for block in data_blocks(table, spec)]
    return [Details(METHOD, [Facts(list(dict.fromkeys(facts)))]), Details(DATA, data)]


def sharing_text(test: SignificanceTest | None) -> str:
    """Return how groups are fitted that share their exponent and shape, with the test of that if there is one."""
    tested = f" A likelihood-ratio test against separate fits gives {p_value(test.p)}." if test else ""
    return f"Maximum likelihood, with one exponent and one shape for all groups.{tested}"


def fit_facts(fitted: Study, settings: ServiceSettings, how_fitted: str = "") -> Iterator[Fact]:
    """Yield the statements on a study's model and bounds, its stresses, and the conditions in service."""
    alone = sharing_text(None) if fitted.settings.common else "Maximum likelihood, for each group on its own."
    yield _model_fact(fitted.law)
    yield "Fit", sentences(how_fitted or alone, _SURVIVORS)
    if fitted.has_competing_modes:
        yield COMPETING
    yield bounds_method(f"two-sided {bounds_name(fitted)}", calibrated="calibrated" in fitted.methods_used)
    yield from _condition_facts(list(fitted.models.values()), settings)


def ageing_facts(ageing: ServiceAgeing, settings: ServiceSettings) -> Iterator[Fact]:
    """Yield the statements on the fit of ageing in service, its bounds, and the conditions in service."""
    joint = ageing.leading.joint
    yield _model_fact(joint.models[0].law)
    yield (
        "Ageing in service",
        "η falls by the factor exp(−k × age), with k ≥ 0. If τ is the life when ageing stops today, the life left is "
        "ln(1 + kτ) / k. The scatter between lots is in no bound.",
    )
    tested = f" A test of one rate for all gives {p_value(ageing.rate_test.p)}." if ageing.rate_test else ""
    yield "Fit", f"Maximum likelihood, with one exponent and one shape for all groups.{tested} {_SURVIVORS}"
    yield bounds_method(
        f"two-sided {bounds_text(joint)}", calibrated=joint.models[0].method_used == "calibrated"
    )
    yield from _condition_facts(joint.models[:1], settings)


def demonstration_facts(context: Context) -> Iterator[Fact]:
    """Yield the statements on the lower bound that a test with no breakdown gives."""
    yield _model_fact(WEIBULL)
    yield (
        "Bound",
        "With Eᵢ each specimen's test as a time at the service voltage, and C the one-sided confidence, "
        "η is at least (Σ Eᵢ^β / −ln(1 − C))^(1/β).",
    )
    yield from _service_facts(context.shared(described_service))
    yield _FAIR_SAMPLE


def strength_facts(context: Context, settings: ServiceSettings) -> Iterator[Fact]:
    """Yield the statements on the fit of the breakdown voltages, and on their scaling to a cable."""
    samples = context.shared(strengths).results.values()
    yield (
        "Model",
        f"The breakdown voltage is {law_and_assumed(context)[0].name}, fitted by maximum likelihood for each group and "
        f"pace of the test. A breakdown counts at the voltage of its step. {_SURVIVORS}",
    )
    methods = dict.fromkeys(sample.fit.method(sample.request.bounds) for sample in samples)
    names = " or ".join(BOUNDS_NAMES[method] for method in methods)
    level = percent(next(iter(samples)).request.confidence, 4)
    yield bounds_method(f"two-sided {level} {names} bounds", calibrated="calibrated" in methods)
    yield from _size_facts(settings)


def _model_fact(law: Law) -> Fact:
    scatter = "the shape β and the scale" if law is WEIBULL else "the scatter σ of ln life and the median"
    return (
        "Model",
        f"Life at a constant voltage U is {law.name}, with {scatter} η = η₀ (U_ref/U)ⁿ. {_EXPOSURE}",
    )


def _condition_facts(models: Sequence[LifeModel], settings: ServiceSettings) -> Iterator[Fact]:
    yield from (fact for model in models for fact in _stress_facts(model.stress, settings))
    yield from _service_facts(settings)
    yield _FAIR_SAMPLE


def _stress_facts(stress: StressTerms, settings: ServiceSettings) -> Iterator[Fact]:
    if "temperature" in stress.terms:
        law = "Arrhenius: η is multiplied by exp(B (1/T − 1/T₀)), with T in kelvin."
        yield "Temperature", f"{law} The activation energy is B times Boltzmann's constant."
    if "interaction" in stress.terms:
        yield "Interaction", "The exponent at T is n + C (1/T₀ − 1/T). So n holds at T₀, and B at U_ref."
    if stress.thicknesses_mm and not settings.cable_radii_mm:
        text = "The stress U is the mean field, voltage over thickness, in kV/mm."
        common_mm = stress.common_thickness_mm
        if settings.voltage_kv and common_mm and settings.thickness_mm in (None, common_mm):
            text += f" The thickness in service is taken as {common_mm:g} mm, like the specimens'."
        yield "Field strength", text


def _service_facts(settings: ServiceSettings) -> Iterator[Fact]:
    if settings.voltage_kv:
        voltage = f"{settings.voltage_kv:g} kV, of the same kind as the test voltage"
        system = f"a three-phase system of {number(settings.voltage_kv * math.sqrt(3))} kV between phases"
        yield "Service voltage", f"{voltage}. As core to earth, that is {system}."
    yield from _size_facts(settings)


def _size_facts(settings: ServiceSettings) -> Iterator[Fact]:
    if not (settings.circuit_length_m and settings.specimen_length_m):
        return
    lengths = f"l = {settings.specimen_length_m:,g} m to L = {settings.cores * settings.circuit_length_m:,g} m of core"
    rule = "the share p of circuits has failed when the share 1 − (1 − p)^(l/L) of specimens has"
    yield "Length", f"Weakest link, from {lengths}: {rule}."
    if len(settings.cable_radii_mm) == len(settings.specimen_radii_mm) == 2:
        specimen, cable = (
            " and ".join(f"{r:g}" for r in radii)
            for radii in (settings.specimen_radii_mm, settings.cable_radii_mm)
        )
        yield (
            "Size",
            f"From the radii {specimen} mm to {cable} mm. Life goes with the field at the conductor, "
            "U / (r₁ ln(r₂/r₁)), and each length counts by its stressed volume, r₁² (1 − (r₁/r₂)^(b−2)) / (b − 2) "
            "with b = nβ. That holds for round, screened cores of one material and quality.",
        )

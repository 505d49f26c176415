"""These tables give the fitted constants of each group and failure mode."""

import math
from collections.abc import Iterator

from cablelife.engine.life.model.fit import LifeModel
from cablelife.engine.life.model.stress import EV_PER_K
from cablelife.engine.life.study import Study
from cablelife.engine.phrases import percent
from cablelife.engine.report.blocks import ResultCell, ResultTable
from cablelife.engine.report.cells import estimate_cells, exact_cell, two_decimals
from cablelife.engine.tasks.life.method import bounds_name
from cablelife.engine.tasks.shared.fit_tables import BOUND_HEADERS, recomputing_table
from cablelife.engine.units import ZERO_CELSIUS_K

_NAMES_AND_SYMBOLS = {
    "voltage": ("Life exponent", "n"),
    "temperature": ("Activation temperature", "B [K]"),
    "interaction": ("Interaction term", "C [K]"),
    "shape": ("Weibull shape", "β"),
    "sigma": ("Lognormal scatter", "σ"),
}
_SCALE_SYMBOL = "η₀ [h]"
_FACTORS = {
    "voltage": "(U_ref/U)ⁿ",
    "temperature": "exp(B (1/T − 1/T₀))",
    "interaction": "(U_ref/U)^(C (1/T₀ − 1/T))",
}


def _named_models(fitted: Study) -> Iterator[tuple[str, LifeModel]]:
    """Yield every fit with its name: each group's own, and then those of its failure modes."""
    for name, group in fitted.groups.items():
        prefix = f"{name}, " if fitted.group_count > 1 else ""
        yield f"{prefix}all modes as one" if group.combined else name, group.model
        if len(group.modes.failures) > 1:
            yield from ((prefix + mode, model) for mode, model in group.modes.fits.items())
        yield from ((f"{prefix}the pooled modes", model) for model in group.modes.pooled)


def _coefficient_rows(name: str, model: LifeModel) -> Iterator[list[ResultCell]]:
    for key, estimate in model.coefficients.items():
        label, (value, *limits) = " ".join(_NAMES_AND_SYMBOLS[key]), estimate_cells(estimate)
        assumed = (
            model.assumed.exponent if key == "voltage" else key == model.law.scatter and model.assumed.shape
        )
        yield [name, f"{label} (assumed)", value, None, None] if assumed else [name, label, value, *limits]
        if key == "temperature":
            yield [name, "Activation energy [eV]", *estimate_cells(estimate.scaled(EV_PER_K))]


def shared_parameter_rows(model: LifeModel) -> Iterator[list[ResultCell]]:
    """Yield a row with its bounds for each parameter that the groups of a joint fit share."""
    return _coefficient_rows("All", model)


def parameter_table(fitted: Study) -> ResultTable:
    """Return the table of every fit's parameters with their bounds."""
    rows: list[list[ResultCell]] = []
    for name, model in _named_models(fitted):
        rows += [
            *_coefficient_rows(name, model),
            [name, f"Scale {_SCALE_SYMBOL}", *estimate_cells(model.scale_h)],
        ]
    headers = ("Fit" if fitted.has_competing_modes else "Group", "Parameter", "Estimate", *BOUND_HEADERS)
    share = percent(fitted.law.scale_share)
    caption = f"Two-sided {bounds_name(fitted)}. η₀ is the time to {share} failures at the reference stress."
    return ResultTable("Fitted model", headers, rows, caption)


def constants_table(fitted: Study) -> ResultTable:
    """Return the table of every constant of the model, with enough digits to work its lives out again."""
    terms = {term for model in fitted.models.values() for term in model.stress.terms}
    factors = " ".join(factor for term, factor in _FACTORS.items() if term in terms)
    caption = (
        f"A specimen's time to the share p of failures is η₀ {factors} {fitted.law.quantile_formula}. "
        "ln L is for times in hours."
    )
    return recomputing_table([_constants(name, model) for name, model in _named_models(fitted)], caption)


def _constants(name: str, model: LifeModel) -> dict[str, ResultCell]:
    stress = model.stress
    row: dict[str, ResultCell] = {"Fit": name, "Failed": f"{model.failures:,} of {len(model.specimens):,}"}
    for key, estimate in model.coefficients.items():
        _, symbol = _NAMES_AND_SYMBOLS[key]
        row[symbol] = exact_cell(estimate.value)
    row[_SCALE_SYMBOL] = exact_cell(model.scale_h.value)
    if not math.isnan(stress.reference_level):
        row["U_ref [kV/mm]" if stress.thicknesses_mm else "U_ref [kV]"] = exact_cell(stress.reference_level)
    if "temperature" in stress.terms:
        row["T₀ [K]"] = exact_cell(stress.reference_c + ZERO_CELSIUS_K)
    return row | {"ln L": two_decimals(model.log_likelihood)}

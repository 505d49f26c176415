"""These tables give the fitted constants of each group, and the life in each failure mode."""

import math
from collections.abc import Iterator

from cablelife.engine.life.model.fit import LifeModel
from cablelife.engine.life.model.stress import EV_PER_K
from cablelife.engine.life.study import Quantiles, Study, lives_by_mode, study
from cablelife.engine.phrases import duration, percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import ResultCell, ResultTable
from cablelife.engine.report.cells import estimate_cells, exact_cell, two_decimals
from cablelife.engine.tasks.life.wording import BOUND_HEADERS, bounds_name
from cablelife.engine.tasks.shared.methods import MODE_ALONE
from cablelife.engine.units import ZERO_CELSIUS_K

_NAMES_AND_SYMBOLS = {
    "voltage": ("Life exponent", "r"),
    "temperature": ("Activation temperature", "B [K]"),
    "interaction": ("Interaction term", "C [K]"),
    "shape": ("Weibull shape", "β"),
    "sigma": ("Lognormal scatter", "σ"),
}
_SCALE_SYMBOL = "η₀ [h]"
_FACTORS = {
    "voltage": "(U₀/U)^r",
    "temperature": "exp(B (1/T − 1/T₀))",
    "interaction": "(U₀/U)^(C (1/T₀ − 1/T))",
}


def _named_models(fitted: Study) -> Iterator[tuple[str, LifeModel]]:
    """Yield every fit with its name: each group's own, and then those of its failure modes."""
    for name, group in fitted.groups.items():
        prefix = f"{name}, " if fitted.group_count > 1 else ""
        yield f"{prefix}all modes as one" if group.combined else name, group.model
        if len(group.modes.failures) > 1:
            yield from ((prefix + mode, model) for mode, model in group.modes.fits.items())
        yield from ((f"{prefix}the pooled modes", model) for model in group.modes.pooled)


def parameter_table(fitted: Study) -> ResultTable:
    """Return the table of every fit's parameters with their bounds."""
    rows: list[list[ResultCell]] = []
    for name, model in _named_models(fitted):
        for key in (*model.stress.terms, model.law.scatter):
            estimate = model.coefficients[key]
            rows.append([name, " ".join(_NAMES_AND_SYMBOLS[key]), *estimate_cells(estimate)])
            if key == "temperature":
                rows.append([name, "Activation energy [eV]", *estimate_cells(estimate.scaled(EV_PER_K))])
        rows.append([name, f"Scale {_SCALE_SYMBOL}", *estimate_cells(model.scale_h)])
    headers = ("Fit" if fitted.has_competing_modes else "Group", "Parameter", "Estimate", *BOUND_HEADERS)
    share = percent(fitted.law.scale_share)
    caption = f"Two-sided {bounds_name(fitted)}. η₀ is the time to {share} failures at the reference stress."
    return ResultTable("Fitted model", headers, rows, caption)


def constants_table(fitted: Study) -> ResultTable:
    """Return the table of every constant of the model, with enough digits to work its lives out again."""
    rows = [_constants(name, model) for name, model in _named_models(fitted)]
    headers = list(dict.fromkeys(header for row in rows for header in row))
    terms = {term for model in fitted.models.values() for term in model.stress.terms}
    factors = " ".join(factor for term, factor in _FACTORS.items() if term in terms)
    caption = (
        f"A specimen's time to the share p of failures is η₀ {factors} {fitted.law.quantile_formula}. "
        "ln L is for times in hours."
    )
    cells = [[row.get(header) for header in headers] for row in rows]
    return ResultTable("Constants for recomputing", headers, cells, caption)


def _constants(name: str, model: LifeModel) -> dict[str, ResultCell]:
    stress = model.stress
    row: dict[str, ResultCell] = {"Fit": name, "Failed": f"{model.failures:,} of {len(model.specimens):,}"}
    for key in (*stress.terms, model.law.scatter):
        _, symbol = _NAMES_AND_SYMBOLS[key]
        row[symbol] = exact_cell(model.coefficients[key].value)
    row[_SCALE_SYMBOL] = exact_cell(model.scale_h.value)
    if not math.isnan(stress.reference_level):
        row["U₀ [kV/mm]" if stress.thicknesses_mm else "U₀ [kV]"] = exact_cell(stress.reference_level)
    if "temperature" in stress.terms:
        row["T₀ [K]"] = exact_cell(stress.reference_c + ZERO_CELSIUS_K)
    return row | {"ln L": two_decimals(model.log_likelihood)}


def mode_tables(context: Context) -> list[ResultTable]:
    """Return the table of each failure mode's own 10 % life, or no table if no group has several modes."""

    def life_cells(quantiles_h: Quantiles | None) -> tuple[ResultCell, ...]:
        return estimate_cells(quantiles_h[0.1], duration, "h") if quantiles_h else ("no estimate", None, None)

    rows: list[list[ResultCell]] = []
    for name, lives in context.shared(lives_by_mode).items():
        group = context.shared(study).groups[name]
        if len(group.modes.failures) > 1:
            for mode, failures in group.modes.failures.items():
                rows.append([name, mode, failures, *life_cells(lives.by_mode.get(mode))])
        if group.combined:
            rows.append([name, "All taken as one mode", group.model.failures, *life_cells(lives.as_one_mode)])
    headers = ("Group", "Mode", "Failures", "10 % life", *BOUND_HEADERS)
    return [ResultTable("Failure modes", headers, rows, MODE_ALONE)] if rows else []

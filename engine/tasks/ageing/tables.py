"""These functions make the tables of the Ageing task. Each returns no table where it would have no rows."""

from collections.abc import Sequence

import numpy as np

from cablelife.engine.ageing.model.endurance import BOLTZMANN_EV_PER_K, GAS_CONSTANT_KJ_PER_MOL_K
from cablelife.engine.ageing.study import Study
from cablelife.engine.estimate import Estimate
from cablelife.engine.phrases import Style, in_digits, percent, plain_number
from cablelife.engine.report.blocks import Block, ResultCell, ResultTable, Shown
from cablelife.engine.report.cells import estimate_cells, p_cell
from cablelife.engine.tasks.ageing.answer import most_aged
from cablelife.engine.tasks.ageing.words import (
    at_text,
    per_cent,
    ranged,
    tenths,
    with_brackets,
    withdrawal_text,
)

_PARAMETERS = {
    "initial": "Unaged median",
    "power": "Power p",
    "floor": "Floor f",
    "sigma": "Scatter σ of the logarithm",
}


def _ranged(estimate: Estimate | None, style: Style = plain_number, unit: str = "") -> Shown | None:
    return Shown(estimate.value, ranged(estimate, style), unit) if estimate else None


def _time(whole: Study, time_h: Estimate | None) -> Shown | None:
    return _ranged(time_h, whole.log.time_style(time_h.value), "h") if time_h else None


def _table(
    whole: Study, title: str, headers: Sequence[str], rows: Sequence[Sequence[ResultCell]], caption: str = ""
) -> list[Block]:
    """Return a table whose rows open with their group. It drops empty columns, and the group if there is only one."""
    headers = ["Group", *headers]
    kept = [
        place
        for place in range(len(whole.results) == 1, len(headers))
        if any(row[place] not in (None, "") for row in rows)
    ]
    cells = [[row[place] for place in kept] for row in rows]
    return [ResultTable(title, [headers[place] for place in kept], cells, caption)] if rows else []


def _in_brackets(whole: Study) -> str:
    return f"In brackets: {percent(whole.model.confidence, 4)} bounds."


def retained(whole: Study) -> list[Block]:
    """Return each withdrawal's median and the share that it retains."""
    log, rows = whole.log, []
    for group, result in whole.results.items():
        for withdrawal in result.withdrawals:
            values = result.material.specimens.value[withdrawal.members]
            median = ("≥ " if withdrawal.at_least else "") + in_digits(withdrawal.median, ",")
            share = withdrawal.retained and withdrawal.retained.scaled(100)
            span = [
                Shown(x, in_digits(x, ",")) if len(values) > 1 else None for x in (values.min(), values.max())
            ]
            age = Shown(withdrawal.time_h, withdrawal_text(log, withdrawal), "h")
            rows.append([group, age, len(values), Shown(withdrawal.median, median), *span, _ranged(share)])
    headers = [
        "Withdrawal",
        "Specimens",
        with_brackets("Median", log.unit),
        "Lowest",
        "Highest",
        "Retained [%]",
    ]
    caption = f"Each median as measured, with no fitted curve. {_in_brackets(whole)}"
    return _table(whole, "Retained at each withdrawal", headers, rows, caption)


def comparison(whole: Study) -> list[Block]:
    """Return a row for each of several materials that were aged at one temperature."""
    log, rows = whole.log, []
    for group, result in whole.results.items() if len(whole.results) > 1 else ():
        last = most_aged(result)
        time = _time(whole, result.time_h) or ("none" if result.outcome == "no time" else result.outcome)
        rows.append(
            [
                group,
                _ranged(result.parameters.get("initial")),
                withdrawal_text(log, last) if last else None,
                _ranged(last.retained if last else None, per_cent),
                at_text(result.at_c).removeprefix(" at ") if last is None else "",
                time,
            ]
        )
    headers = [
        with_brackets("Fitted unaged median", log.unit),
        "Last withdrawal",
        "Retained",
        "Oven",
        "Time to the end point",
    ]
    return _table(whole, "The materials compared", headers, rows, _in_brackets(whole))


def _thermal_cells(
    index_c: Estimate | None, halving_k: Estimate | None, activation_k: Estimate | None
) -> list[ResultCell]:
    energy = activation_k and activation_k.scaled(GAS_CONSTANT_KJ_PER_MOL_K)
    return [_ranged(index_c, tenths), _ranged(halving_k), _ranged(energy)]


def endurance(whole: Study) -> list[Block]:
    """Return each material's index, halving interval and activation energy, by the fit and oven by oven."""
    rows: list[list[ResultCell]] = []
    for group, result in whole.results.items():
        time = _time(whole, result.time_h) if result.index_c else None
        cells = _thermal_cells(result.index_c, result.halving_k, result.parameters.get("activation_k"))
        if any(cells):
            rows.append([group, "" if whole.log.of_end_times else "Fit", *cells, time])
        if (customary := result.customary) and customary.index_c is not None:
            cells = _thermal_cells(customary.index_c, customary.halving_k, customary.activation_k)
            rows.append([group, "Oven by oven", *cells, None])
    headers = [
        "Route",
        "Index [°C]",
        "Halving interval [K]",
        "Activation energy [kJ/mol]",
        f"Time{at_text(whole.service_c)}",
    ]
    caption = f"The index is for {in_digits(whole.model.index_h, ',')} h. {_in_brackets(whole)}"
    return _table(whole, "Thermal endurance", headers, rows, caption)


def by_oven(whole: Study) -> list[Block]:
    """Return each oven's time to the end point, by the fit and by its own specimens alone."""
    log, rows = whole.log, list[list[ResultCell]]()
    if not any(result.oven_times_h for result in whole.results.values()):
        return []
    for group, result in whole.results.items():
        specimens = result.material.specimens
        for oven_c in specimens.ovens_c:
            inside, time_h = specimens.oven_c == oven_c, result.oven_times_h.get(oven_c, result.time_h)
            alone_h = result.customary.times_h.get(oven_c) if result.customary else None
            if log.of_end_times and specimens.failed[inside].all():
                alone_h = Estimate(float(np.exp(specimens.logarithms[inside].mean())), None, None)
            lacking = "not reached" if result.customary else ""
            alone = _time(whole, alone_h) or lacking
            fitted = _time(whole, time_h) or result.outcome
            rows.append([group, Shown(oven_c, f"{oven_c:g}"), int(inside.sum()), fitted, alone])
    headers = ["Oven [°C]", "Specimens", "By the fit", "By this oven alone"]
    return _table(whole, "Time to the end point in each oven", headers, rows, _in_brackets(whole))


def parameters(whole: Study) -> list[Block]:
    """Return the fitted parameters with their bounds, and the p-value of the test for a shared error."""
    rows: list[list[ResultCell]] = []
    for group, result in whole.results.items():
        estimates = {
            _PARAMETERS[key]: result.parameters[key] for key in _PARAMETERS if key in result.parameters
        }
        if activation_k := result.parameters.get("activation_k"):
            estimates |= {
                "B [K]": activation_k,
                "Activation energy [eV]": activation_k.scaled(BOLTZMANN_EV_PER_K),
            }
        for name, estimate in estimates.items():
            assumed = estimate.lower == estimate.upper == estimate.value
            value, *ends = estimate_cells(estimate)
            rows.append([group, name, value, *(("given", "") if assumed else ends)])
        if result.fit and (p := result.fit.regression.scatter.p) is not None:
            rows.append([group, "Test for a shared error, p", p_cell(p), None, None])
    return _table(whole, "Fitted parameters", ["Parameter", "Estimate", "Lower bound", "Upper bound"], rows)

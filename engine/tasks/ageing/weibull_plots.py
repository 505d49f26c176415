"""This module makes the tab with each withdrawal's Weibull plot."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cablelife.engine import weibull
from cablelife.engine.ageing.log import Log, Material, ageing_log
from cablelife.engine.ageing.model.withdrawals import summarise
from cablelife.engine.ageing.settings import ModelSettings, ViewSettings
from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.phrases import percent, with_bounds
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, ResultCell, ResultTable, Shown
from cablelife.engine.report.figure import Axis, Band, Figure, Line, Series, first_drawn, log_edges, undrawn
from cablelife.engine.report.links import SettingLink
from cablelife.engine.tasks.ageing.decline import data_details
from cablelife.engine.tasks.ageing.figures import specimen_marks
from cablelife.engine.tasks.ageing.words import ranged, value_title, with_brackets, withdrawal_text
from cablelife.engine.weibull.model.ranks import plotting_positions
from cablelife.engine.weibull.model.sample import Sample

_SHARES = np.array([0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97])
_FEWEST = 3


@dataclass(frozen=True, eq=False)
class _Fitted:
    material: Material
    places: np.ndarray
    fit: weibull.WeibullFit
    parameters: dict[str, Estimate]


def _batches(log: Log) -> Iterator[tuple[str, Material, np.ndarray]]:
    """Yield the name and the specimens of each withdrawal, or for times to an end point of each oven."""
    for group, material in log.materials.items():
        specimens, prefix = material.specimens, f"{group}, " if len(log.materials) > 1 else ""
        if not log.of_end_times:
            yield from (
                (prefix + withdrawal_text(log, w), material, w.members) for w in summarise(specimens, 0.95)
            )
        elif not specimens.ovens_c:
            yield group, material, np.arange(len(specimens.value))
        for oven_c in specimens.ovens_c if log.of_end_times else ():
            yield f"{prefix}{oven_c:g} °C", material, np.flatnonzero(specimens.oven_c == oven_c)


def _fits(context: Context) -> dict[str, _Fitted]:
    confidence, fits = context.settings(ModelSettings).confidence, {}
    batches = list(_batches(context.shared(ageing_log)))
    for done, (name, material, places) in enumerate(batches):
        context.progress(done / len(batches), f"Fitting {name}")
        values, failed = material.specimens.value[places], material.specimens.failed[places]
        # A zero, or values that are all alike, leave a withdrawal without a Weibull fit.
        with suppress(InputError):
            if failed.sum() >= _FEWEST:
                fit = weibull.fit(values, failed)
                fits[name] = _Fitted(material, places, fit, fit.parameters(confidence, "pivotal"))
    return fits


def build(context: Context) -> list[Block]:
    """Return the blocks of the tab "Weibull plots": all withdrawals in one plot, or the chosen one with its band."""
    log, fits = context.shared(ageing_log), context.shared(_fits)
    if not fits:
        raise NoEstimateError(
            f"A Weibull plot needs a withdrawal with {_FEWEST} or more broken specimens that differ."
        )
    chosen, confidence = context.settings(ViewSettings).withdrawal, context.settings(ModelSettings).confidence
    shown = {chosen: fits[chosen]} if chosen in fits else fits
    weakest = min(shown, key=lambda name: shown[name].fit.scale)
    scale, shape = (shown[weakest].parameters[key] for key in ("scale", "shape"))
    style = log.time_style(scale.value) if log.of_end_times else log.value_text
    subject = (
        f"For “{weakest}” the 63 % value"
        if len(shown) == 1
        else f"The lowest 63 % value, that of “{weakest}”,"
    )
    text = f"{subject} is {ranged(scale, style)}, and the shape is {with_bounds(shape)}."
    if unfitted := len(list(_batches(log))) - len(fits):
        text += f" No fit is given for {unfitted:,} more, with a zero or too few different values."
    doubts = [note for note in log.notes if note.kind in ("doubt", "simulated")]
    return [
        Answer(text, notes=doubts),
        _plot(log, fits, shown, confidence),
        _table(log, fits, chosen, confidence),
        data_details(context),
    ]


def _plot(log: Log, fits: dict[str, _Fitted], shown: dict[str, _Fitted], confidence: float) -> Figure:
    series: list[Series] = []
    for name, fitted in first_drawn(shown).items():
        colour, specimens = list(fits).index(name), fitted.material.specimens
        values = specimens.value[fitted.places]
        if len(shown) == 1:
            _, lower, upper = log_edges(fitted.fit.quantiles(_SHARES.tolist(), confidence, "pivotal"))
            series.append(Band(_SHARES, lower, upper, colour=colour, along="y"))
        series.append(
            Line(fitted.fit.scale * (-np.log1p(-_SHARES)) ** (1 / fitted.fit.shape), _SHARES, colour=colour)
        )
        ranks = np.nan_to_num(
            plotting_positions(Sample.of(values, specimens.failed[fitted.places])), nan=_SHARES[0]
        )
        series += specimen_marks(log, fitted.material, fitted.places, values, ranks, name, colour)
    return Figure(
        "Weibull probability plot",
        Axis("Time to the end point", "duration") if log.of_end_times else Axis(value_title(log), "log"),
        Axis("Failed", "weibull"),
        series,
        undrawn(shown).strip(),
        band_caption=f"Shaded: {percent(confidence, 4)} bounds." if len(shown) == 1 else "",
    )


def _table(log: Log, fits: dict[str, _Fitted], chosen: str, confidence: float) -> ResultTable:
    rows: list[list[ResultCell]] = [
        ["All together", sum(len(fitted.places) for fitted in fits.values()), None, None]
    ]
    for name, fitted in fits.items():
        estimates = (fitted.parameters[key] for key in ("scale", "shape"))
        rows.append([name, len(fitted.places), *(Shown(e.value, with_bounds(e)) for e in estimates)])
    names = ["", *fits]
    return ResultTable(
        "Weibull fits",
        [
            "Oven" if log.of_end_times else "Withdrawal",
            "Specimens",
            with_brackets("63 % value", "h" if log.of_end_times else log.unit),
            "Shape",
        ],
        rows,
        f"By maximum likelihood. In brackets: {percent(confidence, 4)} pivotal bounds.",
        [SettingLink(ViewSettings.key, "withdrawal", name) for name in names],
        names.index(chosen) if chosen in fits else 0,
        advice="Click a row to see its plot alone.",
    )

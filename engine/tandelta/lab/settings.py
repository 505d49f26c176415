"""These settings say how an ageing series is summarised, fitted and labelled as a calibration."""

import math
from itertools import pairwise
from typing import Literal

from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import BOUNDS_LABELS, CALIBRATED_HELP, Confidence, Settings, setting
from cablelife.engine.tandelta.field.settings import E3, names_in
from cablelife.engine.tandelta.lab import columns as col
from cablelife.engine.tandelta.model.calibration import Activation, Celsius, Positive
from cablelife.engine.tandelta.model.stress import Law

LAW_NAMES: dict[Law, str] = {"product": "Product", "interaction": "Product with interaction", "sum": "Sum"}
_USUAL = "If empty, the stress that was held longest is used."


class StressSettings(Settings):
    """These settings give the reference stress, and the laws that refer other stresses to it.

    The field names are arguments of `fit_stress`.
    """

    key = "tandelta.stress"
    heading = "Summarised ageing time"
    reference_kv: Positive | None = setting(None, "Reference voltage", _USUAL, "kV", placeholder="usual")
    reference_c: Celsius | None = setting(None, "Reference temperature", _USUAL, "°C", placeholder="usual")
    law: Law = setting(
        "product", "Combine stresses as", "How electrical and thermal ageing act together.", labels=LAW_NAMES
    )
    exponent: float | None = setting(
        None,
        "Exponent",
        "n of the inverse power law, if known from elsewhere.",
        placeholder="fit",
        ge=0,
        le=60,
    )
    activation_k: Activation | None = setting(
        None, "Arrhenius constant", "B, if known from elsewhere.", "K", placeholder="fit"
    )


def temperature_bands(edges_c: tuple[float, ...]) -> dict[str, tuple[float, float]]:
    """Return the edges of each temperature band in °C, by its name. An edge belongs to the band above it."""
    edges = sorted(set(edges_c))
    if not edges:
        return {"All": (-math.inf, math.inf)}
    return {
        f"Below {edges[0]:g} °C": (-math.inf, edges[0]),
        **{f"{low:g} to {high:g} °C": (low, high) for low, high in pairwise(edges)},
        f"From {edges[-1]:g} °C": (edges[-1], math.inf),
    }


def _band_choices(project: Project) -> list[tuple[str, str]]:
    names = temperature_bands(project.settings(FitSettings).band_edges_c)
    return [("", "The one with most readings"), *((name, name) for name in names)]


class FitSettings(Settings):
    """These settings choose the readings to fit, by their temperature and voltage."""

    key = "tandelta.fit"
    heading = "Readings to fit"
    band_edges_c: tuple[Celsius, ...] = setting(
        (),
        "Temperature bands split at",
        "Temperatures of the readings, separated by spaces. Each band gets its own critical tan δ.",
        "°C",
        placeholder="30  60",
        max_length=12,
    )
    band: str = setting(
        "",
        "Band to calibrate",
        "The curve is fitted to the readings in this band, and holds for it alone.",
        choices=_band_choices,
        shown=lambda project: bool(project.settings(FitSettings).band_edges_c),
    )
    voltage_u0: Positive | None = setting(
        None, "Read at", "The voltage of the readings to fit. If empty, the most frequent one is used.", "U₀"
    )

    def for_band_at(self, celsius: float) -> "FitSettings":
        """Return these settings with the band chosen that holds this temperature."""
        bands = temperature_bands(self.band_edges_c).items()
        return self.changed(band=next((name for name, (low, high) in bands if low <= celsius < high), ""))


class CriticalSettings(Settings):
    """These settings define the critical tan δ, and the bounds on the fitted constants."""

    key = "tandelta.critical"
    share: float = setting(
        0.5,
        "Critical quantile",
        "The share of specimens that have broken down by the critical tan δ. The median gives the most "
        "probable life; a lower share gives a cautious one.",
        percent=True,
        ge=0.001,
        le=0.99,
        expert=True,
    )
    critical_e3: Positive | None = setting(
        None,
        "Critical tan δ",
        "Replaces the fitted value and its scatter.",
        E3,
        placeholder="fit",
        expert=True,
    )
    confidence: Confidence = 0.95
    bounds: Literal["calibrated", "likelihood"] = setting(
        "calibrated", "Bounds on n and B", CALIBRATED_HELP, labels=BOUNDS_LABELS, expert=True
    )


class LabelSettings(Settings):
    """These settings say what a calibration is for, where the series does not."""

    key = "tandelta.label"
    heading = "The calibration is for"
    frequency_hz: Positive | None = setting(None, "Frequency", "At which tan δ was read.", "Hz")
    insulation: str = setting("", "Insulation", "Of the specimens, such as PILC or XLPE.")
    name: str = setting("", "Name", "Shown wherever the calibration is used.", expert=True)
    ageing_factor: Positive | None = setting(
        None,
        "Ageing factor",
        "Hours in service for each hour at the reference stress, if known from elsewhere.",
        placeholder="fit",
        expert=True,
    )


def _specimen_choices(project: Project) -> list[tuple[str, str]]:
    return [("", "All"), *((name, name) for name in names_in(project, col.SPECIMEN, col.SERIES))]


class ShownSpecimen(Settings):
    """This setting names the specimen that is plotted on its own."""

    key = "tandelta.specimen"
    listed = False
    specimen: str = setting("", "Specimen", "The one to plot on its own.", choices=_specimen_choices)

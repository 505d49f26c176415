"""This module holds the settings of thermal ageing, and works out the thermal life that a cable has left."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from cablelife.engine.estimate import Estimate
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings, setting
from cablelife.engine.tables.table import Source
from cablelife.engine.thermal.model.ageing import AgeingLaw, LawName, years_until_used_up
from cablelife.engine.thermal.model.cable import INSULATIONS, Insulation

Halving = Annotated[float, Field(ge=2, le=50)]
Activation = Annotated[float, Field(ge=1000, le=50_000)]
Halvings = Annotated[tuple[Halving, ...], Field(max_length=2)]
Activations = Annotated[tuple[Activation, ...], Field(max_length=2)]
Years = Annotated[float, Field(ge=0.01, le=1000)]
Reference = Annotated[float, Field(ge=20, le=200)]

_Positive = Annotated[float, Field(gt=0)]

NOT_LIMITED = "not thermally limited"
LAW_NAMES = {"montsinger": "Montsinger", "arrhenius": "Arrhenius"}
DEFAULT_ORIGINS = {
    ("paper", "montsinger"): "an assumption: no constant specific to paper cable was found, and 6 K is that "
    "of transformer paper",
    ("paper", "arrhenius"): "an assumption: it equals halving every 8 K (6 to 10 K) at 65 °C",
    ("xlpe", "arrhenius"): "Mazzanti's (2007), seen second-hand; its range of ±20 % is an assumption",
    ("xlpe", "montsinger"): "an assumption: it equals B = 12,430 K (±20 %) at 90 °C",
    ("pvc", "montsinger"): "an assumption: the rule of thumb that life halves every 10 K",
    ("pvc", "arrhenius"): "an assumption: it equals halving every 10 K (8 to 12 K) at 70 °C",
}
"""Where the default constant of each insulation and law comes from."""


class MeasuredLaw(BaseModel):
    """A measured law is an Arrhenius law from an oven test, kept with the source that a report must name."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
    insulation: Insulation
    reference_c: Reference
    life_years: tuple[_Positive, _Positive, _Positive]
    """The median's time to the end point at the reference temperature, then its lower and its upper bound."""
    activation_k: tuple[_Positive, _Positive, _Positive]
    confidence: float
    test: str
    """What was aged, to which end point and in which ovens."""
    bent: bool = False
    file: str
    sha256: str = ""
    simulated: bool = False
    edited: bool = False

    def __str__(self) -> str:
        return f"{INSULATIONS[self.insulation]} from {self.file}"

    @property
    def law(self) -> AgeingLaw:
        """Return the law, with the test's bounds as the ranges of its constants."""
        life, shortest, longest = self.life_years
        return AgeingLaw(
            "arrhenius", life, self.reference_c, self.activation_k, (shortest / life, longest / life)
        )


def _is_entered(insulation: Insulation, law: LawName | None = None) -> Callable[[Project], bool]:
    """Return a test of whether an insulation goes by the form's constants, and by this law if one is named."""

    def entered(project: Project) -> bool:
        settings = project.settings(AgeingSettings)
        return settings.measured_law(insulation) is None and law in (None, settings.law(insulation).name)

    return entered


def _law_setting(default: Any, insulation: Insulation, what: str, law: LawName = "montsinger") -> Any:
    """Return the form's field for one part of an insulation's law. A constant shows only while its law is chosen."""
    name = "Paper" if insulation == "paper" else INSULATIONS[insulation]
    origin, shown = f"The default is {DEFAULT_ORIGINS[insulation, law]}.", _is_entered(insulation, law)
    constant, meaning = {
        "montsinger": ("halving step", "Life halves with each rise of this size."),
        "arrhenius": ("constant B", "The activation energy over Boltzmann's constant."),
    }[law]
    assumed = "The default is an assumption."
    beyond = "Beyond it the ageing law does not hold, and no life is given."
    inputs: dict[str, tuple[str, str, dict[str, Any]]] = {
        "law": ("law", "How the rate of ageing rises with temperature.", {"labels": LAW_NAMES}),
        "life": ("life", f"At the reference temperature, held constantly. {assumed}", {"unit": "years"}),
        "reference": ("reference", f"The temperature at which that life holds. {assumed}", {"unit": "°C"}),
        "emergency": ("emergency", f"{beyond} {assumed}", {"unit": "°C"}),
        "constant": (constant, f"{meaning} {origin}", {"unit": "K", "shown": shown}),
        "range": ("range", f"The lowest and highest {constant} to allow for.", {"unit": "K", "shown": shown}),
    }
    label, text, more = inputs[what]
    more = more if what == "emergency" else {"shown": _is_entered(insulation), **more}
    return setting(default, f"{name}: {label}", text, expert=True, **more)


class AgeingSettings(Settings):
    """These settings give each insulation's ageing law and constants, and say how past service counts."""

    key = "thermal.ageing"
    heading = "Ageing"
    past_service: Literal["as_studied", "at_reference", "none"] = setting(
        "as_studied",
        "Past service",
        "How fast a cable is taken to have aged between the year it was laid and the study.",
        labels={
            "as_studied": "As in the study",
            "at_reference": "At reference temperature",
            "none": "Not counted",
        },
    )
    measured: tuple[MeasuredLaw, ...] = ()
    use_measured: bool = setting(
        True,
        "Use the measured constants",
        "Those that an oven test under Ageing has handed over. Without the tick, the entered constants hold again.",
        shown=lambda project: bool(project.settings(AgeingSettings).measured),
    )
    horizon_years: float = setting(
        100,
        "Horizon",
        f"A cable that lasts longer than this is “{NOT_LIMITED}”.",
        "years",
        expert=True,
        ge=1,
        le=1000,
    )
    life_doubt: float = setting(
        0.25,
        "Uncertainty of the life",
        "How far the life at the reference temperature may be off, either way. The default is an assumption.",
        percent=True,
        ge=0,
        le=0.9,
        expert=True,
    )
    paper_law: LawName = _law_setting("montsinger", "paper", "law")
    paper_life_years: Years = _law_setting(40, "paper", "life")
    paper_reference_c: Reference = _law_setting(65, "paper", "reference")
    paper_halving_k: Halving = _law_setting(8, "paper", "constant")
    paper_halving_range_k: Halvings = _law_setting((6, 10), "paper", "range")
    paper_activation_k: Activation = _law_setting(9900, "paper", "constant", "arrhenius")
    paper_activation_range_k: Activations = _law_setting((7900, 13_200), "paper", "range", "arrhenius")
    xlpe_law: LawName = _law_setting("arrhenius", "xlpe", "law")
    xlpe_life_years: Years = _law_setting(40, "xlpe", "life")
    xlpe_reference_c: Reference = _law_setting(90, "xlpe", "reference")
    xlpe_halving_k: Halving = _law_setting(7.4, "xlpe", "constant")
    xlpe_halving_range_k: Halvings = _law_setting((6.1, 9.2), "xlpe", "range")
    xlpe_activation_k: Activation = _law_setting(12_430, "xlpe", "constant", "arrhenius")
    xlpe_activation_range_k: Activations = _law_setting((9900, 14_900), "xlpe", "range", "arrhenius")
    pvc_law: LawName = _law_setting("montsinger", "pvc", "law")
    pvc_life_years: Years = _law_setting(40, "pvc", "life")
    pvc_reference_c: Reference = _law_setting(70, "pvc", "reference")
    pvc_halving_k: Halving = _law_setting(10, "pvc", "constant")
    pvc_halving_range_k: Halvings = _law_setting((8, 12), "pvc", "range")
    pvc_activation_k: Activation = _law_setting(8200, "pvc", "constant", "arrhenius")
    pvc_activation_range_k: Activations = _law_setting((6800, 10_200), "pvc", "range", "arrhenius")
    paper_emergency_c: Reference = _law_setting(100, "paper", "emergency")
    xlpe_emergency_c: Reference = _law_setting(130, "xlpe", "emergency")
    pvc_emergency_c: Reference = _law_setting(95, "pvc", "emergency")

    def measured_law(self, insulation: Insulation) -> MeasuredLaw | None:
        """Return the measured law that is in use for an insulation, if there is one."""
        return next(
            (law for law in self.measured if self.use_measured and law.insulation == insulation), None
        )

    def with_measured(self, law: MeasuredLaw) -> Self:
        """Return these settings with a measured law in use, in the place of any earlier one for its insulation."""
        others = [other for other in self.measured if other.insulation != law.insulation]
        return self.changed(measured=(*others, law), use_measured=True)

    def sources(self) -> Mapping[str, Source]:
        """Return the oven test behind each measured law that is in use."""
        return {
            f"Oven test of {INSULATIONS[law.insulation]}": Source(
                law.file, law.sha256, simulated=law.simulated, edited=law.edited
            )
            for law in self.measured
            if self.use_measured
        }

    def emergency_c(self, insulation: Insulation) -> float:
        """Return the temperature beyond which an insulation's ageing law does not hold."""
        return float(getattr(self, f"{insulation}_emergency_c"))

    def law(self, insulation: Insulation) -> AgeingLaw:
        """Return the ageing law that is chosen for an insulation, with its constants."""
        if measured := self.measured_law(insulation):
            return measured.law
        name = getattr(self, f"{insulation}_law")
        stem = f"{insulation}_{'halving' if name == 'montsinger' else 'activation'}"
        values = (getattr(self, f"{stem}_k"), *getattr(self, f"{stem}_range_k"))
        life, reference = (getattr(self, f"{insulation}_{part}") for part in ("life_years", "reference_c"))
        factors = 1 - self.life_doubt, 1 + self.life_doubt
        return AgeingLaw(name, life, reference, (values[0], min(values), max(values)), factors)


@dataclass(frozen=True)
class RemainingLife:
    """A remaining life is a cable's thermal life, with the range that the constants imply as its bounds.

    They are no confidence bounds.
    """

    years: Estimate
    """The time from the start of `from_year`. Beyond the horizon a value is infinite and a bound is None."""
    from_year: int
    assumption: str
    """The sentence that says how past service was counted."""
    horizon_years: float
    beyond_emergency: bool = False
    """The cable is too hot for the ageing law in the first year. `years` is then 0, and is not to be quoted."""

    def too_hot_after(self, years: float) -> "RemainingLife":
        """Return this life cut off after `years`, when the cable passes its emergency temperature."""
        ends = (
            min(math.inf if end is None else end, years)
            for end in (self.years.value, self.years.lower, self.years.upper)
        )
        return replace(self, years=Estimate(*ends), beyond_emergency=not years)

    @property
    def limited(self) -> bool:
        """Return whether the life ends within the horizon."""
        return math.isfinite(self.years.value)

    @property
    def end_year(self) -> int | None:
        """Return the calendar year in which the life ends, or None beyond the horizon."""
        return self._year(self.years.value)

    @property
    def earliest_year(self) -> int | None:
        """Return the calendar year in which the life ends at worst, or None beyond the horizon."""
        return self._year(self.years.lower)

    @property
    def latest_year(self) -> int | None:
        """Return the calendar year in which the life ends at best, or None beyond the horizon."""
        return self._year(self.years.upper)

    def _year(self, years: float | None) -> int | None:
        return None if years is None or math.isinf(years) else self.from_year + max(math.ceil(years) - 1, 0)


def remaining_life(
    used_per_year: Mapping[int, Estimate],
    insulation: Insulation,
    settings: AgeingSettings,
    year_laid: float | None = None,
    past_rate: Estimate | None = None,
) -> RemainingLife:
    """Return the thermal life that is left by Miner's sum, from the share used in one or more calendar years.

    Between the years given the rate changes geometrically; after the last it stays as it is. `past_rate` is the
    share used a year in the network as it is, which a scenario takes for a past service of a year or more.
    """
    years = sorted(used_per_year)
    shares = [past_rate or used_per_year[years[0]], *(used_per_year[year] for year in years)]
    rates = np.array([[share.value, share.lower or 0.0, share.upper or share.value] for share in shares])
    if not np.isfinite(rates).all():
        raise ValueError("The life used per year is unknown, so no remaining life follows from it.")
    age = 0.0 if year_laid is None else max(years[0] - year_laid, 0.0)
    law = settings.law(insulation)
    as_studied = rates[1], f"as fast as in {years[0]}"
    if past_rate and age >= 1:
        as_studied = rates[0], "as in the network as it is, without this scenario"
    past_rates, how = {
        "as_studied": as_studied,
        "at_reference": (
            1 / (law.life_years * np.array([1, *law.life_factors[::-1]])),
            f"as at a constant {law.reference_c:g} °C",
        ),
        "none": (np.zeros(3), "not at all"),
    }[settings.past_service]
    left = [
        years_until_used_up(years, ahead, age * before, settings.horizon_years)
        for ahead, before in zip(rates[1:].T, past_rates, strict=True)
    ]
    lower, upper = (None if math.isinf(end) else end for end in (min(left), max(left)))
    assumption = (
        "The year laid is not known, so past service is not counted."
        if year_laid is None
        else f"In its {age:.0f} years of past service the cable is taken to have aged {how}."
    )
    return RemainingLife(Estimate(left[0], lower, upper), years[0], assumption, settings.horizon_years)

"""Thermal ageing: its laws and constants, and the life that is left."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from cablelife.engine.estimate import Estimate
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Input, Settings
from cablelife.engine.report.wording import number, percent
from cablelife.engine.tables.units import ZERO_CELSIUS_K
from cablelife.engine.thermal.cable import INSULATIONS, Insulation

LawName = Literal["montsinger", "arrhenius"]
Halving = Annotated[float, Field(ge=2, le=50)]
Activation = Annotated[float, Field(ge=1000, le=50_000)]
Halvings = Annotated[tuple[Halving, ...], Field(max_length=2)]
Activations = Annotated[tuple[Activation, ...], Field(max_length=2)]
Years = Annotated[float, Field(ge=0.01, le=1000)]
Reference = Annotated[float, Field(ge=20, le=200)]

NOT_LIMITED = "not thermally limited"
_LAWS = {"montsinger": "Montsinger", "arrhenius": "Arrhenius"}
_STANDING = {
    ("paper", "montsinger"): "an assumption: no constant specific to paper cable was found, and 6 K is that "
    "of transformer paper",
    ("paper", "arrhenius"): "an assumption: it equals halving every 8 K (6 to 10 K) at 65 °C",
    ("xlpe", "arrhenius"): "Mazzanti's (2007), seen second-hand; its range of ±20 % is an assumption",
    ("xlpe", "montsinger"): "an assumption: it equals B = 12,430 K (±20 %) at 90 °C",
}


def _uses(insulation: Insulation, law: LawName) -> Callable[[Project], bool]:
    return lambda project: project.settings(AgeingSettings).law(insulation).name == law


def _input(insulation: Insulation, what: str, law: LawName = "montsinger") -> Input:
    name = "Paper" if insulation == "paper" else "XLPE"
    standing, shown = f"The default is {_STANDING[insulation, law]}.", _uses(insulation, law)
    constant, meaning = {
        "montsinger": ("halving step", "Life halves with each rise of this size."),
        "arrhenius": ("constant B", "The activation energy over Boltzmann's constant."),
    }[law]
    assumed = "The default is an assumption."
    notes: dict[str, tuple[str, str, dict[str, Any]]] = {
        "law": ("law", "How the rate of ageing rises with temperature.", {"labels": _LAWS}),
        "life": ("life", f"At the reference temperature, held constantly. {assumed}", {"unit": "years"}),
        "reference": ("reference", f"The temperature at which that life holds. {assumed}", {"unit": "°C"}),
        "constant": (constant, f"{meaning} {standing}", {"unit": "K", "shown": shown}),
        "range": ("range", f"The lowest and highest {constant} to allow for.", {"unit": "K", "shown": shown}),
    }
    label, text, more = notes[what]
    return Input(f"{name}: {label}", text, expert=True, **more)


@dataclass(frozen=True)
class Law:
    name: LawName
    life_years: float
    reference_c: float
    constants_k: tuple[float, float, float]
    """The halving step or B: the chosen value, the lowest and the highest."""

    def stress(self, temperature_c: np.ndarray) -> np.ndarray:
        """Times one of `slopes`, the logarithm of the rate of ageing relative to the reference."""
        if self.name == "montsinger":
            return temperature_c - self.reference_c
        return 1 / (self.reference_c + ZERO_CELSIUS_K) - 1 / (temperature_c + ZERO_CELSIUS_K)

    @property
    def slopes(self) -> tuple[float, ...]:
        return tuple(math.log(2) / k if self.name == "montsinger" else k for k in self.constants_k)


class AgeingSettings(Settings):
    key = "thermal.ageing"
    heading = "Ageing"
    past_service: Annotated[
        Literal["as_studied", "at_reference", "none"],
        Input(
            "Past service",
            "How fast a cable is taken to have aged between the year it was laid and the study.",
            labels={
                "as_studied": "As in the study",
                "at_reference": "At reference temperature",
                "none": "Not counted",
            },
        ),
    ] = "as_studied"
    horizon_years: Annotated[
        float,
        Field(ge=1, le=1000),
        Input("Horizon", f"A cable that lasts longer than this is “{NOT_LIMITED}”.", "years", expert=True),
    ] = 100
    life_doubt: Annotated[
        float,
        Field(ge=0, le=0.9),
        Input(
            "Doubt in the life",
            "How far the life at the reference temperature may be off, either way. The default is an assumption.",
            percent=True,
            expert=True,
        ),
    ] = 0.25
    paper_law: Annotated[LawName, _input("paper", "law")] = "montsinger"
    paper_life_years: Annotated[Years, _input("paper", "life")] = 40
    paper_reference_c: Annotated[Reference, _input("paper", "reference")] = 65
    paper_halving_k: Annotated[Halving, _input("paper", "constant")] = 8
    paper_halving_range_k: Annotated[Halvings, _input("paper", "range")] = (6, 10)
    paper_activation_k: Annotated[Activation, _input("paper", "constant", "arrhenius")] = 9900
    paper_activation_range_k: Annotated[Activations, _input("paper", "range", "arrhenius")] = (7900, 13_200)
    xlpe_law: Annotated[LawName, _input("xlpe", "law")] = "arrhenius"
    xlpe_life_years: Annotated[Years, _input("xlpe", "life")] = 40
    xlpe_reference_c: Annotated[Reference, _input("xlpe", "reference")] = 90
    xlpe_halving_k: Annotated[Halving, _input("xlpe", "constant")] = 7.4
    xlpe_halving_range_k: Annotated[Halvings, _input("xlpe", "range")] = (6.1, 9.2)
    xlpe_activation_k: Annotated[Activation, _input("xlpe", "constant", "arrhenius")] = 12_430
    xlpe_activation_range_k: Annotated[Activations, _input("xlpe", "range", "arrhenius")] = (9900, 14_900)

    def law(self, insulation: Insulation) -> Law:
        name = getattr(self, f"{insulation}_law")
        stem = f"{insulation}_{'halving' if name == 'montsinger' else 'activation'}"
        values = (getattr(self, f"{stem}_k"), *getattr(self, f"{stem}_range_k"))
        life, reference = (
            getattr(self, f"{insulation}_life_years"),
            getattr(self, f"{insulation}_reference_c"),
        )
        return Law(name, life, reference, (values[0], min(values), max(values)))

    def standing(self, insulation: Insulation) -> str:
        """The law and its constants, with where each comes from, in sentences."""
        law = self.law(insulation)
        default = AgeingSettings.of({f"{insulation}_law": law.name}).law(insulation)
        value, low, high = (f"{k:,g}" for k in law.constants_k)
        rule = "life halving every" if law.name == "montsinger" else "B ="
        constant = _STANDING[insulation, law.name] if law.constants_k == default.constants_k else "as entered"
        same_life = (law.life_years, law.reference_c) == (default.life_years, default.reference_c)
        life = "an assumption" if same_life else "as entered"
        return (
            f"Ageing of {INSULATIONS[insulation]} follows {_LAWS[law.name]}, with {rule} {value} K "
            f"({low} to {high} K). That constant is {constant}. The life of {law.life_years:g} years at "
            f"{law.reference_c:g} °C is {life}; the range allows it ±{percent(self.life_doubt)}."
        )


@dataclass(frozen=True)
class RemainingLife:
    """Bounds are the range that the ageing constants imply, not confidence bounds."""

    years: Estimate
    """From the start of the first year studied. Beyond the horizon a value is infinite and a bound is None."""
    from_year: int
    used_before: float
    """The share of life that past service is taken to have used."""
    assumption: str
    """About past service, in a sentence."""
    horizon_years: float

    @property
    def limited(self) -> bool:
        return math.isfinite(self.years.value)

    @property
    def end_year(self) -> int | None:
        return self._year(self.years.value)

    @property
    def earliest_year(self) -> int | None:
        return self._year(self.years.lower)

    @property
    def latest_year(self) -> int | None:
        return self._year(self.years.upper)

    @property
    def text(self) -> str:
        """Such as "31.0 years (18 to 52)"."""
        beyond = f"over {self.horizon_years:g}"
        low, high = (beyond if y is None else number(y, 2) for y in (self.years.lower, self.years.upper))
        if self.years.lower is None:
            return NOT_LIMITED
        if not self.limited:
            return f"{NOT_LIMITED} ({low} years at worst)"
        if self.years.value == 0:
            return "used up" if self.years.upper == 0 else f"used up ({high} years at best)"
        if self.years.upper is not None and self.years.upper <= 1:
            return "used up within a year"
        return f"{number(self.years.value)} years ({low} to {high})"

    def wording(self, overloaded: bool) -> str:
        """A cable that passes its temperature limit is never called "not thermally limited"."""
        return (
            self.text.replace(NOT_LIMITED, f"overloaded, but over {self.horizon_years:g} years")
            if overloaded
            else self.text
        )

    def verdict(self, overloaded: bool) -> str:
        if self.limited:
            return f"Its {'remaining ' if self.years.value else ''}thermal life is {self.text}."
        return (
            f"By its ageing alone it is {self.text}, but it is overloaded."
            if overloaded
            else f"It is {self.text}."
        )

    def headline(self, overloaded: bool) -> str:
        """The lower end of the range, as the value to plan on. An overload is no ground for a long life."""
        if self.years.lower is None:
            return "The cable is overloaded." * overloaded
        if self.years.lower < 1:
            return "Plan on a thermal life of under a year."
        return f"Plan on a thermal life of {number(self.years.lower, 2)} years."

    def _year(self, years: float | None) -> int | None:
        return None if years is None or math.isinf(years) else self.from_year + max(math.ceil(years) - 1, 0)


def remaining_life(
    used_per_year: Mapping[int, Estimate],
    insulation: Insulation,
    settings: AgeingSettings,
    year_laid: float | None = None,
) -> RemainingLife:
    """From the share of life used in one or more calendar years, by Miner's sum.

    Between the years given the rate changes geometrically; after the last it stays as it is.
    """
    years = sorted(used_per_year)
    rates = np.array(
        [[e.value, e.lower or 0.0, e.upper or e.value] for e in map(used_per_year.__getitem__, years)]
    )
    if not np.isfinite(rates).all():
        raise ValueError("The life used per year is unknown, so no remaining life follows from it.")
    age = 0.0 if year_laid is None else max(years[0] - year_laid, 0.0)
    law = settings.law(insulation)
    past_rates, how = {
        "as_studied": (rates[0], f"as fast as in {years[0]}"),
        "at_reference": (
            1 / (law.life_years * (1 + settings.life_doubt * np.array([0, 1, -1]))),
            f"as at a constant {law.reference_c:g} °C",
        ),
        "none": (np.zeros(3), "not at all"),
    }[settings.past_service]
    ahead = np.arange(math.ceil(settings.horizon_years) + 1)
    left = []
    for rate, past_rate in zip(np.maximum(rates, 1e-300).T, past_rates, strict=True):
        yearly = np.exp(np.interp(years[0] + ahead[:-1], years, np.log(rate)))
        used = age * past_rate + np.concatenate([[0], np.cumsum(yearly)])
        end = float(np.interp(1, used, ahead, left=0, right=math.inf))
        left.append(end if end <= settings.horizon_years else math.inf)
    lower, upper = (None if math.isinf(end) else end for end in (min(left), max(left)))
    assumption = (
        "The year laid is not known, so past service is not counted."
        if year_laid is None
        else f"In its {age:.0f} years of past service the cable is taken to have aged {how}."
    )
    used_before = float(age * past_rates[0])
    return RemainingLife(
        Estimate(left[0], lower, upper), years[0], used_before, assumption, settings.horizon_years
    )

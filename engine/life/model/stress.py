"""This module turns voltages and temperatures into the model's stress terms, and specimens into a likelihood.

The model is ln η = ln η₀ − θ · terms, where η is the scale of life and θ holds a coefficient for each term.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from cablelife.engine.errors import InputError, MissingInputError, NoEstimateError
from cablelife.engine.fitting.exposure import Exposure, Likelihood
from cablelife.engine.fitting.laws import WEIBULL, Law
from cablelife.engine.life.model.geometry import Enlargement
from cablelife.engine.life.model.history import History
from cablelife.engine.life.model.refusals import (
    ASSUME_EXPONENT,
    NoCurveError,
    Quantity,
    UnrecordedStressError,
)
from cablelife.engine.life.model.specimen import Specimen
from cablelife.engine.units import ZERO_CELSIUS_K

Term = Literal["voltage", "temperature", "interaction"]
ACTIVATION_UNIT_K = 1000.0
"""The temperature term is scaled so that its coefficient is of the same order as a life exponent."""
EV_PER_K = 8.617333262e-5
"""Boltzmann's constant, which the SI fixes."""
_ROOM_DRIFT_K = 5.0
THICKNESS_TOLERANCE = 1.1
"""Differences within these are taken for a room's drift and a factory's scatter, and not for a design."""
_DENSE_CELLS = 200_000
_FIELD_NEEDS_THICKNESS = "A service field strength needs the specimens' thickness in the table."


@dataclass(frozen=True)
class Service:
    """These are the conditions for which a life is wanted. The voltage is of the same kind as in the test."""

    voltage_kv: float | None = None
    temperature_c: float | None = None
    thickness_mm: float | None = None
    length_ratio: float = 1.0
    """The length of all the circuit's cores, over a specimen's."""
    field_kv_per_mm: float | None = None
    """The mean field, in place of a voltage and a thickness."""
    enlargement: Enlargement | None = None
    """The radii of a specimen and of the cable, in place of a thickness."""

    def __post_init__(self) -> None:
        lowest = {"voltage_kv": 0, "temperature_c": -ZERO_CELSIUS_K, "thickness_mm": 0, "length_ratio": 0}
        for name, limit in lowest.items():
            value = getattr(self, name)
            if value is not None and not limit < value < math.inf:
                raise InputError(f"The service {name} must be a number above {limit:g}; it is {value:g}.")

    def size_ratio(self, voltage_shape: float) -> float:
        """Return how many specimens, each at the cable's highest field, fail as soon as the cable does.

        `voltage_shape` is the Weibull shape of the breakdown voltage, which is the exponent times that of the life.
        """
        return self.length_ratio * (self.enlargement.area_ratio(voltage_shape) if self.enlargement else 1)

    def at_voltage(self, voltage_kv: float) -> "Service":
        """Return these conditions with this voltage in the place of their voltage or field strength."""
        return replace(self, voltage_kv=voltage_kv, field_kv_per_mm=None)


@dataclass(frozen=True)
class StressTerms:
    """These are the stresses that a test varied, and the reference stress at which every term is zero.

    A stress level is a voltage in kV, or the mean field in kV/mm where thicknesses are given.
    """

    terms: tuple[Term, ...]
    reference_level: float
    """It is NaN where the test records no voltage, as `reference_c` is where it records no temperature."""
    reference_c: float
    thicknesses_mm: tuple[float, ...] = ()
    """The specimens' distinct thicknesses, in rising order."""
    thickness_unknown: bool = False
    """Whether the test gave field strengths alone, so that `thicknesses_mm` says nothing about the specimens."""

    @classmethod
    def from_specimens(
        cls, specimens: Sequence[Specimen], interaction: bool = False, *, exponent_assumed: bool = False
    ) -> "StressTerms":
        """Return a term for each stress that varies, with the median of the final stresses as the reference.

        Where the exponent is assumed, a voltage has its term although it does not vary.
        """
        thickness_mm = np.array([specimen.thickness_mm for specimen in specimens])
        final_levels, finals_c = _final_stresses(specimens)
        _require_all_or_none(specimens, thickness_mm, "thickness")
        _require_all_or_none(specimens, final_levels, "voltage")
        _require_all_or_none(specimens, finals_c, "temperature")
        _, levels, temperatures_c = _spans([specimen.history for specimen in specimens], thickness_mm)
        recorded = not np.isnan(final_levels).any()
        terms: list[Term] = ["voltage"] if _varies(np.log(levels)) or (exponent_assumed and recorded) else []
        if _varies(temperatures_c, _ROOM_DRIFT_K):
            terms.append("temperature")
        if not terms:
            raise NoCurveError(
                "one_stress",
                "Every specimen saw the same constant stress, so the data cannot say how life depends on it.",
                ASSUME_EXPONENT
                if recorded
                else "Test at a second level, or fit these times in the Weibull task.",
            )
        if interaction and len(terms) < 2:
            raise InputError("The interaction term needs a test in which both voltage and temperature vary.")
        return cls(
            (*terms, "interaction") if interaction else tuple(terms),
            float(np.median(final_levels[final_levels != 0])),
            float(np.median(finals_c)),
            tuple(np.unique(thickness_mm[~np.isnan(thickness_mm)]).tolist()),
            any(specimen.thickness_unknown for specimen in specimens),
        )

    def terms_at(self, level: Any, temperature_c: Any) -> np.ndarray:
        """Return the value of each term at these stress levels and temperatures, along a new last axis."""
        voltage = np.log(level / self.reference_level)
        kelvin, reference_k = temperature_c + ZERO_CELSIUS_K, self.reference_c + ZERO_CELSIUS_K
        voltage, heat = np.broadcast_arrays(voltage, ACTIVATION_UNIT_K * (1 / reference_k - 1 / kelvin))
        values = {"voltage": voltage, "temperature": heat, "interaction": voltage * heat}
        return np.stack([values[term] for term in self.terms], axis=-1)

    def terms_in(self, service: Service, voltage_kv: Any = None) -> np.ndarray:
        """Return the value of each term in service, or at other voltages with all else as in service."""
        unit = "kV"
        if voltage_kv is None:
            if service.field_kv_per_mm is not None:
                service, unit = self.as_field(service), "kV/mm"
            voltage_kv = service.voltage_kv
        if "voltage" in self.terms and voltage_kv is None:
            raise MissingInputError(
                "The voltage in service is not known.",
                advice=f"Give the service voltage{' or field strength' if self.thicknesses_mm else ''}.",
            )
        if "temperature" in self.terms and service.temperature_c is None:
            raise MissingInputError(
                "The test's temperature varies, and that in service is not known.",
                advice="Give the service temperature.",
            )
        level = self.reference_level if voltage_kv is None else voltage_kv / self.thickness_mm_in(service)
        if "voltage" not in self.terms and np.any(np.abs(level / self.reference_level - 1) > 1e-6):
            raise NoEstimateError(
                f"Every specimen was tested at {self.reference_level * self.thickness_mm_in(service):.4g} {unit}, "
                "so the data say nothing about life at another voltage.",
                advice=ASSUME_EXPONENT,
            )
        temperature_c = self.reference_c if service.temperature_c is None else service.temperature_c
        return self.terms_at(level, temperature_c)

    @property
    def common_thickness_mm(self) -> float | None:
        """Return the specimens' thickness if they have much the same, and otherwise None."""
        known_mm = () if self.thickness_unknown else self.thicknesses_mm
        alike = known_mm and known_mm[-1] <= THICKNESS_TOLERANCE * known_mm[0]
        return float(np.median(known_mm)) if alike else None

    def thickness_mm_in(self, service: Service) -> float:
        """Return the thickness that divides a service voltage to give the stress level, or 1 if there is none."""
        if service.enlargement:
            return self._specimen_mm(service.enlargement) / service.enlargement.field_ratio
        if not self.thicknesses_mm:
            if service.field_kv_per_mm is not None:
                raise InputError(_FIELD_NEEDS_THICKNESS)
            if service.thickness_mm is not None:
                raise InputError(
                    "A service thickness needs the specimens' thickness in the table.",
                    advice="Better still, give the radii of the specimen and of the cable.",
                )
            return 1.0
        if thickness_mm := service.thickness_mm or self.common_thickness_mm:
            return thickness_mm
        if self.thickness_unknown:
            raise MissingInputError(
                "The test gives field strengths, so a voltage needs the thickness in service.",
                advice="Give that, or the service field strength instead.",
            )
        raise MissingInputError(
            "The specimens differ in thickness, and that in service is not known.",
            advice="Give the thickness in service.",
        )

    def _specimen_mm(self, enlargement: Enlargement) -> float:
        """Return what divides a specimen's voltage to give its stress level, if its radii agree with the table."""
        by_radii_mm = enlargement.specimen.thickness_mm
        if self.thickness_unknown or not self.thicknesses_mm:
            return by_radii_mm if self.thickness_unknown else 1.0
        thinnest_mm, thickest_mm = self.thicknesses_mm[0], self.thicknesses_mm[-1]
        if not thickest_mm / THICKNESS_TOLERANCE <= by_radii_mm <= thinnest_mm * THICKNESS_TOLERANCE:
            span = " to ".join(dict.fromkeys([f"{thinnest_mm:g}", f"{thickest_mm:g}"]))
            raise InputError(
                f"The specimen's radii give {by_radii_mm:g} mm of insulation, but the table gives {span} mm.",
                advice="Give radii, and not diameters.",
            )
        return by_radii_mm

    def as_voltage(self, service: Service) -> Service:
        """Return the same conditions as a voltage, over the thickness in service or else the specimens'."""
        if service.field_kv_per_mm is None:
            return service
        return service.at_voltage(service.field_kv_per_mm * self.thickness_mm_in(service))

    def as_field(self, service: Service) -> Service:
        """Return the same conditions over one millimetre, so that every voltage is a field strength in kV/mm."""
        if not self.thicknesses_mm:
            raise InputError(_FIELD_NEEDS_THICKNESS)
        voltage_kv = service.voltage_kv
        field = service.field_kv_per_mm or (voltage_kv and voltage_kv / self.thickness_mm_in(service))
        return replace(service, voltage_kv=field, thickness_mm=1.0, field_kv_per_mm=None)

    def likelihood(self, specimens: Sequence[Specimen], law: Law = WEIBULL) -> Likelihood:
        """Return the likelihood of these specimens' breakdowns and survivals, under cumulative exposure."""
        thickness_mm = np.array([specimen.thickness_mm for specimen in specimens])
        in_interval = np.array([specimen.sound_history is not None for specimen in specimens])
        exact = np.array([specimen.failed for specimen in specimens]) & ~in_interval
        final_levels, finals_c = _final_stresses(specimens)
        final_terms = self.terms_at(final_levels[exact], finals_c[exact]).sum(axis=0)
        whole = self._exposure([specimen.history for specimen in specimens], thickness_mm)
        sound_histories = [specimen.sound_history for specimen in specimens if specimen.sound_history]
        sound = self._exposure(sound_histories, thickness_mm[in_interval]) if sound_histories else None
        return Likelihood(whole, exact.astype(float), final_terms, np.flatnonzero(in_interval), sound, law)

    def _exposure(self, histories: Sequence[History], thickness_mm: np.ndarray) -> Exposure:
        """Return the hours that each history spent at each distinct stress."""
        owner, level, temperature_c = _spans(histories, thickness_mm)
        # Complex numbers sort as pairs, far faster than rows do.
        pairs = np.nan_to_num(level) + 1j * np.nan_to_num(temperature_c)
        _, first, place = np.unique(pairs, return_index=True, return_inverse=True)
        # The reference is always a level, so that there is one even where no time has passed.
        levels = np.vstack([self.terms_at(level[first], temperature_c[first]), np.zeros(len(self.terms))])
        duration_h = np.concatenate([history.duration_h for history in histories])
        shape = (len(histories), len(levels))
        if shape[0] * shape[1] > _DENSE_CELLS:
            from scipy.sparse import csr_array

            return Exposure(levels, csr_array((duration_h, (owner, place)), shape=shape))
        hours = np.zeros(shape)
        np.add.at(hours, (owner, place), duration_h)
        return Exposure(levels, hours)


def _final_stresses(specimens: Sequence[Specimen]) -> tuple[np.ndarray, np.ndarray]:
    """Return each specimen's stress level and temperature at the end of its test."""
    final_kv, final_c, thickness_mm = np.array(
        [(s.history.final_kv, s.history.final_c, s.thickness_mm) for s in specimens]
    ).T
    return final_kv / np.nan_to_num(thickness_mm, nan=1), final_c


def _spans(
    histories: Sequence[History], thickness_mm: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the history's index, the stress level and the temperature of every span that took some time."""
    owner = np.repeat(np.arange(len(histories)), [len(history.duration_h) for history in histories])
    voltage_kv = np.concatenate([history.voltage_kv for history in histories])
    temperature_c = np.concatenate([history.temperature_c for history in histories])
    return owner, voltage_kv / np.nan_to_num(thickness_mm, nan=1)[owner], temperature_c


def _require_all_or_none(specimens: Sequence[Specimen], values: np.ndarray, quantity: Quantity) -> None:
    missing = np.isnan(values)
    if missing.any() and not missing.all():
        raise UnrecordedStressError(quantity, specimens[int(missing.argmax())].row)


def _varies(values: np.ndarray, least: float = 1e-9) -> bool:
    return bool(len(values) and np.ptp(values) > least)

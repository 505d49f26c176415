"""The stress terms of a model, and the likelihood of a set of specimens under them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from cablelife.engine.errors import InputError, MissingInputError, NoEstimateError
from cablelife.engine.fitting.exposure import Exposure, Likelihood
from cablelife.engine.fitting.laws import WEIBULL, Law
from cablelife.engine.life import columns as col
from cablelife.engine.life.model.history import History
from cablelife.engine.life.specimens import Specimen, require_everywhere
from cablelife.engine.units import ZERO_CELSIUS_K

Term = Literal["voltage", "temperature", "interaction"]
ACTIVATION_UNIT_K = 1000.0
"""The temperature term is scaled so that its coefficient is of the same order as a life exponent."""
_ROOM_DRIFT_K = 5.0
_WALL_TOLERANCE = 1.1
"""Differences within these are taken for a room's drift and a factory's scatter, and not for a design."""
_DENSE_CELLS = 200_000


@dataclass(frozen=True)
class Service:
    """The conditions for which a life is wanted. Voltage is of the same kind as in the test."""

    voltage_kv: float | None = None
    temperature_c: float | None = None
    thickness_mm: float | None = None
    length_ratio: float = 1.0
    """The circuit's length over a specimen's."""
    field_kv_per_mm: float | None = None
    """The mean field, in place of a voltage and a thickness."""

    def __post_init__(self) -> None:
        lowest = {"voltage_kv": 0, "temperature_c": -ZERO_CELSIUS_K, "thickness_mm": 0, "length_ratio": 0}
        for name, limit in lowest.items():
            value = getattr(self, name)
            if value is not None and not limit < value < math.inf:
                raise InputError(f"The service {name} must be a number above {limit:g}; it is {value:g}.")


@dataclass(frozen=True)
class Stress:
    """The stress is the voltage, or the mean field in kV/mm where thicknesses are given."""

    terms: tuple[Term, ...]
    reference: float
    reference_c: float
    thicknesses_mm: tuple[float, ...] = ()
    thickness_unknown: bool = False
    """The test gave field strengths alone, so `thicknesses_mm` says nothing about the specimens."""

    @classmethod
    def of(cls, specimens: Sequence[Specimen], interaction: bool = False) -> "Stress":
        thickness_mm = np.array([one.thickness_mm for one in specimens])
        by_field = require_everywhere(specimens, thickness_mm, col.THICKNESS)
        finals = np.array([one.history.final_kv for one in specimens]) / (thickness_mm if by_field else 1)
        finals_c = np.array([one.history.final_c for one in specimens])
        require_everywhere(specimens, finals, col.VOLTAGE)
        require_everywhere(specimens, finals_c, col.TEMPERATURE)
        _, levels, levels_c = _spans([one.history for one in specimens], thickness_mm)
        terms: list[Term] = []
        if _varies(np.log(levels)):
            terms.append("voltage")
        if _varies(levels_c, _ROOM_DRIFT_K):
            terms.append("temperature")
        if not terms:
            raise NoEstimateError(
                "Every specimen saw the same constant stress, so the data cannot say how life depends on it. "
                "Test at a second level, or fit these times as one sample in the Weibull analysis."
            )
        if interaction and len(terms) < 2:
            raise InputError("The interaction term needs a test in which both voltage and temperature vary.")
        thicknesses = tuple(np.unique(thickness_mm).tolist()) if by_field else ()
        reference = float(np.median(finals[finals != 0]))
        unknown = any(one.thickness_unknown for one in specimens)
        extra: tuple[Term, ...] = ("interaction",) if interaction else ()
        return cls((*terms, *extra), reference, float(np.median(finals_c)), thicknesses, unknown)

    def values(self, level: Any, temperature_c: Any) -> np.ndarray:
        """The terms, along a new last axis."""
        voltage = np.log(level / self.reference)
        kelvin, reference_k = temperature_c + ZERO_CELSIUS_K, self.reference_c + ZERO_CELSIUS_K
        voltage, heat = np.broadcast_arrays(voltage, ACTIVATION_UNIT_K * (1 / reference_k - 1 / kelvin))
        values = {"voltage": voltage, "temperature": heat, "interaction": voltage * heat}
        return np.stack([values[term] for term in self.terms], axis=-1)

    @property
    def usual_mm(self) -> float | None:
        """The specimens' thickness, if they have much the same."""
        alike = self.thicknesses_mm and self.thicknesses_mm[-1] <= _WALL_TOLERANCE * self.thicknesses_mm[0]
        return float(np.median(self.thicknesses_mm)) if alike and not self.thickness_unknown else None

    def wall_mm(self, service: Service) -> float:
        """What divides a service voltage to give the stress."""
        if not self.thicknesses_mm:
            if service.field_kv_per_mm is not None:
                raise InputError("A service field strength needs the specimens' thickness in the table.")
            if service.thickness_mm is not None:
                raise InputError("A service thickness needs the specimens' thickness in the table.")
            return 1.0
        wall_mm = service.thickness_mm or self.usual_mm
        if wall_mm is None and self.thickness_unknown:
            raise MissingInputError(
                "The test gives field strengths, so a voltage needs the thickness in service. "
                "Give that, or the service field strength instead."
            )
        if wall_mm is None:
            raise MissingInputError("The specimens differ in thickness, so give the thickness in service.")
        return wall_mm

    def in_kv(self, service: Service) -> Service:
        """The same conditions as a voltage, over the thickness in service or else the specimens'."""
        if service.field_kv_per_mm is None:
            return service
        return replace(
            service, voltage_kv=service.field_kv_per_mm * self.wall_mm(service), field_kv_per_mm=None
        )

    def per_mm(self, service: Service) -> Service:
        """The same conditions over one millimetre, so that every voltage is a field strength in kV/mm."""
        if not self.thicknesses_mm:
            raise InputError("A service field strength needs the specimens' thickness in the table.")
        field = service.field_kv_per_mm or (service.voltage_kv and service.voltage_kv / self.wall_mm(service))
        return replace(service, voltage_kv=field, thickness_mm=1.0, field_kv_per_mm=None)

    def at(self, service: Service, voltage_kv: Any = None) -> np.ndarray:
        """The terms in service, or at other voltages with all else as in service."""
        unit = "kV"
        if voltage_kv is None and service.field_kv_per_mm is not None:
            service, unit = self.per_mm(service), "kV/mm"
        if voltage_kv is None:
            voltage_kv = service.voltage_kv
        if "voltage" in self.terms and voltage_kv is None:
            raise MissingInputError(
                f"Give the service voltage{' or field strength' * bool(self.thicknesses_mm)}."
            )
        if "temperature" in self.terms and service.temperature_c is None:
            raise MissingInputError("The test's temperature varies, so give the service temperature.")
        level = self.reference if voltage_kv is None else voltage_kv / self.wall_mm(service)
        if "voltage" not in self.terms and np.any(np.abs(level / self.reference - 1) > 1e-6):
            raise NoEstimateError(
                f"Every specimen was tested at {self.reference * self.wall_mm(service):.4g} {unit}, so the data "
                "say nothing about life at another voltage."
            )
        return self.values(
            level, self.reference_c if service.temperature_c is None else service.temperature_c
        )

    def likelihood(self, specimens: Sequence[Specimen], law: Law = WEIBULL) -> Likelihood:
        thickness_mm = np.array([one.thickness_mm for one in specimens])
        exact = np.array([one.failed and one.sound is None for one in specimens])
        finals = np.array([(one.history.final_kv, one.history.final_c) for one in specimens])[exact]
        final_terms = self.values(finals[:, 0] / np.nan_to_num(thickness_mm[exact], nan=1), finals[:, 1]).sum(
            axis=0
        )
        stepped = np.flatnonzero([one.sound is not None for one in specimens])
        whole = self._exposure([one.history for one in specimens], thickness_mm)
        before = [one.sound for one in specimens if one.sound is not None]
        sound = self._exposure(before, thickness_mm[stepped]) if before else None
        return Likelihood(whole, exact.astype(float), final_terms, stepped, sound, law)

    def _exposure(self, histories: Sequence[History], thickness_mm: np.ndarray) -> Exposure:
        owner, level, temperature_c = _spans(histories, thickness_mm)
        # Complex numbers sort as pairs, far faster than rows do.
        pairs = np.nan_to_num(level) + 1j * np.nan_to_num(temperature_c)
        _, first, place = np.unique(pairs, return_index=True, return_inverse=True)
        # The reference is always a level, so that there is one even where no time has passed.
        levels = np.vstack([self.values(level[first], temperature_c[first]), np.zeros(len(self.terms))])
        duration_h = np.concatenate([history.duration_h for history in histories])
        shape = (len(histories), len(levels))
        if shape[0] * shape[1] > _DENSE_CELLS:
            from scipy.sparse import csr_array

            return Exposure(levels, csr_array((duration_h, (owner, place)), shape=shape))
        hours = np.zeros(shape)
        np.add.at(hours, (owner, place), duration_h)
        return Exposure(levels, hours)


def _spans(
    histories: Sequence[History], thickness_mm: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The history, stress level and temperature of every span, with each history's last moment left out."""
    owner = np.repeat(np.arange(len(histories)), [len(history.duration_h) for history in histories])
    voltage_kv = np.concatenate([history.voltage_kv for history in histories])
    temperature_c = np.concatenate([history.temperature_c for history in histories])
    return owner, voltage_kv / np.nan_to_num(thickness_mm, nan=1)[owner], temperature_c


def _varies(values: np.ndarray, least: float = 1e-9) -> bool:
    return bool(len(values) and np.ptp(values) > least)

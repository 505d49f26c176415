"""A calibration: the curve, the conditions for which it holds, its scatter, and its file."""

import json
from pathlib import Path
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from cablelife.engine.errors import InputError
from cablelife.engine.files import write_atomically
from cablelife.engine.tandelta.model.curve import Curve, check_curve

FORMAT, VERSION = "CableLife tan delta calibration", 1
_LARGEST_BYTES = 100_000

Positive = Annotated[float, Field(gt=0, le=1e9)]
Celsius = Annotated[float, Field(ge=-100, le=500)]
Deviation = Annotated[float, Field(ge=0, le=20)]


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class Scatter(_Record):
    """What the range of a prediction is drawn from. A deviation is between specimens and an error is of
    the fit; both are of natural logarithms."""

    specimens: Annotated[int, Field(ge=2, le=10**9)] | None = None
    """None if the deviations are taken as known."""
    span_deviation: Deviation = 0
    level_deviation: Deviation = 0
    correlation: Annotated[float, Field(ge=-1, le=1)] = 0
    reading_deviation: Deviation = 0
    c_error: Deviation = 0
    span_by_c: Annotated[float, Field(ge=-100, le=100)] = 0
    """How the fitted span moves with c."""
    time_error: Deviation = 0
    critical_shape: Positive | None = None
    critical_scale_e3: Positive | None = None
    breakdowns: Annotated[int, Field(ge=2, le=10**9)] = 2
    ageing_factor_error: Deviation = 0
    """Relative, of its reciprocal."""
    activation_error_k: Annotated[float, Field(ge=0, le=1e9)] = 0


class Calibration(_Record):
    """The field names are the keys of the file."""

    name: str = ""
    a_h: float
    b_e3: float
    c: float
    critical_e3: float
    ageing_factor: Positive | None = None
    activation_k: Annotated[float, Field(gt=0, le=1e5)] | None = None
    insulation: str = ""
    frequency_hz: Positive | None = None
    voltage_u0: Positive | None = None
    lowest_c: Celsius | None = None
    highest_c: Celsius | None = None
    simulated: bool = False
    scatter: Scatter | None = None
    cautions: tuple[str, ...] = ()
    """The weaknesses of the fit, which travel with it."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        check_curve(self.a_h, self.b_e3, self.c, self.critical_e3)
        if self.lowest_c is not None and self.highest_c is not None and self.lowest_c > self.highest_c:
            raise InputError("The lowest temperature is above the highest.")
        return self

    @classmethod
    def of(cls, values: object) -> Self:
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            fault = error.errors()[0]
            place = ".".join(map(str, fault["loc"]))
            message = fault["msg"].removeprefix("Value error, ").rstrip(".")
            raise InputError(f"“{place}”: {message.lower()}." if place else f"{message}.") from None

    @property
    def curve(self) -> Curve:
        return Curve(self.a_h, self.b_e3, self.c)

    @property
    def band(self) -> str:
        if self.lowest_c is None:
            return "" if self.highest_c is None else f"up to {self.highest_c:g} °C"
        return (
            f"from {self.lowest_c:g} °C"
            if self.highest_c is None
            else f"{self.lowest_c:g} to {self.highest_c:g} °C"
        )

    @property
    def conditions(self) -> dict[str, str]:
        """Empty where one is not stated."""
        return {
            "insulation": self.insulation,
            "frequency": f"{self.frequency_hz:g} Hz" if self.frequency_hz else "",
            "test voltage": f"{self.voltage_u0:g} U₀" if self.voltage_u0 else "",
            "temperature band": self.band,
        }


def save_calibration(calibration: Calibration, path: Path) -> None:
    content = {"format": FORMAT, "version": VERSION, **calibration.model_dump(mode="json")}
    write_atomically(path, (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode())


def open_calibration(path: Path) -> Calibration:
    try:
        with path.open("rb") as file:
            content = json.loads(file.read(_LARGEST_BYTES))
    except OSError as error:
        raise InputError(f"“{path}” could not be read: {error.strerror}.") from error
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"“{path.name}” is not a tan δ calibration saved by CableLife, or it is damaged.")
    if content.get("version") != VERSION:
        raise InputError(f"“{path.name}” was saved by a newer CableLife. Update the program to open it.")
    try:
        return Calibration.of({**content, "name": content.get("name") or path.name})
    except InputError as error:
        raise InputError(f"The calibration “{path.name}” cannot be used. {error}") from None

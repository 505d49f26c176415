"""A calibration holds all that is needed to turn a tan δ reading into a remaining life."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from cablelife.engine.errors import InputError
from cablelife.engine.tandelta.model.curve import Curve, check_curve

LARGEST_DEVIATION = 20
"""A calibration holds no deviation or error of a logarithm beyond this."""
CURVE_FIELDS = ("a_h", "b_e3", "c", "critical_e3")
"""No calibration can do without these."""

Positive = Annotated[float, Field(gt=0, le=1e9)]
Celsius = Annotated[float, Field(ge=-100, le=500)]
Deviation = Annotated[float, Field(ge=0, le=LARGEST_DEVIATION)]
Activation = Annotated[float, Field(gt=0, le=1e5)]
Condition = Literal["insulation", "frequency", "test voltage", "temperature band"]
"""A condition of the readings, under which alone a calibration holds."""


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class Scatter(_Record):
    """The scatter is what the range of a prediction is drawn from.

    A deviation is between specimens and an error is of the fit; both are of natural logarithms.
    """

    specimens: Annotated[int, Field(ge=2, le=10**9)] | None = None
    """The number of specimens behind the deviations. It is None if they are taken as known."""
    span_deviation: Deviation = 0
    level_deviation: Deviation = 0
    correlation: Annotated[float, Field(ge=-1, le=1)] = 0
    reading_deviation: Deviation = 0
    c_error: Deviation = 0
    span_by_c: Annotated[float, Field(ge=-100, le=100)] = 0
    """The slope of the fitted span's logarithm against that of c."""
    time_error: Deviation = 0
    critical_shape: Positive | None = None
    critical_scale_e3: Positive | None = None
    breakdowns: Annotated[int, Field(ge=2, le=10**9)] = 2
    ageing_factor_error: Deviation = 0
    """The relative standard error of the ageing factor's reciprocal."""
    activation_error_k: Annotated[float, Field(ge=0, le=1e9)] = 0


class Calibration(_Record):
    """A calibration holds the curve, the critical tan δ, their scatter and the conditions for which they hold.

    The field names are the keys of its file.
    """

    name: str = ""
    a_h: float
    b_e3: float
    c: float
    critical_e3: float
    ageing_factor: Positive | None = None
    activation_k: Activation | None = None
    insulation: str = ""
    frequency_hz: Positive | None = None
    voltage_u0: Positive | None = None
    lowest_c: Celsius | None = None
    highest_c: Celsius | None = None
    simulated: bool = False
    scatter: Scatter | None = None
    cautions: tuple[str, ...] = ()
    """The weaknesses of the fit, which travel with it: the facts of its notes, without their advice."""

    @model_validator(mode="after")
    def _check_usable(self) -> Self:
        check_curve(self.a_h, self.b_e3, self.c, self.critical_e3)
        if self.lowest_c is not None and self.highest_c is not None and self.lowest_c > self.highest_c:
            raise InputError("The lowest temperature is above the highest.")
        return self

    @classmethod
    def of(cls, values: object) -> Self:
        """Return the calibration with these values, or raise `InputError` for the first one that is unusable."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            fault = error.errors()[0]
            if isinstance(cause := fault.get("ctx", {}).get("error"), InputError):
                raise cause from None
            place, message = ".".join(map(str, fault["loc"])), fault["msg"]
            raise InputError(f"“{place}”: {message.lower()}." if place else f"{message}.") from None

    @property
    def curve(self) -> Curve:
        """Return the climb of tan δ in region III, at the reference stress of the ageing test."""
        return Curve(self.a_h, self.b_e3, self.c)

    @property
    def climb_h(self) -> float:
        """Return the hours at the reference stress from the start of region III to the critical tan δ."""
        return float(self.curve.time_h(self.critical_e3))

    @property
    def band(self) -> str:
        """Return the band of temperatures as in "15 to 25 °C", or nothing if it is not stated."""
        if self.lowest_c is None:
            return "" if self.highest_c is None else f"up to {self.highest_c:g} °C"
        if self.highest_c is None:
            return f"from {self.lowest_c:g} °C"
        return f"{self.lowest_c:g} to {self.highest_c:g} °C"

    @property
    def conditions(self) -> dict[Condition, str]:
        """Return each condition with its unit. One that is not stated is empty."""
        return {
            "insulation": self.insulation,
            "frequency": f"{self.frequency_hz:g} Hz" if self.frequency_hz else "",
            "test voltage": f"{self.voltage_u0:g} U₀" if self.voltage_u0 else "",
            "temperature band": self.band,
        }

    @property
    def stated_conditions(self) -> str:
        """Return the conditions that are stated, as in "PILC, 50 Hz, 1 U₀"."""
        return ", ".join(filter(None, self.conditions.values()))

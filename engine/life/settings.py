"""These settings hold the conditions in service, and the user's choices about the fit and its plots."""

from collections.abc import Callable
from typing import Annotated

from pydantic import Field

from cablelife.engine.errors import MissingInputError
from cablelife.engine.fitting.bounds import Method
from cablelife.engine.life import columns as col
from cablelife.engine.life.model.stress import Service
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.phrases import in_digits
from cablelife.engine.project.model import Project
from cablelife.engine.project.modes import modes_off_setting
from cablelife.engine.project.settings import (
    BOUNDS_LABELS,
    CALIBRATED_HELP,
    Confidence,
    ExtraShares,
    LifeLaw,
    Settings,
    column_choices,
    group_column,
    setting,
)
from cablelife.engine.tables.spec import Column

Positive = Annotated[float, Field(gt=0, le=1e9)]


def _if_recorded(*columns: Column) -> Callable[[Project], bool]:
    """Return a test of whether the project's breakdown table or its schedules have any of these columns."""
    keys = (col.BREAKDOWNS.key, SCHEDULES.key)
    return lambda project: any(
        project.tables[key].has(column) for key in keys if key in project.tables for column in columns
    )


_BY_FIELD = _if_recorded(col.THICKNESS, *col.FIELDS)


class ServiceSettings(Settings):
    """These settings are the stress and the length for which a life is wanted."""

    key = "life.service"
    heading = "In service"
    voltage_kv: Positive | None = setting(
        None,
        "Service voltage",
        "Of the same kind as the test voltage. For a core-to-earth test give U₀: "
        "5.8 or 6 kV for a 10 kV system.",
        "kV",
    )
    field_kv_per_mm: Positive | None = setting(
        None,
        "or field strength",
        "The mean field in service, of the same kind as the test's. Give this or the voltage.",
        "kV/mm",
        shown=_BY_FIELD,
    )
    temperature_c: float | None = setting(
        None,
        "Temperature",
        "The insulation's temperature in service.",
        "°C",
        shown=_if_recorded(col.TEMPERATURE),
        gt=-273.15,
        le=2000,
    )
    thickness_mm: Positive | None = setting(
        None, "Thickness", "The insulation's thickness in service.", "mm", shown=_BY_FIELD
    )
    specimen_length_m: Positive | None = setting(
        None, "Specimen length", "The stressed length of one test specimen.", "m"
    )
    circuit_length_m: Positive | None = setting(
        None,
        "Circuit length",
        "A long cable fails at its weakest spot, so it lives less long than a specimen. If one core was "
        "tested, count every core: 3000 m for 1 km of three-core cable. If empty, the life is that of "
        "one specimen.",
        "m",
    )

    def service(self) -> Service:
        """Return these conditions as the model takes them, or raise `MissingInputError` if they conflict."""
        if self.voltage_kv and self.field_kv_per_mm:
            raise MissingInputError(
                "The stress in service is given twice.",
                advice="Give either the service voltage or the service field strength, not both.",
            )
        ratio = 1.0
        if self.circuit_length_m:
            if not self.specimen_length_m:
                raise MissingInputError(
                    "The length of a specimen is not known.",
                    advice="Give the specimen length too, to scale the life to a circuit.",
                )
            ratio = self.circuit_length_m / self.specimen_length_m
        return Service(self.voltage_kv, self.temperature_c, self.thickness_mm, ratio, self.field_kv_per_mm)

    @property
    def population(self) -> str:
        """Return what the shares of failures are shares of: "specimens", or such as "1,000 m circuits"."""
        return f"{in_digits(self.circuit_length_m, ',')} m circuits" if self.circuit_length_m else "specimens"

    @property
    def conditions(self) -> str:
        """Return the stress in words, such as "6 kV and 90 °C"."""
        stress = f"{in_digits(self.voltage_kv)} kV" if self.voltage_kv else ""
        if self.field_kv_per_mm:
            stress = f"{in_digits(self.field_kv_per_mm)} kV/mm"
        elif self.voltage_kv and self.thickness_mm:
            field = float(f"{self.voltage_kv / self.thickness_mm:.3g}")
            stress += f" over {in_digits(self.thickness_mm)} mm ({in_digits(field)} kV/mm)"
        temperature = "" if self.temperature_c is None else f"{self.temperature_c:g} °C"
        return " and ".join(filter(None, [stress, temperature]))


class FitSettings(Settings):
    """These settings choose the distribution, the groups, the failure modes and the kind of bounds."""

    key = "life.fit"
    distribution: LifeLaw = "weibull"
    modes_off: tuple[str, ...] = modes_off_setting(col.BREAKDOWNS)
    group_by: tuple[str, ...] | None = setting(
        None,
        "Group by",
        "Each combination of these columns gets a fit of its own. Never split by dwell time or test "
        "voltage: their differences are what gives the exponent.",
        implied=group_column(col.BREAKDOWNS),
        choices=column_choices(col.BREAKDOWNS),
        expert=True,
    )
    confidence: Confidence = 0.95
    bounds: Method = setting(
        "calibrated",
        "Bounds",
        f"{CALIBRATED_HELP} Fisher bounds are an approximation that can be far off "
        "for a long extrapolation; use them to compare with other programs.",
        labels=BOUNDS_LABELS,
        expert=True,
    )
    interaction: bool = setting(
        False,
        "Interaction term",
        "Lets the life exponent change with temperature.",
        expert=True,
        shown=_if_recorded(col.TEMPERATURE),
    )


class CurveSettings(Settings):
    """These settings choose further quantiles, and the voltage of the probability plot."""

    key = "life.curve"
    shares: ExtraShares = ()
    reduce_to_kv: Positive | None = setting(
        None,
        "Reduce times to",
        "The one voltage at which the probability plot shows every specimen.",
        "kV",
        placeholder="typical",
        expert=True,
    )

"""These settings say how field measurements are judged, and which calibration is applied to them."""

from datetime import date
from functools import partial
from typing import Annotated, Any, Literal

from pydantic import Field

from cablelife.engine.assets.columns import CABLE
from cablelife.engine.names import name_key
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Confidence, Settings, setting
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.table import Source, cell_text
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.model.calibration import Activation, Celsius, Positive

E3 = "10⁻³"


def names_in(project: Project, column: Column, *specs: TableSpec) -> list[str]:
    """Return the distinct names in a column of these tables, in order. A faulty table still gives what it has."""
    tables = [project.tables[spec.key] for spec in specs if spec.key in project.tables]
    columns = filter(None, (table.find(column.name) for table in tables))
    cells = [cell for table_column in columns for cell in dict.fromkeys(table_column.cells)]
    apart = {name for table in tables for name in table.apart}
    # The last table's spelling stands for a name, as the register's does in the results.
    names = {name if name in apart else name_key(name): name for name in filter(None, map(cell_text, cells))}
    return sorted(names.values(), key=str.casefold)


def _cable_choices(project: Project) -> list[tuple[str, str]]:
    return [("", "The most urgent"), *((name, name) for name in names_in(project, CABLE, MEASUREMENTS))]


class ShownCable(Settings):
    """This setting names the cable whose record, trend and certificate are shown."""

    key = "tandelta.cable"
    listed = False
    cable: str = setting("", "Cable", "The cable whose record and trend are shown.", choices=_cable_choices)


class PhaseSettings(Settings):
    """This setting says whether the different schemes of phase names mean the same three phases."""

    key = "tandelta.phases"
    apart: bool = setting(
        False,
        "Keep phase names apart",
        "Otherwise A, B, C and R, Y, B and L1, L2, L3 are the same three phases, in that order.",
        expert=True,
    )


class CertificateSettings(Settings):
    """These settings choose between the shown cable's certificate and those of a whole campaign."""

    key = "tandelta.certificates"
    listed = False
    campaign: bool = setting(
        False, "A whole campaign", "Prints a certificate for the latest test of every cable."
    )
    since: date | None = setting(
        None,
        "Tested since",
        "The campaign's first day. If empty, every tested cable is included.",
        shown=lambda project: project.settings(CertificateSettings).campaign,
    )


class CalibrationChoice(Settings):
    """This setting says where the calibration for remaining lives comes from."""

    key = "tandelta.use"
    heading = "Remaining life"
    source: Literal["none", "file", "series", "typed"] = setting(
        "none",
        "Calibration",
        "A remaining life needs a calibration from an ageing test. The program has none of its own.",
        labels={
            "none": "None",
            "file": "The opened file",
            "series": "From this project's ageing series",
            "typed": "Typed in",
        },
    )


class OpenedCalibration(Settings):
    """This setting holds the calibration that was opened from a file."""

    key = "tandelta.opened"
    listed = False
    content: dict[str, Any] | None = None
    """The file's content is kept here, so that the project stands without the file."""

    def sources(self) -> dict[str, Source]:
        """Return the source of the calibration, if a file has been opened."""
        if self.content is None:
            return {}
        name = str(self.content.get("name") or "opened from a file")
        return {"Calibration": Source(name, simulated=bool(self.content.get("simulated")))}


def has_calibration(project: Project) -> bool:
    """Return whether the user has chosen a calibration, be it usable or not."""
    return project.settings(CalibrationChoice).source != "none"


_typed = partial(setting, shown=lambda project: project.settings(CalibrationChoice).source == "typed")
_for_life = partial(setting, shown=has_calibration)
_life_detail = partial(_for_life, expert=True)
Current = Annotated[float, Field(ge=0, le=3)]


class TypedCalibration(Settings):
    """These settings are a calibration that the user types in."""

    key = "tandelta.typed"
    a_h: float | None = _typed(None, "a", "In t = a (1/b − 1/x)^c, with tan δ in 10⁻³.", "h", gt=0, le=1e30)
    b_e3: Positive | None = _typed(None, "b", "The level of tan δ in region II.", E3)
    c: Positive | None = _typed(None, "c", "The exponent of the curve.")
    critical_e3: Positive | None = _typed(None, "Critical tan δ", "Where breakdown is expected.", E3)
    ageing_factor: Positive | None = _typed(
        None, "Ageing factor", "Hours in service for each hour of the ageing test."
    )
    scatter: Annotated[float, Field(gt=0, le=5)] | None = _typed(
        None,
        "Scatter of life",
        "The standard deviation of the logarithm of life between cables. Without it there is no range.",
        percent=True,
    )
    activation_k: Activation | None = _typed(
        None, "Arrhenius constant", "B, which the load scenarios need.", "K"
    )
    frequency_hz: Positive | None = _typed(None, "For frequency", "At which tan δ was read.", "Hz")
    voltage_u0: Positive | None = _typed(None, "For test voltage", "At which tan δ was read.", "U₀")
    lowest_c: Celsius | None = _typed(None, "For temperatures from", "At which tan δ was read.", "°C")
    highest_c: Celsius | None = _typed(None, "up to", "The top of that temperature band.", "°C")
    insulation: str = _typed("", "For insulation", "Of the specimens, such as PILC or XLPE.")


class LoadSettings(Settings):
    """These settings give the loads for which a remaining life is worked out, relative to the average so far."""

    key = "tandelta.load"
    planned: Current = _for_life(
        1.0, "Planned load", "The current from now on, against the average so far.", percent=True
    )
    scenarios: tuple[Current, ...] = _life_detail(
        (0.8, 1.2),
        "Other loads",
        "More currents to compare, separated by spaces.",
        percent=True,
        max_length=8,
    )
    conductor_c: float = _life_detail(
        40, "Conductor at average load", "The default is an assumption: give your own.", "°C", ge=-40, le=150
    )
    ground_c: Annotated[float, Field(ge=-40, le=60)] = _life_detail(
        15, "Ground", "The conductor's temperature with no load. The default is an assumption.", "°C"
    )
    load_factor: Positive | None = _life_detail(
        None,
        "Load factor",
        "Life under the planned load over life under the average load. It replaces the calculated one.",
        placeholder="calculate",
    )


class AdviceSettings(Settings):
    """These settings turn a trend or a remaining life into a date for the next test, or the advice to replace."""

    key = "tandelta.advice"
    shortest_days: Annotated[float, Field(ge=0, le=10_000)] = setting(
        90,
        "Shortest interval",
        "A trend brings the next test no nearer than this. If a calibrated life would, the advice is to "
        "replace. The default is an assumption.",
        "days",
        expert=True,
    )
    longest_years: float | None = _life_detail(
        None, "Longest interval", "Measure at least this often, whatever the life.", "years", gt=0, le=100
    )
    replace_e3: Positive | None = _life_detail(
        None, "Replace above", "A tan δ beyond which the advice is to replace.", E3
    )
    apply_anyway: bool = _life_detail(
        False,
        "Apply to other conditions too",
        "Uses the calibration for another frequency, voltage, temperature or insulation. "
        "Every such result carries a warning.",
    )
    confidence: Confidence = 0.95


class TrendSettings(Settings):
    """These settings give the frequency that a trend follows, and the limit that it is followed to."""

    key = "tandelta.trend"
    heading = "Trend"
    limit_e3: Positive | None = setting(
        None,
        "Limit for the mean",
        "The trend gives the dates for reaching this tan δ at U₀. If empty, the limit for "
        "“action required” is used, which exists only at 0.1 Hz.",
        E3,
        placeholder="action",
    )
    frequency_hz: Positive | None = setting(
        None,
        "Frequency",
        "A trend follows tests at one frequency. If empty, the one of most tests is used.",
        "Hz",
        placeholder="usual",
        expert=True,
    )

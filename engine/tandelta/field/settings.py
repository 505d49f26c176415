"""What the user chooses about field measurements, and about the calibration that is applied to them."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import Field

from cablelife.engine.assets.columns import CABLE
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Confidence, Input, Settings
from cablelife.engine.tables.names import name_key
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.table import Source, cell_text
from cablelife.engine.tandelta.calibration import Celsius, Positive
from cablelife.engine.tandelta.field.columns import MEASUREMENTS

E3 = "10⁻³"
Activation = Annotated[float, Field(gt=0, le=1e5)]


def names_in(project: Project, column: Column, *specs: TableSpec) -> list[str]:
    """The distinct values of a column. A table with faults still gives what it has."""
    found = (project.tables[spec.key].find(column.name) for spec in specs if spec.key in project.tables)
    cells = [cell for one in found if one for cell in dict.fromkeys(one.cells)]
    apart = {name for spec in specs if spec.key in project.tables for name in project.tables[spec.key].apart}
    # The last table's spelling stands for a name, as the register's does in the results.
    names = {name if name in apart else name_key(name): name for name in filter(None, map(cell_text, cells))}
    return sorted(names.values(), key=str.casefold)


def _cables(project: Project) -> list[tuple[str, str]]:
    return [("", "The most urgent"), *((name, name) for name in names_in(project, CABLE, MEASUREMENTS))]


class ShownCable(Settings):
    key = "tandelta.cable"
    listed = False
    cable: Annotated[str, Input("Cable", "The cable whose record and trend are shown.", choices=_cables)] = ""


class PhaseSettings(Settings):
    key = "tandelta.phases"
    apart: Annotated[
        bool,
        Input(
            "Keep phase names apart",
            "Otherwise A, B, C and R, Y, B and L1, L2, L3 are the same three phases, in that order.",
            expert=True,
        ),
    ] = False


class CertificateSettings(Settings):
    key = "tandelta.certificates"
    listed = False
    campaign: Annotated[
        bool, Input("A whole campaign", "Prints a certificate for the latest test of every cable.")
    ] = False
    since: Annotated[
        date | None,
        Input(
            "Tested since",
            "The campaign's first day. If empty, every tested cable is included.",
            shown=lambda project: project.settings(CertificateSettings).campaign,
        ),
    ] = None


class CalibrationChoice(Settings):
    key = "tandelta.use"
    heading = "Remaining life"
    source: Annotated[
        Literal["none", "file", "series", "typed"],
        Input(
            "Calibration",
            "A remaining life needs a calibration from an ageing test. The program has none of its own.",
            labels={
                "none": "None",
                "file": "The opened file",
                "series": "From this project's ageing series",
                "typed": "Typed in",
            },
        ),
    ] = "none"


class OpenedCalibration(Settings):
    key = "tandelta.opened"
    listed = False
    content: dict[str, Any] | None = None
    """As in the file, so that the project stands without it."""

    def sources(self) -> dict[str, Source]:
        """Return the source of the calibration, if a file has been opened."""
        if self.content is None:
            return {}
        name = str(self.content.get("name") or "opened from a file")
        return {"Calibration": Source(name, simulated=bool(self.content.get("simulated")))}


def _typing(project: Project) -> bool:
    return project.settings(CalibrationChoice).source == "typed"


def _calibrated(project: Project) -> bool:
    return project.settings(CalibrationChoice).source != "none"


def _typed(label: str, help: str, unit: str = "", **more: Any) -> Input:
    return Input(label, help, unit, shown=_typing, **more)


class TypedCalibration(Settings):
    key = "tandelta.typed"
    a_h: Annotated[
        Annotated[float, Field(gt=0, le=1e30)] | None,
        _typed("a", "In t = a (1/b − 1/x)^c, with tan δ in 10⁻³.", "h"),
    ] = None
    b_e3: Annotated[Positive | None, _typed("b", "The level of tan δ in region II.", E3)] = None
    c: Annotated[Positive | None, _typed("c", "The exponent of the curve.")] = None
    critical_e3: Annotated[Positive | None, _typed("Critical tan δ", "Where breakdown is expected.", E3)] = (
        None
    )
    ageing_factor: Annotated[
        Positive | None, _typed("Ageing factor", "Hours in service for each hour of the ageing test.")
    ] = None
    scatter: Annotated[
        Annotated[float, Field(gt=0, le=5)] | None,
        _typed(
            "Scatter of life",
            "The standard deviation of the logarithm of life between cables. Without it there is no range.",
            percent=True,
        ),
    ] = None
    activation_k: Annotated[
        Activation | None, _typed("Arrhenius constant", "B, which the load scenarios need.", "K")
    ] = None
    frequency_hz: Annotated[Positive | None, _typed("For frequency", "At which tan δ was read.", "Hz")] = None
    voltage_u0: Annotated[Positive | None, _typed("For test voltage", "At which tan δ was read.", "U₀")] = (
        None
    )
    lowest_c: Annotated[Celsius | None, _typed("For temperatures from", "At which tan δ was read.", "°C")] = (
        None
    )
    highest_c: Annotated[Celsius | None, _typed("up to", "The top of that temperature band.", "°C")] = None
    insulation: Annotated[str, _typed("For insulation", "Of the specimens, such as PILC or XLPE.")] = ""


def _load(label: str, help: str, unit: str = "", **more: Any) -> Input:
    return Input(label, help, unit, shown=_calibrated, **more)


Current = Annotated[float, Field(ge=0, le=3)]


class LoadSettings(Settings):
    key = "tandelta.load"
    planned: Annotated[
        Current, _load("Planned load", "The current from now on, against the average so far.", percent=True)
    ] = 1.0
    scenarios: Annotated[
        tuple[Current, ...],
        Field(max_length=8),
        _load("Other loads", "More currents to compare, separated by spaces.", percent=True, expert=True),
    ] = (0.8, 1.2)
    conductor_c: Annotated[
        Annotated[float, Field(ge=-40, le=150)],
        _load("Conductor at average load", "The default is an assumption: give your own.", "°C", expert=True),
    ] = 40
    ground_c: Annotated[
        Annotated[float, Field(ge=-40, le=60)],
        _load(
            "Ground",
            "The conductor's temperature with no load. The default is an assumption.",
            "°C",
            expert=True,
        ),
    ] = 15
    load_factor: Annotated[
        Positive | None,
        _load(
            "Load factor",
            "Life under the planned load over life under the average load. It replaces the calculated one.",
            placeholder="calculate",
            expert=True,
        ),
    ] = None


class AdviceSettings(Settings):
    key = "tandelta.advice"
    shortest_days: Annotated[
        Annotated[float, Field(ge=0, le=10_000)],
        Input(
            "Shortest interval",
            "A trend brings the next test no nearer than this. If a calibrated life would, the advice is to "
            "replace. The default is an assumption.",
            "days",
            expert=True,
        ),
    ] = 90
    longest_years: Annotated[
        Annotated[float, Field(gt=0, le=100)] | None,
        _load("Longest interval", "Measure at least this often, whatever the life.", "years", expert=True),
    ] = None
    replace_e3: Annotated[
        Positive | None,
        _load("Replace above", "A tan δ beyond which the advice is to replace.", E3, expert=True),
    ] = None
    apply_anyway: Annotated[
        bool,
        _load(
            "Apply to other conditions too",
            "Uses the calibration for another frequency, voltage, temperature or insulation. "
            "Every such result carries a warning.",
            expert=True,
        ),
    ] = False
    confidence: Confidence = 0.95


class TrendSettings(Settings):
    key = "tandelta.trend"
    heading = "Trend"
    limit_e3: Annotated[
        Positive | None,
        Input(
            "Limit for the mean",
            "The trend gives the dates for reaching this tan δ at U₀. If empty, the limit for "
            "“action required” is used, which exists only at 0.1 Hz.",
            E3,
            placeholder="action",
        ),
    ] = None
    frequency_hz: Annotated[
        Positive | None,
        Input(
            "Frequency",
            "A trend follows tests at one frequency. If empty, the one of most tests is used.",
            "Hz",
            placeholder="usual",
            expert=True,
        ),
    ] = None

"""These settings say how field measurements are judged, and which calibration is applied to them."""

from datetime import date
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from cablelife.engine.assets.columns import CABLE
from cablelife.engine.names import name_key
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Confidence, Settings, setting
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.table import Source, Table, cell_text
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.model.calibration import Activation, Celsius, Positive
from cablelife.engine.tandelta.model.courses import Assumptions
from cablelife.engine.tandelta.visit.columns import VISIT_TABLES

E3 = "10⁻³"


def names_in(project: Project, column: Column, *specs: TableSpec) -> list[str]:
    """Return the distinct names in a column of the project's tables of these kinds, in order."""
    return names_in_tables(
        column, *(project.tables[spec.key] for spec in specs if spec.key in project.tables)
    )


def names_in_tables(column: Column, *tables: Table) -> list[str]:
    """Return the distinct names in a column of these tables, in order. A faulty table still gives what it has."""
    columns = filter(None, (table.find(column.name) for table in tables))
    cells = [cell for table_column in columns for cell in dict.fromkeys(table_column.cells)]
    apart = {name for table in tables for name in table.apart}
    # The last table's spelling stands for a name, as the register's does in the results.
    names = {name if name in apart else name_key(name): name for name in filter(None, map(cell_text, cells))}
    return sorted(names.values(), key=str.casefold)


def _cable_choices(project: Project) -> list[tuple[str, str]]:
    names = names_in(project, CABLE, *VISIT_TABLES, MEASUREMENTS)
    return [("", "The most urgent"), *((name, name) for name in names)]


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
        "A calibration from an ageing test gives a time to breakdown. With none, the years until action is needed "
        "are estimated from the cable's age and its own tests.",
        labels={
            "none": "None: by age and own tests",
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
        "An estimate or a trend brings the next test no nearer than this. If a calibrated life would, the advice "
        "is to replace. The default is an assumption.",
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
    limit_e3: Positive | None = setting(
        None,
        "Limit for the mean",
        "The years count until the mean at U₀ reaches this. If empty, the limit for “action required” is used, "
        "which exists only at 0.1 Hz.",
        E3,
        placeholder="action",
        expert=True,
    )
    frequency_hz: Positive | None = setting(
        None,
        "Frequency of a trend",
        "A trend follows tests at one frequency. If empty, the one of most tests is used.",
        "Hz",
        placeholder="usual",
        expert=True,
    )


_assumed = partial(setting, expert=True)


class ScreeningSettings(Settings):
    """These settings are the assumptions behind the screening estimate of the years until action is needed."""

    key = "tandelta.screening"
    shortest_climb: float = _assumed(
        Assumptions.climb_shares[0],
        "Shortest climb",
        "Tan δ is assumed to stay level, and then to climb to the limit in at least this last share of the life.",
        percent=True,
        ge=0.01,
        le=1,
    )
    longest_climb: float = _assumed(
        Assumptions.climb_shares[1],
        "Longest climb",
        "And in at most this share.",
        percent=True,
        ge=0.01,
        le=1,
    )
    steepest_power: float = _assumed(
        Assumptions.powers[0],
        "Steepest shape",
        "The power of tan δ that changes steadily in the climb. At −1 the climb speeds up sharply.",
        ge=-2,
        le=0,
    )
    gentlest_power: float = _assumed(
        Assumptions.powers[1], "Gentlest shape", "At 0, tan δ grows by the same share each year.", ge=-2, le=0
    )
    level_share: float | None = _assumed(
        None,
        "Level of a sound cable",
        "As a share of the limit for further study. If empty, it is taken from your own cables where 30 of a kind "
        "read below that limit, and is otherwise 25 %.",
        percent=True,
        placeholder="fleet",
        ge=0.001,
        le=1,
    )
    level_scatter: float = _assumed(
        Assumptions.level_scatter,
        "Scatter of that level",
        "The standard deviation of its logarithm, between cables.",
        percent=True,
        ge=0.05,
        le=2,
    )
    repeatability: float = _assumed(
        Assumptions.repeatability,
        "Scatter of a reading",
        "The standard deviation of its logarithm, from one campaign to the next. Several readings are taken to meet "
        "an assumed course no closer than 10 %, since the true one has another shape.",
        percent=True,
        ge=0.01,
        le=1,
    )
    young_years: float = _assumed(
        15,
        "Young below",
        "A sound cable under this age gets no years, since they scale with age.",
        "years",
        ge=0,
        le=100,
    )

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.shortest_climb > self.longest_climb or self.shortest_climb == 1:
            raise ValueError("The shortest climb must be below 100 %, and no longer than the longest.")
        if self.steepest_power > self.gentlest_power:
            raise ValueError("The steepest shape must not be above the gentlest.")
        return self

    def assumptions(self) -> Assumptions:
        """Return these settings as the model takes them."""
        shares, powers = (self.shortest_climb, self.longest_climb), (self.steepest_power, self.gentlest_power)
        return Assumptions(shares, powers, self.level_scatter, self.repeatability)

"""These settings hold the user's question, what was tested and assumed, the conditions in service, and the fit."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Annotated, Literal

from pydantic import Field

from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.fitting.bounds import Method
from cablelife.engine.lab import breakdowns as col
from cablelife.engine.lab.rating import Kilovolts, Rating
from cablelife.engine.lab.requirement import VERDICT_HELP, Requirement
from cablelife.engine.life.lengths import recorded_length_m
from cablelife.engine.life.model.geometry import Core, Enlargement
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
    grouping_names,
    setting,
)
from cablelife.engine.tables.spec import MODE, Column
from cablelife.engine.tables.table import Table

Positive = Annotated[float, Field(gt=0, le=1e9)]
Question = Literal["life", "compare", "remaining", "strength"]
MOST_COMPARED = 12
_MOST_TYPED = 20
"""More groups than these need a column for their years in service."""
_QUESTIONS: dict[Question, str] = {
    "life": "The life in service",
    "compare": "How the groups compare",
    "remaining": "The life left after years in service",
    "strength": "The breakdown voltage",
}
_RADII = "The radius under the insulation and the radius over it, without the screens, separated by a space."


def _if_recorded(*columns: Column) -> Callable[[Project], bool]:
    """Return a test of whether the project's breakdown table or its schedules have any of these columns."""
    keys = (col.BREAKDOWNS.key, SCHEDULES.key)
    return lambda project: any(
        project.tables[key].has(column) for key in keys if key in project.tables for column in columns
    )


_BY_FIELD = _if_recorded(col.THICKNESS, *col.FIELDS)


def grouping(table: Table, group_by: Sequence[str] | None) -> list[str]:
    """Return the columns to group by. Unless the user chooses, specimens of different ages are never pooled."""
    names = grouping_names(table, group_by)
    if group_by is None and table.has(col.SERVICE_YEARS):
        ages = table.named(col.SERVICE_YEARS.name).cells
        if any(len({ages[row] for row in rows} - {None}) > 1 for rows in table.groups(names).values()):
            names.append(col.SERVICE_YEARS.name)
    return names


def _implied_grouping(project: Project) -> tuple[str, ...]:
    table = project.tables.get(col.BREAKDOWNS.key)
    return tuple(grouping(table, None)) if table else ()


def _groups(table: Table | None, group_by: Sequence[str] | None) -> dict[str, list[int]]:
    """Return the rows of each group, or no group where there is no table or the groups are failure modes."""
    with suppress(InputError):
        if table and MODE.name not in (names := grouping(table, group_by)):
            return table.groups(names)
    return {}


def group_names(project: Project) -> list[str]:
    """Return the names of the groups of the project's breakdown test."""
    return list(_groups(project.tables.get(col.BREAKDOWNS.key), project.settings(FitSettings).group_by))


def usual_question(table: Table | None, fit: "FitSettings", typed: "ServiceYears") -> Question:
    """Return the question that a test was most likely made for: the life left, a comparison, or else the life."""
    groups = _groups(table, fit.group_by)
    column = table.find(col.SERVICE_YEARS.name) if table else None
    ages = {typed.years.get(name) or (column and column.cells[rows[0]]) or 0 for name, rows in groups.items()}
    if len(ages) > 1:
        return "remaining"
    several_modes = (
        table is not None and table.has(MODE) and len(set(table.texts(MODE)) - {"", *fit.modes_off}) > 1
    )
    return "compare" if 1 < len(groups) <= MOST_COMPARED and not several_modes else "life"


def question_of(project: Project) -> Question:
    """Return the question that the user has chosen, or else the usual one for the project's test."""
    table = project.tables.get(col.BREAKDOWNS.key)
    return project.settings(Asked).question or usual_question(
        table and table.included(), project.settings(FitSettings), project.settings(ServiceYears)
    )


class Asked(Settings):
    """These settings say what the user wants to know from the test."""

    key = "life.asked"
    listed = False
    question: Question | None = setting(
        None,
        "What do you want to know?",
        "The answer, its plot and page one of the report follow this choice.",
        choices=lambda _: list(_QUESTIONS.items()),
        implied=lambda project: (question_of(project),),
    )


class ServiceYears(Settings):
    """These settings hold each group's years in service, where the table has no column for them."""

    key = "life.years"
    heading = Rating.heading
    years: dict[str, Annotated[float, Field(ge=0, le=150)]] = setting(
        {},
        "Years in service",
        "How long the cable had served when the specimens were cut from it. Leave a new cable's empty.",
        "years",
        placeholder="new",
        choices=lambda project: [(name, name) for name in group_names(project)[:_MOST_TYPED]],
        shown=lambda project: (
            bool(project.settings(ServiceYears).years)
            or (question_of(project) == "remaining" and not _if_recorded(col.SERVICE_YEARS)(project))
        ),
    )


class Assumptions(Settings):
    """These settings are the parameters that the user assumes, where the test cannot give them."""

    key = "life.assumptions"
    heading = "Assumed"
    exponent: float | None = setting(
        None,
        "Life exponent n",
        "Life falls with the voltage to the power n. A test with one dwell time or one voltage cannot give it, so "
        "take it from other tests of this insulation. The answer is also given for n − 2 and n + 2.",
        placeholder="fitted",
        gt=0,
        le=100,
    )
    shape: float | None = setting(
        None,
        "Shape β",
        "The Weibull shape of the life at a constant voltage, or σ for the lognormal. It is near 1 for most "
        "insulation, and is not the far higher shape of the breakdown voltage. A test with no breakdown needs it.",
        placeholder="fitted",
        shown=lambda project: any(dict(project.settings(Assumptions)).values()),
        ge=0.01,
        le=100,
    )


class LifeRequirement(Requirement):
    """These settings are the share of failures that ends a life, and the life that is required."""

    least: float | None = setting(None, "Required life", VERDICT_HELP, placeholder="in years", gt=0, le=1e15)

    @classmethod
    def is_shown(cls, project: Project) -> bool:
        """Return whether the question is about a life."""
        return question_of(project) != "strength"


class StrengthRequirement(Settings):
    """These settings are the breakdown voltage that is required."""

    key = "life.strength"
    heading = Requirement.heading
    least_kv: Kilovolts | None = setting(
        None,
        "Required 63 % strength",
        VERDICT_HELP,
        "kV",
        placeholder="none",
    )

    @classmethod
    def is_shown(cls, project: Project) -> bool:
        """Return whether the question is about the breakdown voltage."""
        return question_of(project) == "strength"


def _for_circuit(project: Project) -> bool:
    settings = project.settings(ServiceSettings)
    return bool(
        settings.circuit_length_m
        or settings.cores > 1
        or settings.specimen_radii_mm
        or settings.cable_radii_mm
    )


class ServiceSettings(Settings):
    """These settings are the stress, and the cable, for which a life is wanted."""

    key = "life.service"
    heading = "In service"
    voltage_kv: Positive | None = setting(
        None,
        "Service voltage",
        "Of the same kind as the test voltage. For a core-to-earth test give U₀: "
        "5.8 or 6 kV for a 10 kV system. If empty, it is U₀.",
        "kV",
        implied=lambda project: tuple(filter(None, [project.settings(Rating).u0_kv])),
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
        None,
        "Specimen length",
        "The stressed length of one test specimen. If empty, it is taken from the table.",
        "m",
        implied=lambda project: tuple(
            filter(None, [recorded_length_m(project.tables.get(col.BREAKDOWNS.key))])
        ),
        heading=Rating.heading,
    )
    circuit_length_m: Positive | None = setting(
        None,
        "Circuit length",
        "A long cable fails at its weakest spot, so it lives less long than a specimen. If empty, the life is that "
        "of one specimen.",
        "m",
        placeholder="specimen",
    )
    cores: int = setting(
        1,
        "Cores",
        "How many cores like the tested one the circuit has: 3 for three phases, if one core was tested.",
        shown=_for_circuit,
        ge=1,
        le=100,
    )
    specimen_radii_mm: tuple[Positive, ...] = setting(
        (),
        "Specimen's radii",
        f"Needed where the cable is of another size than the specimens, for round and screened cores. {_RADII}",
        "mm",
        placeholder="inner outer",
        shown=_for_circuit,
        max_length=2,
    )
    cable_radii_mm: tuple[Positive, ...] = setting(
        (), "Cable's radii", _RADII, "mm", placeholder="as specimen", shown=_for_circuit, max_length=2
    )

    def service(self) -> Service:
        """Return these conditions as the model takes them, or raise `MissingInputError` if they conflict."""
        if self.voltage_kv and self.field_kv_per_mm:
            raise MissingInputError(
                "The stress in service is given twice.",
                advice="Give either the service voltage or the service field strength, not both.",
            )
        ratio, enlargement = 1.0, self._enlargement()
        if self.circuit_length_m:
            if not self.specimen_length_m:
                raise MissingInputError(
                    "The length of a specimen is not known.",
                    advice="Give the specimen length too, to scale the life to a circuit.",
                )
            ratio = self.cores * self.circuit_length_m / self.specimen_length_m
        elif enlargement or self.cores > 1:
            raise MissingInputError(
                "The cable's radii or cores are given, but not its length.",
                advice="Give the circuit length too.",
            )
        thickness_mm = None if enlargement else self.thickness_mm
        return Service(
            self.voltage_kv, self.temperature_c, thickness_mm, ratio, self.field_kv_per_mm, enlargement
        )

    def _enlargement(self) -> Enlargement | None:
        if not self.cable_radii_mm:
            return None
        if len(self.specimen_radii_mm) < 2 or len(self.cable_radii_mm) < 2:
            raise MissingInputError(
                "Scaling to a cable of another size needs four radii.",
                advice="Give the inner and the outer radius of the insulation, for the specimen and for the cable.",
            )
        if self.field_kv_per_mm:
            raise MissingInputError(
                "The radii give the field from the voltage.",
                advice="Give the service voltage, and no field strength.",
            )
        return Enlargement(Core(*self.specimen_radii_mm), Core(*self.cable_radii_mm))

    def for_specimen(self) -> "ServiceSettings":
        """Return the same stress for a specimen, without the entries that may contradict one another."""
        voltage_kv = None if self.field_kv_per_mm else self.voltage_kv
        return self.changed(circuit_length_m=None, cores=1, cable_radii_mm=(), voltage_kv=voltage_kv)

    @property
    def population(self) -> str:
        """Return what the shares of failures are shares of, such as "3.5 m specimens" or "1,000 m circuits"."""
        if self.circuit_length_m:
            cores = f" of {self.cores} cores" if self.cores > 1 else ""
            return f"{in_digits(self.circuit_length_m, ',')} m circuits{cores}"
        return (
            f"{in_digits(self.specimen_length_m, ',')} m specimens" if self.specimen_length_m else "specimens"
        )

    @property
    def conditions(self) -> str:
        """Return the stress in words, such as "6 kV and 90 °C"."""
        stress = f"{in_digits(self.voltage_kv)} kV" if self.voltage_kv else ""
        if self.field_kv_per_mm:
            stress = f"{in_digits(self.field_kv_per_mm)} kV/mm"
        elif self.voltage_kv and self.thickness_mm and not self.cable_radii_mm:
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
        implied=_implied_grouping,
        choices=column_choices(col.BREAKDOWNS),
        expert=True,
    )
    common: bool = setting(
        False,
        "One exponent and shape for all groups",
        "The groups then differ in their scale alone, on every tab. A comparison always fits them so.",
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

"""Settings are validated, saved with the project, and described well enough to build their form."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from cablelife.engine.errors import InputError
from cablelife.engine.tables.spec import GROUP, TableSpec
from cablelife.engine.tables.table import Source, Table, column_title

if TYPE_CHECKING:
    from cablelife.engine.project.model import Project

_LIMITS = ("gt", "ge", "lt", "le", "min_length", "max_length")


@dataclass(frozen=True, eq=False)
class Input:
    """An input describes a field on a form. `setting` makes one, and a shared type may carry one in `Annotated`.

    The field's type picks the widget: bool, int, float, str, date, a Literal, or a tuple of floats.
    `X | None` may be left empty.
    """

    label: str
    help: str
    unit: str = ""
    expert: bool = False
    percent: bool = False
    """Whether the field is a share that is typed in per cent."""
    multiline: bool = False
    placeholder: str = ""
    labels: Mapping[Any, str] = field(default_factory=dict)
    """Plain words for the values of a Literal."""
    choices: Callable[[Project], Sequence[tuple[Any, str]]] | None = None
    """Values and labels that depend on the project. A tuple may take several, and a dict has a number for each."""
    implied: Callable[[Project], tuple[Any, ...]] | None = None
    """The values that None stands for in a project."""
    shown: Callable[[Project], bool] | None = None
    """Whether the field has a meaning in this project. It is hidden while it has none."""
    heading: str = ""
    """The heading that the field stands under, where that is not the heading of its class."""


def setting(default: Any, label: str, help: str, unit: str = "", **options: Any) -> Any:
    """Return a field that is on the form: `depth_m: float = setting(0.8, "Depth", "To its centre.", "m", gt=0)`.

    The options are those of `Input`, and pydantic's limits `gt`, `ge`, `lt`, `le`, `min_length` and `max_length`.
    """
    limits = {name: options.pop(name) for name in _LIMITS if name in options}
    info = Field(default, **limits)
    info.metadata.append(Input(label, help, unit, **options))
    return info


class Settings(BaseModel):
    """Settings are the values of one form, each with a default. `key` and the field names are saved in projects."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
    key: ClassVar[str]
    heading: ClassVar[str] = ""
    listed: ClassVar[bool] = True
    """Whether a report lists the changed fields. It is False only where the page shows them in another way."""

    def sources(self) -> Mapping[str, Source]:
        """Return the source of each file that these settings hold, such as a network, by what it is."""
        return {}

    @classmethod
    def is_shown(cls, project: Project) -> bool:
        """Return whether these settings have a meaning in a project. Their form is hidden while they have none."""
        return True

    @classmethod
    def inputs(cls) -> dict[str, Input]:
        """Return the description of each field that is on the form, by the name of the field."""
        fields = cls.model_fields.items()
        return {name: entry for name, info in fields for entry in info.metadata if isinstance(entry, Input)}

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        """Return settings with these values, or raise `InputError` with the first fault in the words of the form."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(cls._describe(error.errors()[0])) from None

    def changed(self, **values: Any) -> Self:
        """Return a validated copy with these fields changed."""
        return self.of({**dict(self), **values})

    @classmethod
    def _describe(cls, fault: Mapping[str, Any]) -> str:
        # A validator of ours gives its error whole, and pydantic's own checks give only a message.
        message = str(fault.get("ctx", {}).get("error", fault["msg"]))
        if not fault["loc"]:
            return message
        name = str(fault["loc"][0])
        entry = cls.inputs().get(name, Input(name, ""))
        for limit, words in (("gt", "above"), ("ge", "at least"), ("lt", "below"), ("le", "at most")):
            if isinstance(value := fault.get("ctx", {}).get(limit), int | float):
                amount = f"{100 * value:g} %" if entry.percent else f"{value:,.10g} {entry.unit}".rstrip()
                # A flag takes a share, so its user must see what 65 was taken for.
                taken = (
                    f", not {100 * fault['input']:g} %"
                    if entry.percent and isinstance(fault["input"], float)
                    else ""
                )
                return f"{entry.label} must be {words} {amount}{taken}."
        return f"{entry.label}: {message[0].lower()}{message[1:].rstrip('.')}."


Confidence = Annotated[
    float,
    Field(ge=0.5, le=0.9999),
    Input(
        "Confidence",
        "How sure the bounds are. A lower bound alone at 90 % is the lower of a pair at 80 %.",
        percent=True,
        expert=True,
    ),
]
LifeLaw = Annotated[
    Literal["weibull", "lognormal"],
    Input(
        "Distribution",
        "Both are always fitted. The answer says so where the other one fits as well and would change it much.",
        labels={"weibull": "Weibull", "lognormal": "Lognormal"},
    ),
]
CALIBRATED_HELP = (
    "Calibrated bounds are corrected by simulating your own test, so that they hold with few specimens too. "
    "Likelihood-ratio bounds are quicker, and too hopeful for a small test."
)
BOUNDS_LABELS = {
    "calibrated": "Calibrated",
    "likelihood": "Likelihood ratio",
    "pivotal": "Pivotal",
    "fisher": "Fisher matrix",
}
ExtraShares = Annotated[
    tuple[Annotated[float, Field(gt=0, lt=1)], ...],
    Field(max_length=20),
    Input(
        "More quantiles",
        "Shares of failures to list beside 1, 10, 50 and 63.2 %, separated by spaces.",
        percent=True,
        placeholder="0.1  5",
        expert=True,
    ),
]


def column_choices(spec: TableSpec, *kinds: str) -> Callable[[Project], list[tuple[str, str]]]:
    """Return an `Input.choices` that lists a table's columns, of these kinds or of any."""

    def choices(project: Project) -> list[tuple[str, str]]:
        table = project.tables.get(spec.key)
        columns = table.columns if table else ()
        return [
            (column.name, column_title(column, spec))
            for column in columns
            if not kinds or column.kind in kinds
        ]

    return choices


def group_column(spec: TableSpec) -> Callable[[Project], tuple[str, ...]]:
    """Return an `Input.implied` that groups by the `group` column, where the table has one."""
    return lambda project: default_grouping(project.tables.get(spec.key))


def default_grouping(table: Table | None) -> tuple[str, ...]:
    """Return the name of the `group` column if the table has one, and otherwise no name."""
    return (GROUP.name,) if table and table.has(GROUP) else ()


MOST_GROUPS = 1000


def grouping_names(table: Table, group_by: Sequence[str] | None) -> list[str]:
    """Return the names of the columns that a setting groups by."""
    return [table.named(name).name for name in (default_grouping(table) if group_by is None else group_by)]


def grouped(table: Table, group_by: Sequence[str] | None) -> dict[str, list[int]]:
    """Return the row indices of each group that gets a fit of its own."""
    groups = table.groups(grouping_names(table, group_by))
    if len(groups) > MOST_GROUPS:
        raise InputError(
            f"These columns make {len(groups):,} groups; the most is {MOST_GROUPS:,}.",
            advice="Group by fewer.",
        )
    return groups

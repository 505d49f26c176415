"""A report names its inputs from the record of what was read, so that none can be forgotten."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from cablelife.engine.phrases import count
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Input, Settings
from cablelife.engine.tables.spec import ORIGIN, SPECIMEN, TableSpec
from cablelife.engine.tables.table import Source, Table, cell_text

DESCRIBED_AS = "Described as"
_PLAIN_UNITS = {"10⁻³": "‰"}


class ChangedSetting(NamedTuple):
    """This is a setting that differs from its default, in the words of its form."""

    label: str
    value: str
    default: str


@dataclass(frozen=True, eq=False)
class Inputs:
    """These are the tables and settings that a result was made from."""

    tables: Sequence[tuple[TableSpec, Table]]
    settings: Sequence[Settings]

    @classmethod
    def read_by(cls, context: Context, first: Sequence[TableSpec] = ()) -> Self:
        """Return all that a context has read. The tables among `first` lead the list, in that order."""
        rank = {spec.key: place for place, spec in enumerate(first)}
        tables = sorted(context.tables_read(), key=lambda pair: rank.get(pair[0].key, len(rank)))
        return cls(tables, context.settings_read())

    @property
    def files(self) -> dict[str, Source]:
        """Return the source of each input that is no table, such as a network, by what it is."""
        return {title: source for settings in self.settings for title, source in settings.sources().items()}

    @property
    def sources(self) -> dict[str, Source]:
        """Return the source of every file and table, by its title."""
        return {**self.files, **{spec.title: table.source for spec, table in self.tables}}


def changed_settings(settings: Settings, project: Project) -> Iterator[ChangedSetting]:
    """Yield each field of these settings that differs from its default. The project names the choices."""
    defaults, entries = dict(type(settings)()), settings.inputs()
    for name, value in settings if settings.listed else ():
        if value != defaults[name]:
            entry = entries.get(name) or Input(name.replace("_", " ").capitalize(), "")
            labels = {**entry.labels, **dict(entry.choices(project) if entry.choices else ())}
            yield ChangedSetting(
                ": ".join(filter(None, [entry.heading or settings.heading, entry.label])),
                _setting_text(value, entry, labels),
                _setting_text(defaults[name], entry, labels),
            )


def _setting_text(value: Any, entry: Input, labels: Mapping[Any, str]) -> str:
    if isinstance(value, tuple):
        return ", ".join(_setting_text(item, entry, labels) for item in value) or "none"
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_setting_text(item, entry, {})}" for key, item in value.items()) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str | int | float | None) and value in labels:
        return labels[value]
    if value is None or value == "":
        return "not given"
    if isinstance(value, int | float):
        amount, unit = (
            (100 * value, "%") if entry.percent else (value, _PLAIN_UNITS.get(entry.unit, entry.unit))
        )
        # A year reads badly with a thousands separator.
        digits = f"{amount:,.10g}" if abs(amount) >= 10_000 else f"{amount:.10g}"
        return f"{digits.replace('-', '−', 1) if amount < 0 else digits} {unit}".rstrip()
    return str(value)


def source_name(source: Source) -> str:
    """Return a source's name, and in brackets whether it is simulated or was edited."""
    marks = ["simulated, not measured on any cable"] if source.simulated else []
    marks += ["edited after import"] if source.edited and source.sha256 else []
    return f"{source.name} ({'; '.join(marks)})" if marks else source.name


def inputs_in_brief(inputs: Inputs, project: Project) -> list[tuple[str, str]]:
    """Return the files, tables and changed settings as two facts, for a document that has no appendix."""
    names = [f"{title}: {source_name(source)}" for title, source in inputs.files.items()]
    for spec, table in inputs.tables:
        left_out = f", with {count(len(table.left_out), 'row')} left out" if table.left_out else ""
        names.append(f"{spec.title}: {source_name(table.source)}{left_out}")
    changes = [
        f"{change.label}: {change.value}"
        for settings in inputs.settings
        for change in changed_settings(settings, project)
    ]
    listed = {"Data": names, "Changed settings": changes}
    return [(label, "; ".join(items) + ".") for label, items in listed.items() if items]


def row_names(table: Table) -> dict[int, str]:
    """Return the name of each row's specimen or cable by the row's number, where the table has such names."""
    naming = next(filter(None, map(table.find, (SPECIMEN.name, ORIGIN, "cable"))), None)
    return dict(zip(table.row_numbers, map(cell_text, naming.cells), strict=True)) if naming else {}


def rows_left_out(table: Table, spec: TableSpec) -> list[tuple[str, str]]:
    """Return each reason for leaving rows out of a table, with the numbers and names of those rows."""
    names = row_names(table)
    rows_by_reason: dict[str, list[str]] = {}
    for row, reason in sorted(table.left_out.items()):
        rows_by_reason.setdefault(reason, []).append(f"{row} ({names[row]})" if names.get(row) else str(row))
    return [
        (reason or "No reason given", f"{spec.title}, {'rows' if len(rows) > 1 else 'row'} {', '.join(rows)}")
        for reason, rows in rows_by_reason.items()
    ]


def description_fact(source: Source) -> tuple[str, str]:
    """Return the lines above a table in its file, as the appendix gives them."""
    return DESCRIBED_AS, "\n".join(source.description)


def provenance(source: Source) -> list[tuple[str, str]]:
    """Return the facts that identify a source: its name, checksum and credit, and what the import noted."""
    facts = [("Source", source.name + (", edited after import" if source.edited and source.sha256 else ""))]
    if source.simulated:
        facts.append(("Standing", "Simulated data: not measured on any cable"))
    if source.sha256:
        facts.append(("SHA-256 as imported" if source.edited else "SHA-256", source.sha256))
    if source.description:
        facts.append(description_fact(source))
    if source.credit:
        facts.append(("Credit", source.credit))
    if source.notes:
        facts.append(("On import", " ".join(source.notes)))
    return facts

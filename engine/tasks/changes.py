"""Before a step, the project is compared with its outcome to say what would become of the user's own data."""

from collections.abc import Iterator

from cablelife.engine.phrases import count, listing
from cablelife.engine.project.model import Project
from cablelife.engine.tables.table import Source, Table
from cablelife.engine.tasks import catalogue
from cablelife.engine.tasks.analysis import Analysis


def data_changes(before: Project, after: Project, *, additions: bool = True) -> dict[str, str]:
    """Return a phrase for each table or other input of the user's that is touched, by its key."""
    changes = {}
    for key, spec in catalogue.table_specs().items():
        old, new = before.tables.get(key), after.tables.get(key)
        if old is None or new is old or not len(old) or not (_is_own(old.source) or old.left_out):
            continue
        named = f"“{spec.title}” ({old.source.name}, {count(len(old), 'row')})"
        if new is None or not _keeps(old, new):
            changes[key] = f"{'removes' if new is None else 'replaces'} {named}"
        elif additions and len(new) > len(old):
            changes[key] = f"adds {count(len(new) - len(old), 'row')} to {named}"
    for kind in catalogue.settings_kinds().values():
        if before.stored_settings.get(kind.key) in (None, after.stored_settings.get(kind.key)):
            continue
        for title, source in before.settings(kind).sources().items():
            if (
                source.sha256
                and _is_own(source)
                and after.settings(kind).sources().get(title, source) != source
            ):
                changes[title] = f"replaces “{title}” ({source.name})"
    return changes


def setting_changes(before: Project, after: Project) -> list[str]:
    """Return one phrase on the entries that the user made and that would change, or none."""
    labels = [label for task in catalogue.TASKS for label in _changed_entries(task.analysis, before, after)]
    return [f"changes your entries for {listing(list(dict.fromkeys(labels)), 12)}"] if labels else []


def _changed_entries(analysis: Analysis, before: Project, after: Project) -> Iterator[str]:
    examples: list[Project] = []
    for kind in analysis.settings:
        if before.stored_settings.get(kind.key) in (None, after.stored_settings.get(kind.key)):
            continue
        old, new, default = (dict(project.settings(kind)) for project in (before, after, Project()))
        for name, entry in kind.inputs().items():
            if old[name] not in (new[name], default[name]):
                examples = examples or [example.load(Project()) for example in analysis.examples]
                if all(old[name] != getattr(example.settings(kind), name) for example in examples):
                    yield f"“{entry.label}”"


def _is_own(source: Source) -> bool:
    """Return whether data are the user's own. An example's tables have a credit or are simulated."""
    return source.edited or not (source.credit or source.simulated)


def _keeps(old: Table, new: Table) -> bool:
    """Return whether the new table begins with all the values of the old one."""
    return (
        len(new) >= len(old)
        and old.left_out.items() <= new.left_out.items()
        and all(
            (twin := new.find(column.name))
            and twin.unit == column.unit
            and all(cell in (None, now) for cell, now in zip(column.cells, twin.cells, strict=False))
            for column in old.columns
        )
    )

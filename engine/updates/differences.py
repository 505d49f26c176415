"""This study says what differs from the project's last report, with each cable followed through its changes."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from cablelife.engine.assets.field_test import Grade
from cablelife.engine.errors import MissingInputError
from cablelife.engine.project.context import Context
from cablelife.engine.updates.changes import families
from cablelife.engine.updates.records import Former, History, Issues, Kind, Snapshot
from cablelife.engine.updates.snapshot import Event, events, same_records, snapshot

LEAST_FACTOR, LEAST_FAULTS_A_YEAR = 1.25, 0.02
"""A forecast has risen or fallen if it has moved by both of these. They are rules of thumb."""

Baseline = Literal["last report", "earlier report", "before the update"]
Job = tuple[int, str]


class Family(NamedTuple):
    """A family is the cables of then and of now that are, or stand in the place of, one another."""

    old: tuple[str, ...]
    new: tuple[str, ...]
    kind: Kind | None
    """The gravest change that it has had, or None for a cable that is as it was."""


class Regraded(NamedTuple):
    """This is a cable whose grade is not the one that it had, or inherited."""

    cable: str
    old: Grade
    new: Grade
    kind: Kind | None


class Moved(NamedTuple):
    """This is a family whose expected faults have risen or fallen."""

    family: Family
    old: float
    new: float


class Rescheduled(NamedTuple):
    """This is a family whose jobs in the plan have come, gone or changed."""

    family: Family
    old: Sequence[Job]
    new: Sequence[Job]


@dataclass(frozen=True, eq=False)
class Differences:
    """These are the differences between two snapshots. Each list has the weightiest first."""

    baseline: Baseline
    old: Snapshot
    new: Snapshot
    last_report: Snapshot | None
    changed: Sequence[Family]
    faults: Sequence[Event]
    tests: Sequence[Event]
    faults_withdrawn: int
    """How many faults counted then and do not now."""
    grades: Sequence[Regraded]
    moved: Sequence[Moved]
    jobs: Sequence[Rescheduled]


def differences(context: Context) -> Differences:
    """Return what differs from the last report, or without one from the state before the last update.

    While the last report says what the project does, the one before it is taken, so that the page can go with it.
    """
    issues = context.settings(Issues)
    if (old := issues.latest or issues.before_update) is None:
        raise MissingInputError("No report has been issued, and the exports have not been updated.")
    changed = _compared_with(context, old, "last report" if issues.latest else "before the update")
    alike = same_records(old, changed.new) and (old.jobs is None) == (changed.new.jobs is None)
    if not issues.latest or not alike or changed.grades or changed.moved or changed.jobs:
        return changed
    if issues.previous:
        return _compared_with(context, issues.previous, "earlier report")
    return (
        _compared_with(context, issues.before_update, "before the update")
        if issues.before_update
        else changed
    )


def _compared_with(context: Context, old: Snapshot, baseline: Baseline) -> Differences:
    issues, history, new = context.settings(Issues), context.settings(History), snapshot(context, old.years)
    if old.simulated != new.simulated:
        raise MissingInputError(
            "The last report was of other cables.", advice="Print or save one of these first."
        )
    heirs, related = _followed(old, new, history.steps[old.steps :])
    listed = context.shared(events)
    faults = _new_events([event for event in listed if not event.test], old.faults, heirs, shared=False)
    tests = [
        event
        for kind in new.tests
        for event in _new_events(
            [each for each in listed if each.test == kind], old.tests.get(kind, ()), heirs, shared=True
        )
    ]
    return Differences(
        baseline,
        old,
        new,
        issues.latest,
        sorted((family for family in related if family.kind), key=lambda family: _rank(family.kind)),
        faults,
        sorted(tests, key=lambda event: (-event.grade, event)),
        len(old.faults) + len(faults) - len(new.faults),
        sorted(_regraded(old, new, related, heirs), key=lambda each: (-each.new, -each.old, each.cable)),
        sorted(_moved(old, new, related), key=lambda each: -abs(each.new - each.old)),
        sorted(
            _rescheduled(old, new, related),
            key=lambda each: (bool(each.old and each.new), min([*each.new, *each.old])),
        ),
    )


def _rank(kind: Kind | None) -> int:
    return [*Kind, None].index(kind)


def _followed(
    old: Snapshot, new: Snapshot, steps: Sequence[Sequence[Former]]
) -> tuple[dict[str, set[str]], list[Family]]:
    """Return the cables that have inherited from each earlier one, and all cables in their families."""
    heirs, in_place = ({name: {name} for name in old.cables} for _ in range(2))
    kinds: dict[str, Kind | None] = dict.fromkeys(old.cables)
    for step in steps:
        formers = {former.name: former for former in step}
        for name in old.cables:
            if not (changed := [formers[each] for each in in_place[name] | heirs[name] if each in formers]):
                continue
            names = {former.name for former in changed}
            inherited = (
                heir.cable for former in changed if former.name in heirs[name] for heir in former.heirs
            )
            heirs[name] = (heirs[name] - names) | set(inherited)
            living = {heir.cable for former in changed for heir in former.heirs if not heir.retired}
            in_place[name] = (
                (in_place[name] - names) | living | {each for former in changed for each in former.successors}
            )
            grave = (former.kind for former in changed if former.kind is not Kind.REDRAWN)
            kinds[name] = min([kinds[name], *grave], key=_rank)
    present = set(new.cables)
    pairs = [((0, name), (1, other)) for name in old.cables for other in sorted(in_place[name] & present)]
    alone = [((side, name), (side, name)) for side, state in enumerate((old, new)) for name in state.cables]
    related = []
    for members in families([*pairs, *alone]):
        then, now = (tuple(name for side, name in sorted(members) if side == wanted) for wanted in (0, 1))
        kind = (
            min((kinds[name] for name in then), key=_rank)
            if then and now
            else Kind.GONE
            if then
            else Kind.NEW
        )
        related.append(Family(then, now, kind))
    return heirs, related


def _new_events(
    listed: Sequence[Event], earlier: Sequence[tuple[int, str]], heirs: dict[str, set[str]], *, shared: bool
) -> list[Event]:
    """Return the events that are not among the `earlier`. A `shared` one may stand under each of its cable's heirs."""
    left = Counter((event.day, event.cable) for event in listed)
    unmatched = Counter[int]()
    for day, cable in earlier:
        places = [(day, heir) for heir in sorted(heirs.get(cable, {cable})) if left[day, heir] > 0]
        left.subtract(places if shared else places[:1])
        unmatched[day] += not places
    fresh = []
    for event in listed:
        if left[event.day, event.cable] > 0:
            left[event.day, event.cable] -= 1
            # An event that has only been matched to another cable is no new one.
            unmatched[event.day] -= 1
            fresh += [event] if unmatched[event.day] < 0 else []
    return fresh


def _regraded(
    old: Snapshot, new: Snapshot, related: Sequence[Family], heirs: dict[str, set[str]]
) -> Iterator[Regraded]:
    for family in related:
        for name in family.new:
            sources = [each for each in family.old if name in heirs[each]] or family.old
            before = max((old.grades.get(each, 0) for each in sources), default=0)
            if before != new.grades.get(name, 0):
                yield Regraded(name, Grade(before), Grade(new.grades.get(name, 0)), family.kind)


def _moved(old: Snapshot, new: Snapshot, related: Sequence[Family]) -> Iterator[Moved]:
    if not (old.years and new.years):
        return
    then, now = (dict(zip(state.cables, state.expected, strict=True)) for state in (old, new))
    for family in related:
        values = sum(then[name] or 0 for name in family.old), sum(now[name] or 0 for name in family.new)
        low, high = sorted(values)
        if high >= LEAST_FACTOR * low and high - low >= LEAST_FAULTS_A_YEAR * old.years:
            yield Moved(family, *values)


def _rescheduled(old: Snapshot, new: Snapshot, related: Sequence[Family]) -> Iterator[Rescheduled]:
    if old.jobs is None or new.jobs is None:
        return
    for family in related:
        then = sorted(old.jobs[name] for name in family.old if name in old.jobs)
        now = sorted(new.jobs[name] for name in family.new if name in new.jobs)
        in_part = len(family.new) > len(now) > 0 and len(family.new) > len(family.old)
        if set(then) != set(now) or in_part:
            yield Rescheduled(family, then, now)

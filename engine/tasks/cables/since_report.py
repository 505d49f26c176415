"""This tab says what is different since the last report, and prints that on one page."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.field_test import Grade
from cablelife.engine.days import date_of
from cablelife.engine.errors import InputError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fleet import study as fleet_study
from cablelife.engine.notes import Note
from cablelife.engine.phrases import (
    capitalised,
    count,
    listing,
    plain_number,
    sentences,
    with_bounds,
)
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import Answer, Block, Facts, Key, Lead, Marked, ResultTable, Warnings
from cablelife.engine.report.document import Cover, Document
from cablelife.engine.report.parts import MOST_CAUTIONS
from cablelife.engine.tasks.cables.updating import cable_counts
from cablelife.engine.updates import differences as study
from cablelife.engine.updates.differences import Differences, Family, Job
from cablelife.engine.updates.records import Issues, Kind, Snapshot
from cablelife.engine.updates.snapshot import Event

NEEDS = (
    "Print or save a report, or drop your next exports on this project. This page then says what is different: "
    "faults, tests, grades, forecasts and jobs."
)
_TITLE = "What is different since the last report"
_ROWS_ON_PAPER, _ROWS_FOR_A_NOTE, _FEWEST_ROWS, _MOST_NAMED = 32, 4, 6, 20


class _Row(NamedTuple):
    cable: str
    what: str
    before: str
    now: str
    page: str
    """The cable whose page it leads to."""


def is_ready(project: Project) -> bool:
    """Return whether the project has an earlier state to compare with."""
    return col.CABLES.key in project.tables and any(project.stored_settings.get(Issues.key, {}).values())


def build(context: Context) -> list[Block]:
    """Return the tab's blocks: the differences in a few sentences, and then every one of them."""
    changed = context.shared(study.differences)
    notes, listed = list(_notes(context, changed)), [*changed.faults, *changed.tests]
    rows = [row for group in _groups(changed) for row in group]
    keys = [
        Key("New faults", f"{len(changed.faults):,}"),
        Key("New tests", f"{len(changed.tests):,}"),
        Key("Grades changed", f"{len(changed.grades):,}"),
    ]
    keys += [] if _no_plan(changed) else [Key("Jobs changed", f"{len(changed.jobs):,}")]
    tables = [
        _table(rows, _threshold_text(changed)),
        ResultTable(
            "New faults and tests",
            ("Date", "Cable", "What"),
            [(str(date_of(event.day)), event.cable, _event_text(event)) for event in listed],
            cables=[event.cable for event in listed],
        ),
    ]
    return [
        Answer(
            sentences(_baseline_text(changed), *_summary(changed), _forecast_text(changed)),
            keys=keys,
            notes=[note for note in notes if note.kind == "doubt"],
        ),
        Warnings([note for note in notes if note.kind != "doubt"]),
        *([Facts(facts)] if (facts := list(_cable_facts(changed))) else []),
        *(table for table in tables if len(table.rows)),
    ]


def on_paper(context: Context) -> Document:
    """Return the one page. Where the changes are too many for it, it has the weightiest of each kind."""
    changed = context.shared(study.differences)
    groups, notes = _groups(changed), list(_notes(context, changed))
    facts = [("Date", str(context.today)), *_cable_facts(changed, 4)]
    room = max(_FEWEST_ROWS, _ROWS_ON_PAPER - 2 * len(facts) - _ROWS_FOR_A_NOTE * len(notes))
    turns = sorted((turn, place) for place, group in enumerate(groups) for turn in range(len(group)))
    shown = [groups[place][turn] for turn, place in sorted(turns[:room], key=lambda pair: pair[::-1])]
    more = f"These are the weightiest {len(shown)} of {len(turns):,}." if len(turns) > len(shown) else ""
    for label, listed in (("New faults on", changed.faults), ("New tests of", changed.tests)):
        names = [
            name if n == 1 else f"{name} ({n})"
            for name, n in Counter(each.cable for each in listed).most_common()
        ]
        facts += [(label, f"{listing(names, _MOST_NAMED)}.")] if names else []
    lead = Lead(
        _headline(changed),
        sentences(_baseline_text(changed), *_summary(changed), _forecast_text(changed)),
        doubts=[note for note in notes if note.kind == "doubt"],
    )
    cautions = [note for note in notes if note.kind != "doubt"][:MOST_CAUTIONS]
    table = _table(shown, sentences(more, _threshold_text(changed))) if shown else None
    return Document(_TITLE, [Cover(facts, {_TITLE: lead}, cautions=cautions, table=table)])


def _table(rows: Sequence[_Row], caption: str) -> ResultTable:
    headers = ("Cable", "What changed", "Before", "Now")
    return ResultTable(
        "Grades, forecasts and jobs",
        headers,
        [row[:4] for row in rows],
        caption,
        cables=[row.page for row in rows],
    )


def _report_name(issued: Snapshot) -> str:
    return f"{f'report {issued.title}' if issued.title else 'the report'} of {date_of(issued.day)}"


def _baseline_text(changed: Differences) -> str:
    before = f"the state before the update of {date_of(changed.old.day)}"
    if changed.last_report is None:
        return f"No report has been issued, so this is a comparison with {before}."
    if changed.baseline == "last report":
        return f"This is a comparison with {_report_name(changed.old)}."
    earlier = (
        before
        if changed.baseline == "before the update"
        else f"the one before it, {_report_name(changed.old)}"
    )
    return f"{capitalised(_report_name(changed.last_report))} is up to date, so this is a comparison with {earlier}."


def _headline(changed: Differences) -> str:
    alarms = sum(each.new is Grade.ACTION_REQUIRED for each in changed.grades)
    text = f"{count(len(changed.faults), 'new fault')} and {count(len(changed.tests), 'new test')}."
    return sentences(
        text, f"{count(alarms, 'more cable requires', 'more cables require')} action." if alarms else ""
    )


def _no_plan(changed: Differences) -> bool:
    return changed.old.jobs is None or changed.new.jobs is None


def _summary(changed: Differences) -> Iterator[str]:
    outside = sum(fault.outside for fault in changed.faults)
    of_them = f" ({outside:,} by outside damage)" if outside else ""
    verb, faults = "is" if len(changed.faults) == 1 else "are", count(len(changed.faults), "new fault")
    yield f"There {verb} {faults}{of_them} and {count(len(changed.tests), 'new test')}."
    if changed.grades:
        tally = Counter(_grade_change(each.old, each.new) for each in changed.grades)
        yield f"Grades: {listing([f'{n:,} {how}' for how, n in tally.most_common()])}."
    if changed.old.years and changed.new.years:
        rose = sum(each.new > each.old for each in changed.moved)
        yield f"The forecast rose for {count(rose, 'cable')} and fell for {len(changed.moved) - rose:,}."
    if not _no_plan(changed):
        came, went = sum(not each.old for each in changed.jobs), sum(not each.new for each in changed.jobs)
        yield f"In the plan, {count(came, 'job')} came, {went:,} went and {len(changed.jobs) - came - went:,} changed."


def _forecast_text(changed: Differences) -> str:
    old, new = changed.old, changed.new
    if not (old.total and new.total and new.years):
        return ""
    now, then = (with_bounds(Estimate(*total), plain_number) for total in (new.total, old.total))
    return f"Faults expected in {count(new.years, 'year')}: {now}, against {then} before."


def _threshold_text(changed: Differences) -> str:
    if not (years := changed.old.years) or not changed.moved:
        return ""
    return (
        f"A forecast is listed if it moved by a factor of {study.LEAST_FACTOR:g} and by "
        f"{study.LEAST_FAULTS_A_YEAR * years:.2g} faults in {count(years, 'year')}. "
        "The parts of a split cable are added up. “New fit” marks a cable with no news of its own."
    )


def _notes(context: Context, changed: Differences) -> Iterator[Note]:
    try:
        fleet = context.shared(fleet_study.fleet)
    except InputError as error:
        if changed.old.years:
            yield Note.caution("no_forecast", f"There is no forecast to compare. {error.fact}", error.advice)
    else:
        yield from fleet.ledger.doubts
        if fleet.assumed:
            yield Note.caution("assumed", "The forecast rests on assumed fault rates.")
    if changed.faults_withdrawn > 0:
        fact = f"Of the faults that counted before, the log no longer counts {changed.faults_withdrawn:,}."
        yield Note.caution("faults_withdrawn", fact)
    if (changed.old.jobs is None) != (changed.new.jobs is None):
        when = "was no plan before" if changed.old.jobs is None else "is no plan now"
        yield Note.caution("no_plan", f"There {when}, so no jobs are compared.")
    if changed.new.years and not changed.old.years:
        yield Note.caution("no_forecast", "There was no forecast before, so none is compared.")
    yield from (
        note for note in context.input_notes(col.CABLES, col.FAULTS) if note.kind in ("simulated", "doubt")
    )


def _name(family: Family) -> str:
    old, new = (listing(names, 3) for names in (family.old, family.new))
    return f"{old} → {new}" if old and new and old != new else old or new


def _cable_facts(changed: Differences, most: int = _MOST_NAMED) -> Iterator[tuple[str, str]]:
    kinds = Counter(family.kind for family in changed.changed if family.kind)
    for kind in (kind for kind in kinds if cable_counts(Counter([kind])) or kind is Kind.CORRECTED):
        names = [_name(family) for family in changed.changed if family.kind is kind]
        more = f"; and {len(names) - most:,} more" if len(names) > most else ""
        yield capitalised(kind.value), f"{'; '.join(names[:most])}{more}."


def _grade_change(old: Grade, new: Grade) -> str:
    return "newly given" if not old else "lapsed" if not new else "worse" if new > old else "better"


def _event_text(event: Event) -> Marked:
    if event.test:
        return Marked(f"{capitalised(event.test)} test: {event.grade.words}", event.grade.tone)
    return Marked("Outside damage", "caution") if event.outside else Marked("Fault", "bad")


def _groups(changed: Differences) -> list[list[_Row]]:
    """Return the rows on grades, on forecasts that rose, on those that fell, and on jobs."""
    faults = Counter(fault.cable for fault in changed.faults if not fault.outside)
    tested = {test.cable for test in changed.tests}

    def row(family: Family, what: str, before: str, now: str, otherwise: str = "") -> _Row:
        new_faults = sum(faults[name] for name in family.new)
        events = [family.kind.value] if family.kind else []
        events += [count(new_faults, "new fault")] if new_faults else []
        events += ["new test"] if tested.intersection(family.new) else []
        why = ", ".join(events) or otherwise
        text = f"{what} ({why})" if why else what
        return _Row(_name(family), text, before, now, (family.new or family.old)[0])

    grades = [
        _Row(
            each.cable,
            f"Grade {_grade_change(each.old, each.new)}{f' ({each.kind.value})' if each.kind else ''}",
            Marked(capitalised(each.old.words), each.old.tone),
            Marked(capitalised(each.new.words), each.new.tone),
            each.cable,
        )
        for each in changed.grades
    ]
    rose, fell = (
        [
            row(
                each.family,
                f"Expected faults {verb}",
                _faults_text(each.old),
                _faults_text(each.new),
                "new fit",
            )
            for each in changed.moved
            if (each.new > each.old) == (verb == "rose")
        ]
        for verb in ("rose", "fell")
    )
    jobs = [
        row(
            each.family,
            f"Job {'changed' if each.old and each.new else 'came' if each.new else 'went'}",
            _jobs_text(each.old),
            _jobs_text(each.new),
        )
        for each in changed.jobs
    ]
    return [grades, rose, fell, jobs]


def _faults_text(expected: float) -> str:
    return f"{expected:.2f}" if expected >= 0.005 else "under 0.01" if expected else "0"


def _jobs_text(jobs: Sequence[Job]) -> str:
    return "; ".join(f"{year}{part and f', {part} only'}" for year, part in jobs) or "None"

"""This module words the findings of any kind of field test, for the list of cables and for a cable's page."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from cablelife.engine import field_tests
from cablelife.engine.assets.field_test import FieldTest, Finding
from cablelife.engine.days import date_of
from cablelife.engine.errors import InputError
from cablelife.engine.notes import Note
from cablelife.engine.phrases import capitalised, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Key, Marked
from cablelife.engine.report.links import RowLink
from cablelife.engine.tasks.cables.history import Event, Lane

FindingsByKind = list[tuple[FieldTest, Mapping[str, Finding | None]]]


def readable_findings(context: Context) -> tuple[FindingsByKind, list[Note]]:
    """Return the findings of each kind of test that has results, and a caution for each that is unreadable."""
    by_kind, notes = FindingsByKind(), []
    for kind in field_tests.with_results(context):
        try:
            by_kind.append((kind, context.shared(kind.findings)))
        except InputError as error:
            fact = f"The {kind.name} tests are not shown. {error.fact}"
            notes.append(Note.caution("tests_not_shown", fact, error.advice))
    return by_kind, notes


def grade_cell(finding: Finding) -> Marked:
    """Return a finding's grade as a cell with its coloured symbol."""
    return Marked(
        capitalised(finding.grade.words) + (" (partial)" if finding.partial else ""), finding.grade.tone
    )


def next_test_text(findings: Sequence[Finding], today: date) -> str:
    """Return the date on which a cable's first test is due, or "now" if any of its findings calls for work."""
    days = [finding.next_test_day for finding in findings if finding.next_test_day is not None]
    if len(days) < len(findings):
        return "now"
    first = min(days, default=math.inf)
    return f"{date_of(first)}{', overdue' if date_of(first) < today else ''}" if first < math.inf else ""


class PagePart(NamedTuple):
    """This is what one kind of field test adds to a cable's page."""

    text: str
    """Its sentences in the answer; empty if the cable has had no test since a repair."""
    keys: Sequence[Key]
    events: Sequence[Event]
    plain_text: str = ""
    """The sentences for page one of a report, where `text` has a power of ten."""


def general_page_part(context: Context, kind: FieldTest, cable: str) -> PagePart:
    """Return what a kind of test says of a tested cable, where it has no wording of its own in the catalogue."""
    name, link = capitalised(kind.name), RowLink(kind.results.key, 0)
    accounts = field_tests.accounts_of(context, kind, cable)
    events = [
        Event(
            each.day,
            Lane.TESTS,
            f"{name} test",
            each.values,
            each.grade.tone,
            RowLink(kind.results.key, each.row),
        )
        for each in accounts
    ] or [
        Event(
            result.day, Lane.TESTS, f"{name} test", capitalised(result.grade.words), result.grade.tone, link
        )
        for result in context.shared(kind.history)
        if result.cable == cable and result.grade
    ]
    if (finding := context.shared(kind.findings)[cable]) is None:
        return PagePart("", [], events)
    text = accounts[-1].outcome if accounts else f"{name} test: {finding.grade.words}."
    if (day := finding.next_test_day) != math.inf:
        due = "after the work" if day is None else f"by {date_of(day)}"
        # Each kind of test has its own date on the page, so the sentence says whose this is.
        text = sentences(text, f"{finding.action}. Repeat the {kind.name} test {due}.")
    verdict = (
        Marked("To be judged", "caution") if finding.action and not finding.grade else grade_cell(finding)
    )
    return PagePart(text, [Key(f"{name} grade", str(verdict), tone=verdict.tone)], events)

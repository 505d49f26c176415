"""This module words what tan δ adds to a cable's page: its findings, its key figures and its dated tests."""

from collections.abc import Iterator

import numpy as np

from cablelife.engine.arrays import grouped, last_of
from cablelife.engine.phrases import sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.links import RowLink
from cablelife.engine.tandelta.field import study
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.grading import Grades
from cablelife.engine.tandelta.field.ranking import tested_cables
from cablelife.engine.tasks.cables.findings import PagePart
from cablelife.engine.tasks.cables.history import Event, Lane
from cablelife.engine.tasks.tandelta.field import record, words


def page_part(context: Context, cable: str) -> PagePart:
    """Return what the tan δ tests of a measured cable add to its page."""
    state = next(state for state in context.shared(tested_cables) if state.cable.name == cable)
    events = list(_events(context.shared(study.grades), state.place))
    if state.entry < 0:
        return PagePart("", [], events)
    # A visit's other tests have their own parts of the page, and one that has failed gives the action there.
    alone = state._replace(advice=state.own_advice)
    overruled = state.failed_test and not (state.own_advice and state.own_advice.at_once)
    text, plain_text = (
        sentences(
            "By tan δ:" if state.visit else "",
            *record.findings(context, alone._replace(rank=None), plain=plain, with_visit=False),
            "" if overruled else record.advice_text(alone, plain),
        )
        for plain in (False, True)
    )
    return PagePart(text, record.key_findings(context, state, with_visit=False), events, plain_text)


def _events(grades: Grades, place: int) -> Iterator[Event]:
    """Yield a measured cable's repairs, and the worst phase of each of its tests."""
    measured, mean_e3 = grades.measured, grades.measured.mean_e3
    for day in measured.repairs.get(place, []):
        yield Event(day, Lane.SERVICE, "Repaired", "", "neutral", RowLink(MEASUREMENTS.key, 0))
    entries = np.flatnonzero(measured.cable == place)
    first, test = grouped(measured.test[entries])
    worst = last_of(test, len(first), np.ones(len(entries), bool), grades.verdict[entries], mean_e3[entries])
    for entry in entries[worst].tolist():
        text, tone = words.grade_summary(grades, entry), words.VERDICT_TONES[grades.verdict[entry]]
        if not np.isnan(mean_e3[entry]):
            text += f"; mean {mean_e3[entry]:.4g}×10⁻³ on {measured.phase_in_words(entry)}"
        link = RowLink(MEASUREMENTS.key, measured.first_row(entry))
        yield Event(measured.day[entry], Lane.TESTS, "Tan δ test", text, tone, link)

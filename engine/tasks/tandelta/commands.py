"""These functions word the results of the commands `tandelta assess` and `tandelta life`."""

from collections.abc import Sequence

from cablelife.engine.notes import Note
from cablelife.engine.phrases import duration, listing, percent, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Facts
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.cautions import fleet_cautions
from cablelife.engine.tandelta.field.columns import ACTIONS
from cablelife.engine.tandelta.field.ranking import CableState, tested_cables
from cablelife.engine.tandelta.field.single_reading import ReadingLife
from cablelife.engine.tandelta.visit.remarks import standing_sentence
from cablelife.engine.tasks.tandelta.field import fleet, readings, words, years

_GAP_OPENINGS = {"partial_grade": "Only a partial verdict", "not_graded": "Not graded"}


def assessment_blocks(context: Context, entries: list[int]) -> list[Block]:
    """Return the ranked list of cables, and then the grades of these entries."""
    phases = readings.grade_table(context.shared(field.grades), entries, "Phases", with_cable=True)
    return [*fleet.build(context), phases]


def assessment_notes(context: Context, entries: Sequence[int]) -> list[Note]:
    """Return every flagged reading, why any of these entries is not graded in full, and what the grades rest on."""
    grades = context.shared(field.grades)
    cables_by_gap: dict[tuple[str, str], dict[str, None]] = {}
    for entry in entries:
        if gap := words.grade_gap(grades, entry):
            topic = "partial_grade" if grades.partial[entry] else "not_graded"
            cables_by_gap.setdefault((topic, gap), {})[f"“{grades.measured.cable_name(entry)}”"] = None
    notes = [flag.located(grades.measured, with_cable=True) for flag in context.shared(field.flagged_entries)]
    for (topic, gap), names in cables_by_gap.items():
        notes.append(Note.caution(topic, f"{_GAP_OPENINGS[topic]}, because {gap}: {listing(list(names))}."))
    notes += [
        Note.routine("limits_source", words.limits_source(used)) for used in grades.limits_used(entries)
    ]
    notes += fleet_cautions(context, with_flags=False)
    states = context.shared(tested_cables)
    notes += [
        Note.caution("test_failed", standing_sentence(test)).about(f"“{state.cable.name}”")
        for state in states
        if (test := state.failed_test)
    ]
    if any(state.screening for state in states):
        fact = "Years from a cable's age and its own tests are screening estimates, and no time to failure."
        notes.append(Note.routine("screening_estimates", sentences(fact, years.back_test_sentence(context))))
    if context.whole_table(ACTIONS) is None:
        fact = "The actions and test intervals by grade are built-in assumptions."
        notes.append(Note.routine("built_in_actions", fact))
    return notes


def cable_action(state: CableState) -> str:
    """Return what to do about any cable, even one that has no test."""
    if state.advice is None:
        return "Test it: it has no test of its present state."
    return words.advice_sentence(state.advice)


def life_blocks(result: ReadingLife, confidence: float) -> list[Block]:
    """Return the remaining life for one reading in a sentence, and in hours of the test and of service."""
    life = result.life
    span = f" ({percent(confidence, 4)} range: {words.life_range(*result.range_h)})" if result.range_h else ""
    hours = {"In the ageing test": life.lab_h}
    if result.in_service:
        hours["In service at average load"] = life.field_h
        hours["In service at the planned load"] = life.corrected_h
    text = (
        f"In region {result.region}, the most probable remaining life is {duration(life.corrected_h)}{span}."
    )
    return [Answer(text), Facts([(label, f"{value:,.1f} h") for label, value in hours.items()])]

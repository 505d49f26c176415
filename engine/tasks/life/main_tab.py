"""This module makes the main tab, which answers the question that the user has chosen."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from cablelife.engine.errors import InputError, MissingInputError, NoEstimateError
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.life.model.refusals import WANTS_ASSUMPTIONS
from cablelife.engine.life.outcome import Outcome, compared_outcome, life_outcome, remaining_outcome
from cablelife.engine.life.settings import Asked, FitSettings, Question, ServiceYears, usual_question
from cablelife.engine.life.strength import strengths
from cablelife.engine.life.tested import breakdown_test
from cablelife.engine.notes import Note
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import exclusions
from cablelife.engine.project.per_group import RefusedGroupsError
from cablelife.engine.report.blocks import Answer, Block, Warnings
from cablelife.engine.report.section import Basis, Build
from cablelife.engine.tasks.life import comparison, curve, remaining, strength
from cablelife.engine.tasks.life.wording import judged

_LIVES: dict[Question, tuple[Build, Callable[[Context], Outcome]]] = {
    "life": (curve.build, life_outcome),
    "compare": (comparison.build, compared_outcome),
    "remaining": (remaining.build, remaining_outcome),
}


def question(context: Context) -> Question:
    """Return the question that the user has chosen, or else the usual one for the project's test."""
    return context.settings(Asked).question or usual_question(
        context.optional_table(BREAKDOWNS), context.settings(FitSettings), context.settings(ServiceYears)
    )


def build(context: Context) -> list[Block]:
    """Return the tab's blocks. Where the question has no answer yet, they say why and give what the test does show."""
    context.shared(breakdown_test)
    if (asked := question(context)) == "strength":
        return strength.build(context)
    answering, outcome = _LIVES[asked]
    try:
        answer, *blocks = answering(context)
    except (MissingInputError, NoEstimateError) as refusal:
        answer, *blocks = _next_best(context, refusal, chosen=context.settings(Asked).question is not None)
    assert isinstance(answer, Answer)
    return [judged(answer, context, outcome), *blocks]


def _next_best(context: Context, refusal: InputError, *, chosen: bool) -> Sequence[Block]:
    """Return the groups' separate lives if nobody asked for more, or else the breakdown voltages, after the reason."""
    if not chosen and question(context) != "life":
        try:
            answer, *blocks = curve.build(context)
        except (MissingInputError, NoEstimateError):
            pass
        else:
            assert isinstance(answer, Answer)
            reason = Note.caution("not_joint", f"The groups are fitted apart. {refusal.fact}", refusal.advice)
            said_already = isinstance(refusal, MissingInputError)
            return [answer if said_already else replace(answer, notes=[*answer.notes, reason]), *blocks]
    if not context.shared(strengths).results:
        if all(note.topic.endswith(WANTS_ASSUMPTIONS) for note in _reasons(refusal)):
            raise MissingInputError(refusal.fact, advice=refusal.advice)
        raise refusal
    answer, warnings, *blocks = strength.of_specimens(context)
    assert isinstance(answer, Answer) and isinstance(warnings, Warnings)
    return [answer, Warnings([*_reasons(refusal), *warnings.items]), *blocks]


def _reasons(refusal: InputError) -> list[Note]:
    """Return why there is no life, without the doubts, which the answer has already."""
    reasons = refusal.reasons if isinstance(refusal, RefusedGroupsError) else [refusal.as_note("no_life")]
    return [note for note in reasons if note.kind != "doubt"]


def basis(context: Context) -> Basis:
    """Return the sizes of the groups and what is left out of them. The tab itself has its method and its data."""
    modes_off = exclusions(context.table(BREAKDOWNS), context.settings(FitSettings).modes_off)
    return Basis(context.shared(breakdown_test).sizes, [], list(modes_off))

"""This module puts the tab "Decline" together, and states its method."""

from collections.abc import Iterator

from cablelife.engine.ageing.cautions import study_notes
from cablelife.engine.ageing.columns import AGEING
from cablelife.engine.ageing.model.regression import POOLING
from cablelife.engine.ageing.remarks import BENT
from cablelife.engine.ageing.study import Study, study
from cablelife.engine.ageing.verdicts import rulings
from cablelife.engine.phrases import percent, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import DATA, FURTHER, METHOD, Block, Details, Facts, Warnings
from cablelife.engine.tasks.ageing import figures, tables, verdict
from cablelife.engine.tasks.ageing.answer import answer
from cablelife.engine.tasks.ageing.words import end_text
from cablelife.engine.tasks.shared.data_table import data_blocks


def build(context: Context) -> list[Block]:
    """Return the blocks of the tab "Decline". With several ovens the Arrhenius plot leads."""
    whole, (opening, warnings, *results) = context.shared(study), summary(context)
    plots = [*figures.arrhenius_plot(whole), *figures.decline_plot(whole)]
    further, method = (
        Details(FURTHER, _secondary_tables(whole)),
        Details(METHOD, [Facts(list(_method(whole)))]),
    )
    folded = [*([further] if further.blocks else []), method, data_details(context)]
    return [opening, warnings, *plots[:1], *results, *plots[1:], *folded]


def summary(context: Context) -> list[Block]:
    """Return the answer, its notes and the main tables."""
    whole, judged = context.shared(study), context.shared(rulings)
    notes = [*judged.notes, *context.shared(study_notes)]
    # A bend makes the answer's own number untrustworthy, and a missing verdict must not pass unseen.
    pressing = [note for note in notes if note.kind == "doubt" or note.topic == BENT or note in judged.notes]
    by_oven = tables.by_oven(whole)
    return [
        answer(context, pressing),
        Warnings([note for note in notes if note not in pressing]),
        *verdict.tables(whole.log, judged),
        *tables.endurance(whole),
        *(by_oven or [*tables.comparison(whole), *tables.retained(whole)]),
    ]


def _secondary_tables(whole: Study) -> list[Block]:
    return [*(tables.retained(whole) if tables.by_oven(whole) else []), *tables.parameters(whole)]


def all_tables(context: Context) -> list[Block]:
    """Return the summary with the secondary tables too, as the command prints it."""
    return [*summary(context), *_secondary_tables(context.shared(study))]


def data_details(context: Context) -> Details:
    """Return the folded block with the source and the rows of the ageing test."""
    table = context.whole_table(AGEING)
    assert table is not None
    return Details(DATA, data_blocks(table, AGEING))


def _method(whole: Study) -> Iterator[tuple[str, str]]:
    results, log = whole.results.values(), whole.log
    ovens = any(len(result.material.specimens.ovens_c) > 1 for result in results)
    if log.of_end_times:
        model = "The logarithm of the time to the end point scatters normally"
        yield (
            "Model",
            f"{model}{' about a straight line in 1/T' if ovens else ''}. It is fitted by maximum likelihood.",
        )
    else:
        floored = any(result.decline and result.decline.floor for result in results)
        yield (
            "Model",
            sentences(
                "ln y = ln y₀ − (t/τ)^p, with normal scatter σ. Each group is fitted by maximum likelihood.",
                "τ follows Arrhenius: it is proportional to exp(B/T)." if ovens else "",
                "With a floor f, y = y₀ (f + (1 − f) exp(−(t/τ)^p))." if floored else "",
            ),
        )
        yield "End point", f"The fitted median falls to {end_text(whole)}."
    batch = "oven" if log.of_end_times else "withdrawal"
    unchecked = any(result.fit and result.fit.regression.unchecked for result in results)
    weak = ", or has too few withdrawals to tell" if unchecked else ""
    yield (
        "Bounds",
        f"Two-sided at {percent(whole.model.confidence, 4)}, by profile likelihood with Student's correction. They "
        f"allow for an error that each {batch} shares where an F test hints at one (p < {POOLING:g}){weak}. They "
        "cover the scatter of the test, not a wrong model.",
    )
    if any(result.customary for result in results):
        yield (
            "Oven by oven",
            "A cubic through each oven's means gives its time to the end point, and a straight line of log time on "
            "1/T goes through those times. Their bounds carry the withdrawals' scatter through both, to first order.",
        )
    yield "Standards", "This evaluation claims no conformity to IEC 60216, UL 746B or any other standard."

"""This module makes the tab of the fit: its answer, probability paper, tables and method."""

from collections.abc import Iterator
from dataclasses import replace

from cablelife.engine.fitting.laws import WEIBULL
from cablelife.engine.notes import Note
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import exclusions
from cablelife.engine.report.blocks import DATA, FURTHER, METHOD, Block, Details, Facts, Paragraph, Warnings
from cablelife.engine.report.figure import Figure, Rule
from cablelife.engine.report.section import Basis
from cablelife.engine.tasks.shared.data_table import data_blocks
from cablelife.engine.tasks.shared.methods import COMPETING, bounds_method
from cablelife.engine.tasks.weibull.answer import answer
from cablelife.engine.tasks.weibull.fit_tables import fit_tables
from cablelife.engine.tasks.weibull.labels import bounds_text
from cablelife.engine.tasks.weibull.paper import probability_paper
from cablelife.engine.weibull.findings import headline, ratios
from cablelife.engine.weibull.groups import chosen_law
from cablelife.engine.weibull.model.two_parameter import ESTIMATOR_NAMES
from cablelife.engine.weibull.samples import samples
from cablelife.engine.weibull.settings import ModelSettings, SampleSettings
from cablelife.engine.weibull.study import study


def build(context: Context) -> list[Block]:
    """Return the blocks of the tab "Fit"."""
    chief, further = fit_tables(context)
    notes = _notes(context)
    # The routine notes are about the folded tables, and about columns that played no part.
    routine = [note for note in notes if note.kind == "routine"]
    return [
        answer(context),
        Warnings([note for note in notes if note not in routine]),
        _paper(context),
        *chief,
        Details(FURTHER, [*further, *(Paragraph(note.on_paper) for note in routine)]),
        *_details(context),
    ]


def basis(context: Context) -> Basis:
    """Return what a report needs of the fit, whichever Weibull tab it prints: sizes, plot, method and data."""
    data = context.shared(samples)
    sizes = {name: (sample.size, sample.failures) for name, sample in data.groups.items()}
    off = exclusions(data.table, context.settings(SampleSettings).modes_off)
    return Basis(sizes, [context.shared(probability_paper), *_details(context)], list(off))


def summary(context: Context) -> list[Block]:
    """Return the answer, its notes and all tables of the fit, without the plot, the method and the data."""
    chief, further = fit_tables(context)
    return [answer(context), Warnings(_notes(context)), *chief, *further]


def _notes(context: Context) -> list[Note]:
    notes = (*context.shared(headline).notes, *context.shared(ratios).notes, *context.shared(study).warnings)
    by_text: dict[str, Note] = {}
    for note in notes:
        by_text.setdefault(note.on_paper, note)
    return list(by_text.values())


def _paper(context: Context) -> Figure:
    """Return the probability plot, with a cross at the required value and its share."""
    figure, chosen = context.shared(probability_paper), context.shared(headline)
    if chosen.least is None:
        return figure
    series = [*figure.series, Rule("x", chosen.least), Rule("y", chosen.share)]
    return replace(
        figure, series=series, caption=f"The dotted lines cross at the requirement. {figure.caption}"
    )


def _details(context: Context) -> list[Block]:
    spec = context.shared(samples).spec
    table = context.whole_table(spec)
    assert table is not None
    return [Details(METHOD, [Facts(list(_method(context)))]), Details(DATA, data_blocks(table, spec))]


def _method(context: Context) -> Iterator[tuple[str, str]]:
    settings, fitted, law = context.settings(ModelSettings), context.shared(study), chosen_law(context)
    shifted = "(x − threshold)" if settings.form == "three" else "x"
    formula = f"1 − exp(−({shifted}/η)^β)" if law is WEIBULL else f"Φ(ln({shifted}/η)/σ)"
    yield "Model", f"{law.title}: F(x) = {formula}, for independent specimens, and for each group on its own."
    if fitted.form == "mixture":
        model = "The weak share of the specimens follows one such distribution, and the rest another."
        yield "Mixture", f"{model} The fit is the best local maximum of the likelihood."
    estimator = ESTIMATOR_NAMES[settings.estimator if settings.form == "two" else "likelihood"]
    yield "Fit", f"{estimator}. Censoring and late entry are taken to say nothing about a unit's strength."
    if fitted.form == "competing":
        yield COMPETING
    yield bounds_method(bounds_text(fitted), calibrated="calibrated" in fitted.methods)
    ranks = "Bernard's median ranks, with Johnson's adjustment for survivors"
    yield "Plot", f"{ranks}; Turnbull's estimate for intervals."

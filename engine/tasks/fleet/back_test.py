"""This tab shows how the model would have done on the log's last years."""

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.days import date_at
from cablelife.engine.fleet import study
from cablelife.engine.fleet.model.back_test import WORST_SHARE, BackTest
from cablelife.engine.phrases import count, number, percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Facts, Warnings
from cablelife.engine.report.figure import Axis, Figure, Line, Rule, Series
from cablelife.engine.tasks.fleet import words

_METHOD = (
    "The model is fitted again without the log's last years: a third of them, and at most five. It then sees no "
    "later fault and no later test. Cables are ranked by expected faults per km, by age, and by faults per km so far; "
    "tied cables count in proportion. A lead of less than two standard errors is called chance."
)

_RULE_NAMES = {"model": "The model", "oldest_first": "Oldest first", "most_faults": "Most faults so far"}


def build(context: Context) -> list[Block]:
    """Return the tab's blocks, or only the reason why the forecast could not be tested."""
    fleet, result = context.shared(study.fleet), context.shared(study.back_tested)
    verdict = words.back_test_note(context)
    if not isinstance(result, BackTest):
        return [Answer(verdict.fact, advice=verdict.advice)]
    x, total = np.linspace(0, 1, 201), result.forecast
    series: list[Series] = [
        Line([0, 100], [0, 100], "By chance", "neutral", "dot"),
        Rule("x", 100 * WORST_SHARE),
    ]
    series += [
        Line(100 * x, 100 * np.interp(x, *curve), _RULE_NAMES[rule], colour, "dash" if colour else "solid")
        for colour, (rule, curve) in enumerate(result.curves.items())
    ]
    span = f"{percent(fleet.forecast.confidence, 4)} range: {total.lower:,.0f} to {total.upper:,.0f}"
    facts = [
        ("Fitted up to", str(date_at(result.cut))),
        ("Forecast", f"{number(total.value)} faults in {count(result.years, 'year')} ({span})"),
        ("Came", f"{count(result.later_faults, 'fault')}, on the cables that were in service then"),
    ]
    return [
        Answer(verdict.fact, notes=words.doubts(fleet)),
        Warnings(context.input_notes(assets.CABLES, assets.FAULTS)),
        Facts(facts),
        Figure(
            "Where the later faults came",
            Axis("Share of the length, the worst-ranked first [%]", limits=(0, 100)),
            Axis("Share of the faults [%]", limits=(0, 100)),
            series,
            height_px=300,
            labels=words.labels_of(fleet),
        ),
        words.method_block(_METHOD),
    ]

"""This module words the fault forecast's doubts, cautions and method, and what it says of one cable."""

import math
from itertools import islice
from typing import Literal

import numpy as np

from cablelife.engine import field_tests
from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.locating import Way
from cablelife.engine.days import date_of
from cablelife.engine.errors import InputError
from cablelife.engine.fleet import study
from cablelife.engine.fleet.cautions import model_cautions
from cablelife.engine.fleet.ledger import UnusedFault
from cablelife.engine.fleet.model.back_test import BackTest
from cablelife.engine.fleet.model.forecast import HORIZON_YEARS
from cablelife.engine.fleet.model.records import REFERENCE_AGE_YEARS
from cablelife.engine.fleet.study import Fleet
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing, number, percent, plain_number
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    METHOD,
    Block,
    Details,
    Facts,
    Heading,
    Paragraph,
    Warnings,
)
from cablelife.engine.tasks.shared.fault_rates import matches_text

_MOST_SECTIONS = 3
FORECAST_METHOD = (
    "A cable is repaired and goes on, so its faults are counted. Its rate is its length, times its group's rate "
    f"at 40 years, times (age/40)^(shape − 1), times a multiplier for its {field_tests.any_name()} grade from "
    "the day after the test, times its own weakness. The weakness is gamma distributed, and is learnt from the "
    "cable's faults so far. The fit is by maximum likelihood, over the time in which the log watched each "
    "cable. Outside damage is not part of it. A cable of several sections has the sum of their rates, and they "
    "share its weakness and its grade.",
    "Bounds on parameters are likelihood-ratio bounds, or Fisher bounds where there are so many faults that the "
    "two agree. A cable's bounds cover the uncertainty of the fit. The range on a total also covers chance, the "
    "cables' unknown weakness, and the scatter between years. None covers a wrong model, or a change in how "
    "faults are logged.",
    "A multiplier shows an association in this fleet. It does not prove a cause. Every cable is taken to "
    "keep its latest grade.",
)


def method_block(*texts: str) -> Details:
    """Return the folded block on a tab's method, with a paragraph for each text."""
    return Details(METHOD, [Paragraph(text) for text in texts])


def labels_of(fleet: Fleet) -> list[Literal["simulated", "assumed"]]:
    """Return the labels that every figure of this fleet carries: that its records are simulated, or its rates typed."""
    simulated = fleet.ledger.register.table.source.simulated or fleet.ledger.log.table.source.simulated
    applies: dict[Literal["simulated", "assumed"], bool] = {"simulated": simulated, "assumed": fleet.assumed}
    return [label for label, holds in applies.items() if holds]


def labelled(title: str, fleet: Fleet) -> str:
    """Return the title of a table or a heading, followed by the fleet's labels in brackets."""
    return f"{title} ({', '.join(labels)})" if (labels := labels_of(fleet)) else title


def groups_text(fleet: Fleet, place: int) -> str:
    """Return the groups of a cable's sections, such as "PILC + XLPE"."""
    records = fleet.forecast.records
    return " + ".join(
        sorted({records.groups[group] for group in records.pieces.group[fleet.pieces_of(place)]})
    )


def years_text(years: float) -> str:
    """Return a number of years with two digits, or say that it lies beyond the forecast's horizon."""
    return f"over {HORIZON_YEARS:.0f}" if math.isinf(years) else number(years, 2)


def back_test_verdict(back_test: BackTest) -> str:
    """Return how the model did on the log's last years, against two simple rules."""
    model, oldest, most = (percent(round(share, 2)) for share in back_test.shares.values())
    text = (
        f"Tested on the log's last {count(back_test.years, 'year')}, the 20 % of the length that the model ranked "
        f"worst had {model} of the faults, against {oldest} for “oldest first” and {most} for “most faults so far”."
    )
    if back_test.lead <= 0:
        text += " The model did no better than those rules."
    elif back_test.lead < 2 * back_test.lead_error:
        text += " Any lead may be chance, so the model is not shown to do better than those rules."
    if not back_test.in_range:
        forecast = plain_number(back_test.forecast.value)
        text += f" It forecast {forecast} faults, and {back_test.later_faults:,} came: outside its range."
    return text


def back_test_note(context: Context) -> Note:
    """Return the back-test's verdict, or why there is none. It is routine only if the model clearly did well."""
    result = context.shared(study.back_tested)
    if not isinstance(result, BackTest):
        fact = f"The forecast could not be tested on your records. {result.fact}"
        return Note.caution(result.topic, fact, result.advice)
    passed = result.in_range and result.lead >= 2 * result.lead_error
    return Note("routine" if passed else "caution", "back_test", back_test_verdict(result))


def back_test_cautions(context: Context) -> list[Note]:
    """Return the back-test's verdict if it should lessen the trust in the forecast, and otherwise nothing."""
    return [note] if (note := back_test_note(context)).kind == "caution" else []


def doubts(fleet: Fleet) -> list[Note]:
    """Return the notes that open every answer that rests on this fleet's forecast."""
    notes = [*fleet.ledger.doubts, *(note for note in fleet.notes if note.kind == "doubt")]
    if fleet.assumed:
        fact = "Every figure is assumed: it follows from typed values, and from no fit to your records."
        notes.insert(0, Note.doubt("assumed_rates", fact))
    return notes


def cautions(context: Context) -> list[Note]:
    """Return the forecast's notes other than its doubts: what was mended in the register, the fit, the records."""
    fleet = context.shared(study.fleet)
    ledger, forecast = fleet.ledger, fleet.forecast
    notes = [*ledger.cautions, *(note for note in ledger.register.notes if note.kind != "doubt")]
    if set(ledger.log.matched_by_way) - {Way.NAME}:
        notes.append(Note.routine("faults_matched", matches_text(ledger.log)))
    for part, model in zip(fleet.parts, forecast.models, strict=True):
        on_model = model_cautions(model, forecast.confidence, field_tests.any_name())
        notes += [note.about(part.name) for note in on_model] if len(fleet.parts) > 1 else on_model
    dropped = [(key, why, n) for key, why, n in ledger.dropped if why != UnusedFault.OUTSIDE_DAMAGE]
    for spec in (assets.FAULTS, assets.CABLES):
        if reasons := [f"{why} ({n:,})" for key, why, n in dropped if key == spec.key]:
            fact = f"Rows of the {spec.title.lower()} that are not used: {'; '.join(reasons)}."
            notes.append(Note.caution("rows_not_used", fact))
    if not fleet.assumed and np.isinf(forecast.records.removed).all():
        fact = (
            "The register lists no removed cables. If the worst cables have been replaced, the fit "
            "understates ageing."
        )
        if early := ledger.count_unused(UnusedFault.BEFORE_LAYING):
            fact += (
                f" A cable that was replaced may explain the {count(early, 'fault')} from before a laying."
            )
        notes.append(Note.caution("no_removed_cables", fact))
    on_fit = (note for note in fleet.notes if note.kind != "doubt")
    return [*notes, *ledger.span.notes, *on_fit, *context.input_notes(assets.CABLES, assets.FAULTS)]


def _rate_as_product(fleet: Fleet, place: int) -> list[tuple[str, str]]:
    """Return a cable's rate at the log's end as the product of its factors, for each part."""
    facts, sections = [], fleet.sections[fleet.pieces_of(place)]
    age = "mean age" if len(sections) > 1 else "age"
    age = f"estimated {age}" if fleet.ledger.register.sections.year_estimated[sections].any() else age
    for part, rate in zip(fleet.parts, fleet.forecast.cable_rates, strict=True):
        factors = {
            f"for its size and group at {REFERENCE_AGE_YEARS:.0f} years": rate.base[place],
            f"for its {age} of {max(rate.age_years[place], 0.5):.0f} years": rate.ageing[place],
            "for its history": rate.frailty[place],
            "for its grade": rate.grade[place],
            **({"for the other factors": rate.other[place]} if fleet.factors.values else {}),
        }
        product = " × ".join(f"{number(value)} {name}" for name, value in factors.items())
        label = f"Why: {part.name.lower()}" if len(fleet.parts) > 1 else "Why"
        facts.append((label, f"{number(math.prod(factors.values()))} faults a year now = {product}"))
    return facts


def about_cable(context: Context, name: str) -> list[Block]:
    """Return the blocks on one cable's forecast, or on why it has none. A project with no forecast gives no blocks."""
    try:
        fleet, outlook = context.shared(study.fleet), context.shared(study.outlook)
    except InputError:
        return []
    if (place := fleet.place_of(name)) is None:
        row = fleet.ledger.register.row_of(name)
        reason = fleet.ledger.cable_reasons[row] if row >= 0 else "it is not in the register"
        return [
            Paragraph(f"Fleet gives no fault forecast for this cable: {reason or 'it has been removed'}.")
        ]
    rows, forecast = np.full(3, place), fleet.forecast
    scales = outlook.bound_factor[place] ** np.array([0, -1, 1])

    def with_range(texts: list[str]) -> str:
        return texts[0] if fleet.assumed else f"{texts[0]} ({texts[1]} to {texts[2]})"

    chance = with_range([percent(p, 2) for p in forecast.probability(outlook.years, rows, scales)])
    soon, half = (
        with_range(list(map(years_text, forecast.years_until(p, rows, 1 / scales)))) for p in (0.1, 0.5)
    )
    expected = with_range([number(outlook.expected[place] * scale, 2) for scale in scales])
    basis = (
        "typed values" if fleet.assumed else f"your fault log, with {percent(forecast.confidence, 4)} bounds"
    )
    on_model = model_cautions(forecast.models[0], forecast.confidence, field_tests.any_name())
    return [
        Heading(labelled("Remaining life, as the time to a fault", fleet)),
        Paragraph(
            f"The chance of a fault within {count(outlook.years, 'year')} is {chance}. It reaches 10 % after {soon} "
            f"years, and 50 % after {half} years. This counts from {date_of(fleet.ledger.span.end)}, and "
            f"rests on {basis}."
        ),
        Warnings([*doubts(fleet), *islice(on_model, 2)]),
        Facts(
            [
                ("Expected faults", expected),
                *_rate_as_product(fleet, place),
                *_by_section(fleet, place, outlook.years),
            ]
        ),
    ]


def _by_section(fleet: Fleet, place: int, years: int) -> list[tuple[str, str]]:
    """Return the sections from which most of a cable's expected faults come, unless it is of one piece."""
    sections, pieces = fleet.ledger.register.sections, fleet.pieces_of(place)
    expected = fleet.forecast.expected_by_piece(years, pieces)
    worst = np.argsort(-expected, kind="stable")[:_MOST_SECTIONS].tolist()
    shares = [
        f"{sections.names[fleet.sections[pieces[at]]]} ({percent(expected[at] / expected.sum(), 2)})"
        for at in worst
    ]
    return [("Mostly from", listing(shares))] if len(pieces) > 1 else []

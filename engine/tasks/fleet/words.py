"""Sentences that the Fleet tabs, the Cables page and the tan δ record share."""

import math

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.days import date_of
from cablelife.engine.errors import InputError
from cablelife.engine.fleet import study
from cablelife.engine.fleet.cautions import model_cautions
from cablelife.engine.fleet.ledger import BEFORE_LAYING, OUTSIDE, UNKNOWN
from cablelife.engine.fleet.model.back_test import BackTest
from cablelife.engine.fleet.model.forecast import HORIZON_YEARS
from cablelife.engine.fleet.model.records import REFERENCE_AGE_YEARS
from cablelife.engine.phrases import count, number, percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Block, Facts, Heading, Paragraph, Warnings

ASSUMED = "Every figure is assumed: it follows from typed values, and from no fit to your records."
METHOD = (
    "A cable is repaired and goes on, so its faults are counted. Its rate is its length, times its group's rate at "
    "40 years, times (age/40)^(shape − 1), times a multiplier for its tan δ grade from the day after the test, times "
    "its own weakness. The weakness is gamma distributed, and is learnt from the cable's faults so far. The fit is by "
    "maximum likelihood, over the time in which the log watched each cable. Outside damage is not part of it.",
    "Bounds on parameters are likelihood-ratio bounds, or Fisher bounds where there are so many faults that the two "
    "agree. A cable's bounds cover the uncertainty of the fit. The range on a total also covers chance, the cables' "
    "unknown weakness, and the scatter between years. None covers a wrong model, or a change in how faults are logged.",
    "A multiplier shows an association in this fleet. It does not prove a cause. Every cable is taken to "
    "keep its latest grade.",
)


def marked(title: str, found: study.Fleet) -> str:
    simulated = found.ledger.listed.table.source.simulated or found.ledger.log.table.source.simulated
    marks = ["simulated"] * simulated + ["assumed"] * found.assumed
    return f"{title} ({', '.join(marks)})" if marks else title


def years_text(years: float) -> str:
    return f"over {HORIZON_YEARS:.0f}" if math.isinf(years) else number(years, 2)


def verdict(proof: BackTest | str) -> str:
    if isinstance(proof, str):
        return f"The forecast could not be tested on your records. {proof}"
    model, oldest, most = (percent(round(share, 2)) for share in proof.shares.values())
    text = (
        f"Tested on the log's last {count(proof.years, 'year')}, the 20 % of the length that the model "
        f"ranked worst had {model} "
        f"of the faults, against {oldest} for “oldest first” and {most} for “most faults so far”."
    )
    if proof.lead <= 0:
        text += " The model did no better than those rules."
    elif proof.lead < 2 * proof.lead_error:
        text += " Any lead may be chance, so the model is not shown to do better than those rules."
    if not proof.in_range:
        text += (
            f" It forecast {number(proof.forecast.value)} faults, and {proof.came:,} came: outside its range."
        )
    return text


def doubts(found: study.Fleet) -> list[str]:
    """What stands in the answer itself."""
    reasons, own = found.ledger.fault_reasons, found.ledger.listed.doubts
    lost = int(((reasons == UNKNOWN) | (reasons == "its cable cannot be used")).sum())
    if lost > 0.25 * (lost + (reasons == "").sum()):
        return [
            *own,
            f"The rates may be far too low: the cables of {count(lost, 'fault')} are unknown or cannot be used.",
        ]
    return [*own, *[ASSUMED] * found.assumed]


def warnings(context: Context) -> list[str]:
    found = context.shared(study.fleet)
    books, ahead, texts = found.ledger, found.forecast, []
    for part, model in zip(found.parts, ahead.models, strict=True):
        own = model_cautions(model, ahead.confidence)
        texts += [f"{part}: {text}" for text in own] if len(found.parts) > 1 else own
    for spec in (assets.FAULTS, assets.CABLES):
        if own := [f"{why} ({n:,})" for key, why, n in books.dropped if key == spec.key and why != OUTSIDE]:
            texts.append(f"Rows of the {spec.title.lower()} that are not used: {'; '.join(own)}.")
    if not found.assumed and np.isinf(ahead.records.removed).all():
        replaced = int((books.fault_reasons == BEFORE_LAYING).sum())
        sign = (
            f" A cable that was replaced may explain the {count(replaced, 'fault')} from before a laying."
            * bool(replaced)
        )
        texts.append(
            "The register lists no removed cables. If the worst cables have been replaced, the fit "
            f"understates ageing.{sign}"
        )
    return [*texts, *books.span.notes, *found.warnings, *context.input_notes(assets.CABLES, assets.FAULTS)]


def why(found: study.Fleet, place: int) -> list[tuple[str, str]]:
    """The rate at the log's end as a product, for each part."""
    facts = []
    for part, course in zip(found.parts, found.forecast.courses, strict=True):
        age = max(float(course.age[place]), 0.5)
        factors = {
            f"for its size and group at {REFERENCE_AGE_YEARS:.0f} years": course.base[place],
            f"for its age of {age:.0f} years": (age / REFERENCE_AGE_YEARS) ** (course.shape[place] - 1),
            "for its history": course.weakness[place],
            "for its grade": course.grade[place],
            **({"for the other factors": course.other[place]} if found.factors.values else {}),
        }
        product = " × ".join(f"{number(value)} {name}" for name, value in factors.items())
        label = f"Why: {part.lower()}" if len(found.parts) > 1 else "Why"
        facts.append((label, f"{number(math.prod(factors.values()))} faults a year now = {product}"))
    return facts


def about_cable(context: Context, name: str) -> list[Block]:
    """One cable's forecast; nothing where the project has no fit, or the fit has no such cable."""
    try:
        found, ahead = context.shared(study.fleet), context.shared(study.outlook)
    except InputError:
        return []
    if (place := found.place_of(name)) is None:
        row = found.ledger.listed.place_of(name)
        reason = found.ledger.cable_reasons[row] if row >= 0 else "it is not in the register"
        return [
            Paragraph(f"Fleet gives no fault forecast for this cable: {reason or 'it has been removed'}.")
        ]
    rows, forecast = np.full(3, place), found.forecast
    scale = ahead.factor[place] ** np.array([0, -1, 1])

    def ranged(texts: list[str]) -> str:
        return texts[0] + ("" if found.assumed else f" ({texts[1]} to {texts[2]})")

    chance = ranged([percent(one, 2) for one in forecast.probability(ahead.years, rows, scale)])
    soon, half = (ranged(list(map(years_text, forecast.years_until(p, rows, 1 / scale)))) for p in (0.1, 0.5))
    basis = (
        "typed values" if found.assumed else f"your fault log, with {percent(forecast.confidence, 4)} bounds"
    )
    return [
        Heading(marked("Remaining life, as the time to a fault", found)),
        Paragraph(
            f"The chance of a fault within {count(ahead.years, 'year')} is {chance}. It reaches 10 % after {soon} "
            f"years, and 50 % after {half} years. This counts from {date_of(found.ledger.span.end)}, and "
            f"rests on {basis}."
        ),
        Warnings([*doubts(found), *model_cautions(forecast.models[0], forecast.confidence)[:2]]),
        Facts(
            [
                ("Expected faults", ranged([number(ahead.expected[place] * one, 2) for one in scale])),
                *why(found, place),
            ]
        ),
    ]

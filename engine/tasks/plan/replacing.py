"""The plan: what to replace in which year, and what that buys."""

from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np

from cablelife.engine.fleet import study as fleet
from cablelife.engine.phrases import count, listing, number, percent
from cablelife.engine.plan import study
from cablelife.engine.plan.musts import with_choice
from cablelife.engine.plan.settings import CHOICES, FirmnessSettings, PriceSettings
from cablelife.engine.plan.study import Plan
from cablelife.engine.project.context import Context
from cablelife.engine.report.assembly import ReportSettings
from cablelife.engine.report.blocks import (
    METHOD,
    Answer,
    Block,
    Details,
    Facts,
    Key,
    Lazy,
    Lead,
    Paragraph,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.cover import lead_of
from cablelife.engine.report.document import Cover, Document
from cablelife.engine.report.export import export_table
from cablelife.engine.report.links import EditLink
from cablelife.engine.report.parts import MOST_CAUTIONS
from cablelife.engine.tasks.fleet import words as fleet_words
from cablelife.engine.tasks.plan import figures, words
from cablelife.engine.tasks.shared.money import Money

TITLE = "Cable replacement plan"
_ON_PAGE_TWO = 10


def answer(context: Context) -> Answer:
    made, money = context.shared(study.plan), words.money_of(context)
    own, order = made.priced, made.order
    span = f"{own.first_year} to {own.first_year + own.years - 1}" if own.years > 1 else str(own.first_year)
    texts = fleet_words.doubts(own.fleet)
    if order:
        km, cost = own.fleet.length_km[own.stakes.rows[order]].sum(), own.stakes.price[order].sum()
        headline = f"Plan to replace {count(len(order), 'cable')} for {money(cost)}."
        effect = (
            f"saves {money(made.benefit)} against"
            if made.benefit >= 0
            else f"costs {money(-made.benefit)} more than"
        )
        texts.append(
            f"Replace {count(len(order), 'cable')} ({number(km)} km) for {money(cost)} in {span}, "
            f"{int((made.year == 0).sum()):,} of them in the first year. That {effect} postponing all of it "
            "until after the plan."
        )
        texts += [f"Pinned or a must: {len(made.reasons):,}."] * bool(made.reasons)
    else:
        headline = "Plan on no replacement."
    if len(made.unfunded):
        needed = money(own.stakes.price[made.unfunded].sum())
        texts.append(
            f"{count(len(made.unfunded), 'more cable' if order else 'cable')} would pay, but the budget "
            f"lacks the {needed} for that."
        )
    elif not (own.worth.benefit > 0).any():
        texts.append(f"No replacement pays for itself in {span}.")
        if first := study.break_even(own):
            now = money(own.stakes.fault_cost[first[0]])
            texts.append(
                f"The first to pay would be “{own.names[first[0]]}”, if its fault cost {money(first[1])} "
                f"instead of {now}."
            )
    elif not order:
        texts.append("Every cable that would pay is excluded.")
    return Answer(
        text := " ".join(texts),
        Lead(headline, text),
        [] if fleet_words.doubts(own.fleet) else _keys(made, money),
    )


def _keys(made: Plan, money: Money) -> list[Key]:
    keys = [
        Key(
            "Cables to replace",
            f"{len(made.order):,}",
            f"{int((made.year == 0).sum()):,} in {made.priced.first_year}",
        )
    ]
    if made.order:
        keys += [
            Key("Cost", money(made.spent(made.year).sum()), f"of a budget of {money(made.budgets.sum())}"),
            Key("Expected benefit", money(made.benefit), "after the cost"),
        ]
    return keys + [
        Key("Worthwhile, but not funded", count(len(made.unfunded), "cable"), tone="caution")
    ] * bool(len(made.unfunded))


def warnings(context: Context) -> list[str]:
    made, proof = context.shared(study.plan), context.shared(fleet.proof)
    own, found = made.priced, list(made.warnings)
    if not own.fleet.assumed and (
        isinstance(proof, str) or proof.lead < 2 * proof.lead_error or not proof.in_range
    ):
        found.append(fleet_words.verdict(proof))
    if own.first_year < date.today().year:
        found.append(
            f"The plan starts where the fault log ends, in {own.first_year}. Add the newer faults to the log."
        )
    return [
        *found,
        *words.made_up(context),
        *fleet_words.warnings(context),
        *own.warnings,
        *context.input_notes(CHOICES),
    ]


def build(context: Context) -> list[Block]:
    made, draft = context.shared(study.plan), context.is_draft()
    slow: list[Block] = [] if draft else [Facts(facts(context)), figures.against_budget(context)]
    return [
        answer(context),
        Warnings(warnings(context)),
        *([actions(context, draft=draft)] if made.order else []),
        figures.faults(context),
        figures.by_year(context),
        *slow,
        *([_unfunded(context)] if len(made.unfunded) or made.unfunded_musts else []),
        *([] if draft else figures.on_the_map(context)),
        Details(METHOD, [Paragraph(text) for text in words.METHOD]),
    ]


def actions(context: Context, *, draft: bool = False) -> ResultTable:
    made, money = context.shared(study.plan), words.money_of(context)
    own, stays = made.priced, None if draft else context.shared(study.firmness).stays

    def row(place: int) -> list[ResultCell]:
        year = int(made.year[place])
        return [
            Shown(own.first_year + year, str(own.first_year + year)),
            own.names[place],
            money.cell(own.stakes.price[place]),
            money.cell(own.worth.benefit[place, year]),
            None
            if stays is None or place in made.reasons
            else Shown(100 * stays[place], f"{100 * stays[place]:.0f} %", "%"),
            words.reason(made, place, money),
        ]

    def exclusion(place: int) -> EditLink:
        return EditLink(
            f"Exclude “{own.names[place]}”", partial(with_choice, name=own.names[place], year=None)
        )

    doubt = context.settings(FirmnessSettings).cost_doubt
    return ResultTable(
        fleet_words.marked("Cables to replace", own.fleet),
        ("Year", "Cable", "Cost", "Benefit", "Stays", "Why"),
        Lazy(made.order, row),
        f"The benefit is what remains after the cost. “Stays” is the share of {study.CASES} cases in which "
        "the cable is "
        "still in the "
        f"plan, as the fit varies and a fault costs up to {doubt:g} times more or less.",
        Lazy(made.order, exclusion),
        cables=Lazy(made.order, own.names.__getitem__),
        action="Exclude",
    )


def gap_text(made: Plan) -> str:
    if made.chosen.exact:
        which = " with these pins and musts" * bool(made.reasons)
        return f"By this forecast and these prices, no plan{which} is better."
    return (
        f"No plan can be more than {percent(1 - made.chosen.benefit / made.chosen.bound, 2)} better, "
        "apart from the pins and musts."
    )


def facts(context: Context) -> list[tuple[str, str]]:
    made, money, prices = context.shared(study.plan), words.money_of(context), context.settings(PriceSettings)
    own, (pushed, lost) = made.priced, context.shared(study.displaced)
    found = [("Best possible?", gap_text(made))]
    if made.order:
        low, high = np.quantile(context.shared(study.firmness).benefits, [0.025, 0.975])
        found.append(
            ("Benefit", f"{money(made.benefit)} (95 % of cases: {money(low, 2)} to {money(high, 2)})")
        )
    found.append(
        (
            "Oldest first",
            "With the same budget, its benefit would be "
            f"{money(study.benefit_of(own, context.shared(study.oldest_first)))}.",
        )
    )
    if made.reasons:
        names = f", and push out {listing([f'“{own.names[place]}”' for place in pushed], 6)}" * bool(pushed)
        found.append(("Pins and musts", f"They cost {money(lost)} of benefit{names}."))
    typical = money(float(np.median(own.stakes.fault_cost)), 2)
    per_km = money(own.stakes.price.sum() / own.fleet.length_km[own.stakes.rows].sum())
    return [
        *found,
        (
            "Prices",
            f"Replacing {per_km} per km; a typical fault {typical}; discounted at {percent(prices.discount)} a year.",
        ),
    ]


def _unfunded(context: Context) -> ResultTable:
    made, money = context.shared(study.plan), words.money_of(context)
    own, musts = made.priced, {one.place: f"A must. {one.reason}" for one in made.unfunded_musts}
    order = [*musts, *(place for place in made.unfunded.tolist() if place not in musts)]

    def best_year(place: int) -> int:
        return own.first_year + int(own.worth.benefit[place].argmax()) * (place not in musts)

    def row(place: int) -> list[ResultCell]:
        numbers = map(money.cell, (own.stakes.price[place], own.worth.benefit[place].max()))
        return [
            own.names[place],
            Shown(best_year(place), str(best_year(place))),
            *numbers,
            musts.get(place) or words.reason(made, place, money),
        ]

    def pin(place: int) -> EditLink:
        return EditLink(
            f"Pin “{own.names[place]}”", partial(with_choice, name=own.names[place], year=best_year(place))
        )

    return ResultTable(
        fleet_words.marked("Worthwhile, but not funded", own.fleet),
        ("Cable", "Best year", "Cost", "Benefit", "Why"),
        Lazy(order, row),
        "The best for the money comes first.",
        Lazy(order, pin),
        cables=Lazy(order, own.names.__getitem__),
        action="Pin to its best year",
    )


def save_list(context: Context, path: Path) -> None:
    export_table(actions(context), path)


def for_the_board(context: Context) -> Document:
    """Two pages."""
    made, settings, lead = (
        context.shared(study.plan),
        context.settings(ReportSettings),
        lead_of(answer(context)),
    )
    notes = Warnings([*words.made_up(context), *warnings(context)]).items  # TRANSITIONAL
    cautions = [note for note in dict.fromkeys(notes) if note.kind != "simulated"]
    named = [
        ("Report number", settings.number),
        ("Client", settings.client),
        *facts(context),
    ]
    more = f"The program lists {count(len(cautions) - MOST_CAUTIONS, 'further caution')}." * (
        len(cautions) > MOST_CAUTIONS
    )
    cover = Cover(
        [pair for pair in named if pair[1]],
        {TITLE: lead},
        figures.faults(context),
        cautions[:MOST_CAUTIONS],
        more,
    )
    listed = actions(context)
    shown = f"The first {_ON_PAGE_TWO} of {len(made.order):,}; the spreadsheet has all. " * (
        len(made.order) > _ON_PAGE_TWO
    )
    first = replace(
        listed, rows=listed.rows[:_ON_PAGE_TWO], caption=shown + listed.caption, links=(), cables=()
    )
    blocks: list[Block] = [
        figures.by_year(context, most_rows=5),
        *([first] if made.order else []),
        replace(figures.against_budget(context), height_px=210),
    ]
    title = TITLE if settings.title == ReportSettings().title else settings.title
    return Document(title, [cover], blocks)

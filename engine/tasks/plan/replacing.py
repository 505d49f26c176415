"""This tab gives the plan: what to replace in which year, and what that buys."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing, percent, plain_number, sentences
from cablelife.engine.plan import study
from cablelife.engine.plan.choices import with_choice
from cablelife.engine.plan.model.firmness import CASES
from cablelife.engine.plan.pricing import PricedFleet
from cablelife.engine.plan.settings import CHOICES, FirmnessSettings, PriceSettings
from cablelife.engine.plan.study import Plan
from cablelife.engine.project.context import Context
from cablelife.engine.report.assembly import ReportSettings
from cablelife.engine.report.blocks import (
    Answer,
    Block,
    Facts,
    Key,
    Lazy,
    Lead,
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


def build(context: Context) -> list[Block]:
    """Return the tab's blocks. A draft leaves out those that need the plan to be made many times, and the map."""
    plan, draft = context.shared(study.plan), context.is_draft()
    slow: list[Block] = [] if draft else [Facts(_facts(context)), figures.against_budget(context)]
    return [
        answer(context),
        Warnings(cautions(context)),
        *([_replacements(context, draft=draft)] if plan.replaced else []),
        *_partial_jobs(plan, plan.replaced),
        figures.faults_by_year(context),
        figures.yearly_table(context),
        *slow,
        *([_unfunded(context)] if len(plan.unfunded) or plan.unfunded_required else []),
        *([] if draft else figures.on_the_map(context)),
        fleet_words.method_block(*words.METHOD),
    ]


def summary(context: Context) -> list[Block]:
    """Return what `fleet plan` prints: the answer, the replacements, each year's outcome and the facts."""
    plan = context.shared(study.plan)
    replacements = [_replacements(context), *_partial_jobs(plan, plan.replaced)] if plan.replaced else []
    return [answer(context), *replacements, figures.yearly_table(context), Facts(_facts(context))]


def answer(context: Context) -> Answer:
    """Return how many cables to replace at what cost and benefit, or else why none is."""
    plan, money = context.shared(study.plan), words.money_of(context)
    work = f"to replace {count(len(plan.replaced), 'cable')} for {money(plan.cost)}"
    headline = f"Plan {work}." if plan.replaced else "Plan on no replacement."
    text = sentences(*_findings(context, plan, money))
    return Answer(
        text,
        Lead(headline, text),
        _keys(plan, money),
        [*fleet_words.doubts(plan.priced.fleet), *plan.priced.doubts],
    )


def _findings(context: Context, plan: Plan, money: Money) -> Iterator[str]:
    priced, replaced, economics = plan.priced, plan.replaced, plan.priced.economics
    span = words.years_span(priced.first_year, priced.last_year)
    if replaced:
        amount = money(abs(plan.benefit))
        effect = f"saves {amount} against" if plan.benefit >= 0 else f"costs {amount} more than"
        yield (
            f"Replace {count(len(replaced), 'cable')} ({plain_number(priced.length_km[replaced].sum())} km) for "
            f"{money(plan.cost)} in {span}, {int((plan.year == 0).sum()):,} of them in the first "
            f"year. That {effect} postponing all of it until after the plan."
        )
    if in_part := _in_part(plan):
        parts = {priced.part_name(int(priced.job[place])) for place in in_part}
        only = f"the {parts.pop()} sections" if len(parts) == 1 else "the sections of one insulation"
        yield f"On {len(in_part):,} of them, only {only} are replaced."
    if plan.fixed:
        yield f"The plan holds {count(len(plan.fixed), 'pinned or required replacement')} regardless of the saving."
    if len(plan.unfunded):
        cables = count(len(plan.unfunded), "more cable" if replaced else "cable")
        yield f"{cables} would pay, but the budget lacks the {money(economics.price[plan.unfunded].sum())} for that."
    elif not (priced.worth.benefit > 0).any():
        yield f"No replacement pays for itself in {span}."
        if first := context.shared(study.break_even):
            place, fault_cost = first
            yield (
                f"The first to pay would be “{priced.names[place]}”, if its fault cost {money(fault_cost)} "
                f"instead of {money(economics.fault_cost[place])}."
            )
    elif not replaced:
        yield "Every cable that would pay is excluded."


def _in_part(plan: Plan) -> list[int]:
    """Return the places of the cables of which the plan replaces only a part."""
    return [place for place in plan.replaced if not plan.priced.economics.is_whole[place]]


def _keys(plan: Plan, money: Money) -> list[Key]:
    in_first_year = f"{int((plan.year == 0).sum()):,} in {plan.priced.first_year}"
    keys = [Key("Cables to replace", f"{len(plan.replaced):,}", in_first_year)]
    if plan.replaced:
        keys += [
            Key("Cost", money(plan.cost), f"of a budget of {money(plan.budgets.sum())}"),
            Key("Expected benefit", money(plan.benefit), "after the cost"),
        ]
    if len(plan.unfunded):
        keys.append(Key("Worthwhile, but not funded", count(len(plan.unfunded), "cable"), tone="caution"))
    return keys


def cautions(context: Context) -> list[Note]:
    """Return the plan's notes other than its doubts: its own first, and then those of the forecast and the prices."""
    plan = context.shared(study.plan)
    priced = plan.priced
    notes = [*plan.notes, *([] if priced.fleet.assumed else fleet_words.back_test_cautions(context))]
    if _in_part(plan) and context.settings(PriceSettings).job_cost is None:
        fact = "A job has no fixed cost here, so replacing a short part of a cable looks cheaper than it is."
        notes.insert(0, Note.caution("no_job_cost", fact, "Give the fixed cost of a job."))
    if priced.first_year < context.today.year:
        fact = f"The plan starts where the fault log ends, in {priced.first_year}."
        notes.append(Note.caution("starts_in_the_past", fact, "Add the newer faults to the log."))
    notes += [*words.example_price_notes(context), *fleet_words.cautions(context)]
    return [*notes, *priced.notes, *context.input_notes(CHOICES)]


def _choice_link(name: str, year: int | None) -> EditLink:
    """Return the link that pins a cable to a calendar year, or excludes it if the year is None."""
    return EditLink(f"{'Pin' if year else 'Exclude'} “{name}”", partial(with_choice, name=name, year=year))


def _extent_header(priced: PricedFleet) -> list[str]:
    return ["What"] if priced.fleet.ledger.register.sections.divided else []


def _extent_cells(priced: PricedFleet, place: int) -> list[str]:
    return [words.extent(priced, place) for _ in _extent_header(priced)]


def _partial_jobs(plan: Plan, places: list[int]) -> list[Block]:
    """Return the table of the sections that go, for those of these cables of which only a part is replaced."""
    priced = plan.priced
    places = [place for place in places if not priced.economics.is_whole[place]]

    def row(place: int) -> list[ResultCell]:
        laid = priced.fleet.ledger.register.sections.years_text(priced.sections_of(place))
        return [
            priced.names[place],
            words.extent(priced, place),
            laid,
            ", ".join(words.section_names(priced, place)),
        ]

    title = fleet_words.labelled("The sections to replace, where only a part is", priced.fleet)
    cables = Lazy(places, priced.names.__getitem__)
    return (
        [ResultTable(title, ("Cable", "What", "Laid", "Sections"), Lazy(places, row), cables=cables)]
        if places
        else []
    )


def _replacements(context: Context, *, draft: bool = False, with_sections: bool = False) -> ResultTable:
    plan, money = context.shared(study.plan), words.money_of(context)
    priced, stays = plan.priced, None if draft else context.shared(study.firmness).stays

    def row(place: int) -> list[ResultCell]:
        year, share = int(plan.year[place]), None if stays is None or place in plan.fixed else stays[place]
        return [
            Shown(priced.first_year + year, str(priced.first_year + year)),
            priced.names[place],
            *_extent_cells(priced, place),
            money.cell(priced.economics.price[place]),
            money.cell(priced.worth.benefit[place, year]),
            None if share is None else Shown(100 * share, f"{100 * share:.0f} %", "%"),
            words.reason(plan, place, money),
            *([", ".join(words.section_names(priced, place))] if named else []),
        ]

    named = with_sections and _extent_header(priced)
    return ResultTable(
        fleet_words.labelled("Cables to replace", priced.fleet),
        (
            "Year",
            "Cable",
            *_extent_header(priced),
            "Cost",
            "Benefit",
            "Stays",
            "Why",
            *(["Sections"] if named else []),
        ),
        Lazy(plan.replaced, row),
        f"The benefit is what remains after the cost. “Stays” is the share of {CASES} cases in which the cable is "
        "still in the plan, as the fit varies and a fault costs up to "
        f"{context.settings(FirmnessSettings).cost_doubt:g} times more or less.",
        Lazy(plan.replaced, lambda place: _choice_link(priced.names[place], None)),
        cables=Lazy(plan.replaced, priced.names.__getitem__),
        action="Exclude",
    )


def _how_near_the_best(plan: Plan) -> str:
    if plan.allocation.exact:
        which = " with these pins and musts" if plan.fixed else ""
        return f"By this forecast and these prices, no plan{which} is better."
    gap = percent(1 - plan.allocation.benefit / plan.allocation.bound, 2)
    return f"No plan can be more than {gap} better, apart from the pins and musts."


def _facts(context: Context) -> list[tuple[str, str]]:
    plan, money = context.shared(study.plan), words.money_of(context)
    priced, facts = plan.priced, {"Best possible?": _how_near_the_best(plan)}
    if plan.replaced:
        low, high = np.quantile(context.shared(study.firmness).benefits, [0.025, 0.975])
        facts["Benefit"] = f"{money(plan.benefit)} (95 % of cases: {money(low, 2)} to {money(high, 2)})"
    of_oldest = money(study.oldest_first_benefit(context))
    facts["Oldest first"] = f"With the same budget, its benefit would be {of_oldest}."
    if plan.fixed:
        pushed_out, lost = context.shared(study.displaced)
        names = listing([f"“{priced.names[place]}”" for place in pushed_out], 6)
        facts["Pins and musts"] = f"They cost {money(lost)} of benefit{names and f', and push out {names}'}."
    job_cost = context.settings(PriceSettings).job_cost or 0
    per_job = f" and {money(job_cost)} for each job" if job_cost else ""
    facts["Prices"] = (
        f"Replacing {money((priced.economics.price - job_cost).sum() / priced.length_km.sum())} per km{per_job}; "
        "a typical fault "
        f"{money(float(np.median(priced.economics.fault_cost)), 2)}; discounted at "
        f"{percent(context.settings(PriceSettings).discount)} a year."
    )
    return list(facts.items())


def _unfunded(context: Context) -> ResultTable:
    plan, money = context.shared(study.plan), words.money_of(context)
    priced, order = plan.priced, list(dict.fromkeys([*plan.unfunded_required, *plan.unfunded.tolist()]))

    def best_year(place: int) -> int:
        return priced.first_year + int(0 if place in plan.required else priced.worth.benefit[place].argmax())

    def row(place: int) -> list[ResultCell]:
        return [
            priced.names[place],
            *_extent_cells(priced, place),
            Shown(best_year(place), str(best_year(place))),
            money.cell(priced.economics.price[place]),
            money.cell(priced.worth.benefit[place].max()),
            words.reason(plan, place, money),
        ]

    return ResultTable(
        fleet_words.labelled("Worthwhile, but not funded", priced.fleet),
        ("Cable", *_extent_header(priced), "Best year", "Cost", "Benefit", "Why"),
        Lazy(order, row),
        "The best for the money comes first.",
        Lazy(order, lambda place: _choice_link(priced.names[place], best_year(place))),
        cables=Lazy(order, priced.names.__getitem__),
        action="Pin to its best year",
    )


def save_list(context: Context, path: Path) -> None:
    """Write all the replacements to a workbook or a CSV file."""
    export_table(_replacements(context, with_sections=True), path)


def for_the_board(context: Context) -> Document:
    """Return the plan as a document of two pages: the signed answer, and then the years and the first cables."""
    settings, table = context.settings(ReportSettings), _replacements(context)
    # The list of inputs on the cover says which of them are simulated.
    notes = dict.fromkeys([*words.example_price_notes(context), *cautions(context)])
    printed = [note for note in notes if note.kind != "simulated"]
    further = len(printed) - MOST_CAUTIONS
    facts = [("Report number", settings.number), ("Client", settings.client), *_facts(context)]
    cover = Cover(
        [(label, text) for label, text in facts if text],
        {TITLE: lead_of(answer(context))},
        figures.faults_by_year(context),
        printed[:MOST_CAUTIONS],
        f"The program lists {count(further, 'further caution')}." if further > 0 else "",
    )
    cut = f"The first {_ON_PAGE_TWO} of {len(table.rows):,}; the spreadsheet has all."
    caption = sentences(cut if len(table.rows) > _ON_PAGE_TWO else "", table.caption)
    first = replace(table, rows=table.rows[:_ON_PAGE_TWO], caption=caption, links=(), cables=())
    plan = context.shared(study.plan)
    in_part = [place for place in plan.replaced[:_ON_PAGE_TWO] if not plan.priced.economics.is_whole[place]]
    blocks: list[Block] = [
        figures.yearly_table(context, most_rows=5),
        *([first] if first.rows else []),
        *_partial_jobs(plan, in_part),
    ]
    # The page has no room for both a long list of sections and this plot.
    if len(in_part) <= _ON_PAGE_TWO // 2:
        blocks.append(replace(figures.against_budget(context), height_px=210))
    title = TITLE if settings.title == ReportSettings().title else settings.title
    return Document(title, [cover], blocks)

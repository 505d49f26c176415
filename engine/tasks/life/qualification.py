"""This module makes the tab on a qualification test: its voltage, its specimens, and what it demonstrates."""

from collections.abc import Iterator

import numpy as np

from cablelife.engine.lab.rating import Rating
from cablelife.engine.life.model.qualification import Qualification
from cablelife.engine.life.qualification import QualificationPlan, QualificationSettings, qualification
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.life.tested import described_service
from cablelife.engine.phrases import (
    count,
    duration,
    in_digits,
    number,
    percent,
    plain_duration,
    plain_number,
    sentences,
)
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    METHOD,
    Answer,
    Block,
    Details,
    Facts,
    Key,
    Lead,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.figure import Axis, Dash, Figure, Line, Points, Rule, Series

_METHOD = (
    (
        "Test voltage",
        "A test of the duration t stands for the life L at the voltage U if it is run at U (L/t)^(1/n).",
    ),
    (
        "Specimens",
        "Life is Weibull with the shape β. With E the test as a time in service, N specimens that all survive show at "
        "the one-sided confidence C that the life to the share p is at least E (N ln(1 − p) / ln(1 − C))^(1/β). "
        "For a circuit, N counts in circuits. At the equivalent voltage the number does not depend on β.",
    ),
)


def build(context: Context) -> list[Block]:
    """Return the tab's blocks."""
    answer, warnings, table = summary(context)
    return [
        answer,
        warnings,
        _figure(context.shared(qualification)),
        table,
        Details(METHOD, [Facts(_METHOD)]),
    ]


def summary(context: Context) -> list[Block]:
    """Return the answer, the warnings and the table, which is all that the command prints."""
    plan, asked = context.shared(qualification), context.settings(QualificationSettings)
    settings = context.shared(described_service)
    tried = sorted([plan.leading, *plan.neighbours], key=lambda test: test.exponent)
    rows = [dict(_cells(test, plan, asked)) for test in tried]
    caption = (
        f"For {settings.population}, at {_level(plan)} one-sided confidence, if no specimen breaks down."
    )
    table = ResultTable(
        "The test for each life exponent", list(rows[0]), [list(row.values()) for row in rows], caption
    )
    return [_answer(plan, asked, settings, context.settings(Rating)), Warnings(plan.warnings), table]


def _level(plan: QualificationPlan) -> str:
    return percent((1 + plan.leading.confidence) / 2, 4)


def _shapes_at(plan: QualificationPlan, test_kv: float | None) -> list[float]:
    """Return the shapes to allow for. At the equivalent voltage any shape gives the same number of specimens."""
    return list(plan.shapes) or ([] if test_kv or plan.leading.service.enlargement else [1.0])


def _cells(
    test: Qualification, plan: QualificationPlan, asked: QualificationSettings
) -> Iterator[tuple[str, ResultCell]]:
    yield "Exponent n", Shown(test.exponent, f"{test.exponent:.3g}")
    yield "Equivalent voltage [kV]", Shown(test.equivalent_kv, number(test.equivalent_kv))
    test_kv = asked.test_kv or plan.leading.equivalent_kv
    if plan.shapes:
        yield f"Specimens needed at {number(test_kv)} kV", test.specimens_needed(test_kv, plan.shapes)
    if plan.shapes and asked.specimens:
        life_h = test.demonstrated_h(test_kv, asked.specimens, plan.shapes)
        yield f"Life that {asked.specimens:,} show", Shown(life_h, f"at least {duration(life_h)}", "h")
        yield (
            f"Voltage that {asked.specimens:,} need [kV]",
            test.voltage_needed_kv(asked.specimens, plan.shapes),
        )


def _answer(
    plan: QualificationPlan, asked: QualificationSettings, settings: ServiceSettings, rating: Rating
) -> Answer:
    test, lowest = plan.leading, min([plan.leading, *plan.neighbours], key=lambda test: test.exponent)

    def voltage(test_kv: float) -> str:
        multiple = rating.multiple(test_kv)
        return f"{plain_number(test_kv)} kV{f' ({multiple})' if multiple else ''}"

    exponent = f"n = {plain_number(test.exponent) if plan.exponent_is_fitted else in_digits(test.exponent)}"
    headline = (
        f"A test of {in_digits(asked.test_days)} days at {voltage(test.equivalent_kv)} stands for "
        f"{in_digits(asked.years)} years at {in_digits(settings.voltage_kv or 0)} kV."
    )
    texts = [f"That is for the life exponent {exponent}."]
    texts += (
        [f"With n = {in_digits(lowest.exponent)} it needs {voltage(lowest.equivalent_kv)}."]
        if plan.neighbours
        else []
    )
    keys = [Key("Test voltage", f"{number(test.equivalent_kv)} kV", f"For {exponent}")]
    test_kv, shapes = asked.test_kv or test.equivalent_kv, _shapes_at(plan, asked.test_kv)
    if shapes:
        needed = test.specimens_needed(test_kv, shapes)
        texts.append(
            f"To show at {_level(plan)} confidence that at most {percent(asked.share)} of {settings.population} "
            f"fail in that time, {_specimens(needed)} must all survive the test at {plain_number(test_kv)} kV."
        )
        keys.append(
            Key(
                "Specimens needed",
                plain_number(needed, 6) if needed > 1e6 else f"{needed:,}",
                f"At {number(test_kv)} kV, with no breakdown",
            )
        )
    if plan.shapes and asked.specimens:
        life_h = test.demonstrated_h(test_kv, asked.specimens, plan.shapes)
        texts.append(
            f"With {count(asked.specimens, 'specimen')}, the test shows a life of {plain_duration(life_h, 2)} or more. "
            f"To show the whole life, so many need {voltage(test.voltage_needed_kv(asked.specimens, plan.shapes))}."
        )
    lacking = not plan.shapes and (asked.test_kv or asked.specimens or not shapes)
    advice = (
        "Assume a Weibull shape too, to see what other voltages or numbers of specimens show."
        if lacking
        else ""
    )
    return Answer(sentences(headline, *texts), Lead(headline, sentences(*texts)), keys, plan.doubts, advice)


def _specimens(needed: int) -> str:
    return count(needed, "specimen") if needed <= 1_000_000 else "over a million specimens"


def _figure(plan: QualificationPlan) -> Figure:
    test = plan.leading
    times_h = np.geomspace(min(1.0, test.test_h / 10), test.life_h, 2)
    series: list[Series] = []
    for other in sorted([test, *plan.neighbours], key=lambda other: other.exponent):
        voltages_kv = other.service_kv * (other.life_h / times_h) ** (1 / other.exponent)
        dash: Dash = "solid" if other is test else "dash" if other.exponent < test.exponent else "dot"
        series.append(
            Line(
                times_h,
                voltages_kv,
                f"n = {other.exponent:.3g}",
                0 if other is test else "neutral",
                dash,
            )
        )
    series += [
        Points([test.test_h], [test.equivalent_kv], "This test", size=10),
        Rule("y", test.service_kv, "Service"),
    ]
    return Figure(
        "Tests that stand for the life in service",
        Axis("Duration of the test", "duration"),
        Axis("Test voltage [kV]", "log"),
        series,
        "Every point on a line ages the insulation as much as the whole life in service does.",
        300,
    )

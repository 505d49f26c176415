"""This module answers at what voltage each group breaks down: as a specimen, and scaled to the cable in service."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from cablelife.engine.estimate import Estimate
from cablelife.engine.lab.rating import Rating
from cablelife.engine.lab.requirement import verdict_on
from cablelife.engine.life import cautions
from cablelife.engine.life.settings import FitSettings, ServiceSettings, StrengthRequirement
from cablelife.engine.life.strength import (
    Strength,
    cable_strengths,
    hour_strengths,
    strength_notes,
    strength_ratios,
    strengths,
)
from cablelife.engine.life.study import service_as_used, study
from cablelife.engine.life.tested import breakdown_test, described_service
from cablelife.engine.phrases import (
    for_group,
    in_digits,
    listing,
    number,
    percent,
    plain_number,
    sentences,
    with_unit,
)
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Key, Lead, ResultCell, ResultTable, Warnings
from cablelife.engine.report.cells import estimate_cells
from cablelife.engine.report.figure import (
    Axis,
    Band,
    Figure,
    Line,
    Rule,
    Series,
    first_drawn,
    log_edges,
    undrawn,
)
from cablelife.engine.tasks.life import wording
from cablelife.engine.tasks.life.figures import BAND_POINTS, life_curve_figure, probability_points
from cablelife.engine.tasks.life.method import bounds_name, details, fit_facts, strength_facts
from cablelife.engine.tasks.shared.fit_tables import BOUND_HEADERS
from cablelife.engine.tasks.shared.ratios import comparison_text, ratio_cells
from cablelife.engine.tasks.shared.verdicts import verdict_keys, verdict_rule, verdict_text

_HEADERS = ("Group", "Quantity", "Estimate", *BOUND_HEADERS)
_Voltages = Mapping[str, tuple[Estimate, str]]
"""Each sample's 63 % breakdown voltage or field strength, with its unit."""


def build(context: Context) -> list[Block]:
    """Return the blocks of the answer, after the verdict if a strength is required."""
    settings = context.shared(described_service)
    if not context.shared(strengths).group_count:
        return _at_constant_voltage(context)
    fits = context.shared(strengths).require_any().results
    answer, warnings, figure, table, *rest = of_specimens(context)
    assert isinstance(answer, Answer) and isinstance(table, ResultTable) and isinstance(warnings, Warnings)
    voltages = _specimen_voltages(context)
    if of_cables := {name: (kv, "kV") for name, kv in context.shared(cable_strengths).items()}:
        voltages, service = of_cables, settings.service()
        scaled = _voltages_sentence(context, of_cables, settings.population, "would break down")
        lead = Lead(scaled, sentences(_meaning(context), voltages_text(context, every_sample=True)))
        answer = replace(
            answer, text=sentences(lead.headline, lead.text), lead=lead, keys=_keys(context, of_cables)
        )
        on_size = [*cautions.size_cautions(next(iter(fits.values())).stress, service)]
        warnings = Warnings([*on_size, cautions.length_caution(service, settings.cores), *warnings.items])
        table = replace(
            table, rows=[*_rows(of_cables, f"63 % breakdown of {settings.population}"), *table.rows]
        )
        rest = details(context, strength_facts(context, settings))
    return [_judged(answer, context, voltages), warnings, figure, table, *rest]


def of_specimens(context: Context) -> list[Block]:
    """Return the answer on the specimens' own breakdown voltages, its warnings, plot and table, and its details."""
    fits, test = context.shared(strengths).results, context.shared(breakdown_test)
    voltages, compared = voltages_text(context, every_sample=True), context.shared(strength_ratios)
    first, ratios = next(iter(fits)), []
    rows = list(_rows(_specimen_voltages(context), f"63 % breakdown of {_specimens(context)}"))
    for name, ratio in compared.items():
        ratios.append(comparison_text(name, [(ratio, f"the strength of “{first}”")]))
        rows.append([name, f"Strength against {first}", *ratio_cells(ratio)])
    for name, sample in fits.items():
        key, scatter = next(iter(sample.fit.parameters(sample.request).items()))
        rows.append([name, f"{key.capitalize()} of the breakdown voltage", *estimate_cells(scatter)])
    headline, *others = [*ratios, voltages] if len(ratios) == 1 else [voltages, *ratios[:2]]
    lead = Lead(headline, sentences(*others, _meaning(context)))
    return [
        Answer(sentences(headline, *others), lead, _keys(context, _specimen_voltages(context)), test.doubts),
        Warnings(strength_notes(context)),
        _plot(context, fits),
        ResultTable("Breakdown voltages", _HEADERS, rows),
        *details(context, strength_facts(context, context.shared(described_service).for_specimen())),
    ]


def one_for_each_group(context: Context) -> bool:
    """Return whether every group was tested at one pace, so that each has one breakdown voltage."""
    return list(context.shared(strengths).results) == list(context.shared(breakdown_test).members)


def one_plot(context: Context) -> list[Figure]:
    """Return the plot of the breakdown voltages if each group has one, and otherwise no plot."""
    return [_plot(context, context.shared(strengths).results)] if one_for_each_group(context) else []


def voltage_rows(context: Context) -> Iterator[list[ResultCell]]:
    """Yield a row for each group's breakdown voltage, if each has one."""
    if one_for_each_group(context):
        yield from _rows(_specimen_voltages(context), f"63 % breakdown of {_specimens(context)}")


def voltages_text(context: Context, *, every_sample: bool = False) -> str:
    """Return the sentence on the specimens' breakdown voltages. Unless `every_sample`, it needs one for each group."""
    if not (every_sample or one_for_each_group(context)):
        return ""
    return _voltages_sentence(context, _specimen_voltages(context), _specimens(context), "break down")


def _sample_count(context: Context) -> int:
    return context.shared(strengths).group_count or len(context.shared(breakdown_test).members)


def _specimens(context: Context) -> str:
    return context.shared(described_service).for_specimen().population


def _specimen_voltages(context: Context) -> _Voltages:
    return context.shared(_voltages_of_specimens)


def _voltages_of_specimens(context: Context) -> _Voltages:
    return {
        name: (sample.of_specimen(), sample.unit)
        for name, sample in context.shared(strengths).results.items()
    }


def _rows(voltages: _Voltages, what: str) -> Iterator[list[ResultCell]]:
    for name, (voltage, unit) in voltages.items():
        yield [name, what, *estimate_cells(voltage, with_unit(unit), unit)]


def _range_text(voltage: Estimate, unit: str) -> str:
    if voltage.lower is None or voltage.upper is None:
        return f"at least {plain_number(voltage.lower)} {unit}" if voltage.lower else "no lower bound"
    return f"{plain_number(voltage.lower)} to {plain_number(voltage.upper)} {unit}"


def _voltages_sentence(context: Context, voltages: _Voltages, population: str, verb: str) -> str:
    rating, ranked = context.settings(Rating), sorted(voltages, key=lambda name: voltages[name][0].value)

    def text(name: str) -> str:
        voltage, unit = voltages[name]
        multiple = rating.multiple(voltage.value) if unit == "kV" else ""
        beside = "; ".join(filter(None, [multiple, _range_text(voltage, unit)]))
        return f"{plain_number(voltage.value)} {unit}{for_group(name, _sample_count(context))} ({beside})"

    if len(ranked) > wording.MOST_NAMED:
        return f"63 % of {population} {verb} at voltages from {text(ranked[0])} to {text(ranked[-1])}."
    return f"63 % of {population} {verb} by {listing(list(map(text, voltages)))}."


def _meaning(context: Context) -> str:
    level = percent(context.settings(FitSettings).confidence, 4)
    ranges = f"The ranges are {level} confidence bounds."
    return f"A breakdown voltage holds for this test, and is no voltage for service. {ranges}"


def _keys(context: Context, voltages: _Voltages) -> list[Key]:
    level, ranked = (
        percent(context.settings(FitSettings).confidence, 4),
        sorted(voltages, key=lambda n: voltages[n][0].value),
    )
    return [
        Key(
            f"63 % strength ({name})" if _sample_count(context) > 1 else "63 % strength",
            f"{number(voltages[name][0].value)} {voltages[name][1]}",
            f"{level}: {_range_text(*voltages[name])}",
        )
        for name in (voltages if len(ranked) <= wording.MOST_NAMED else (ranked[0], ranked[-1]))
    ]


def _judged(answer: Answer, context: Context, voltages: _Voltages) -> Answer:
    least_kv = context.settings(StrengthRequirement).least_kv
    if not least_kv or not answer.lead:
        return answer
    unknown = Estimate(math.nan, None, None)
    in_kv = {name: voltage if unit == "kV" else unknown for name, (voltage, unit) in voltages.items()}
    refused = dict.fromkeys(context.shared(strengths).refused, unknown)
    verdicts = {name: verdict_on(voltage, least_kv) for name, voltage in (in_kv | refused).items()}
    multiple = context.settings(Rating).multiple(least_kv)
    required = f"63 % strength of at least {in_digits(least_kv)} kV{f' ({multiple})' if multiple else ''}"
    verdict = verdict_text(verdicts, required)
    in_fields = any(unit != "kV" for _, unit in voltages.values())
    return replace(
        answer,
        text=sentences(verdict, answer.text),
        lead=Lead(verdict, sentences(answer.lead.headline, answer.lead.text, verdict_rule(verdicts))),
        keys=[*verdict_keys(verdicts, required), *answer.keys][: wording.MOST_KEYS],
        advice="Give the thickness in service, to judge field strengths by a voltage." if in_fields else "",
    )


def _at_constant_voltage(context: Context) -> list[Block]:
    """Return the answer for a test whose voltage was not raised, from the life curve."""
    fitted, settings = context.shared(study), service_as_used(context)
    unit = "kV/mm" if settings.field_kv_per_mm else "kV"
    voltages = {name: (voltage, unit) for name, voltage in context.shared(hour_strengths).items()}
    lead = Lead(
        _voltages_sentence(context, voltages, settings.population, "break down within an hour"),
        _meaning(context),
    )
    answer = Answer(sentences(lead.headline, lead.text), lead, _keys(context, voltages), fitted.doubts)
    service, stress = settings.service(), next(iter(fitted.models.values())).stress
    on_size = [*cautions.size_cautions(stress, service), cautions.length_caution(service, settings.cores)]
    rows = list(_rows(voltages, f"63 % breakdown of {settings.population} within an hour"))
    return [
        _judged(answer, context, voltages),
        Warnings([*(on_size if settings.circuit_length_m else []), *fitted.warnings, *fitted.row_warnings]),
        *filter(None, [life_curve_figure(fitted, settings, context.progress)]),
        ResultTable(
            "Breakdown voltages",
            _HEADERS,
            rows,
            f"From the life curve, with two-sided {bounds_name(fitted)}.",
        ),
        *details(context, fit_facts(fitted, settings)),
    ]


def _plot(context: Context, fits: Mapping[str, Strength]) -> Figure:
    series: list[Series] = []
    for colour, (name, sample) in enumerate(first_drawn(fits).items()):
        context.progress(0.5, f"Drawing {name}")
        lowest = min(0.01, 0.3 / len(sample.specimens))
        shares = -np.expm1(-np.geomspace(lowest, max(-math.log(lowest), 5), BAND_POINTS))
        value, lower, upper = log_edges(sample.fit.quantiles(shares.tolist(), sample.request, sketch=True))
        series += [Band(shares, lower, upper, colour=colour, along="y"), Line(value, shares, colour=colour)]
        series += probability_points(sample.specimens, sample.fit.model.sample.values, name, colour)
    first, least_kv = (
        next(iter(fits.values())),
        _required_of_specimens(context, context.shared(described_service)),
    )
    if least_kv and first.unit == "kV":
        series.append(Rule("x", least_kv, f"Required at 63 %: {in_digits(least_kv)} kV"))
    law = first.fit.model.law
    return Figure(
        f"{law.title} plot of the breakdown voltages",
        Axis(f"Breakdown {'voltage' if first.unit == 'kV' else 'field'} [{first.unit}]", "log"),
        Axis("Specimens failed", law.key),
        series,
        f"Hollow marks are survivors.{undrawn(fits)}"
        if any(not s.failed for f in fits.values() for s in f.specimens)
        else undrawn(fits).strip(),
        320,
        band_caption=f"Shaded: {percent(first.request.confidence, 4)} bounds.",
    )


def _required_of_specimens(context: Context, settings: ServiceSettings) -> float | None:
    return None if settings.circuit_length_m else context.settings(StrengthRequirement).least_kv

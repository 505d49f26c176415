"""This module puts the results of a visit's other tests into words, for notes, histories and certificates."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from cablelife.engine.assets.field_test import Grade
from cablelife.engine.assets.register import Cable
from cablelife.engine.days import date_of
from cablelife.engine.notes import Note
from cablelife.engine.phrases import capitalised, in_digits, listing
from cablelife.engine.tandelta.visit.study import DISCHARGE, PHASES, SHEATH, Kind, Result, Standing

VERDICT_WORDS = ("no verdict", "passed", "further study", "failed")
_LENGTH_TOLERANCE = 1.05


def values_text(kind: Kind, result: Result, *, with_voltage: bool = True) -> str:
    """Return what was measured in one row, as in "inception 4.1 kV (0.71 U₀), 5,200 pC at 212 m"."""

    def amount(value: float, form: str) -> str:
        return "" if math.isnan(value) else form.format(in_digits(float(f"{value:.4g}"), ","))

    kilovolts = amount(result.voltage_kv, "{} kV")
    # Rounding must not show an inception just below U₀ as 1.00.
    multiple = math.floor(100 * result.voltage_u0 + 1e-6) / 100 if result.voltage_u0 > 0 else math.nan
    in_u0 = "" if kind is SHEATH else amount(multiple, "({} U₀)" if kilovolts else "{} U₀")
    voltage = f"{kilovolts} {in_u0}".strip() if with_voltage else ""
    if kind is DISCHARGE:
        where = f"{amount(result.level_pc, '{} pC')} {amount(result.place_m, 'at {} m')}".strip()
        return ", ".join(filter(None, (voltage and f"inception {voltage}", where))) or "no discharge recorded"
    held = (voltage, amount(result.frequency_hz, "at {} Hz"), amount(result.duration_min, "for {} min"))
    return ", ".join(filter(None, (" ".join(filter(None, held)), amount(result.leakage_ma, "leakage {} mA"))))


def verdict_text(result: Result) -> str:
    """Return a row's verdict, and say so where it comes from the user's limits and not from the tester."""
    return VERDICT_WORDS[result.grade] + (" by the set limits" if result.judged_by == "limits" else "")


def results_text(kind: Kind, results: Sequence[Result]) -> str:
    """Return the values and the verdict of each phase in one line. Phases that read alike are named together."""
    phases_by_text: dict[str, list[str]] = {}
    for phase, group in groupby(
        sorted(results, key=lambda result: result.phase), lambda result: result.phase
    ):
        rows = list(group)
        worst = max(rows, key=lambda result: result.grade)
        values = [
            values_text(kind, result, with_voltage=not place or result.voltage_kv != rows[0].voltage_kv)
            for place, result in enumerate(rows)
        ]
        text = ", ".join(
            filter(None, (" and ".join(filter(None, values)), verdict_text(worst) if worst.grade else ""))
        )
        phases_by_text.setdefault(text or VERDICT_WORDS[0], []).append(phase)
    return "; ".join(
        f"{listing(phases)}: {text}".removeprefix(": ") for text, phases in phases_by_text.items()
    )


def _on_phases(results: Sequence[Result]) -> str:
    names = list(dict.fromkeys(result.phase for result in results if result.phase))
    return f" on {'phases' if len(names) > 1 else 'phase'} {listing(names)}" if names else ""


def standing_sentence(standing: Standing) -> str:
    """Return the outcome of one kind of test in a sentence or two. An inception below U₀ is always pointed out."""
    worst = [result for result in standing.results if result.grade == standing.grade]
    test, phases = (
        f"The {standing.kind.name} test of {date_of(max(each.day for each in worst))}",
        _on_phases(worst),
    )
    outcome = {
        Grade.NOT_GRADED: "has no verdict",
        Grade.NO_ACTION: "was passed" + (phases if len({each.phase for each in worst}) < PHASES else ""),
        Grade.FURTHER_STUDY: f"calls for further study{phases}",
        Grade.ACTION_REQUIRED: f"failed{phases}",
    }[standing.grade]
    if not (below := standing.below_u0):
        return f"{test} {outcome}."
    lowest = math.floor(100 * min(result.voltage_u0 for result in below)) / 100
    at = "at" if len({result.voltage_u0 for result in below}) == 1 else "from"
    starts = f"Discharge starts below U₀{_on_phases(below)}, {at} {lowest:g} U₀, so it is active at service voltage."
    return f"{test} {outcome}. {starts}"


def visit_cautions(cable: Cable, standings: Sequence[Standing]) -> Iterator[Note]:
    """Yield the notes on what keeps a cable's other tests from being judged."""
    for standing in standings:
        results, name = standing.results, standing.kind.name
        if standing.kind is DISCHARGE and any(
            each.voltage_kv > 0 and math.isnan(each.voltage_u0) for each in results
        ):
            fact = (
                "The system voltage is not known, so it is not known whether the discharge starts below U₀."
            )
            yield Note.caution("inception_without_u0", fact, "Give it in the register.")
        if beyond := [result for result in results if result.place_m > _LENGTH_TOLERANCE * cable.length_m]:
            fact = f"A discharge is placed at {beyond[0].place_m:,g} m, but the cable is {cable.length_m:,g} m long."
            yield Note.caution("discharge_beyond_the_end", fact)
        if not standing.grade:
            limits = ", or your own limits" if standing.kind is DISCHARGE else ""
            fact = (
                f"{capitalised(name)} is not judged: there is no verdict, and CableLife has no limits for it."
            )
            yield Note.routine(
                f"no_verdict_on_{standing.kind.flag}", fact, f"Give the tester's result{limits}."
            )

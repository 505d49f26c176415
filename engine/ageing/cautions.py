"""This module words the cautions on an ageing study: where it extrapolates, bends, levels off or rises."""

import math
from collections.abc import Iterator
from dataclasses import replace

from cablelife.engine.ageing.model.decline import Decline
from cablelife.engine.ageing.model.endurance import Endurance
from cablelife.engine.ageing.model.regression import SIGNIFICANT
from cablelife.engine.ageing.model.specimens import ONE_OVEN_K
from cablelife.engine.ageing.remarks import BENT, fit_notes
from cablelife.engine.ageing.study import Result, Study, by_coolest_ovens, stays_above, study
from cablelife.engine.notes import Note, merge_group_notes
from cablelife.engine.phrases import listing, p_value, percent, plain_number
from cablelife.engine.project.context import Context

_CLEAR_RISE = 1.1
"""With one specimen at each withdrawal, a rise by this factor is taken for real. It is a rule of thumb."""
_SLIP = 5.0
"""A value that is this many times off the others of its withdrawal, and far beyond their scatter, may be a slip."""


def study_notes(context: Context) -> list[Note]:
    """Return the notes on the whole study, the weightiest first, and each once for all materials."""
    whole = context.shared(study)
    by_group = {name: list(_material_notes(whole, result)) for name, result in whole.results.items()}
    return [*merge_group_notes(by_group, len(by_group)), *whole.log.notes]


def _material_notes(whole: Study, result: Result) -> Iterator[Note]:
    yield from _slips(whole, result)
    if result.fit is None:
        return
    on_fit = list(fit_notes(result.fit))
    yield from (
        _with_coolest_ovens(whole, result, note) for note in on_fit if note.topic == BENT and result.index_c
    )
    if result.decline:
        yield from _floor_notes(whole, result, result.decline)
        yield from _rise_notes(whole, result, result.decline)
    if result.outcome == "reaches":
        yield from _time_notes(whole, result)
        yield from _temperature_notes(whole, result)
    first = result.withdrawals[0] if result.withdrawals else None
    if result.decline and result.material.initial is None and first and first.retained:
        fact = f"No unaged specimen was measured. The unaged value of {whole.log.value_text(result.decline.initial)}"
        yield Note.caution(
            "no_unaged", f"{fact} is extrapolated from the fit, and each share retained rests on it."
        )
    yield from (note for note in on_fit if note.topic != BENT)
    if result.decline and whole.model.power:
        fact = f"The power of time is assumed to be {whole.model.power:g}. The bounds hold only if that is right."
        yield Note.routine("assumed_power", fact)


def _slips(whole: Study, result: Result) -> Iterator[Note]:
    specimens, odd = result.material.specimens, []
    for withdrawal in (withdrawal for withdrawal in result.withdrawals if len(withdrawal.members) > 2):
        values = specimens.value[withdrawal.members]
        far = (values > _SLIP * withdrawal.median) | ((values > 0) & (_SLIP * values < withdrawal.median))
        if far.sum() == 1 and values[~far].max() < 2 * values[~far].min():
            name = whole.log.specimen_name(result.material.rows[withdrawal.members[far][0]])
            odd.append(f"{name} has {values[far][0]:g} beside a median of {plain_number(withdrawal.median)}")
    if odd:
        fact = f"A value lies far from the others of its withdrawal, and may be a slip: {listing(odd, 3)}."
        yield Note.doubt("slip", fact, "Correct it, or leave it out.")


def _with_coolest_ovens(whole: Study, result: Result, note: Note) -> Note:
    cool = by_coolest_ovens(whole, result)
    if cool is None or cool.index_c is None:
        return note
    in_service = f", and {whole.log.time_text(cool.time_h.value)} at {cool.at_c:g} °C" if cool.time_h else ""
    alone = f"The two coolest ovens alone give an index of {cool.index_c.value:.1f} °C{in_service}."
    return replace(note, fact=f"{note.fact} {alone}")


def _by_rival(whole: Study, result: Result, rival: Decline) -> tuple[str, bool]:
    """Return what the other curve gives, as the end of a sentence, and whether that lies within the result's bounds."""
    endurance, confidence = Endurance.of_decline(rival, whole.end), whole.model.confidence
    if len(rival.specimens.ovens_c) > 1 and whole.service_c is None:
        ours, theirs = result.index_c, endurance.index_c(confidence, whole.model.index_h)
        text = f"gives an index of {theirs.value:.1f} °C" if theirs else "gives no index"
    else:
        at_c = math.nan if whole.service_c is None or len(rival.specimens.ovens_c) < 2 else whole.service_c
        ours, (theirs,) = result.time_h, endurance.times_h([at_c], confidence)
        text = (
            f"reaches the end point after {whole.log.time_text(theirs.value)}" if theirs else "gives no time"
        )
        if (
            theirs
            and theirs.value < rival.specimens.time_h[rival.specimens.time_h > 0].min()
            and math.isnan(at_c)
        ):
            text = "reaches the end point before the first withdrawal"
    return text, bool(
        ours and theirs and (ours.lower or -math.inf) <= theirs.value <= (ours.upper or math.inf)
    )


def _floor_notes(whole: Study, result: Result, decline: Decline) -> Iterator[Note]:
    rival, p = result.rival, result.floor_p
    if rival is None or p is None:
        if whole.model.floor == "always":
            yield Note.caution("floor", "There are too few withdrawals to fit a curve that levels off.")
    elif result.outcome == "levels off":
        yield Note.caution(
            "floor",
            f"The test shows the level only up to {whole.log.age_text(decline.specimens.time_h.max())}, and the "
            f"decline may set in again. A curve that goes on falling {_by_rival(whole, result, rival)[0]}.",
        )
    elif not decline.floor and result.outcome == "reaches":
        curve = f"A curve that levels off at {percent(rival.floor, 2)} of the unaged value"
        advice = "It can be chosen under the expert settings."
        if stays_above(rival, whole.end):
            fits = f"fits better ({p_value(p)})" if p < SIGNIFICANT else "fits as well"
            yield Note.caution("floor", f"{curve} {fits}, and never reaches the end point.", advice)
        elif p < SIGNIFICANT:
            gives, agrees = _by_rival(whole, result, rival)
            fact = f"{curve} fits better ({p_value(p)}), and {gives}."
            yield Note("routine" if agrees else "caution", "floor", fact, advice)


def _rise_notes(whole: Study, result: Result, decline: Decline) -> Iterator[Note]:
    if result.withdrawals[0].time_h and result.material.initial is None:
        return
    risen = [
        (share.value, withdrawal.time_h)
        for withdrawal in result.withdrawals
        if (share := withdrawal.retained) and (share.lower or share.value / _CLEAR_RISE) > 1
    ]
    if risen:
        share_pct, age = plain_number(100 * max(risen)[0]), whole.log.age_text(max(risen)[1])
        yield Note.caution(
            "rises_first",
            f"The value rises at first, to {share_pct} % after {age}. The fitted curve cannot rise: it starts from "
            f"{whole.log.value_text(decline.initial)}, which the fit takes for the unaged value.",
            "Give a limit to set the end point yourself." if whole.end.limit is None else "",
        )


def _time_notes(whole: Study, result: Result) -> Iterator[Note]:
    specimens = result.material.specimens
    if whole.log.of_end_times:
        return
    if result.oven_times_h:
        short = [
            f"{oven_c:g}"
            for oven_c, time_h in result.oven_times_h.items()
            if time_h and time_h.value > specimens.time_h[specimens.oven_c == oven_c].max()
        ]
        if short:
            fact = f"At {listing(short)} °C the test stopped before the end point, so the time there is extrapolated."
            yield Note.caution("beyond_time", fact)
    elif result.time_h and result.beyond_test:
        last_h = specimens.time_h.max()
        times = result.time_h.value / last_h
        far = f", to {plain_number(times, 2)} times the test's length" if 1.5 < times < 1000 else ""
        fact = f"The time is extrapolated beyond the last withdrawal at {whole.log.age_text(last_h)}{far}."
        yield Note.caution("beyond_time", f"{fact} It rests on the shape of the curve.")
    elif result.time_h and result.time_h.value < (first_h := specimens.time_h[specimens.time_h > 0].min()):
        fact = f"The end point was passed before the first withdrawal at {whole.log.age_text(first_h)}."
        yield Note.caution("before_first", f"{fact} The time rests on the shape of the curve.")


def _temperature_notes(whole: Study, result: Result) -> Iterator[Note]:
    ovens_c, service_c = result.material.specimens.ovens_c, whole.service_c
    if len(ovens_c) < 2:
        if service_c is not None and not (ovens_c and abs(service_c - ovens_c[0]) < ONE_OVEN_K / 2):
            fact = f"A test at one temperature gives no time at {service_c:g} °C."
            yield Note.caution("one_oven", fact)
        return
    if gap := _gap_to_ovens(whole, result):
        # The furthest group speaks for all that lie on the same side, so that the caution is given once.
        others = filter(None, (_gap_to_ovens(whole, other) for other in whole.results.values()))
        gaps_k = {round(gap_k) for name, side, gap_k in others if (name, side) == gap[:2]}
        where = f"{gap[0]} lies {'up to ' if len(gaps_k) > 1 else ''}{max(gaps_k)} K {gap[1]}"
        yield Note.caution(
            "beyond_ovens",
            f"The Arrhenius line is extrapolated: {where}. That holds only if the material ages there as in the ovens.",
        )


def _gap_to_ovens(whole: Study, result: Result) -> tuple[str, str, float] | None:
    """Return what lies outside the ovens, on which side and by how many kelvin. Service comes before the index."""
    ovens_c = result.material.specimens.ovens_c
    if len(ovens_c) < 2 or result.outcome != "reaches":
        return None
    index_c = result.index_c.value if result.index_c else None
    for name, value_c in (("the service temperature", whole.service_c), ("the index", index_c)):
        if value_c is not None and value_c < ovens_c[0] - 1:
            return name, "below the coolest oven", ovens_c[0] - value_c
        if value_c is not None and value_c > ovens_c[-1] + 1:
            return name, "above the hottest oven", value_c - ovens_c[-1]
    return None

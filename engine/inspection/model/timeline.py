"""This module lays out a cohort's part of the log so that the stock of hidden defects follows in one pass.

A *track* is what one inspection covers: a whole circuit, or one component of it. Its time is cut at
*knots*: where its history begins, each inspection, and where it enters and leaves the cohort. Time is in
*ticks* of half a day, because an inspection is put at noon and a failure anywhere in its day.
"""

from dataclasses import dataclass

import numpy as np

from cablelife.engine.inspection.model.cohorts import Cohort
from cablelife.engine.inspection.model.records import UNNAMED, Log

_TRACK = 1 << 25
_ZERO = 1 << 24
"""A key is track × _TRACK + _ZERO + tick: it sorts by track and then by time, for any calendar date."""
_REMEMBERED = 8
"""Inspections before a circuit enters a cohort that are followed one by one. Before them, steady state."""


@dataclass(frozen=True, eq=False)
class Visits:
    """These are all inspections of every track, in order. Track = kind × circuits + circuit."""

    kinds: int
    keys: np.ndarray
    counted: np.ndarray
    """Whether its finds were recorded."""
    first: np.ndarray
    """For each track, the index of its first visit; then the number of visits."""
    gap_ticks: np.ndarray
    """Each track's mean interval; 0 if it was never inspected."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """A timeline holds a cohort's knots, track after track, and the failures and finds between them."""

    kinds: int
    kind: np.ndarray
    """This and the next seven have a value for each knot, or for the stretch that follows it."""
    length: np.ndarray
    """The time to the next knot, in ticks; 0 after a track's last knot."""
    inspected: np.ndarray
    counted: np.ndarray
    watched: np.ndarray
    inflow: np.ndarray
    """The defect rate, as a multiple of the cohort's."""
    since: np.ndarray
    """Ticks since the last inspection."""
    origins: np.ndarray
    """The first knot of each track."""
    origin_gap_days: np.ndarray
    """The interval before each origin: 0 for a new circuit, infinite for a track never inspected."""
    counts: np.ndarray
    """Of each event: 1 for a failure, or the number of defects found."""
    event: np.ndarray
    """This and the rest have a value for each track on which an event may have happened."""
    is_failure: np.ndarray
    knot: np.ndarray
    """The knot at or before noon."""
    offset: np.ndarray
    """Ticks from that knot to noon."""


def _key(track: np.ndarray, tick: np.ndarray) -> np.ndarray:
    return np.asarray(track * _TRACK + _ZERO + tick)


def _tick(key: np.ndarray) -> np.ndarray:
    return key % _TRACK - _ZERO


def _on_tracks(log: Log, rows: np.ndarray, kinds: int) -> tuple[np.ndarray, np.ndarray]:
    """Return positions in `rows`, and keys at noon. A row that names no component goes to every kind of track."""
    kind = log.component[rows] if log.by_component else np.zeros(len(rows), np.int64)
    named, unnamed = np.flatnonzero(kind != UNNAMED), np.flatnonzero(kind == UNNAMED)
    position = np.concatenate([named, np.repeat(unnamed, kinds)])
    kind = np.concatenate([kind[named], np.tile(np.arange(kinds), len(unnamed))])
    row = rows[position]
    return position, _key(kind * len(log.circuits) + log.circuit[row], 2 * log.day[row] + 1)


def visits_of(log: Log) -> Visits:
    """Return the log's inspections by track. Those of one track on one day count as one."""
    kinds = len(log.components) if log.by_component else 1
    rows = np.flatnonzero(~log.failed)
    position, keys = _on_tracks(log, rows, kinds)
    keys, visit = np.unique(keys, return_inverse=True)
    counted = np.bincount(visit, ~np.isnan(log.finds[rows[position]])) > 0
    first = np.searchsorted(keys, np.arange(kinds * len(log.circuits) + 1) * _TRACK)
    number = np.diff(first)
    span = keys[first[1:] - 1] - keys[np.minimum(first[:-1], len(keys) - 1)]
    window = np.tile(2 * (log.end - log.start), kinds)
    gap = np.where(number > 1, span // np.maximum(number - 1, 1), window * number)
    return Visits(kinds, keys, counted, first, gap)


def _origins(
    log: Log, visits: Visits, tracks: np.ndarray, entry: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the tick at which each track's history is taken up, and the interval in days that held before it."""
    circuit, gap, first = tracks % len(log.circuits), visits.gap_ticks[tracks], visits.first[tracks]
    last = len(visits.keys) - 1
    before_log = 2 * log.start[circuit] - 1
    assumed = np.minimum(before_log, _tick(visits.keys[np.minimum(first, last)]) - gap // 2 * 2)
    born = 2 * log.commissioned[circuit]
    # With no inspection to forget the past by, the stock has been growing since the circuit was new.
    new = log.dated[circuit] & ((born >= assumed) | (gap == 0))
    origin = np.where(new, born, np.where(gap > 0, assumed, before_log))
    recent = np.searchsorted(visits.keys, _key(tracks, entry)) - _REMEMBERED
    cut = recent >= first
    origin = np.where(cut, _tick(visits.keys[np.clip(recent, 0, last)]), origin)
    return origin, np.where(new & ~cut, 0, np.where(gap > 0, gap / 2, np.inf))


def timeline(log: Log, visits: Visits, cohort: Cohort, earlier_ratio: float) -> Timeline:
    """Return a cohort's timeline. `earlier_ratio` is the defect rate of the cohort before, over this one's."""
    circuits = len(log.circuits)
    tracks = np.flatnonzero(np.tile(cohort.end > cohort.start, visits.kinds))
    circuit = tracks % circuits
    entry, leaving = 2 * cohort.start[circuit], 2 * cohort.end[circuit]
    origin, origin_gap_days = _origins(log, visits, tracks, entry)
    low, high = (np.searchsorted(visits.keys, _key(tracks, tick), "right") for tick in (origin, leaving))
    taken = np.arange((high - low).sum()) + np.repeat(high - np.cumsum(high - low), high - low)
    ends = [_key(tracks, origin), _key(tracks, entry)[entry > origin], _key(tracks, leaving)]
    keys = np.sort(np.concatenate([visits.keys[taken], *ends]), kind="stable")
    track, tick = np.searchsorted(tracks, keys // _TRACK), _tick(keys)
    origins, at_visit = np.searchsorted(keys, ends[0]), np.searchsorted(keys, visits.keys[taken])

    inspected, counted = np.zeros((2, len(keys)), bool)
    watched = (tick >= entry[track]) & (tick < leaving[track])
    inspected[at_visit], counted[at_visit] = True, visits.counted[taken] & watched[at_visit]
    aged_in = (cohort.start > log.start)[circuit]
    restart = inspected.copy()
    restart[origins] = True

    rows = np.flatnonzero(cohort.holds(log) & (log.failed | (log.finds > 0)))
    event, noon = _on_tracks(log, rows, visits.kinds)
    knot = np.searchsorted(keys, noon, "right") - 1
    return Timeline(
        kinds=visits.kinds,
        kind=(tracks // circuits)[track],
        length=np.where(tick < leaving[track], np.diff(keys, append=0), 0),
        inspected=inspected,
        counted=counted,
        watched=watched,
        inflow=np.where(aged_in[track] & ~watched, earlier_ratio, 1.0),
        since=keys - np.maximum.accumulate(keys * restart),
        origins=origins,
        origin_gap_days=origin_gap_days,
        counts=np.where(log.failed[rows], 1.0, log.finds[rows]),
        event=event,
        is_failure=log.failed[rows[event]],
        knot=knot,
        offset=noon - keys[knot],
    )

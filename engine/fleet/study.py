"""From a project to the fit, the forecast and the back-test. Each step is kept until its own input changes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.cells import texts_of
from cablelife.engine.assets.faults import SpanSettings
from cablelife.engine.errors import InputError, MissingInputError, NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fleet.factors import Factors, factors_of, groups_of
from cablelife.engine.fleet.ledger import Ledger, ledger
from cablelife.engine.fleet.model.back_test import BackTest, back_test
from cablelife.engine.fleet.model.fit import fit_model, typed_model
from cablelife.engine.fleet.model.forecast import Forecast
from cablelife.engine.fleet.model.records import Changes, Records, year_of
from cablelife.engine.fleet.settings import HorizonSettings, ModelSettings, TypedSettings
from cablelife.engine.phrases import count
from cablelife.engine.project.context import Context
from cablelife.engine.tables.table import coded
from cablelife.engine.tandelta.field.columns import MEASUREMENTS

_PARTS = {
    "Joints": re.compile(r"joint|splice|(?<!end)muffe|\bmof|jonction|empalme", re.IGNORECASE),
    "Terminations": re.compile(
        r"terminat|sealing|endverschl|endmuffe|eindsluit|extrémité|terminal", re.IGNORECASE
    ),
}
_FEWEST_FOR_PART = 10


@dataclass(frozen=True, eq=False)
class Fleet:
    ledger: Ledger
    rows: np.ndarray
    """Each cable's row in the register."""
    forecast: Forecast
    parts: dict[str, str]
    """The name of each of the forecast's models, with what its rate is for."""
    factors: Factors
    warnings: list[str]

    @property
    def assumed(self) -> bool:
        return self.forecast.models[0].search is None

    @cached_property
    def length_km(self) -> np.ndarray:
        return np.asarray(self.ledger.listed.length_km[self.rows])

    @cached_property
    def names(self) -> list[str]:
        names = self.ledger.listed.names
        return [names[row] for row in self.rows.tolist()]

    @cached_property
    def in_service(self) -> np.ndarray:
        return np.flatnonzero(self.forecast.records.removed > self.forecast.records.end)

    def place_of(self, name: str) -> int | None:
        """The place in the forecast of a cable that is in service."""
        found = self.in_service[self.rows[self.in_service] == self.ledger.listed.place_of(name)]
        return int(found[0]) if len(found) else None


def fleet(context: Context) -> Fleet:
    books, settings = context.shared(ledger), context.settings(ModelSettings)
    listed, rows = books.listed, np.flatnonzero(books.cable_reasons == "")
    place = np.full(len(listed) + 1, -1)
    place[rows] = np.arange(len(rows))
    used, warnings = np.flatnonzero(books.fault_reasons == ""), list[str]()
    groups, group = groups_of(listed, settings.group_by, rows)
    records = Records(
        listed.length_km[rows],
        year_of(listed.laid_day[rows]),
        year_of(np.nan_to_num(listed.numbers(assets.REMOVED)[rows], nan=np.inf)),
        group,
        groups,
        place[books.fault_rows[used]],
        year_of(books.log.day[used]),
        year_of(books.span.start),
        year_of(books.span.end),
        _changes(context, books, place, warnings),
    )
    typed = context.settings(TypedSettings)
    if typed.used or context.whole_table(assets.FAULTS) is None:
        if typed.rate_per_km_year is None:
            raise MissingInputError(
                "Open a fault log. Without one, type the fault rate that you want to assume."
            )
        multipliers = typed.no_action, typed.further_study, typed.action_required
        model = typed_model(records, typed.rate_per_km_year, typed.shape, typed.frailty_variance, multipliers)
        return Fleet(
            books, rows, Forecast([model], settings.confidence), {"Cable": "km"}, Factors(), warnings
        )
    factors = factors_of(context, listed, settings.factors, rows, records.counts)
    records = replace(records, factors=factors.values)
    parts = (
        list(_parts(books, records, rows, used, warnings)) if settings.parts else [("Cable", "km", records)]
    )
    context.progress(0.3, "Fitting")
    try:
        models = [fit_model(own, shape_each=settings.shape_each) for *_, own in parts]
    except NoEstimateError as error:
        why = "; ".join(f"{n:,} {reason}" for key, reason, n in books.dropped if key == assets.FAULTS.key)
        unused = f" Faults that are not used: {why}." if why else ""
        raise NoEstimateError(f"{error}{unused} Typed values can take the place of a fit.") from None
    named = {name: unit for name, unit, _ in parts}
    return Fleet(
        books, rows, Forecast(models, settings.confidence), named, factors, [*warnings, *factors.warnings]
    )


def _changes(context: Context, books: Ledger, place: np.ndarray, warnings: list[str]) -> Changes:
    if context.optional_table(MEASUREMENTS) is None:
        return Changes()
    from cablelife.engine.fleet.grades import state_changes
    from cablelife.engine.tandelta.field.study import grades

    rows, day, state = state_changes(context.shared(grades), books.listed)
    reasons = {
        "are of cables that are not in the register, or cannot be used": place[rows] < 0,
        "are from before the cable was laid": (rows >= 0) & (day < books.listed.laid_day[rows] - 183),
        "came after the log's end": (day > books.span.end) & bool(context.settings(SpanSettings).end),
    }
    warnings += [
        f"Not used: {count(int(own.sum()), 'tan δ test')} that {why}."
        for why, own in reasons.items()
        if own.any()
    ]
    if not len(rows):
        warnings.append("No tan δ test has a grade, so the tests do not enter the forecast.")
    kept = ~np.any(list(reasons.values()), axis=0)
    return Changes(place[rows[kept]], year_of(day[kept]), state[kept])


def _parts(
    books: Ledger, records: Records, rows: np.ndarray, used: np.ndarray, warnings: list[str]
) -> Iterator[tuple[str, str, Records]]:
    def only(faults: np.ndarray, size: np.ndarray) -> Records:
        return replace(
            records, size=size, fault_cable=records.fault_cable[faults], fault_year=records.fault_year[faults]
        )

    names, codes = coded(texts_of(books.log.table, assets.COMPONENT))
    joints, rest, found = books.listed.numbers(assets.JOINTS)[rows], np.ones(len(used), bool), []
    for part, words in _PARTS.items():
        own = rest & np.array([bool(words.search(name)) for name in names], bool)[codes[used]]
        if own.sum() < _FEWEST_FOR_PART:
            warnings.append(
                f"{part} have {count(int(own.sum()), 'fault')}: too few to fit apart from the cable."
            )
            continue
        rest &= ~own
        if part == "Terminations":
            found.append((part, "cable", only(own, np.ones(len(rows)))))
        elif np.isfinite(joints).all() and joints[records.fault_cable[own]].all():
            found.append((part, "joint", only(own, joints)))
        else:
            found.append((part, "km", only(own, records.size)))
    yield "Cable", "km", only(rest, records.size)
    yield from found


@dataclass(frozen=True, eq=False)
class Outlook:
    """Each array has a value for every cable of the fleet."""

    years: int
    expected: np.ndarray
    probability: np.ndarray
    factor: np.ndarray
    """A cable's bounds are its rate times and over this factor."""
    total: Estimate


def outlook(context: Context) -> Outlook:
    ahead, years = context.shared(fleet).forecast, context.settings(HorizonSettings).years
    factor, total = ahead.uncertainty(0, years)
    return Outlook(years, ahead.expected(years), ahead.probability(years), factor, ahead.total(total, years))


def proof(context: Context) -> BackTest | str:
    """Or why there is none."""
    found = context.shared(fleet)
    if found.assumed:
        return "The values are typed, and not fitted."
    context.progress(0.6, "Testing the forecast on the last years")
    try:
        return back_test(
            found.forecast, found.length_km, shape_each=context.settings(ModelSettings).shape_each
        )
    except InputError as error:
        return str(error)

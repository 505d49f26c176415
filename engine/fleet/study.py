"""This study leads from a project to the fit, the forecast and the back-test, in steps that are cached apart."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from cablelife.engine import field_tests
from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.cells import texts_of
from cablelife.engine.days import decimal_year
from cablelife.engine.errors import InputError, MissingInputError, NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fleet.factors import Factors, factors_of, groups_of
from cablelife.engine.fleet.grades import grade_changes, worst_grades
from cablelife.engine.fleet.ledger import Ledger, UnusedFault, ledger
from cablelife.engine.fleet.model.back_test import BackTest, back_test
from cablelife.engine.fleet.model.fit import Model, fit_model, typed_model
from cablelife.engine.fleet.model.forecast import Forecast
from cablelife.engine.fleet.model.observed_rates import poisson_rate
from cablelife.engine.fleet.model.records import Changes, Pieces, Records
from cablelife.engine.fleet.settings import HorizonSettings, ModelSettings, TypedSettings
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.tables.table import coded_texts
from cablelife.engine.tables.words import has_clue

_FEWEST_FOR_PART = 10


class Part(NamedTuple):
    """A part is the cable itself, or a kind of accessory, with a fault rate of its own."""

    name: str
    rate_per: Literal["km", "joint", "cable"]


_CABLE = Part("Cable", "km")
_ACCESSORIES = {
    Part("Joints", "joint"): ("joint", "no joint"),
    Part("Terminations", "cable"): ("termination",),
}
"""For each part, the meaning in words.csv of the words that name it, and then of any that rule it out."""


@dataclass(frozen=True, eq=False)
class Fleet:
    """A fleet is the usable cables of the register with their forecast. Its arrays have a value for each of them."""

    ledger: Ledger
    forecast: Forecast
    parts: list[Part]
    """The part that each of the forecast's models is for."""
    factors: Factors
    grades_by_test: dict[str, Changes]
    """The grades over time, by the name of each kind of field test. The forecast goes by the worst."""
    notes: list[Note]

    @property
    def assumed(self) -> bool:
        """Return whether the parameters were typed in, and not fitted."""
        return self.forecast.models[0].search is None

    @property
    def rows(self) -> np.ndarray:
        """Return each cable's row in the register."""
        return self.ledger.used_rows

    @cached_property
    def length_km(self) -> np.ndarray:
        """Return each cable's length in km."""
        return self.forecast.records.size

    @property
    def sections(self) -> np.ndarray:
        """Return the index among the register's sections of each of the forecast's pieces."""
        return self.ledger.used_sections

    def pieces_of(self, place: int) -> np.ndarray:
        """Return the forecast's pieces that make up a cable now."""
        records = self.forecast.records
        pieces = records.pieces_of(np.array([place]))[1]
        return np.asarray(pieces[records.pieces.removed[pieces] == records.removed[place]])

    @cached_property
    def names(self) -> list[str]:
        """Return each cable's name, as the register spells it."""
        return [self.ledger.register.names[row] for row in self.rows.tolist()]

    @cached_property
    def in_service(self) -> np.ndarray:
        """Return the indices of the cables that are in service at the log's end."""
        return np.flatnonzero(self.forecast.records.removed > self.forecast.records.end)

    @cached_property
    def faults_so_far(self) -> np.ndarray:
        """Return the number of faults that stand under each cable, or under its feeder if the log knows no more."""
        if self.ledger.log.by_feeder:
            return self.forecast.counts
        return np.asarray(
            sum(
                np.bincount(model.records.fault_cable, minlength=len(self.rows))
                for model in self.forecast.models
            )
        )

    def place_of(self, name: str) -> int | None:
        """Return the index of the named cable, or None unless it is in service and has a forecast."""
        place = int(self.ledger.cable_of_row[self.ledger.register.row_of(name)])
        return place if place in self.in_service else None

    def deciding_test(self, place: int) -> str:
        """Return the name of the kind of field test that gave a graded cable its present grade."""
        return max(self._latest_grades, key=lambda name: self._latest_grades[name][place])

    @cached_property
    def _latest_grades(self) -> dict[str, np.ndarray]:
        records, by_test = self.forecast.records, self.grades_by_test
        return {name: replace(records, changes=grades).last_state for name, grades in by_test.items()}

    def outside_damage(self) -> tuple[int, Estimate | None]:
        """Return the number of faults by outside damage and, if there are any, their rate per km and year."""
        faults = self.ledger.count_unused(UnusedFault.OUTSIDE_DAMAGE)
        km_years = float(self.forecast.records.pieces.size @ self.forecast.records.watched_years)
        return faults, poisson_rate(faults, km_years, self.forecast.confidence) if faults else None


def fleet(context: Context) -> Fleet:
    """Return the project's fleet, with a model that is fitted to its fault log or else made of typed values."""
    account, settings = context.shared(ledger), context.settings(ModelSettings)
    register, rows = account.register, account.used_rows
    grades, notes = {}, []
    for kind in field_tests.with_results(context):
        grades[kind.name], unused_tests = grade_changes(context, kind, account)
        notes += unused_tests
    records = _records(account, settings, worst_grades(grades.values()))
    typed = context.settings(TypedSettings)
    if typed.used or context.whole_table(assets.FAULTS) is None:
        forecast = Forecast([_assumed_model(records, typed)], settings.confidence)
        return Fleet(account, forecast, [_CABLE], Factors(), grades, notes)
    factors = factors_of(context, register, settings.factors, rows, records.counts)
    records = replace(records, factors=factors.values)
    parts, thin_parts = _records_by_part(account, records) if settings.parts else ({_CABLE: records}, [])
    context.progress(0.3, "Fitting")
    models = [_fitted_model(of_part, account, settings) for of_part in parts.values()]
    notes += [*thin_parts, *factors.notes]
    return Fleet(account, Forecast(models, settings.confidence), list(parts), factors, grades, notes)


def _records(account: Ledger, settings: ModelSettings, changes: Changes) -> Records:
    sections, used, faults = account.register.sections, account.used_sections, account.used_faults
    groups, group = groups_of(sections, settings.group_by, used)
    pieces = Pieces(
        account.cable_of_row[sections.cable[used]],
        sections.likely_length_km[used],
        decimal_year(sections.laid_day[used]),
        decimal_year(sections.removed_day[used]),
        group,
    )
    piece_of_section = np.full(len(sections) + 1, -1)
    piece_of_section[used] = np.arange(len(used))
    feeder = np.unique(account.unit[account.used_rows], return_inverse=True)[1]
    return Records.of_pieces(
        pieces,
        groups,
        account.cable_of_row[account.fault_rows[faults]],
        decimal_year(account.log.day[faults]),
        decimal_year(account.span.start),
        decimal_year(account.span.end),
        changes,
        fault_piece=piece_of_section[account.log.located.section[faults]],
        feeder=feeder if account.log.by_feeder or feeder.max() + 1 < len(feeder) else None,
    )


def _assumed_model(records: Records, typed: TypedSettings) -> Model:
    if typed.rate_per_km_year is None:
        raise MissingInputError(
            "No fault rate is known.",
            advice="Open a fault log. Without one, type the fault rate that you want to assume.",
        )
    multipliers = typed.no_action, typed.further_study, typed.action_required
    return typed_model(records, typed.rate_per_km_year, typed.shape, typed.frailty_variance, multipliers)


def _fitted_model(records: Records, account: Ledger, settings: ModelSettings) -> Model:
    """Fit the records. A refusal also lists the faults that were not used, since they may be its cause."""
    try:
        return fit_model(records, shape_each=settings.shape_each)
    except NoEstimateError as error:
        why = "; ".join(f"{n:,} {reason}" for key, reason, n in account.dropped if key == assets.FAULTS.key)
        raise NoEstimateError(
            sentences(error.fact, why and f"Faults that are not used: {why}."),
            advice=sentences(error.advice, "Typed values can take the place of a fit."),
        ) from None


def _records_by_part(account: Ledger, records: Records) -> tuple[dict[Part, Records], list[Note]]:
    """Return the records divided by the log's components, and notes on those with too few faults to stand apart."""
    components, codes = coded_texts(texts_of(account.log.table, assets.COMPONENT))
    joints = account.register.sections.numbers(assets.JOINTS)[account.used_sections]
    shares = records.pieces.size / records.size[records.pieces.cable]
    rest, accessories, notes = np.ones(len(account.used_faults), bool), {}, []
    for part, (meaning, *unless) in _ACCESSORIES.items():
        named = np.array(
            [has_clue(text, meaning) and not has_clue(text, *unless) for text in components], bool
        )
        faults = rest & named[codes[account.used_faults]]
        if faults.sum() < _FEWEST_FOR_PART:
            fact = (
                f"{part.name} have {count(int(faults.sum()), 'fault')}: too few to fit apart from the cable."
            )
            notes.append(Note.caution("part_not_fitted", fact))
            continue
        rest &= ~faults
        size = joints if part.rate_per == "joint" else shares
        resized = records.only(faults).resized(size)
        if np.isfinite(size).all() and len(np.unique(resized.suspects.fault)) == faults.sum():
            accessories[part] = resized
        else:
            accessories[part._replace(rate_per="km")] = records.only(faults)
    return {_CABLE: records.only(rest), **accessories}, notes


@dataclass(frozen=True, eq=False)
class Outlook:
    """An outlook is the forecast for the chosen number of years. Each array has a value for every cable."""

    years: int
    expected: np.ndarray
    probability: np.ndarray
    """The probability of at least one fault."""
    bound_factor: np.ndarray
    """A cable's bounds are its rate times and over this factor."""
    total: Estimate


def outlook(context: Context) -> Outlook:
    """Return each cable's faults, and the fleet's, over the chosen number of years from the log's end."""
    forecast, years = context.shared(fleet).forecast, context.settings(HorizonSettings).years
    factor, total = forecast.uncertainty(0, years)
    return Outlook(years, forecast.expected(years), forecast.probability(years), factor, total)


def back_tested(context: Context) -> BackTest | Note:
    """Return how the model did on the log's last years, or a note that says why it could not be tried."""
    fitted = context.shared(fleet)
    if fitted.assumed:
        return Note.caution("no_back_test", "The values are typed, and not fitted.")
    context.progress(0.6, "Testing the forecast on the last years")
    try:
        return back_test(
            fitted.forecast, fitted.length_km, shape_each=context.settings(ModelSettings).shape_each
        )
    except InputError as error:
        return error.as_note("no_back_test")

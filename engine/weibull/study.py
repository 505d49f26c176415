"""One fit for each group of a project's sample, with its bounds and its checks."""

import contextlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from cablelife.engine.errors import InputError, MissingInputError, NoEstimateError, doubting
from cablelife.engine.estimate import Estimate, standard_shares
from cablelife.engine.project.context import Context
from cablelife.engine.project.settings import grouped, grouping_names
from cablelife.engine.report.wording import (
    Style,
    about_groups,
    count,
    listing,
    number,
    p_value,
    percent,
    series_label,
    sizes_in_words,
    with_unit,
)
from cablelife.engine.tables.columns.outcome import likely_values
from cablelife.engine.tables.spec import FAILED
from cablelife.engine.tables.table import Table, TableColumn, column_title
from cablelife.engine.tables.units import UNITS
from cablelife.engine.weibull.columns import (
    SAMPLE,
    is_negative_polarity,
    read_sample,
    unused_columns,
    value_column,
    value_columns,
)
from cablelife.engine.weibull.compare import Comparison, Pair, compare, rank_pairs
from cablelife.engine.weibull.goodness import SIGNIFICANCE, Goodness, goodness
from cablelife.engine.weibull.limits import BOUNDS_NAMES
from cablelife.engine.weibull.model import Model, fit_likelihood
from cablelife.engine.weibull.result import WeibullFit, fit_to
from cablelife.engine.weibull.sample import Sample
from cablelife.engine.weibull.settings import BoundSettings, ModelSettings, SampleSettings


@dataclass(frozen=True, eq=False)
class Samples:
    table: Table
    title: str
    symbol: str
    rows: Mapping[str, list[int]]
    groups: Mapping[str, Sample]
    warnings: Sequence[str]
    doubts: Sequence[str]
    """Signs that the table does not mean what it was taken for. They go into the answer itself."""

    def sizes(self, log_likelihoods: Mapping[str, float]) -> str:
        """How many units each of these groups has, and how many of them failed."""
        counted = {
            g: (self.groups[g].failures, self.groups[g].size, value) for g, value in log_likelihoods.items()
        }
        return sizes_in_words(counted, "failed")

    def after_doubts(self, answer: str) -> str:
        return " ".join([*self.doubts, answer])

    @property
    def style(self) -> Style:
        return with_unit(self.symbol)

    def about(self, group: str, sentence: str) -> str:
        return f"Group “{group}”: {sentence}" if len(self.groups) > 1 else sentence


@dataclass(frozen=True, eq=False)
class Bounded:
    fit: WeibullFit
    parameters: Mapping[str, Estimate]
    quantiles: Mapping[float, Estimate]


@dataclass(frozen=True, eq=False)
class Study:
    groups: Mapping[str, Bounded]
    refused: Mapping[str, str]
    bounds_text: str
    warnings: Sequence[str]


def samples(context: Context) -> Samples:
    table, settings = context.table(SAMPLE), context.settings(SampleSettings)
    first = value_column(table, settings.value)
    columns = list(dict.fromkeys([first, *map(table.named, settings.beside)]))
    if any(column.unit != first.unit for column in columns):
        raise InputError("Samples side by side must be in one unit.", table=SAMPLE.key)
    grouping = grouping_names(table, settings.group_by)
    used = [*grouping, *(column.name for column in columns)]
    doubts = [*table.doubts(used), *(_rival_values(table, used) if settings.value is None else ())]
    rows: dict[str, list[int]] = {}
    groups: dict[str, Sample] = {}
    for column in columns:
        # Samples side by side may differ in length.
        present = [i for i, cell in enumerate(column.cells) if cell is not None or len(columns) == 1]
        own = table if len(present) == len(table) else table.take(present)
        with doubting(doubts):
            whole = read_sample(own, own.named(column.name), settings.zero_below)
        for group, indices in grouped(own, settings.group_by).items():
            name = group if len(columns) == 1 else series_label(group, column_title(column, SAMPLE))
            rows[name], groups[name] = [present[index] for index in indices], whole.take(indices)
    symbol = UNITS[first.unit].symbol if first.unit else ""
    title = column_title(first, SAMPLE) if len(columns) == 1 else f"the value [{symbol}]".removesuffix(" []")
    warnings = [
        *context.input_warnings(SAMPLE, grouping=grouping),
        *_column_warnings(table, columns, settings, used),
    ]
    return Samples(table, title, symbol, rows, groups, warnings, doubts)


def _rival_values(table: Table, used: Collection[str]) -> Iterator[str]:
    """Where the headers and values do not show which column holds the results."""
    (best, first), *others = likely_values(table)
    doubted = {doubt.column for doubt in table.source.doubts}
    said = " ".join(table.doubts())
    rivals = [
        one.called
        for rank, one in others
        if rank == best and one.name not in {*used, *doubted} and one.called not in said
    ]
    if rivals:
        yield (
            f"Column {first.called} is analysed, but {listing(rivals, 3)} may hold the results instead. "
            "Choose the column (--value on the command line)."
        )


def _column_warnings(
    table: Table, columns: Sequence[TableColumn], settings: SampleSettings, used: Collection[str]
) -> Iterator[str]:
    if settings.value is None and len(value_columns(table)) > len(columns):
        yield f"The table has several columns of numbers, and “{column_title(columns[0], SAMPLE)}” is analysed."
    if settings.zero_below and (zeros := sum(column.cells.count(0.0) for column in columns)):
        yield f"A failure at zero counts as somewhere below {settings.zero_below:g}: {count(zeros, 'row')}."
    if any(map(is_negative_polarity, columns)):
        yield "The voltages are all negative, so their magnitudes are analysed."
    if len(columns) > 1 and not table.numbers(FAILED, 1).all():
        yield "A row marked as a survivor is one in every sample. If that is wrong, give the samples a row each."
    # A column with a unit is a measurement, and so neither a status nor a count.
    if others := [f"“{one.header or one.name}”" for one in unused_columns(table, used) if not one.unit]:
        yield f"Not used: {listing(others)}."


def plain_fits(context: Context) -> dict[str, Model]:
    """The two-parameter maximum-likelihood fits, on which the tests of fit and the comparisons rest."""
    found = {}
    for group, sample in context.shared(samples).groups.items():
        with contextlib.suppress(NoEstimateError):
            found[group] = fit_likelihood(sample)
    return found


def tests_of_fit(context: Context) -> dict[str, Goodness | None]:
    found, models = {}, context.shared(plain_fits)
    for place, (group, model) in enumerate(models.items()):
        context.progress(place / len(models), f"Testing the fit of {group}")
        found[group] = goodness(model)
    return found


def comparison(context: Context) -> tuple[Comparison | None, list[Pair]]:
    models = list(context.shared(plain_fits).values())
    return compare(models) if len(models) > 1 else None, rank_pairs(context.shared(samples).groups)


def fits(context: Context) -> tuple[dict[str, WeibullFit], dict[str, str]]:
    """The chosen model for each group, or why there is none."""
    data, settings = context.shared(samples), context.settings(ModelSettings)
    if settings.form == "fixed" and settings.shape is None:
        raise MissingInputError("Give the shape to assume.")
    shape = settings.shape if settings.form == "fixed" else None
    estimator = settings.estimator if settings.form == "two" else "likelihood"
    found, refused = {}, {}
    for place, (group, sample) in enumerate(data.groups.items()):
        context.progress(place / len(data.groups), f"Fitting {group}")
        try:
            found[group] = fit_to(sample, shape, settings.form == "three", estimator)
        except NoEstimateError as error:
            refused[group] = str(error)
    if not found:
        reasons = " ".join(data.about(*item) for item in list(refused.items())[:3])
        raise NoEstimateError(data.after_doubts(reasons), table=SAMPLE.key)
    return found, refused


def study(context: Context) -> Study:
    data, (found, refused), settings = (
        context.shared(samples),
        context.shared(fits),
        context.settings(BoundSettings),
    )
    shares, how = standard_shares(settings.shares), (settings.confidence, settings.bounds, settings.sides)
    groups = {}
    for place, (group, fit) in enumerate(found.items()):
        context.progress(place / len(found), f"Bounds for {group}")
        groups[group] = Bounded(
            fit, fit.parameters(*how), dict(zip(shares, fit.quantiles(shares, *how), strict=True))
        )
    tested = context.shared(tests_of_fit)
    remarks = {group: [reason] for group, reason in refused.items()}
    for group, fit in found.items():
        remarks[group] = [
            *(() if fit.threshold else misfits(tested.get(group))),
            *fit.warnings(settings.bounds),
        ]
    warnings = about_groups(remarks, len(data.groups))
    methods = " or ".join(dict.fromkeys(BOUNDS_NAMES[fit.method(settings.bounds)] for fit in found.values()))
    sides = "two-sided" if settings.sides == "two" else f"one-sided ({settings.sides})"
    return Study(
        groups,
        refused,
        f"{sides} {percent(settings.confidence, 4)} {methods} bounds",
        [*data.warnings, *warnings],
    )


def misfits(found: Goodness | None) -> Iterator[str]:
    if found is None:
        return
    if found.anderson_darling.p < SIGNIFICANCE:
        yield (
            f"The data do not follow a Weibull line (Anderson-Darling {number(found.anderson_darling.statistic)}, "
            f"{p_value(found.anderson_darling.p)}), so low quantiles and their bounds are in doubt."
        )
    if found.low_tail_p is not None and found.low_tail_p < SIGNIFICANCE:
        yield (
            f"The lowest failures fall short of the line ({p_value(found.low_tail_p)}). That can be the sign of "
            "a weak sub-population, which would fail sooner than the fit says. Examine those specimens."
        )

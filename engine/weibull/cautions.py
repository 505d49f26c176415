"""This module words what an expert would say before anyone relies on the fit of one sample."""

from collections.abc import Iterator, Mapping

from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.calibration import uncalibrated_notes
from cablelife.engine.fitting.laws import Law
from cablelife.engine.notes import Note
from cablelife.engine.phrases import Style, listing, p_value, percent, plain_number, with_bounds
from cablelife.engine.weibull.groups import GroupFit
from cablelife.engine.weibull.model.bounds import Bounds, BoundsRequest
from cablelife.engine.weibull.model.goodness import Goodness
from cablelife.engine.weibull.model.mixture import Mixture
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.two_parameter import TwoParameterFit
from cablelife.engine.weibull.result import few_failures_notes, fit_notes

_CLEAR_GAIN = 5.0
"""The gain in ln L that three more parameters must bring: a lead of 4 in AIC, as a rule of thumb."""
_TRY_A_MIXTURE = "Choose the model “Mixture of two” (--mixture on the command line)."


def misfit_notes(tests: Goodness | None, law: Law, mixture_fits: bool = False) -> Iterator[Note]:
    """Yield a caution for each test of fit that fails. Where a mixture can be fitted, it is suggested."""
    if tests and tests.rejected:
        darling = tests.anderson_darling
        yield Note.caution(
            "misfit",
            f"The data do not follow a {law.name} line (Anderson-Darling {plain_number(darling.statistic)}, "
            f"{p_value(darling.p)}), so low quantiles and their bounds are in doubt.",
        )
    if tests and tests.weak_tail:
        yield Note.caution(
            "weak_tail",
            f"The lowest failures fall short of the line ({p_value(tests.low_tail_p or 0)}). That can be the sign of "
            "a weak sub-population, which would fail sooner than the fit says. Examine those specimens.",
            _TRY_A_MIXTURE if mixture_fits else "",
        )


def mixture_notes(mixture: Mixture, single: TwoParameterFit, style: Style) -> Iterator[Note]:
    """Yield a caution if a mixture fits clearly better than one population. `style` must be a plain one."""
    if mixture.log_likelihood > single.log_likelihood + _CLEAR_GAIN:
        (b10,) = mixture.quantiles([0.1], BoundsRequest(0.95, "likelihood", "two"))
        yield Note.caution(
            "mixture_fits_better",
            f"A mixture with a weak sub-population of about {percent(mixture.weak_share, 2)} fits clearly better. "
            f"By it, 10 % fail by {with_bounds(b10, style)}, with 95 % bounds.",
            _TRY_A_MIXTURE,
        )


def bounds_notes(group: GroupFit, wanted: Bounds) -> Iterator[Note]:
    """Yield the cautions on the bounds of the distribution that a group's answer comes from."""
    if isinstance(group.composite, Mixture):
        yield Note.caution(
            "mixture_bounds",
            "A mixture's bounds are likelihood-ratio ones, and are not calibrated. They are too hopeful where a "
            "population has few failures.",
        )
    elif group.composite:
        method = group.composite.method(wanted)
        if method == "likelihood" != wanted:
            yield from uncalibrated_notes(group.whole.model.sample.failures)
        fewest = min(part.model.sample.failures for part in group.modes.parts)
        yield from few_failures_notes(fewest, method, in_mode=True)
    else:
        yield from fit_notes(group.whole, wanted)


def extrapolation_notes(
    quantiles_by_group: Mapping[str, Mapping[float, Estimate]],
    samples: Mapping[str, Sample],
    *,
    asked: bool = False,
) -> Iterator[Note]:
    """Yield the cautions on quantiles that lie below or beyond what was observed, each once for all groups."""
    below, beyond = {}, {}
    for group, quantiles in quantiles_by_group.items():
        sample = samples[group]
        first, largest = sample.high.min(), sample.values.max()
        below[group] = tuple(p for p, q in quantiles.items() if q.value < first and p * sample.size < 1)
        beyond[group] = tuple(p for p, q in quantiles.items() if q.value > largest)
    for topic, place, shares in (
        ("extrapolated_below", "below the first failure", below),
        ("extrapolated_beyond", "beyond the largest value observed", beyond),
    ):
        if any(shares.values()):
            # The 1 % value alone is listed unasked, and is no part of the answer.
            unasked = {share for listed in shares.values() for share in listed} == {0.01} and not asked
            yield (Note.routine if unasked else Note.caution)(
                topic,
                f"Some quantiles are extrapolated {place}: {_shares_text(shares, len(samples))}. "
                "They hold only if the same distribution holds there.",
            )


def _shares_text(shares_by_group: Mapping[str, tuple[float, ...]], group_count: int) -> str:
    """Return the three longest sets of shares, each with its groups unless it is that of all."""
    groups_by_shares: dict[tuple[float, ...], list[str]] = {}
    for group, shares in shares_by_group.items():
        if shares:
            groups_by_shares.setdefault(shares, []).append(f"“{group}”")
    parts = [
        listing(list(map(percent, shares)))
        + (f" for {listing(names, 3)}" if len(names) < group_count else "")
        for shares, names in sorted(groups_by_shares.items(), key=lambda item: -len(item[0]))
    ]
    return "; ".join(parts if len(parts) <= 3 else [*parts[:3], "and more"])

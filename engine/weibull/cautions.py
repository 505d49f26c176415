"""What an expert would say before anyone relies on the fit of one sample."""

from collections.abc import Iterator, Mapping

from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.calibration import uncalibrated
from cablelife.engine.fitting.laws import Law
from cablelife.engine.phrases import Style, listing, number, p_value, percent, with_bounds
from cablelife.engine.weibull.groups import Group
from cablelife.engine.weibull.model.bounds import Asked, Bounds
from cablelife.engine.weibull.model.goodness import SIGNIFICANCE, Goodness
from cablelife.engine.weibull.model.mixture import Mixture
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.two_parameter import Model
from cablelife.engine.weibull.result import few_failures

_CLEAR_GAIN = 5.0
"""In ln L, for three more parameters: a lead of 4 in AIC. A rule of thumb."""
_OFFER = "Choose the model “Mixture of two” (--mixture on the command line)."


def misfits(found: Goodness | None, law: Law, mixture: bool = False) -> Iterator[str]:
    """`mixture` says that one can be fitted."""
    if found is None:
        return
    if found.anderson_darling.p < SIGNIFICANCE:
        yield (
            f"The data do not follow a {law.name} line (Anderson-Darling {number(found.anderson_darling.statistic)}, "
            f"{p_value(found.anderson_darling.p)}), so low quantiles and their bounds are in doubt."
        )
    if found.low_tail_p is not None and found.low_tail_p < SIGNIFICANCE:
        yield (
            f"The lowest failures fall short of the line ({p_value(found.low_tail_p)}). That can be the sign of "
            "a weak sub-population, which would fail sooner than the fit says. Examine those specimens."
            + f" {_OFFER}"
            * mixture
        )


def of_mixture(mixture: Mixture | None, single: Model | None, style: Style) -> Iterator[str]:
    if mixture and single and mixture.log_likelihood > single.log_likelihood + _CLEAR_GAIN:
        (b10,) = mixture.quantiles([0.1], Asked(0.95, "likelihood", "two"))
        yield (
            f"A mixture with a weak sub-population of about {percent(mixture.weak_share, 2)} fits clearly better. "
            f"By it, 10 % fail by {with_bounds(b10, style)}, with 95 % bounds. {_OFFER}"
        )


def of_bounds(group: Group, bounds: Bounds) -> Iterator[str]:
    failures = group.whole.model.sample.failures
    if isinstance(group.better, Mixture):
        yield (
            "A mixture's bounds are likelihood-ratio ones, and are not calibrated. They are too hopeful where a "
            "population has few failures."
        )
    elif group.better:
        method = group.better.method(bounds)
        yield from uncalibrated(failures) if method == "likelihood" != bounds else ()
        yield from few_failures(
            min(part.model.sample.failures for _, part in group.modes.parts), method, "in one mode"
        )
    else:
        yield from group.whole.fit.warnings(bounds)


def of_reach(answers: Mapping[str, tuple[Sample, Mapping[float, Estimate]]], groups: int) -> Iterator[str]:
    """The quantiles that lie outside what was observed, said once for all groups."""
    places = {
        "below the first failure": lambda sample, share, value: (
            value < sample.high.min() and share * sample.size < 1
        ),
        "beyond the largest value observed": lambda sample, _, value: value > sample.values.max(),
    }
    for place, outside in places.items():
        shares: dict[tuple[float, ...], list[str]] = {}
        for group, (sample, quantiles) in answers.items():
            if own := tuple(share for share, one in quantiles.items() if outside(sample, share, one.value)):
                shares.setdefault(own, []).append(f"“{group}”")
        parts = [
            listing([percent(share) for share in own]) + f" for {listing(names, 3)}" * (len(names) < groups)
            for own, names in sorted(shares.items(), key=lambda item: -len(item[0]))
        ]
        if parts:
            yield (
                f"Some quantiles are extrapolated {place}: {'; '.join(parts[:3])}{'; and more' * (len(parts) > 3)}. "
                "They hold only if the same distribution holds there."
            )

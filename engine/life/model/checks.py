"""This module tests whether a life model fits and whether groups differ, and finds the influential specimens."""

import contextlib
import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.fitting.bounds import Parameters
from cablelife.engine.fitting.exposure import FIRST_TERM, LN_SCALE, LN_SHAPE
from cablelife.engine.fitting.search import climb
from cablelife.engine.fitting.tails import chi_square_p
from cablelife.engine.life.model.assumed import Assumed
from cablelife.engine.life.model.fit import LifeModel, fit_specimens
from cablelife.engine.life.model.specimen import Specimen
from cablelife.engine.life.model.stress import Service
from cablelife.engine.progress import Progress, silent
from cablelife.engine.weibull.model.compare import compare_fits
from cablelife.engine.weibull.model.goodness import SignificanceTest, goodness_of_fit
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.two_parameter import fit_likelihood

_RUNS = 2000
"""These are enough for p-values that are approximate anyway, and few enough to run with every fit."""
_INSPECTED_SHARE = 0.2
"""Beyond this share of the failures, those found at inspections spoil the tests of times: an assumption."""
_FEWEST_AT_INSPECTION = 5
"""The deviance is near chi-square only with about so many units at each inspection: the usual rule of thumb."""
_MOST_REFITS = 200
_MOST_REGIMES = 50
_MOST_GROUPS_PAIRED = 5


@dataclass(frozen=True)
class ModelCheck:
    """A model check holds the tests of one fit. A test that the data do not allow is None."""

    residuals: SignificanceTest | None
    """The Anderson-Darling test of the exposures, as one sample of the law."""
    regimes: SignificanceTest | None
    """The likelihood-ratio test against a shape and a scale for each dwell time or stress level."""
    interaction: SignificanceTest | None
    """The likelihood-ratio test of the model with an interaction term against that without."""
    deviance: SignificanceTest | None = None
    """For failures counted at inspections: the likelihood-ratio test against a free share failing at each."""


@dataclass(frozen=True)
class GroupDifference:
    """This result holds the likelihood-ratio tests of whether some groups share their exponent or whole model."""

    groups: tuple[str, ...]
    same_exponent: SignificanceTest | None
    same_model: SignificanceTest | None


class Influence(NamedTuple):
    """An influence is what the fit gives without one specimen. Its numbers are None if there is then no fit."""

    specimen: Specimen
    first_coefficient: float | None
    b10_ratio: float | None
    """The 10 % life without the specimen, over that with it."""


def residuals(model: LifeModel) -> np.ndarray:
    """Return each specimen's cumulative hazard at its end, which is standard exponential if the model is right."""
    return np.exp(np.maximum(model.law.ln_hazard(_standardised_ln_exposures(model)), -690))


def _standardised_ln_exposures(model: LifeModel) -> np.ndarray:
    reference = np.zeros(len(model.stress.terms))
    ln_exposure = np.log(np.maximum(model.equivalent_h(reference), 1e-300))
    return np.asarray(np.clip(model.beta * (ln_exposure - model.ln_scale_h(reference)), -690, 690))


def check_model(model: LifeModel) -> ModelCheck:
    """Test a fit's residuals, the agreement of its regimes, and its need for an interaction term."""
    if (
        sum(specimen.inspected_h is not None for specimen in model.specimens)
        > _INSPECTED_SHARE * model.failures
    ):
        # The other tests would take the middles of the intervals for times, and reject their ties.
        return ModelCheck(None, None, _interaction_test(model), _deviance_test(model))
    failed = [specimen.failed for specimen in model.specimens]
    exposures = Sample.of(np.exp(_standardised_ln_exposures(model)), failed)
    residual_test = None
    with contextlib.suppress(NoEstimateError):
        goodness = goodness_of_fit(fit_likelihood(exposures, model.law), _RUNS)
        residual_test = goodness.anderson_darling if goodness else None
    return ModelCheck(residual_test, _regime_test(model, exposures), _interaction_test(model))


def _deviance_test(model: LifeModel) -> SignificanceTest | None:
    """Test counts at inspections against a binomial share of their own, or return None if they are not such counts."""
    if any(specimen.failed and specimen.inspected_h is None for specimen in model.specimens):
        return None
    # Each unit is sound at the first time, and has failed by the second.
    spans: dict[str, Counter[tuple[float, float]]] = {}
    for specimen in model.specimens:
        spans.setdefault(specimen.stress_key, Counter())[
            specimen.inspected_h or (specimen.time_h, math.inf)
        ] += 1
    everywhere = {time_h for counts in spans.values() for span in counts for time_h in span}
    if len(everywhere) > _MOST_REGIMES:
        return None
    shares = []
    for counts in spans.values():
        times_h = {time_h for span in counts for time_h in span}
        if not (inspections := _inspections(counts, everywhere) or _inspections(counts, times_h)):
            if any(sound_h > 0 and found_h < math.inf for sound_h, found_h in counts):
                return None
            # Each unit was inspected once.
            inspections = [
                (counts[0, time_h], counts[time_h, math.inf]) for time_h in times_h - {0, math.inf}
            ]
        shares += inspections
    freedom = len(shares) - model.free_parameters
    if freedom < 1 or sum(map(sum, shares)) < _FEWEST_AT_INSPECTION * len(shares):
        return None
    free = sum(number * math.log(number / sum(share)) for share in shares for number in share if number)
    return likelihood_ratio_test(free - model.log_likelihood, freedom)


def _inspections(counts: Counter[tuple[float, float]], times_h: set[float]) -> list[tuple[int, int]]:
    """Return the units that failed and that lasted from each time to the next, or nothing if a failure spans more."""
    periods = list(itertools.pairwise(sorted({0, *times_h} - {math.inf})))
    if any(span[1] < math.inf and span not in periods for span in counts):
        return []
    shares = [
        (counts[period], sum(n for span, n in counts.items() if span[0] >= period[1])) for period in periods
    ]
    return [share for share in shares if any(share)]


def _interaction_test(model: LifeModel) -> SignificanceTest | None:
    if len(model.stress.terms) < 2:
        return None
    try:
        other = fit_specimens(model.specimens, len(model.stress.terms) == 2, model.law, assumed=model.assumed)
    except NoEstimateError:
        return None
    return likelihood_ratio_test(abs(other.log_likelihood - model.log_likelihood), 1)


def likelihood_ratio_test(ln_l_gain: float, freedom: int) -> SignificanceTest:
    """Return the chi-square test of a gain in ln L that took so many more parameters."""
    statistic = max(2 * ln_l_gain, 0)
    return SignificanceTest(statistic, chi_square_p(freedom, statistic))


def _regime_test(model: LifeModel, exposures: Sample) -> SignificanceTest | None:
    regimes = np.array([specimen.regime for specimen in model.specimens])
    samples = [exposures.take(regimes == regime) for regime in np.unique(regimes)[:_MOST_REGIMES]]
    fits = []
    for sample in samples:
        with contextlib.suppress(NoEstimateError):
            fits += [fit_likelihood(sample, model.law)] if sample.failures >= 3 else []
    if len(fits) < 2:
        return None
    # The stress terms were fitted to the differences between the regimes' scales, and use up that freedom.
    fitted_terms = len(model.stress.terms) - bool(model.assumed.exponent)
    spent = min(fitted_terms, len(fits) - 1) if len(fits) == len(samples) else 0
    compared, freedom = compare_fits(fits, _RUNS), 2 * len(fits) - 2 - spent
    statistic = compared.same_distribution.statistic
    return SignificanceTest(statistic, chi_square_p(freedom, statistic / compared.inflation))


def refit_without_assumptions(model: LifeModel) -> LifeModel | None:
    """Return the fit that frees as many assumed parameters as the test can determine, or None if it frees none."""
    for assumed in (Assumed(), Assumed(model.assumed.exponent)):
        with contextlib.suppress(InputError):
            if assumed != model.assumed:
                freer = fit_specimens(
                    model.specimens, "interaction" in model.stress.terms, model.law, assumed=assumed
                )
                if freer.stress.terms == model.stress.terms:
                    return freer
    return None


def compare_groups(models: Mapping[str, LifeModel]) -> list[GroupDifference]:
    """Test for a difference among all the groups, and then between each pair where there are few."""
    sets = [tuple(models)] if len(models) > 1 else []
    if 2 < len(models) <= _MOST_GROUPS_PAIRED:
        sets += itertools.combinations(models, 2)
    return [_difference(names, [models[name] for name in names]) for names in sets]


def _difference(groups: tuple[str, ...], models: Sequence[LifeModel]) -> GroupDifference:
    apart, terms = sum(model.log_likelihood for model in models), models[0].stress.terms
    if any(model.stress.terms != terms for model in models):
        return GroupDifference(groups, None, None)
    same_exponent = same_model = None
    if terms[0] == "voltage" and "interaction" not in terms and not models[0].assumed.exponent:
        same_exponent = likelihood_ratio_test(
            apart - _log_likelihood_with_one_exponent(models), len(models) - 1
        )
    with contextlib.suppress(InputError):
        specimens = [specimen for model in models for specimen in model.specimens]
        pooled = fit_specimens(specimens, "interaction" in terms, models[0].law, assumed=models[0].assumed)
        freedom = sum(model.free_parameters for model in models) - pooled.free_parameters
        same_model = likelihood_ratio_test(apart - pooled.log_likelihood, freedom)
    return GroupDifference(groups, same_exponent, same_model)


def _log_likelihood_with_one_exponent(models: Sequence[LifeModel]) -> float:
    from scipy.optimize import minimize_scalar

    def profile(model: LifeModel, exponent: float) -> float:
        theta = model.theta[None].copy()
        theta[0, 0] = exponent
        fixed, start = Parameters(np.array([FIRST_TERM]), theta[0, :1]), model.likelihood.start(theta)
        _, (top,), _ = fixed.held(
            model.likelihood.objective, start, fixed.values, np.zeros(1, int), model.box
        )
        return float(top)

    def loss(exponent: float) -> float:
        return -sum(profile(model, exponent) for model in models)

    exponents = [model.theta[0] for model in models]
    span = (min(exponents) - 1e-6, max(exponents) + 1e-6)
    return -float(minimize_scalar(loss, bounds=span, method="bounded").fun)


def specimen_influences(model: LifeModel, service: Service, progress: Progress = silent) -> list[Influence]:
    """Refit without each specimen, and return the changes to the life in service, strongest first.

    In a large test, only the specimens with the most extreme residuals are tried.
    """
    terms, z = model.stress.terms_in(service), float(model.law.heights(0.1, model.size_ratio(service)))

    def ln_b10(parameters: np.ndarray) -> float:
        ln_scale = parameters[LN_SCALE] - terms @ parameters[FIRST_TERM:]
        return float(ln_scale + z / math.exp(parameters[LN_SHAPE]))

    order = np.argsort(residuals(model)).tolist()
    tried = order if len(order) <= _MOST_REFITS else order[:10] + order[-10:]
    influences = []
    for place, index in enumerate(tried):
        progress(place / len(tried), "Refitting without each specimen")
        others = [*model.specimens[:index], *model.specimens[index + 1 :]]
        peak = None
        if any(specimen.failed for specimen in others):
            peak = climb(
                model.stress.likelihood(others, model.law).objective, model.peak.parameters, model.box
            )
        if peak is None:
            influences.append(Influence(model.specimens[index], None, None))
        else:
            ratio = math.exp(np.clip(ln_b10(peak.parameters) - ln_b10(model.peak.parameters), -700, 700))
            influences.append(Influence(model.specimens[index], float(peak.parameters[FIRST_TERM]), ratio))
    return sorted(influences, key=lambda i: -abs(math.log(i.b10_ratio)) if i.b10_ratio else -math.inf)

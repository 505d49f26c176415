"""Is the life model believable, do the groups differ, and which specimens carry the answer?"""

import contextlib
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.fitting.bounds import Parameters
from cablelife.engine.fitting.exposure import FIRST_TERM, LN_SCALE, LN_SHAPE
from cablelife.engine.fitting.laws import Law
from cablelife.engine.fitting.search import climb
from cablelife.engine.fitting.tails import chi_square_p
from cablelife.engine.life.groups import groups as fitted_groups
from cablelife.engine.life.model.fit import Model, fit_specimens
from cablelife.engine.life.specimens import Specimen
from cablelife.engine.life.study import study
from cablelife.engine.phrases import p_value
from cablelife.engine.progress import Progress
from cablelife.engine.project.context import Context
from cablelife.engine.weibull.model.compare import compare
from cablelife.engine.weibull.model.goodness import Test, goodness
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.two_parameter import fit_likelihood

_ALARM = 0.01
"""Stricter than 5 %, since several tests are made and each failure is put before the answer."""
_RUNS = 2000
"""Enough for p-values that are approximate anyway, and few enough to run with every fit."""
_MOST_REFITS = 200
_MOST_GROUPS_PAIRED = 5


@dataclass(frozen=True)
class Check:
    residuals: Test | None
    """Anderson-Darling, on the exposures as one sample of the law."""
    regimes: Test | None
    """Likelihood ratio, against a shape and a scale for each dwell time or stress level."""
    interaction: Test | None
    """Likelihood ratio, of the model with an interaction term against that without."""


@dataclass(frozen=True)
class Difference:
    groups: tuple[str, ...]
    same_exponent: Test | None
    same_model: Test | None


@dataclass(frozen=True)
class Influence:
    """What the fit gives without this specimen; None if it then has no estimate."""

    specimen: Specimen
    first_term: float | None
    b10_ratio: float | None


def _standardised(model: Model) -> np.ndarray:
    reference = np.zeros(len(model.stress.terms))
    ln_exposure = np.log(np.maximum(model.equivalent_h(reference), 1e-300))
    return np.asarray(np.clip(model.beta * (ln_exposure - model.ln_scale_h(reference)), -690, 690))


def residuals(model: Model) -> np.ndarray:
    """Each specimen's cumulative hazard at its end: standard exponential if the model is right."""
    return np.exp(np.maximum(model.law.ln_hazard(_standardised(model)), -690))


def check(model: Model) -> Check:
    sample = Sample.of(np.exp(_standardised(model)), [one.failed for one in model.specimens])
    fit = None
    with contextlib.suppress(NoEstimateError):
        fit = goodness(fit_likelihood(sample, model.law), _RUNS)
    return Check(fit.anderson_darling if fit else None, _regimes_agree(model, sample), _interaction(model))


def _interaction(model: Model) -> Test | None:

    if len(model.stress.terms) < 2:
        return None
    try:
        other = fit_specimens(model.specimens, interaction=len(model.stress.terms) == 2, law=model.law)
    except NoEstimateError:
        return None
    statistic = 2 * abs(other.peak.log_likelihood - model.peak.log_likelihood)
    return Test(statistic, chi_square_p(1, statistic))


def _regimes_agree(model: Model, sample: Sample) -> Test | None:

    regimes = np.array([one.regime for one in model.specimens])
    parts = [sample.take(regimes == regime) for regime in np.unique(regimes)[:50]]
    fits = []
    for part in parts:
        with contextlib.suppress(NoEstimateError):
            fits += [fit_likelihood(part, model.law)] if part.failures >= 3 else []
    if len(fits) < 2:
        return None
    # The stress terms were fitted to the differences between the regimes' scales, and use up that freedom.
    spent = min(len(model.stress.terms), len(fits) - 1) if len(fits) == len(parts) else 0
    compared = compare(fits, _RUNS)
    statistic = compared.same_distribution.statistic
    return Test(statistic, chi_square_p(2 * len(fits) - 2 - spent, statistic / compared.inflation))


def checks(context: Context) -> dict[str, Check]:
    found = {}
    fitted = context.shared(fitted_groups).fitted
    for place, (name, group) in enumerate(fitted.items()):
        context.progress(place / len(fitted), f"Checking {name}")
        found[name] = check(group.model)
    return found


def misfits(context: Context) -> list[str]:
    fitted = context.shared(study)
    # The checks are of all failures together, which says nothing against modes that are fitted apart.
    single = {name: one for name, one in context.shared(checks).items() if not fitted.groups[name].combined}
    return fitted.about_each({name: faults(one, _ALARM, fitted.law) for name, one in single.items()})


def faults(found: Check, significance: float, law: Law) -> Iterator[str]:
    if found.residuals and found.residuals.p < significance:
        yield (
            f"The breakdowns do not follow the {law.name} model ({p_value(found.residuals.p)}), "
            "so the bounds cannot be trusted."
        )
    if found.regimes and found.regimes.p < significance:
        yield (
            f"The dwell times or stress levels do not share one model ({p_value(found.regimes.p)}), "
            "so the extrapolation is in doubt."
        )


def differences(models: Mapping[str, Model]) -> list[Difference]:
    """Among all the groups, and then between pairs where there are few."""
    sets = [tuple(models)] if len(models) > 1 else []
    if 2 < len(models) <= _MOST_GROUPS_PAIRED:
        sets += itertools.combinations(models, 2)
    return [_difference(names, [models[name] for name in names]) for names in sets]


def _difference(groups: tuple[str, ...], models: Sequence[Model]) -> Difference:

    apart, terms = sum(model.peak.log_likelihood for model in models), models[0].stress.terms

    def test(joint: float, freedom: int) -> Test:
        statistic = max(2 * (apart - joint), 0)
        return Test(statistic, chi_square_p(freedom, statistic))

    if any(model.stress.terms != terms for model in models):
        return Difference(groups, None, None)
    same_exponent = same_model = None
    if terms[0] == "voltage" and "interaction" not in terms:
        same_exponent = test(_with_common_exponent(models), len(models) - 1)
    with contextlib.suppress(InputError):
        pooled = fit_specimens(
            [one for model in models for one in model.specimens],
            interaction="interaction" in terms,
            law=models[0].law,
        )
        freedom = sum(model.likelihood.size for model in models) - pooled.likelihood.size
        same_model = test(pooled.peak.log_likelihood, freedom)
    return Difference(groups, same_exponent, same_model)


def _with_common_exponent(models: Sequence[Model]) -> float:
    from scipy.optimize import minimize_scalar

    def profile(model: Model, exponent: float) -> float:
        theta = model.peak.parameters[None, FIRST_TERM:].copy()
        theta[0, 0] = exponent
        held, start = Parameters(np.array([FIRST_TERM]), theta[0, :1]), model.likelihood.start(theta)
        return float(
            held.held(model.likelihood.objective, start, held.values, np.zeros(1, int), model.box)[1][0]
        )

    exponents = [model.peak.parameters[FIRST_TERM] for model in models]
    span = (min(exponents) - 1e-6, max(exponents) + 1e-6)
    return -float(
        minimize_scalar(lambda r: -sum(profile(m, r) for m in models), bounds=span, method="bounded").fun
    )


def influences(model: Model, terms: np.ndarray, length_ratio: float, progress: Progress) -> list[Influence]:
    """By refitting without each specimen, strongest first. In a large test, only the most extreme are tried."""

    def ln_b10(parameters: np.ndarray) -> float:
        z = float(model.law.heights(0.1, length_ratio))
        return float(
            parameters[LN_SCALE] - terms @ parameters[FIRST_TERM:] + z / math.exp(parameters[LN_SHAPE])
        )

    order = np.argsort(residuals(model)).tolist()
    tried = order if len(order) <= _MOST_REFITS else order[:10] + order[-10:]
    found = []
    for place, index in enumerate(tried):
        progress(place / len(tried), "Refitting without each specimen")
        others = [*model.specimens[:index], *model.specimens[index + 1 :]]
        peak = climb(model.stress.likelihood(others, model.law).objective, model.peak.parameters, model.box)
        if peak is None:
            found.append(Influence(model.specimens[index], None, None))
        else:
            ratio = math.exp(np.clip(ln_b10(peak.parameters) - ln_b10(model.peak.parameters), -700, 700))
            found.append(Influence(model.specimens[index], float(peak.parameters[FIRST_TERM]), ratio))
    return sorted(found, key=lambda one: -abs(math.log(one.b10_ratio)) if one.b10_ratio else -math.inf)

"""This module fits the ageing in service to groups of known ages, and works out the life that each has left."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from cablelife.engine.errors import InputError, MissingInputError, NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.laws import Law
from cablelife.engine.fitting.other_law import Rival
from cablelife.engine.life.comparison import fit_together, joint_cautions, shared_fit, with_bounds
from cablelife.engine.life.groups import law_and_assumed
from cablelife.engine.life.model.assumed import Assumed
from cablelife.engine.life.model.checks import likelihood_ratio_test
from cablelife.engine.life.model.courses import COURSES, STEADY, Course, CourseKey
from cablelife.engine.life.model.joint import Layout
from cablelife.engine.life.model.remaining import AgeingFit
from cablelife.engine.life.model.stress import Service
from cablelife.engine.life.tested import breakdown_test, service_years
from cablelife.engine.notes import Note
from cablelife.engine.phrases import listing, p_value
from cablelife.engine.project.context import Context
from cablelife.engine.weibull.model.goodness import SIGNIFICANCE, SignificanceTest

_MOST_GROUPS = 100
_ASSUMPTIONS = Note.caution(
    "ageing_model",
    "This model of ageing is CableLife's own. It assumes that the groups differ by their service alone, that "
    "strength goes on falling by the same share each year, and that aged specimens stand for their lot, "
    "although they are its survivors.",
)


@dataclass(frozen=True, eq=False)
class ServiceAgeing:
    """This result holds the fit of ageing in service on the steady course, with the groups in the table's order."""

    years: Mapping[str, float]
    one_rate: AgeingFit
    """The fit in which all groups age at one rate."""
    own_rates: AgeingFit | None
    """The fit in which each aged group has its own rate. It needs a new group, and two aged ones or more."""
    rate_test: SignificanceTest | None
    """The likelihood-ratio test of one rate against a free scale for each group. Two groups allow none."""
    warnings: Sequence[Note] = ()

    @property
    def rates_differ(self) -> bool:
        """Return whether the groups are shown not to lie on one course."""
        return self.rate_test is not None and self.rate_test.p < SIGNIFICANCE

    @property
    def leading(self) -> AgeingFit:
        """Return the fit that the answer comes from. One rate would hide a lot that has aged faster than the rest."""
        return self.own_rates if self.own_rates and self.rates_differ else self.one_rate

    @property
    def answered(self) -> list[str]:
        """Return the groups for which `leading` has a rate. A new group has none of its own."""
        return [name for name, years in self.years.items() if years or self.leading is self.one_rate]

    def places(self, names: Sequence[str]) -> list[int]:
        """Return the places of these groups in the fits."""
        return list(map(self.place, names))

    def place(self, name: str) -> int:
        """Return the place of a group in the fits."""
        return list(self.years).index(name)

    def lives_h(self, fit: AgeingFit, service: Service, share: float) -> dict[str, Estimate]:
        """Return the life left to each of the `answered` groups, by this fit."""
        lives_h = fit.lives_left_h(self.places(self.answered), service, share)
        return dict(zip(self.answered, lives_h, strict=True))


def has_service_ages(context: Context) -> bool:
    """Return whether the project's groups are of two ages or more, so that ageing in service can be fitted."""
    return len(set(context.shared(service_years).values())) > 1


def _fit(context: Context, layout: Layout, law: Law, assumed: Assumed) -> AgeingFit:
    years = context.shared(service_years)
    return AgeingFit(fit_together(context, list(years), layout, law, assumed), max(years.values()))


def _fits(context: Context) -> ServiceAgeing:
    """Return the fits with likelihood-ratio bounds, so that a change of the kind of bounds does not refit."""
    test, years = context.shared(breakdown_test), context.shared(service_years)
    if len(set(years.values())) < 2:
        raise MissingInputError(
            "Ageing in service shows only between specimens of two ages, such as new ones and ones cut from service.",
            advice="Give each group's years in service.",
        )
    if len({age for name, age in years.items() if test.sizes[name][1]}) < 2:
        raise NoEstimateError("Ageing in service cannot be fitted: it needs breakdowns at two ages.")
    if len(years) > _MOST_GROUPS:
        raise InputError(
            f"Ageing in service is fitted to at most {_MOST_GROUPS} groups, and there are {len(years):,}."
        )
    law, assumed = law_and_assumed(context)
    ages = tuple(age / max(years.values()) for age in years.values())
    one_rate = _fit(context, Layout(ages, (0,) * len(ages)), law, assumed)
    if "voltage" not in one_rate.joint.stress.terms:
        raise NoEstimateError(
            "Ageing in service needs a life exponent, and this test's voltage does not vary."
        )
    own_rates = rate_test = None
    aged = [place for place, age in enumerate(ages) if age]
    with suppress(InputError):
        if len(years) > 2 and not (shared := context.shared(shared_fit)).refused:
            gain = shared.joint.peak.log_likelihood - one_rate.joint.peak.log_likelihood
            rate_test = likelihood_ratio_test(gain, len(years) - 2)
        if rate_test and 1 < len(aged) < len(years):
            rates = tuple(aged.index(place) if age else 0 for place, age in enumerate(ages))
            own_rates = _fit(context, Layout(ages, rates), law, assumed)
    return ServiceAgeing(years, one_rate, own_rates, rate_test)


def _bounded(fit: AgeingFit, context: Context) -> AgeingFit:
    return replace(fit, joint=with_bounds(fit.joint, context))


def service_ageing(context: Context) -> ServiceAgeing:
    """Return the fit of ageing in service with its bounds and cautions, or raise `InputError` where there is none."""
    fits = context.shared(_fits)
    own_rates = fits.own_rates and _bounded(fits.own_rates, context)
    ageing = replace(fits, one_rate=_bounded(fits.one_rate, context), own_rates=own_rates)
    unshared: Sequence[Note] = ()
    with suppress(InputError):
        unshared = () if context.is_draft() else context.shared(shared_fit).warnings
    weaknesses = joint_cautions(ageing.leading.joint, list(ageing.years), context)
    return replace(ageing, warnings=[*_cautions(ageing), *unshared, _ASSUMPTIONS, *weaknesses])


def _cautions(ageing: ServiceAgeing) -> Iterator[Note]:
    if ageing.rate_test and ageing.rates_differ:
        fact = f"The groups have not all aged at one rate ({p_value(ageing.rate_test.p)})"
        yield Note.caution(
            "rates_differ",
            f"{fact}, so each aged group is judged by its own strength against the new cable's."
            if ageing.own_rates
            else f"{fact}, but one rate was fitted. A group that is weaker than its age says has less life left.",
        )


def unshown_ageing(ageing: ServiceAgeing) -> list[str]:
    """Return the groups whose rate of ageing may be zero. Their lives are given by the lower bound alone."""
    places = zip(ageing.answered, ageing.places(ageing.answered), strict=True)
    return [name for name, place in places if not ageing.leading.ageing_is_shown(place)]


def unshown_cautions(ageing: ServiceAgeing) -> Iterator[Note]:
    """Yield a caution if the bounds on a rate of ageing include zero."""
    if names := unshown_ageing(ageing):
        named = (
            "" if ageing.leading is ageing.one_rate else f" for {listing([f'“{name}”' for name in names])}"
        )
        yield Note.caution(
            "ageing_unshown",
            f"Ageing in service is neither shown nor excluded{named}, so only the lower bound on the life counts.",
        )


def _refitted(context: Context, course: Course, law: Law, assumed: Assumed) -> AgeingFit:
    layout = context.shared(_fits).leading.joint.layout
    return _fit(context, replace(layout, course=course), law, assumed)


def _other_course_fits(context: Context) -> dict[CourseKey, AgeingFit]:
    fits: dict[CourseKey, AgeingFit] = {}
    for key, course in COURSES.items():
        with suppress(NoEstimateError):
            fits |= {} if course is STEADY else {key: _refitted(context, course, *law_and_assumed(context))}
    return fits


def other_courses(context: Context) -> dict[CourseKey, AgeingFit]:
    """Return the leading fit again on each other course that has an estimate. A draft goes without them."""
    fits = {} if context.is_draft() else context.shared(_other_course_fits)
    return {key: _bounded(fit, context) for key, fit in fits.items()}


def course_likelihoods(context: Context) -> dict[CourseKey, float]:
    """Return ln L of each course with one rate for all groups. It takes three ages to tell the courses apart."""
    ageing, likelihoods = context.shared(_fits), {}
    for key, course in (
        COURSES.items() if len(set(ageing.years.values())) > 2 and not context.is_draft() else ()
    ):
        with suppress(NoEstimateError):
            layout = replace(ageing.one_rate.joint.layout, course=course)
            likelihoods[key] = _fit(context, layout, *law_and_assumed(context)).joint.peak.log_likelihood
    return likelihoods


def _neighbour_fits(context: Context) -> dict[float, AgeingFit]:
    law, assumed = law_and_assumed(context)
    return {
        other.exponent: _refitted(context, STEADY, law, other)
        for other in assumed.neighbours
        if other.exponent
    }


def ageing_neighbours(context: Context) -> dict[float, AgeingFit]:
    """Return the leading fit again for a lower and a higher exponent than the assumed one, by that exponent."""
    return {exponent: _bounded(fit, context) for exponent, fit in context.shared(_neighbour_fits).items()}


def ageing_rivals(
    context: Context, service: Service, share: float, lives_h: Mapping[str, Estimate]
) -> dict[str, Rival]:
    """Return each group's life left under the other distribution, where that has an estimate."""
    ageing, (law, assumed) = context.shared(_fits), law_and_assumed(context)
    if assumed.shape or context.is_draft():
        return {}
    try:
        other = _refitted(context, STEADY, law.other, assumed)
        others_h = ageing.lives_h(other, service, share)
    except InputError:
        return {}
    ln_l = other.joint.peak.log_likelihood
    lead = 2 * (ln_l - ageing.leading.joint.peak.log_likelihood)
    return {
        name: Rival(law.other, ln_l, lead, life, life.value / lives_h[name].value)
        for name, life in others_h.items()
    }

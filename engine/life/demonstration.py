"""This module works out the life that a group with no breakdown demonstrates, for an assumed exponent and shape."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.bounds import estimates_from_logs
from cablelife.engine.fitting.laws import WEIBULL
from cablelife.engine.life import cautions
from cablelife.engine.life.groups import group_fits, law_and_assumed
from cablelife.engine.life.model.assumed import Assumed, ln_demonstrated_h
from cablelife.engine.life.model.specimen import Specimen
from cablelife.engine.life.model.stress import Service, StressTerms
from cablelife.engine.life.settings import FitSettings
from cablelife.engine.life.specimens import naming_empty_cells
from cablelife.engine.life.tested import breakdown_test, described_service, service_years
from cablelife.engine.notes import Note, merge_group_notes
from cablelife.engine.phrases import in_digits
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import Quantiles


def unbroken_groups(context: Context) -> dict[str, StressTerms]:
    """Return the stress terms of each group that had no breakdown, and whose test demonstrates a life.

    That needs the Weibull law with both parameters assumed, and a test at one temperature.
    """
    test, (law, assumed) = context.shared(breakdown_test), law_and_assumed(context)
    if not (assumed.exponent and assumed.shape and law is WEIBULL):
        return {}
    unbroken = {name: test.groups[name] for name, (_, failures) in test.sizes.items() if not failures}
    with naming_empty_cells():
        stresses = {
            name: StressTerms.from_specimens(specimens, exponent_assumed=True)
            for name, specimens in unbroken.items()
            if any(specimen.history.final_kv > 0 for specimen in specimens)
        }
    return {name: stress for name, stress in stresses.items() if stress.terms == ("voltage",)}


def demonstrated_h(
    context: Context, shares: Sequence[float], assumed: Assumed | None = None
) -> dict[str, Quantiles]:
    """Return the lives in service of `unbroken_groups`. Each has a lower bound alone, and the value NaN."""
    test, stresses = context.shared(breakdown_test), context.shared(unbroken_groups)
    if not stresses:
        return {}
    assumed, service = assumed or law_and_assumed(context)[1], context.shared(described_service).service()
    confidence = context.settings(FitSettings).confidence
    return {
        name: _lower_bounds_h(test.groups[name], stress, assumed, service, shares, confidence)
        for name, stress in stresses.items()
    }


def _lower_bounds_h(
    specimens: Sequence[Specimen],
    stress: StressTerms,
    assumed: Assumed,
    service: Service,
    shares: Sequence[float],
    confidence: float,
) -> Mapping[float, Estimate]:
    assert assumed.exponent and assumed.shape
    theta = np.array([[assumed.exponent]])
    ln_exposures_h = (
        stress.likelihood(specimens).exposure.moments(theta).ln_exposure[0] - stress.terms_in(service) @ theta
    )
    size_ratio = service.size_ratio(assumed.exponent * assumed.shape)
    ln_lower_h = np.minimum(
        ln_demonstrated_h(ln_exposures_h, assumed.shape, shares, size_ratio, confidence), 690
    )
    unknown = np.full(len(shares), math.nan)
    return dict(zip(shares, estimates_from_logs(unknown, ln_lower_h, unknown), strict=True))


def is_only_demonstration(context: Context) -> bool:
    """Return whether no group has a fit, and some group's test demonstrates a life."""
    return not context.shared(group_fits).results and bool(context.shared(unbroken_groups))


def demonstration_notes(context: Context) -> list[Note]:
    """Return the notes on the lives of `unbroken_groups`. The first says what they rest on."""
    test, stresses = context.shared(breakdown_test), context.shared(unbroken_groups)
    settings, (_, assumed) = context.shared(described_service), law_and_assumed(context)
    refused = {
        name: [note] for name, note in context.shared(group_fits).refused.items() if name not in stresses
    }
    assumptions = (
        f"exponent of {in_digits(assumed.exponent or 0)} and shape of {in_digits(assumed.shape or 0)}"
    )
    return [
        Note.caution(
            "demonstrated",
            f"With no breakdown, only a lower bound on the life is known. It rests wholly on the assumed "
            f"{assumptions}, and holds only if the insulation ages in service as it did in the test.",
        ),
        *merge_group_notes(refused, len(test.members)),
        *test.warnings,
        *cautions.stopped_ageing_cautions(context.shared(service_years)),
        *(
            note
            for stress in list(stresses.values())[:1]
            for note in cautions.size_cautions(stress, settings.service())
        ),
        cautions.length_caution(settings.service(), settings.cores),
        *test.row_warnings,
    ]

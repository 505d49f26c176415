"""This module gives each group's breakdown voltage, for a specimen and scaled to the cable in service."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.estimate import CHARACTERISTIC, Estimate
from cablelife.engine.fitting.laws import WEIBULL
from cablelife.engine.life.groups import law_and_assumed
from cablelife.engine.life.model.predictor import Predictor
from cablelife.engine.life.model.specimen import Specimen
from cablelife.engine.life.model.stress import THICKNESS_TOLERANCE, Service, StressTerms
from cablelife.engine.life.settings import FitSettings
from cablelife.engine.life.specimens import naming_empty_cells
from cablelife.engine.life.study import study
from cablelife.engine.life.tested import breakdown_test, described_service
from cablelife.engine.notes import Note, merge_group_notes
from cablelife.engine.project.context import Context
from cablelife.engine.project.per_group import PerGroup, per_group
from cablelife.engine.tables.table import UNGROUPED
from cablelife.engine.weibull.model.bounds import BoundsRequest
from cablelife.engine.weibull.model.ratio import scale_ratio
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.single import SingleFit, fit_single
from cablelife.engine.weibull.result import fit_notes

_MOST_COMPARED = 4


@dataclass(frozen=True, eq=False)
class Strength:
    """A strength is the fit of the breakdown voltages of one group's specimens that were tested at one pace."""

    group: str
    specimens: Sequence[Specimen]
    stress: StressTerms
    fit: SingleFit
    per_mm: bool
    """Whether `fit` is of mean field strengths, since the table gives those or the thicknesses differ."""
    request: BoundsRequest

    @property
    def unit(self) -> str:
        """Return the unit of `fit`."""
        return "kV/mm" if self.per_mm else "kV"

    def of_specimen(self, share: float = CHARACTERISTIC) -> Estimate:
        """Return the stress by which this share of the specimens has broken down, in `unit`."""
        return self.fit.quantiles([share], self.request)[0]

    def of_cable_kv(self, service: Service, share: float = CHARACTERISTIC) -> Estimate:
        """Return the voltage by which this share of such cables would have broken down in the same test."""
        if service.enlargement and self.fit.model.law is not WEIBULL:
            raise InputError("Scaling by the radii needs the Weibull distribution.")
        size_ratio = service.size_ratio(self.fit.model.shape)
        of_specimens = -math.expm1(math.log1p(-share) / size_ratio)
        to_kv = self.stress.thickness_mm_in(replace(service, field_kv_per_mm=None))
        to_kv /= 1 if self.per_mm else self.stress.common_thickness_mm or 1
        return self.of_specimen(min(of_specimens, 1 - 1e-12)).scaled(to_kv)


def _by_pace(groups: Mapping[str, Sequence[Specimen]]) -> Iterator[tuple[str, str, list[Specimen]]]:
    """Yield a name, the group and the specimens of each dwell time or rate of rise, since those must not be pooled."""
    for group, specimens in groups.items():
        paces: dict[tuple[str, str], list[Specimen]] = {}
        for specimen in specimens:
            programme = specimen.programme
            if programme.kind in ("steps", "ramp"):
                heat = (
                    ""
                    if math.isnan(programme.temperature_c)
                    else f"{5 * round(programme.temperature_c / 5):g} °C"
                )
                paces.setdefault((programme.setting, heat), []).append(specimen)
        differs = [len(set(values)) > 1 for values in zip(*paces, strict=True)]
        for pace, members in paces.items():
            parts = [part for part, shown in zip(pace, differs, strict=True) if shown]
            yield ", ".join([group, *parts] if group != UNGROUPED or not parts else parts), group, members


def strengths(context: Context) -> PerGroup[Strength]:
    """Fit the breakdown voltages of each group and pace. Specimens at a constant voltage have none."""
    settings, (law, _) = context.settings(FitSettings), law_and_assumed(context)
    request = BoundsRequest(settings.confidence, context.bounds(settings.bounds), "two")
    samples = {
        name: (group, members) for name, group, members in _by_pace(context.shared(breakdown_test).groups)
    }

    def fit(name: str) -> Strength:
        group, specimens = samples[name]
        stress = StressTerms.from_specimens(specimens, exponent_assumed=True)
        final_kv, thickness_mm, failed = np.array(
            [(s.history.final_kv, s.thickness_mm, s.failed) for s in specimens]
        ).T
        sample = Sample.of(final_kv / np.nan_to_num(thickness_mm, nan=1) if per_mm else final_kv, failed)
        return Strength(
            group, specimens, stress, fit_single(sample, None, False, "likelihood", law), per_mm, request
        )

    everyone = [specimen for _, specimens in samples.values() for specimen in specimens]
    thicknesses_mm = [specimen.thickness_mm for specimen in everyone if specimen.thickness_mm > 0]
    unlike = bool(thicknesses_mm) and max(thicknesses_mm) > THICKNESS_TOLERANCE * min(thicknesses_mm)
    per_mm = unlike or any(specimen.by_field for specimen in everyone)
    with naming_empty_cells():
        return per_group(samples, fit, context.progress, "Fitting")


def strength_ratios(context: Context) -> dict[str, Estimate]:
    """Return each group's strength against the first group's, where a few groups were all tested at one pace."""
    samples = context.shared(strengths).results
    paces = {specimen.programme.setting for sample in samples.values() for specimen in sample.specimens}
    groups = {sample.group for sample in samples.values()}
    if (
        len(paces) > 1
        or not 1 < len(groups) == len(samples) <= _MOST_COMPARED
        or context.shared(breakdown_test).share_specimens
    ):
        return {}
    first, *others = samples

    def ratio(name: str) -> Estimate:
        return scale_ratio(samples[name].fit.model, samples[first].fit.model, samples[name].request).estimate

    return per_group(others, ratio, context.progress, "Comparing").results


def cable_strengths(context: Context) -> dict[str, Estimate]:
    """Return each sample's 63 % breakdown voltage for the cable in service, if that is other than a specimen."""
    settings, samples = context.shared(described_service), context.shared(strengths).results
    if not (settings.circuit_length_m or settings.thickness_mm or settings.cable_radii_mm):
        return {}
    return {name: sample.of_cable_kv(settings.service()) for name, sample in samples.items()}


def hour_strengths(context: Context) -> dict[str, Estimate]:
    """Return the constant stress at which 63 % of each group fail within an hour, by the life curve."""
    fitted, service = context.shared(study), context.shared(described_service).service()

    def strength(curve: Predictor) -> Estimate:
        return curve.highest_kv(
            curve.stress.as_field(service) if service.field_kv_per_mm else service, CHARACTERISTIC, 1
        )

    return fitted.per_group(fitted.predictors, strength, context.progress).require_any().results


def strength_notes(context: Context) -> list[Note]:
    """Return every note on the breakdown voltages but the doubts."""
    samples, test = context.shared(strengths), context.shared(breakdown_test)
    by_sample = {
        name: fit_notes(sample.fit, sample.request.bounds) for name, sample in samples.results.items()
    }
    on_rows = [
        note
        for note in test.row_warnings
        if note.topic not in ("failed_within_step", "step_assumed_complete")
    ]
    return [*samples.refusals, *merge_group_notes(by_sample, samples.group_count), *test.warnings, *on_rows]

"""These notes say what an expert would before anyone relies on a fit. Their thresholds are rules of thumb."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.calibration import FEWEST_FAILURES, uncalibrated_notes
from cablelife.engine.lab.breakdowns import STEP_TIME
from cablelife.engine.life.model.fit import LifeModel
from cablelife.engine.life.model.predictor import WIDE_COEFFICIENT
from cablelife.engine.life.model.specimen import Specimen
from cablelife.engine.life.model.stress import Service, StressTerms
from cablelife.engine.life.rows import rows_unlike_mean_field
from cablelife.engine.notes import Note
from cablelife.engine.phrases import bounds, count, for_group, in_digits, listing, plain_number
from cablelife.engine.project.modes import Modes
from cablelife.engine.tables.options import row_list
from cablelife.engine.tables.table import Table

_FAILURES_PER_PARAMETER = 5
_WIDE_LIFE = 100.0
"""Bounds count as wide where the upper one is so many times the lower."""
_SAME_THICKNESS = 1.1
HORIZON_YEARS = 100
"""Beyond this, other causes than the tested stress end a life."""
_COEFFICIENTS = {"voltage": "life exponent", "temperature": "activation temperature"}

FISHER_BOUNDS = Note.caution(
    "fisher_bounds",
    "Fisher bounds on an extrapolated life can be off by a factor of tens.",
    "Prefer calibrated ones.",
)
UNUSED_SCHEDULES = Note.caution(
    "unused_schedules", "The schedule table is not used, since every specimen has voltages of its own."
)


def unlike_lengths(shortest_m: float, longest_m: float) -> Note:
    """Return the caution that specimens of different lengths were fitted as if they were alike."""
    return Note.caution(
        "unlike_lengths",
        f"The specimens are from {shortest_m:g} to {longest_m:g} m long, but are taken as alike. "
        "A longer one breaks down sooner, so its group looks weaker than it is.",
    )


def reading_doubts(table: Table, specimens: Sequence[Specimen]) -> Iterator[Note]:
    """Yield the signs that a breakdown table does not mean what it was taken for."""
    disagreeing = sum(specimen.voltage_disagrees for specimen in specimens)
    if disagreeing > len(specimens) / 4:
        yield Note.doubt(
            "many_disagree",
            f"Voltage and time disagree in {disagreeing:,} of {len(specimens):,} rows. "
            "The start voltage, the steps, the dwell time or the unit of the times may be wrong.",
            "Check the table first.",
        )
    programmes = [specimen.programme for specimen in specimens]
    shares = table.numbers(STEP_TIME) / [60 * programme.dwell_min for programme in programmes]
    if (shares > 0).sum() > 3 and not (shares > 1 / 50).any():
        yield Note.doubt(
            "step_times_short",
            "Every time in the last step lies at the very start of that step. Their unit may be wrong.",
            "Check the unit of that column, and the dwell time.",
        )
    settings = {programme.setting for programme in programmes}
    all_held = all(programme.kind == "constant" and programme.setting for programme in programmes)
    if all_held and len(settings) > max(5, len(specimens) / 3):
        yield Note.doubt(
            "many_constant_voltages",
            f"Each of the table's {len(settings):,} voltages was taken as held from the start.",
            "Check the table first. If this was a step test, give its start voltage, steps and dwell time.",
        )
    if peak_headers := [column.header for column in table.columns if column.is_peak]:
        yield Note.doubt(
            "peak_values",
            f"Column “{peak_headers[0]}” holds peak values. Every other voltage, the service voltage too, must then "
            "be a peak value: √2 times the r.m.s. one. Otherwise the life comes out far too long.",
        )


def placement_cautions(specimens: Sequence[Specimen], counts: Sequence[int] = ()) -> Iterator[Note]:
    """Yield how specimens were placed in their test, where their rows leave that in doubt."""
    counted = list(zip(specimens, counts or [1] * len(specimens), strict=True))
    if disagreeing := [specimen.name for specimen in specimens if specimen.voltage_disagrees]:
        fact = (
            f"Voltage and time disagree in {listing(disagreeing, 20)}. Each is kept, and placed by its time."
        )
        yield Note.caution("voltage_disagrees", fact)
    if untimed := sum(units for specimen, units in counted if specimen.failed_within_step):
        fact = f"{count(untimed, 'breakdown')} with no time may lie anywhere in the recorded step."
        yield Note.caution("failed_within_step", fact)
    if inspected := sum(units for specimen, units in counted if specimen.inspected_h):
        fact = (
            f"{count(inspected, 'breakdown')} found at an inspection may lie anywhere since the one before."
        )
        yield Note.caution("found_at_inspection", fact)
    if assumed := [specimen.name for specimen in specimens if specimen.assumed_complete]:
        fact = f"Survivors with no time are taken to have completed their step: {listing(assumed)}."
        yield Note.caution("step_assumed_complete", fact)


def field_cautions(table: Table) -> Iterator[Note]:
    """Yield a caution if the table's field strengths are not the mean fields that the fit uses."""
    if rows := rows_unlike_mean_field(table):
        yield Note.caution(
            "not_mean_field",
            f"The field strength is not the voltage over the thickness in {row_list(rows)}. "
            "The voltage and the thickness are used, so a service field strength must be a mean field too.",
        )


def fit_cautions(model: LifeModel) -> Iterator[Note]:
    """Yield the weaknesses of one fit, whatever the conditions in service."""
    yield from _assumption_cautions(model)
    if sum(specimen.failed and specimen.on_boundary for specimen in model.specimens) > model.failures / 2:
        yield Note.caution(
            "times_on_boundaries",
            "Most breakdown times fall exactly between two steps. If they count whole steps and were not "
            "measured, they bias the exponent.",
            "Remove the times, and the voltages will place each in its step.",
        )
    if not model.group_terms:
        calibrated = model.failures < _enough_failures(model) and model.method_used == "calibrated"
        yield from few_failure_cautions(model.failures, model.free_parameters, calibrated=calibrated)
    if model.method_used != model.method:
        yield from uncalibrated_notes(model.failures)
    one_regime = len({specimen.regime for specimen in model.specimens}) == 1
    if one_regime and not (model.assumed.exponent or model.group_terms):
        yield Note.caution(
            "one_regime",
            f"Only one dwell time or schedule was tested ({model.specimens[0].regime}), so the exponent and the "
            "shape can barely be told apart. Test more specimens at a very different pace.",
        )
    for term, name in _COEFFICIENTS.items():
        if (coefficient := model.coefficients.get(term)) and _is_undetermined(coefficient):
            yield Note.caution(
                f"wide_{term}_coefficient",
                f"The data do not determine the {name} ({bounds(coefficient, plain_number)}), so do not rely on a "
                "life far from the test's conditions.",
                "Assume an exponent if you know one from other tests." if term == "voltage" else "",
            )


def few_failure_cautions(failures: int, parameters: int, *, calibrated: bool) -> Iterator[Note]:
    """Yield a caution if a fit has few failures for its parameters."""
    if failures < _FAILURES_PER_PARAMETER * parameters:
        risk = (
            "a wrong model would go unseen"
            if calibrated and failures >= FEWEST_FAILURES
            else "the true uncertainty is wider than the bounds show"
        )
        yield Note.caution(
            "few_failures",
            f"Too few failures for a firm answer: {failures} for {count(parameters, 'parameter')}. "
            f"With so few, {risk}.",
        )


def _assumption_cautions(model: LifeModel) -> Iterator[Note]:
    exponent, shape = model.assumed.exponent, model.assumed.shape
    values = [f"a life exponent of {in_digits(exponent)}"] if exponent else []
    values += [f"a {model.law.scatter} of {in_digits(model.law.reported(shape))}"] if shape else []
    if values:
        fact = f"The fit assumes {listing(values)}. The bounds hold only if that is right."
        yield Note.caution("assumed", fact)


def _enough_failures(model: LifeModel) -> int:
    return _FAILURES_PER_PARAMETER * model.free_parameters


def _is_undetermined(coefficient: Estimate) -> bool:
    lower, upper = coefficient.lower, coefficient.upper
    return lower is None or upper is None or upper > WIDE_COEFFICIENT * lower


def mode_cautions(model: LifeModel, modes: Modes[LifeModel]) -> Iterator[Note]:
    """Yield the weaknesses of a group's competing failure modes. `model` is the fit of all its failures."""
    yield from modes.warnings
    if not modes.parts:
        return
    for mode, fit in modes.fits.items():
        if fit.failures < _enough_failures(fit) <= model.failures:
            # Each mode has a topic of its own, so that only notes on the same mode are merged.
            yield Note.caution(
                f"few_failures_in_mode:{mode}",
                f"The mode “{mode}” has only {count(fit.failures, 'failure')}, so its own life curve is uncertain.",
            )
    if any(specimen.sound_history for specimen in model.specimens):
        yield Note.caution(
            "other_mode_untimed",
            "In one mode's fit, a breakdown in another mode that has no time counts as a survivor to mid-interval.",
        )


def bounds_cautions(b10_h: Mapping[str, Estimate], group_count: int) -> Iterator[Note]:
    """Yield the cautions that the groups' bounds on the life are open or wide, each once for all groups."""
    for side in ("lower", "upper"):
        if names := [f"“{group}”" for group, life in b10_h.items() if getattr(life, side) is None]:
            of_groups = f" of {listing(names, 4)}" if group_count > 1 else ""
            fact = f"The data set no {side} bound on the life{of_groups}, so its estimate means little."
            yield Note.caution(f"no_{side}_bound", fact)
    spans = [
        f"{math.log10(life.upper) - math.log10(life.lower):.1f} decades{for_group(group, group_count)}"
        for group, life in b10_h.items()
        if life.lower and life.upper and life.upper > _WIDE_LIFE * life.lower
    ]
    if spans:
        yield Note.caution(
            "wide_bounds",
            f"The bounds on the life span {listing(spans, 4)}; a decade is a factor of ten. "
            "Go by the lower bound, and not by the estimate.",
        )


def extrapolation_cautions(
    models: Sequence[LifeModel], service: Service, b10_h: Sequence[Estimate]
) -> Iterator[Note]:
    """Yield one caution if service lies outside the test, with the figures of the group that reaches least far."""
    extrapolated = [
        (life.value / max(specimen.time_h for specimen in model.specimens), gaps)
        for model, life in zip(models, b10_h, strict=True)
        if (gaps := list(_gaps_to_service(model, service)))
    ]
    if not extrapolated:
        return
    life_over_test, gaps = min(extrapolated)
    at_least = "at least " if len(extrapolated) > 1 else ""
    factor = "over 1,000" if life_over_test > 1000 else at_least + plain_number(life_over_test, 2)
    beyond = f", and the life is {factor} times the longest test" if life_over_test > 2 else ""
    which = f" for {len(extrapolated):,} of {len(models):,} groups" if len(extrapolated) < len(models) else ""
    yield Note.caution(
        "extrapolated",
        f"The life is extrapolated{which}: {' and '.join(gaps)}{beyond}. "
        "It holds only if the insulation ages in service as it did in the test.",
    )


def _gaps_to_service(model: LifeModel, service: Service) -> Iterator[str]:
    """Yield a clause for each stress whose value in service lies outside the range of the breakdowns."""
    failed = [specimen for specimen in model.specimens if specimen.failed]
    name, unit = ("field strength", "kV/mm") if service.field_kv_per_mm else ("voltage", "kV")
    name = "field" if service.enlargement else name
    if "voltage" in model.stress.terms and service.field_kv_per_mm:
        service = model.stress.as_field(service)
    if "voltage" in model.stress.terms and service.voltage_kv:
        finals_kv, thickness_mm = np.array([(s.history.final_kv, s.thickness_mm) for s in failed]).T
        tested_kv = finals_kv * model.stress.thickness_mm_in(service) / np.nan_to_num(thickness_mm, nan=1)
        low_kv, high_kv = tested_kv.min(), tested_kv.max()
        if service.voltage_kv < low_kv * (1 - 1e-9):
            factor = plain_number(low_kv / service.voltage_kv, 2)
            yield f"the lowest breakdown was at {factor} times the service {name}"
        if service.voltage_kv > high_kv * (1 + 1e-9):
            highest = "" if service.enlargement else f", {plain_number(high_kv)} {unit}"
            yield f"the service {name} is above the highest breakdown{highest}"
    if "temperature" in model.stress.terms and service.temperature_c is not None:
        tested_c = [specimen.history.final_c for specimen in failed]
        if not min(tested_c) <= service.temperature_c <= max(tested_c):
            yield f"the breakdowns were at {min(tested_c):g} to {max(tested_c):g} °C"


def unused_condition_cautions(model: LifeModel, service: Service) -> Iterator[Note]:
    """Yield a caution for each condition in service that is given, but that the test says nothing about."""
    if (service.voltage_kv or service.field_kv_per_mm) and math.isnan(model.stress.reference_level):
        yield Note.caution(
            "voltage_unused",
            "The table records no voltage, so the one given is not used: the life holds at that of the test.",
        )
    tested_c = model.stress.reference_c
    if "temperature" not in model.stress.terms and service.temperature_c not in (None, tested_c):
        where = "the test's temperature" if math.isnan(tested_c) else f"{tested_c:g} °C"
        yield Note.caution(
            "temperature_unused",
            f"The test's temperature hardly varies, so the life holds at {where}, not at the one given.",
        )


def length_caution(service: Service, cores: int) -> Note:
    """Return the caution that the life is that of one specimen, or else how it was scaled to a circuit."""
    if service.length_ratio == 1 and not service.enlargement:
        return Note.caution(
            "one_specimen",
            "These are lives of one test specimen. A long circuit fails far sooner.",
            "Enter the circuit length to get its life.",
        )
    counted = f"counting all {cores} cores" if cores > 1 else "for one core"
    size = f"{plain_number(service.length_ratio)} times the specimen's length, {counted}"
    radii = ", and by the field at the conductor and the stressed volume" if service.enlargement else ""
    return Note.caution(
        "scaled_to_length",
        f"The result is scaled to {size}, as a chain of independent, equally good pieces{radii}. "
        "Joints and terminations are not included.",
    )


def size_cautions(stress: StressTerms, service: Service) -> Iterator[Note]:
    """Yield a caution if a result is carried to a cable whose radii are not known."""
    if service.enlargement or "voltage" not in stress.terms:
        return
    advice = "Give the circuit length, and the radii of the specimen and of the cable."
    tested_mm = () if stress.thickness_unknown else stress.thicknesses_mm
    other_thickness = service.thickness_mm and not (
        tested_mm
        and tested_mm[0] / _SAME_THICKNESS <= service.thickness_mm <= tested_mm[-1] * _SAME_THICKNESS
    )
    if other_thickness or (service.field_kv_per_mm and not service.thickness_mm):
        yield Note.caution(
            "mean_field_only",
            "No radii are given, so the result goes by the mean field alone. For a larger cable than the "
            "specimens, that can make the life tens of times too long.",
            advice,
        )
    elif service.length_ratio != 1:
        yield Note.caution(
            "no_radii",
            "No radii are given, so the cable is taken to have the specimens' own cross-section.",
            "For a cable of another size, give the radii of both.",
        )


def stopped_ageing_cautions(years: Mapping[str, float]) -> Iterator[Note]:
    """Yield a caution if any group has been in service, since a life curve stops its ageing on the day of the test."""
    if any(years.values()):
        yield Note.caution(
            "ageing_stops",
            "These lives assume that ageing in service stops on the day of the test, which is hopeful.",
            "Ask for the life left after years in service."
            if len(set(years.values())) > 1
            else "Add new specimens as a second group, and the ageing is fitted.",
        )


def horizon_cautions(b10_h: Sequence[Estimate]) -> Iterator[Note]:
    """Yield a caution if any life is so long that other causes will end it first."""
    if any(life.value > HORIZON_YEARS * HOURS_PER_YEAR for life in b10_h):
        yield Note.caution(
            "beyond_horizon",
            f"A life beyond {HORIZON_YEARS} years means only that the tested stress is not what limits it. "
            "Moisture, corrosion and damage are not in the model.",
        )

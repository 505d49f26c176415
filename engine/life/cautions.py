"""What an expert would say before anyone relies on a fit. The thresholds are rules of thumb."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.bounds import Method
from cablelife.engine.fitting.calibration import FEWEST_FAILURES, uncalibrated
from cablelife.engine.life.model.fit import Model
from cablelife.engine.life.model.stress import Service
from cablelife.engine.life.specimens import Specimen
from cablelife.engine.phrases import bounds, count, for_group, listing, number
from cablelife.engine.project.modes import Modes

_FAILURES_PER_PARAMETER = 5
_WIDE_COEFFICIENT = 4.0
_WIDE_LIFE = 100.0
_HORIZON_YEARS = 100
_COEFFICIENTS = {"voltage": "life exponent", "temperature": "activation temperature"}


def of_reading(specimens: Sequence[Specimen]) -> Iterator[str]:
    odd = sum(bool(one.remark) for one in specimens)
    if odd > len(specimens) / 4:
        yield (
            f"Check the table first: voltage and time disagree in {odd:,} of {len(specimens):,} rows. "
            "The start voltage, the steps, the dwell time or the unit of the times may be wrong."
        )
    held = [
        one.regime.split(",")[0] for one in specimens if one.regime.split(",")[0].endswith((" kV", " kV/mm"))
    ]
    if len(held) == len(specimens) and len(set(held)) > max(5, len(held) / 3):
        yield (
            f"Check the table first: each of its {len(set(held)):,} voltages was taken as held from the start. "
            "If this was a step test, give its start voltage, steps and dwell time."
        )


def of_rows(specimens: Sequence[Specimen]) -> list[str]:
    warnings = []
    if odd := [one.name for one in specimens if one.remark]:
        warnings.append(
            f"Voltage and time disagree in {listing(odd, 20)}. Each is kept, and placed by its time."
        )
    if stepped := sum(one.sound is not None and not one.found_later for one in specimens):
        warnings.append(f"{count(stepped, 'breakdown')} with no time may lie anywhere in the recorded step.")
    if found := sum(one.found_later for one in specimens):
        warnings.append(
            f"{count(found, 'breakdown')} found at an inspection may lie anywhere since the one before."
        )
    if assumed := [one.name for one in specimens if one.assumed_complete]:
        warnings.append(f"Survivors with no time are taken to have completed their step: {listing(assumed)}.")
    return warnings


def of_method(method: Method) -> list[str]:
    if method != "fisher":
        return []
    return ["Fisher bounds on an extrapolated life can be off by a factor of tens. Prefer calibrated ones."]


def of_fit(model: Model) -> Iterator[str]:
    if sum(one.failed and one.on_boundary for one in model.specimens) > model.failures / 2:
        yield (
            "Most breakdown times fall exactly between two steps. If they count whole steps and were not "
            "measured, they bias the exponent. Remove the times, and the voltages will place each in its step."
        )
    if model.failures < _FAILURES_PER_PARAMETER * model.likelihood.size:
        yield (
            f"Too few failures for a firm answer: {model.failures} for {model.likelihood.size} parameters. "
            + (
                "With so few, a wrong model would go unseen."
                if model.method_used == "calibrated" and model.failures >= FEWEST_FAILURES
                else "With so few, the true uncertainty is wider than the bounds show."
            )
        )
    if model.method_used != model.method:
        yield from uncalibrated(model.failures)
    if len({one.regime for one in model.specimens}) == 1:
        yield (
            f"Only one dwell time or schedule was tested ({model.specimens[0].regime}), so the exponent and the "
            "shape can barely be told apart. Test more specimens at a very different pace."
        )
    for term, name in _COEFFICIENTS.items():
        found = model.coefficients.get(term)
        if found and (
            found.lower is None or found.upper is None or found.upper > _WIDE_COEFFICIENT * found.lower
        ):
            yield (
                f"The data do not determine the {name} ({bounds(found)}), so do not rely on a life "
                "far from the test's conditions."
            )


def of_modes(model: Model, modes: Modes[Model]) -> Iterator[str]:
    yield from modes.warnings
    for mode, own in modes.fits.items():
        if modes.parts and own.failures < _FAILURES_PER_PARAMETER * own.likelihood.size <= model.failures:
            yield f"The mode “{mode}” has only {count(own.failures, 'failure')}, so its own life curve is uncertain."
    if modes.parts and any(one.sound for one in model.specimens):
        yield "In one mode's fit, a breakdown in another mode that has no time counts as a survivor to mid-interval."


def of_bounds(b10_h: Mapping[str, Estimate], groups: int) -> Iterator[str]:
    """Each caution is said once for all groups."""
    for side in ("lower", "upper"):
        if names := [f"“{group}”" for group, life in b10_h.items() if getattr(life, side) is None]:
            named = f" of {listing(names, 4)}" * (groups > 1)
            yield f"The data set no {side} bound on the 10 % life{named}, so its estimate means little."
    spans = [
        f"{math.log10(life.upper) - math.log10(life.lower):.1f} decades{for_group(group, groups)}"
        for group, life in b10_h.items()
        if life.lower and life.upper and life.upper > _WIDE_LIFE * life.lower
    ]
    if spans:
        yield (
            f"The bounds on the 10 % life span {listing(spans, 4)}; a decade is a factor of ten. "
            "Plan on the lower bound, and not on the estimate."
        )


def of_reach(models: Sequence[Model], service: Service, b10_h: Sequence[Estimate]) -> Iterator[str]:
    """One caution for all groups, with the figures of the one that reaches least far."""
    reaching = [
        (life.value / max(one.time_h for one in model.specimens), gaps)
        for model, life in zip(models, b10_h, strict=True)
        if (gaps := list(_gaps(model, service)))
    ]
    if reaching:
        times, gaps = min(reaching)
        least = "at least " * (len(reaching) > 1)
        factor = "over 1,000" if times > 1000 else least + number(times, 2)
        beyond = f", and the 10 % life is {factor} times the longest test" if times > 2 else ""
        which = f" for {len(reaching):,} of {len(models):,} groups" * (len(reaching) < len(models))
        yield (
            f"The answer is extrapolated{which}: {' and '.join(gaps)}{beyond}. "
            "It holds only if the insulation ages in service as it did in the test."
        )


def of_conditions(model: Model, service: Service) -> Iterator[str]:
    if (service.voltage_kv or service.field_kv_per_mm) and math.isnan(model.stress.reference):
        yield "The table records no voltage, so the one given is not used: the life holds at that of the test."
    tested_c = model.stress.reference_c
    if "temperature" not in model.stress.terms and service.temperature_c not in (None, tested_c):
        where = "the test's temperature" if math.isnan(tested_c) else f"{tested_c:g} °C"
        yield f"The test's temperature hardly varies, so the life holds at {where}, not at the one given."


def _gaps(model: Model, service: Service) -> Iterator[str]:
    failed = [one for one in model.specimens if one.failed]
    name, unit = ("field strength", "kV/mm") if service.field_kv_per_mm else ("voltage", "kV")
    if "voltage" in model.stress.terms and service.field_kv_per_mm:
        service = model.stress.per_mm(service)
    if "voltage" in model.stress.terms and service.voltage_kv:
        wall_mm = model.stress.wall_mm(service)
        finals_kv, thickness_mm = np.array([(one.history.final_kv, one.thickness_mm) for one in failed]).T
        tested_kv = finals_kv * np.nan_to_num(wall_mm / thickness_mm, nan=1)
        low_kv, high_kv = tested_kv.min(), tested_kv.max()
        if service.voltage_kv < low_kv * (1 - 1e-9):
            yield f"the lowest breakdown was at {number(low_kv / service.voltage_kv, 2)} times the service {name}"
        if service.voltage_kv > high_kv * (1 + 1e-9):
            yield f"the service {name} is above the highest breakdown, {number(high_kv)} {unit}"
    if "temperature" in model.stress.terms and service.temperature_c is not None:
        tested_c = [one.history.final_c for one in failed]
        if not min(tested_c) <= service.temperature_c <= max(tested_c):
            yield f"the breakdowns were at {min(tested_c):g} to {max(tested_c):g} °C"


def of_length(service: Service) -> Iterator[str]:
    if service.length_ratio == 1:
        yield (
            "These are lives of one test specimen. A long circuit fails far sooner. "
            "Enter the specimen and circuit lengths to get its life."
        )
    else:
        yield (
            f"The life is scaled to {number(service.length_ratio)} times the specimen's length, as a chain of "
            "independent, equally good pieces. Joints and terminations are not included."
        )


def of_horizon(b10_h: Sequence[Estimate]) -> Iterator[str]:
    if any(life.value > _HORIZON_YEARS * HOURS_PER_YEAR for life in b10_h):
        yield (
            f"A life beyond {_HORIZON_YEARS} years means only that the tested stress is not what limits it. "
            "Moisture, corrosion and damage are not in the model."
        )

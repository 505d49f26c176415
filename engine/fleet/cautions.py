"""These notes say what a fit's records were too thin to tell."""

from collections.abc import Iterator

from cablelife.engine.assets.field_test import Grade
from cablelife.engine.estimate import Estimate
from cablelife.engine.fleet.model.fit import FEWEST_FAULTS, Model
from cablelife.engine.notes import Note
from cablelife.engine.phrases import listing

_FEW_FAULTS = 30


def includes_one(estimate: Estimate) -> bool:
    """Return whether the bounds of a shape or a multiplier allow that it has no effect."""
    return (estimate.lower or 0) <= 1 <= (estimate.upper or 1)


def model_cautions(model: Model, confidence: float, test_name: str) -> Iterator[Note]:
    """Yield the cautions on a fitted model, whose grades come from the named test. A typed model has none."""
    if model.search is None:
        return
    if (faults := len(model.records.fault_cable)) < _FEW_FAULTS:
        yield Note.caution("few_faults", f"The fit rests on only {faults} faults, so every figure is rough.")
    shapes = sorted(set(model.slots.shapes.tolist()))
    if not all(map(model.is_fitted, shapes)):
        yield Note.caution(
            "ageing_not_fitted",
            "The records cannot tell how the rate changes with age, so no ageing is assumed (shape 1).",
        )
    elif all(includes_one(model.estimate(slot, confidence)) for slot in shapes):
        yield Note.caution(
            "ageing_unclear",
            "The records do not show whether faults grow with age: the bounds of the shape include 1.",
        )
    elif any(model.parameters[slot] < 1 for slot in shapes):
        yield Note.caution(
            "rate_falls_with_age",
            "The fault rate falls with age here. Early faults, or missing removed cables, may be the cause.",
        )
    yield from _on_rates_and_multipliers(model, confidence, test_name)


def _on_rates_and_multipliers(model: Model, confidence: float, test_name: str) -> Iterator[Note]:
    records, slots = model.records, model.slots
    groups = {slot: f"“{name}”" for name, slot in zip(records.groups, slots.rates.tolist(), strict=True)}
    grades = {slot: f"“{Grade(state).words}”" for state, slot in enumerate(slots.grades.tolist(), 1)}
    factors = {slot: f"“{name}”" for name, slot in zip(records.factors, slots.factors.tolist(), strict=True)}
    if pooled := [name for slot, name in groups.items() if slot in model.pooled]:
        yield Note.caution(
            "groups_pooled",
            f"With fewer than {FEWEST_FAULTS} faults, these groups are pooled with the fleet's mean rate: "
            f"{listing(pooled, 12)}.",
        )
    if pooled := [name for slot, name in grades.items() if slot in model.pooled]:
        yield Note.caution(
            "grades_pooled",
            f"The records are too thin to tell what the {test_name} grade {listing(pooled)} means: fewer than "
            f"{FEWEST_FAULTS} faults followed. Such a grade is pooled with the nearest state, so do not let this "
            "forecast overrule it.",
        )
    alone = {slot: name for slot, name in (grades | factors).items() if model.stands_alone(slot)}
    if unclear := [name for slot, name in alone.items() if includes_one(model.estimate(slot, confidence))]:
        yield Note.caution(
            "multiplier_unclear",
            f"The records do not show whether {listing(unclear)} changes the rate: its multiplier could be 1.",
        )

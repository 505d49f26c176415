"""What a fit's records were too thin to tell."""

from cablelife.engine.estimate import Estimate
from cablelife.engine.fleet.model.fit import FEWEST_FAULTS, Model
from cablelife.engine.fleet.model.records import GRADES
from cablelife.engine.phrases import listing

_FEW_FAULTS = 30


def includes_one(estimate: Estimate) -> bool:
    return (estimate.lower or 0) <= 1 <= (estimate.upper or 1)


def model_cautions(model: Model, confidence: float) -> list[str]:
    if model.search is None:
        return []
    records, slots, found = model.records, model.slots, []
    if len(records.fault_cable) < _FEW_FAULTS:
        found.append(f"The fit rests on only {len(records.fault_cable)} faults, so every figure is rough.")
    shapes = sorted(set(slots.shapes.tolist()))
    if not all(map(model.is_fitted, shapes)):
        found.append(
            "The records cannot tell how the rate changes with age, so no ageing is assumed (shape 1)."
        )
    elif all(includes_one(model.estimate(slot, confidence)) for slot in shapes):
        found.append(
            "The records do not show whether faults grow with age: the bounds of the shape include 1."
        )
    elif any(model.parameters[slot] < 1 for slot in shapes):
        found.append(
            "The fault rate falls with age here. Early faults, or missing removed cables, may be the cause."
        )
    if thin := [
        f"“{name}”" for name, slot in zip(records.groups, slots.rates, strict=True) if slot in model.pooled
    ]:
        found.append(
            f"With fewer than {FEWEST_FAULTS} faults, these groups are pooled with the fleet's mean rate: "
            f"{listing(thin, 12)}."
        )
    grades = {
        slot: f"“{key.replace('_', ' ')}”" for key, slot in zip(GRADES, slots.grades.tolist(), strict=True)
    }
    if thin := [name for slot, name in grades.items() if slot in model.pooled]:
        found.append(
            f"The records are too thin to tell what the tan δ grade {listing(thin)} means: fewer than {FEWEST_FAULTS} "
            "faults followed. Such a grade is pooled with the nearest state, so do not let this forecast overrule it."
        )
    named = grades | {
        slot: f"“{name}”" for name, slot in zip(records.factors, slots.factors.tolist(), strict=True)
    }
    fitted = (slot for slot in named if model.is_fitted(slot) and slot not in model.pooled)
    if unclear := [named[slot] for slot in fitted if includes_one(model.estimate(slot, confidence))]:
        found.append(
            f"The records do not show whether {listing(unclear)} changes the rate: its multiplier could be 1."
        )
    return found

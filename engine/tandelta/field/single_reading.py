"""This module gives the remaining life for one tan δ reading, with no project behind it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cablelife.engine.notes import Note
from cablelife.engine.tandelta.field.outlook import calibration_notes
from cablelife.engine.tandelta.model.calibration import CURVE_FIELDS, Calibration
from cablelife.engine.tandelta.model.curve import Region, RemainingLife, region_of, remaining_life
from cablelife.engine.tandelta.model.prediction import Load, predict_lives

_CAUTIONS = {
    "region_two": "The reading is at or below b, so it counts as the start of region III: the worst case.",
    "critical_reached": "The reading is at or above the critical tan δ: the advice is to replace the cable.",
    "no_ageing_factor": "There is no ageing factor, so these are hours of the ageing test, and not of service.",
}


@dataclass(frozen=True)
class ReadingLife:
    """This is the remaining life for one reading, with the notes that must be read with it."""

    life: RemainingLife
    region: Region
    range_h: tuple[float, float] | None
    """The early and the late end at the planned load. It is None if no scatter is stated."""
    in_service: bool
    """Whether an ageing factor has turned the hours of the test into hours of service."""
    notes: Sequence[Note]


def life_of_reading(
    measured_e3: float, constants: Mapping[str, float], calibration: Calibration | None, confidence: float
) -> ReadingLife:
    """Return the life from `constants`, which are arguments of `remaining_life` and go before the calibration's."""
    if calibration:
        names = {*CURVE_FIELDS, "ageing_factor"}
        constants = {**calibration.model_dump(include=names, exclude_none=True), **constants}
    life, region = remaining_life(measured_e3, **constants), region_of(measured_e3, constants["b_e3"])
    in_service, range_h = "ageing_factor" in constants, None
    no_scatter = Note.caution("no_scatter", "These values state no scatter, so the life has no range.")
    notes = calibration_notes(calibration) if calibration else [no_scatter]
    applies = {
        "region_two": region == "II",
        "critical_reached": life.lab_h == 0,
        "no_ageing_factor": not in_service,
    }
    notes += [Note.caution(topic, fact) for topic, fact in _CAUTIONS.items() if applies[topic]]
    if calibration and calibration.stated_conditions:
        fact = f"The calibration holds only for readings made like its own: {calibration.stated_conditions}."
        notes.append(Note.caution("conditions", fact))
    if calibration and calibration.scatter:
        used = calibration.model_copy(update={"ageing_factor": constants.get("ageing_factor", 1.0)})
        lives = predict_lives(used, measured_e3, confidence, Load(constants.get("load_factor", 1.0)))
        range_h = float(lives.early[0]), float(lives.late[0])
    return ReadingLife(life, region, range_h, in_service, notes)

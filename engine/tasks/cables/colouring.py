"""This module sorts the sections into the classes by which the map is coloured."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cablelife.engine.assets.field_test import Grade
from cablelife.engine.assets.register import cable_register
from cablelife.engine.errors import MissingInputError
from cablelife.engine.notes import Note
from cablelife.engine.phrases import capitalised, count, percent
from cablelife.engine.project.context import Context
from cablelife.engine.tasks.cables import results


@dataclass(frozen=True, eq=False)
class Colouring:
    """A colouring gives each section a class."""

    subject: str
    """What is shown, as it follows "by" in a title."""
    classes: Sequence[tuple[str, float]]
    """Each class's label and its gravity from 0 to 1, the mildest first."""
    index: np.ndarray
    """Each section's class, or −1 where nothing is known."""
    unknown: str
    """The label of those of which nothing is known."""
    reading: Callable[[int], str] | None = None
    """A function that words a section's own value, where that says more than its class."""
    notes: Sequence[Note] = ()
    assumed: bool = False
    caption: str = ""


def _in_bands(
    values: np.ndarray, edges: Sequence[int], unit: str
) -> tuple[list[tuple[str, float]], np.ndarray]:
    """Return the classes between these edges and the index of each value's. They never depend on the values, so that
    two maps can be compared."""
    between = (f"{low} to {high} {unit}" for low, high in pairwise(edges))
    labels = [f"Under {edges[0]} {unit}", *between, f"{edges[-1]} {unit} or more"]
    index = np.where(np.isnan(values), -1, np.digitize(values, edges))
    return [(label, place / len(edges)) for place, label in enumerate(labels)], index


def by_forecast(context: Context) -> Colouring:
    """Return the sections by their cable's chance of a fault."""
    forecasts = context.shared(results.forecasts)
    chance = forecasts.chance[context.shared(cable_register).sections.cable]
    chance, span = (
        np.where(np.isnan(forecasts.section_faults), np.nan, chance),
        count(forecasts.years, "year"),
    )
    return Colouring(
        f"chance of a fault in {span}",
        *_in_bands(100 * chance, (10, 25, 50, 75), "%"),
        "No forecast",
        lambda row: f"chance of a fault in {span}: {percent(chance[row], 2)}",
        forecasts.notes,
        forecasts.assumed,
        "The chance is that of the whole cable, without outside damage.",
    )


def by_action(context: Context) -> Colouring:
    """Return the sections by what the plan and the tests say is to be done."""
    actions = context.shared(results.actions)
    labels = ["Nothing due", "Test within a year", "Work needed, not planned"]
    labels += [f"Replace after {actions.first_year}", f"Replace in {actions.first_year}"]
    return Colouring(
        "action",
        [(label, place / 4) for place, label in enumerate(labels)],
        actions.action,
        "",
        lambda row: f"replace in {actions.year[row]:.0f}" if actions.year[row] > 0 else "",
        actions.notes,
        actions.assumed,
        "The tests are those that earlier results call for.",
    )


def by_grade(context: Context) -> Colouring:
    """Return the sections by their cable's worst present grade."""
    grades = context.shared(results.grades)
    graded = {Grade.NO_ACTION: 0.0, Grade.FURTHER_STUDY: 0.5, Grade.ACTION_REQUIRED: 1.0}
    return Colouring(
        "grade",
        [(capitalised(grade.words), gravity) for grade, gravity in graded.items()],
        np.maximum(grades.grade - Grade.NO_ACTION, -1)[context.shared(cable_register).sections.cable],
        "Not tested, or not graded",
        notes=grades.notes,
        caption="A grade is that of the whole cable. Of several kinds of test, the worst counts.",
    )


def by_age(context: Context) -> Colouring:
    """Return the sections by their own age."""
    sections = context.shared(cable_register).sections
    if np.isnan(sections.year_laid).all():
        raise MissingInputError("The register gives no year of laying.")
    age, estimates = context.today.year - sections.year_laid, int(sections.year_estimated.sum())
    return Colouring(
        f"age in {context.today.year}",
        *_in_bands(age, (15, 30, 45, 60), "years"),
        "Not known",
        lambda row: f"{age[row]:.0f} years old",
        caption=f"The age of {count(estimates, 'section')} is estimated." if estimates else "",
    )


def by_loading(context: Context) -> Colouring:
    """Return the sections by their cable's peak load."""
    loading_pct = results.loadings_pct(context)[context.shared(cable_register).sections.cable]
    return Colouring(
        "peak load, in per cent of the rating",
        *_in_bands(loading_pct, (40, 60, 80, 100), "%"),
        "Not known",
        lambda row: f"{loading_pct[row]:.0f} % of its rating at the peak",
        context.shared(cable_register).peak_notes(),
        caption="The loads are those of the first year, in the network as it is.",
    )


COLOURINGS = {
    "action": by_action,
    "forecast": by_forecast,
    "grade": by_grade,
    "age": by_age,
    "loading": by_loading,
}
"""The function for each value of the map's setting."""

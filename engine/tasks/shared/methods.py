"""This module holds the statements of method that more than one analysis makes."""

from cablelife.engine.phrases import capitalised

COMPETING = (
    "Failure modes",
    "Each mode is fitted with the other modes' failures as survivors. The modes are taken to be independent, and "
    "compete: a unit survives only if it survives them all, so their cumulative hazards add up.",
)
_CALIBRATED = (
    " They are exact where a pivot exists. Elsewhere they are likelihood-ratio bounds, with the limit of each side "
    "corrected by a seeded simulation of this test: its size, stresses, time limits and inspections."
)


def bounds_method(bounds_text: str, *, calibrated: bool) -> tuple[str, str]:
    """Return the method's entry on the bounds that `bounds_text` names. Calibrated ones are explained."""
    how = _CALIBRATED if calibrated else ""
    return (
        "Bounds",
        f"{capitalised(bounds_text)}.{how} They cover the scatter of the test, not a wrong model.",
    )

from cablelife.engine.tandelta import remaining_life
from cablelife.engine.tandelta.model.courses import Assumptions
from cablelife.engine.tandelta.model.screening import screen
from support.courses import histories_of
from support.tandelta import CURVE
from support.validation import Case

CASES = [
    Case(
        f"Life left at tan δ = {reading}×10⁻³ (a = 30,000 h, b = 5, c = 1.5, critical 40), h",
        "A separate calculation",
        expected,
        lambda reading=reading: remaining_life(reading, **CURVE).lab_h,
        abs=0.001,
    )
    for reading, expected in ((10, 1247.549), (5, 2196.233), (3, 2196.233))
]

_SCREENED = (
    ("XLPE of 30 years at 12", histories_of([12]), (0.73, 3.2, 11.7)),
    ("XLPE of 30 years at 0.8", histories_of([0.8]), (8.5,)),
    ("XLPE of 30 years at 11, 11.5 and 12", histories_of([11, 11.5, 12]), (9.4, 18.3, 41)),
    ("XLPE of 30 years at 1.2, 2.5 and 12", histories_of([1.2, 2.5, 12]), (0.84, 1.8, 4.4)),
    ("paper of 55 years at 120", histories_of([120], 55, level_e3=85 / 4, limit_e3=200), (1.1, 4.7, 17)),
)
CASES += [
    Case(
        f"Years until action, {cable}×10⁻³: {point}",
        "A separate calculation by random draws",
        expected,
        lambda history=history, place=place: screen(history, Assumptions()).years[0, place],
        rel=0.1,
    )
    for cable, history, years in _SCREENED
    for place, (point, expected) in enumerate(zip(("5 %", "median", "95 %"), years, strict=False))
]

from functools import cache

import numpy as np

from cablelife.engine import ageing
from cablelife.engine.ageing.columns import AGEING, TEMPERATURE, TIME, VALUE
from cablelife.engine.tables.reading import read_table
from support import DATA
from support.ageing import Truth
from support.validation import Case

SEPARATE, TRUTH = (
    "A separate SciPy calculation, on a simulated log",
    "Known truth of 3,200 simulated specimens",
)


@cache
def elongation():
    table = read_table(DATA / "ageing" / "elongation.xlsx", AGEING)
    return ageing.fit(*map(table.numbers, (TIME, VALUE, TEMPERATURE)))


@cache
def censored():
    time_h, value, oven_c = Truth().test(7, each=200, unaged=200)
    return ageing.fit(time_h, np.minimum(value, 450), oven_c, value < 450)


CASES = [
    Case("Elongation in three ovens: the power", SEPARATE, 1.94783, lambda: elongation().power, abs=1e-5),
    Case("Its B in K", SEPARATE, 13064.0, lambda: elongation().activation_k, abs=0.1),
    Case(
        "Its temperature index in °C",
        SEPARATE,
        104.98,
        lambda: elongation().temperature_index_c().value,
        abs=1e-3,
    ),
    Case("Its halving interval in K", SEPARATE, 7.742, lambda: elongation().halving_k().value, abs=1e-3),
    Case("Its hours to 50 % at 90 °C", SEPARATE, 83170, lambda: elongation().time_to_end_h(90).value, abs=1),
    Case(
        "The unaged median, where most unaged specimens did not break",
        TRUTH,
        500,
        lambda: censored().initial,
        rel=0.01,
    ),
    Case("B in K, in that test", TRUTH, 13000, lambda: censored().activation_k, rel=0.01),
]

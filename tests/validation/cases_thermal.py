from functools import partial

from cablelife.engine.thermal.model.steady import rating
from support.thermal import HIGH_VOLTAGE, PAPER, circuit, worst_difference_k
from support.validation import Case

CASE_0 = "CIGRE TB 880 case 0-1, seen second-hand"
CASE_10 = "CIGRE TB 880 case 10, seen second-hand"
PEER = "cable-thermal-model 2.2.1"


def bonded_a(bonding):
    return rating(circuit("XLPE-132kV-1x630-Cu", depth_m=1.0, bonding=bonding)).current_a


def term(buried, index):
    return rating(buried).thermal_resistances_km_w[index]


def sheath_factor(buried):
    ohm_m = rating(buried).resistances_ohm_m
    return ohm_m.sheath / ohm_m.conductor


CASES = [
    *(
        Case(f"132 kV XLPE, {words}: rating, A", CASE_0, amps, partial(bonded_a, bonding), rel=1e-3)
        for bonding, words, amps in (
            ("both_ends", "bonded at both ends", 821.776),
            ("single_point", "bonded at one point", 886.175),
            ("both_ends_with_eddy", "with eddy losses", 803.160),
        )
    ),
    *(
        Case(f"{name}: T{index + 1}, K·m/W", source, value, partial(term, buried, index), rel=1e-4)
        for name, source, buried, values in (
            ("132 kV XLPE", CASE_0, HIGH_VOLTAGE, {0: 0.419871, 2: 0.0867194, 3: 1.594693}),
            ("10 kV paper", CASE_10, PAPER, {0: 0.804569, 1: 0.133463, 2: 0.0886808}),
        )
        for index, value in values.items()
    ),
    Case(
        "132 kV XLPE: dielectric loss, W/m",
        CASE_0,
        0.385138,
        lambda: rating(HIGH_VOLTAGE).dielectric_w_m,
        rel=1e-4,
    ),
    Case("132 kV XLPE: sheath loss factor", CASE_0, 0.293904, partial(sheath_factor, HIGH_VOLTAGE), rel=1e-4),
    Case("10 kV paper: sheath loss factor", CASE_10, 0.0047915, partial(sheath_factor, PAPER), rel=1e-3),
    Case("10 kV paper: rating, A", CASE_10, 165.742, lambda: rating(PAPER).current_a, rel=1e-2),
    *(
        Case(
            f"{name}, {load} load: worst difference, K",
            PEER,
            0,
            partial(worst_difference_k, f"{key}_{load}"),
            abs=most_k,
        )
        for name, key, most_k in (("10 kV paper", "pilc_3x95", 1.5), ("20 kV XLPE", "xlpe_1x150", 3))
        for load in ("step", "cyclic")
    ),
]

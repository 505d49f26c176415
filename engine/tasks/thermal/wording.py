"""This module words a cable's thermal life, and the method and the figures behind it."""

from collections.abc import Iterable

from cablelife.engine.estimate import Estimate
from cablelife.engine.phrases import count, number, percent, plain_number, sentences, with_bounds
from cablelife.engine.thermal.ageing import (
    DEFAULT_ORIGINS,
    LAW_NAMES,
    NOT_LIMITED,
    AgeingSettings,
    MeasuredLaw,
    RemainingLife,
)
from cablelife.engine.thermal.model.cable import (
    BONDINGS,
    INSULATIONS,
    CableType,
    Circuit,
    Installation,
    Insulation,
)
from cablelife.engine.thermal.model.steady import rating


def life_text(life: RemainingLife, *, in_column: bool = False) -> str:
    """Return a thermal life with its range, such as "31.0 years (18 to 52)".

    `in_column` gives the short form for a table's column of years, such as "31.0 (18 to 52)" or "over 100".
    """
    years, beyond = life.years, f"over {life.horizon_years:g}"
    unit, unlimited = ("", beyond) if in_column else (" years", NOT_LIMITED)
    low, high = (beyond if end is None else plain_number(end, 2) for end in (years.lower, years.upper))
    if life.beyond_emergency:
        return "too hot to say" if in_column else "not given: too hot for the ageing law"
    if years.lower is None:
        return unlimited
    if not life.limited:
        return f"{unlimited} ({low}{unit} at worst)"
    if years.value == 0:
        return "used up" if years.upper == 0 else f"used up ({high}{unit} at best)"
    if years.upper is not None and years.upper <= 1:
        return "used up within a year"
    return f"{plain_number(years.value)}{unit} ({low} to {high})"


def life_label(life: RemainingLife, overloaded: bool) -> str:
    """Return `life_text`, except that a cable that passes its limit is never called "not thermally limited"."""
    return "overloaded" if overloaded and not life.limited else life_text(life)


def life_verdict(life: RemainingLife, overloaded: bool) -> str:
    """Return the sentences of an answer that say whether a cable is overloaded, and how long it lasts."""
    overload = "It is overloaded: relieve or reinforce it." if overloaded else ""
    if life.beyond_emergency:
        return sentences(overload, "At such heat the ageing law does not hold, so no life is given.")
    if life.limited:
        remaining = "remaining " if life.years.value else ""
        return sentences(overload, f"Its {remaining}thermal life is {life_text(life)}.")
    return overload or f"It is {life_text(life)}."


def life_headline(life: RemainingLife, overloaded: bool) -> str:
    """Return what to plan on: the lower end of the range, or relief, since an overload is no ground for a long life."""
    if overloaded or life.beyond_emergency:
        return "Plan to relieve or reinforce this cable."
    if life.years.lower is None:
        return ""
    if life.years.lower < 1:
        return "Plan on a thermal life of under a year."
    return f"Plan on a thermal life of {plain_number(life.years.lower, 2)} years."


def ageing_method(settings: AgeingSettings, insulation: Insulation) -> str:
    """Return the sentences that give an insulation's ageing law, its constants and where each comes from."""
    law = settings.law(insulation)
    emergency = f"No life is given beyond an assumed emergency temperature of {settings.emergency_c(insulation):g} °C."
    if measured := settings.measured_law(insulation):
        return sentences(_measured_method(measured), emergency)
    default = AgeingSettings.of({f"{insulation}_law": law.name}).law(insulation)
    value, low, high = (f"{k:,g}" for k in law.constants_k)
    rule = "life halving every" if law.name == "montsinger" else "B ="
    origin = DEFAULT_ORIGINS[insulation, law.name] if law.constants_k == default.constants_k else "as entered"
    same_life = (law.life_years, law.reference_c) == (default.life_years, default.reference_c)
    return (
        f"Ageing of {INSULATIONS[insulation]} follows {LAW_NAMES[law.name]}, with {rule} {value} K "
        f"({low} to {high} K). That constant is {origin}. The life of {law.life_years:g} years at "
        f"{law.reference_c:g} °C is {'an assumption' if same_life else 'as entered'}; the range allows it "
        f"±{percent(settings.life_doubt)}. {emergency}"
    )


def _measured_method(law: MeasuredLaw) -> str:
    activation_k, life_years = (
        with_bounds(Estimate(*values), plain_number) for values in (law.activation_k, law.life_years)
    )
    origin = "fitted to the simulated" if law.simulated else "measured in the"
    return sentences(
        f"Ageing of {INSULATIONS[law.insulation]} follows Arrhenius, with B = {activation_k} K and a life of "
        f"{life_years} years at {law.reference_c:g} °C. Both are {origin} "
        f"oven test {law.file}: {law.test}. Their ranges are its {percent(law.confidence, 4)} bounds.",
        "Its Arrhenius line bends, so lives below the ovens' temperatures are in doubt." if law.bent else "",
        "A cable is taken to age as those specimens did, though air reaches them more freely.",
    )


def method_facts(cables: Iterable[CableType], settings: AgeingSettings) -> list[tuple[str, str]]:
    """Return pairs for a `Facts` block: the method, the origin of the ageing constants and the source of each type."""
    used = dict.fromkeys(cables)
    kinds = [kind for kind in INSULATIONS if any(cable.insulation == kind for cable in used)]
    return [
        (
            "Rating",
            "By the method of IEC 60287, as known from secondary sources and checked against cases of "
            "CIGRE TB 880, for a constant current in the warmest ground of the year.",
        ),
        (
            "Temperature",
            "Heat flows through the cable's layers into uniform soil, and resistance follows temperature. "
            "Drying of the soil, ducts, joints and crossings are not modelled, and each can make a hot spot.",
        ),
        *((f"Ageing of {INSULATIONS[kind]}", ageing_method(settings, kind)) for kind in kinds),
        (
            "Life",
            "Miner's sum at the conductor's temperature. A range is what the ageing constants imply, not a "
            "confidence interval. Heat is the only cause counted: moisture, discharges and damage are not.",
        ),
        *((cable.name, cable.source) for cable in used),
    ]


def depth_text(laid: Installation) -> str:
    """Return how deep a circuit lies, and beside how many others."""
    others = f", beside {count(int(laid.neighbours), 'like circuit')} {laid.spacing_m:g} m apart"
    return f"{laid.depth_m:g} m deep{others if laid.neighbours else ''}"


def ground_text(laid: Installation) -> str:
    """Return the ground's temperature, with its seasonal swing if it has one."""
    season = f" ± {laid.ground_swing_k:g} K, warmest on day {laid.warmest_day:g}"
    return f"{laid.ground_c:g} °C{season if laid.ground_swing_k else ''}"


def circuit_facts(circuit: Circuit) -> list[tuple[str, str]]:
    """Return pairs for a `Facts` block that say how a circuit is laid, and give the terms of its rating."""
    cable, laid, rated = circuit.cable, circuit.installation, rating(circuit)
    layout = "One cable with three loaded cores" if cable.belted else "Three single cores in touching trefoil"
    soil = f"{laid.soil_resistivity_km_w:g} K·m/W and {laid.soil_heat_capacity_mj_m3k:g} MJ/m³K"
    ohm_m = rated.resistances_ohm_m
    facts = [
        ("Laid", f"{layout}, {depth_text(laid)}."),
        ("Soil", f"{soil}, at {ground_text(laid)}."),
        (
            "Losses at the limit",
            f"Conductor {number(1000 * ohm_m.conductor)} Ω/km at {laid.frequency_hz:g} Hz; sheath factor λ₁ "
            f"{number(ohm_m.sheath / ohm_m.conductor)}; armour factor λ₂ "
            f"{number(ohm_m.armour / ohm_m.conductor)}; "
            f"dielectric {number(rated.dielectric_w_m)} W/m per core.",
        ),
        ("T₁ to T₄", ", ".join(map(number, rated.thermal_resistances_km_w)) + " K·m/W."),
    ]
    return facts if cable.belted else [*facts, ("Bonding", BONDINGS[laid.bonding] + ".")]

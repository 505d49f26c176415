"""What the network tabs share: the choice of year and cable, cells of their tables, the method and the data."""

from collections.abc import Sequence
from dataclasses import dataclass

from cablelife.engine.estimate import Estimate
from cablelife.engine.network import columns as col
from cablelife.engine.network.cables import Cable
from cablelife.engine.network.headroom import Margin, margins
from cablelife.engine.network.headroom import ranking as by_need
from cablelife.engine.network.outlook import YEARS_APART, Outlook, chosen_outlook
from cablelife.engine.network.profiles import SIMBENCH
from cablelife.engine.network.settings import (
    LOAD_SHAPES,
    GroundSettings,
    PlanSettings,
    ProfileSettings,
    ViewSettings,
)
from cablelife.engine.network.study import Study, study
from cablelife.engine.network.year import LEAD_IN_DAYS, Year
from cablelife.engine.phrases import count, number, percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import DATA, METHOD, Block, Details, Facts, Heading, Shown
from cablelife.engine.report.inputs import provenance
from cablelife.engine.report.links import SettingLink
from cablelife.engine.tables.names import name_key
from cablelife.engine.tasks.network.thermal_method import method_facts
from cablelife.engine.tasks.shared.data_table import data_blocks
from cablelife.engine.thermal.ageing import NOT_LIMITED, RemainingLife
from cablelife.engine.thermal.model.cable import CEILING_C

RANGE_NOTE = "Ranges follow from the ageing constants, which are largely assumptions."
_LISTED_ROWS = 200


@dataclass(frozen=True, eq=False)
class View:
    study: Study
    outlook: Outlook
    calendar_year: int
    ranking: Sequence[int]
    selected: int
    """The position of the chosen cable."""
    warnings: Sequence[str]
    margins: Sequence[Margin]

    @property
    def year(self) -> Year:
        return self.outlook.years[self.calendar_year]

    @property
    def title(self) -> str:
        return f"{self.outlook.scenario.name}, {self.calendar_year}"


def view(context: Context) -> View:
    studied, outlook = context.shared(study), context.shared(chosen_outlook)
    settings = context.settings(ViewSettings)
    year = outlook.first_year if settings.year == "first" else max(outlook.years)
    found = margins(outlook, year, context.settings(PlanSettings).assumed_growth)
    ranking, wanted = by_need(found, outlook), settings.line.strip()
    rows = studied.grid.find("line", wanted) if wanted else []
    selected = next((place for place in ranking if outlook.cables[place].row in rows), None)
    warnings = [*mismatches(context, outlook, year), *outlook.warnings, *study_warnings(context)]
    if wanted and selected is None:
        warnings.insert(0, f"No cable has the index or name “{wanted}”, so the most urgent is shown.")
    return View(
        studied, outlook, year, ranking, ranking[0] if selected is None else selected, warnings, found
    )


def mismatches(context: Context, outlook: Outlook, year: int) -> list[str]:
    studied = context.shared(study)
    if not (odd := [one for one in outlook.cables if one.by_resistance]):
        return []
    peaks_c = studied.if_sized_by_resistance(
        outlook.scenario.after(year - outlook.first_year), context.progress
    ).tally.peak_c
    worst = odd[int(peaks_c.argmax())]
    other = (worst.by_resistance or worst.circuit).cable
    return [
        f"The type given for {count(len(odd), 'cable')} does not match the line's resistance. That of {worst.label}, "
        f"{studied.grid.net.line.r_ohm_per_km.iat[worst.row]:.3g} Ω/km, fits {other.area_mm2:g} mm², which would reach "
        f"{temperature_cell(peaks_c.max()).text}."
    ]


def study_warnings(context: Context) -> list[str]:
    studied = context.shared(study)
    tables = context.input_notes(*col.TABLES)
    profiles = studied.profiles
    return [
        *profiles.doubts,
        *profiles.notes,
        *studied.cables.notes,
        *studied.grid.notes,
        *dict.fromkeys(tables),
    ]


def reservations(outlooks: Sequence[Outlook], *, heat: bool = True) -> str:
    """What an answer must add, since long lives alone would read as an all-clear."""
    text = ""
    if heat and (most := max(outlook.over_limit for outlook in outlooks)):
        amount = "Up to " * (len(outlooks) > 1) + count(most, "cable")
        text += f" {amount} {'passes its' if most == 1 else 'pass their'} temperature limit."
    if not all(outlook.complete for outlook in outlooks):
        text += " Some steps have no power flow, so this may be far too favourable."
    if unknown := max(sum(bool(one.guess and one.guess.doubtful) for one in own.cables) for own in outlooks):
        text += f" No known type fits {count(unknown, 'cable')}, so this may be far off."
    return text


def links(cables: Sequence[Cable]) -> list[SettingLink]:
    """By name where that can mean nothing else, since the name is what the form then shows."""
    seen: dict[str, int] = {}
    for cable in cables:
        seen[name_key(cable.name)] = seen.get(name_key(cable.name), 0) + 1
    plain = (
        one.name and seen[name_key(one.name)] == 1 and not one.name.lstrip("-").isdigit() for one in cables
    )
    keys = (cable.name if by_name else str(cable.index) for cable, by_name in zip(cables, plain, strict=True))
    return [SettingLink(ViewSettings.key, "line", key) for key in keys]


def temperature_cell(peak_c: float) -> Shown:
    return Shown(
        peak_c, f"over {CEILING_C:g} °C" if peak_c >= CEILING_C - 1e-6 else f"{number(peak_c)} °C", "°C"
    )


def used_cell(used: Estimate) -> Shown:
    return Shown(100 * used.value, "all" if used.value >= 1 else percent(used.value, 2), "%")


def end_year_cell(life: RemainingLife) -> Shown:
    if life.void:
        return Shown(life.from_year, "too hot now")
    beyond = f"after {life.from_year + int(life.horizon_years)}"
    text = str(life.end_year or beyond)
    if life.earliest_year != life.latest_year:
        text += f" ({life.earliest_year} {f'to {life.latest_year}' if life.latest_year else 'or later'})"
    return Shown(life.end_year, text)


def life_cell(life: RemainingLife) -> Shown:
    text = (
        "too hot to say"
        if life.void
        else life.text.replace(NOT_LIMITED, f"over {life.horizon_years:g}").replace(" years", "")
    )
    return Shown(life.years.value if life.limited and not life.void else None, text, "years")


def km_text(km: float) -> str:
    return f"{number(km)} km"


def method(context: Context, outlooks: Sequence[Outlook]) -> Details:
    studied, ground = context.shared(study), context.settings(GroundSettings)
    flows = dict.fromkeys(one.years[max(one.years)].flow_text for one in outlooks)
    season = f" ± {ground.ground_swing_k:g} K, warmest on day {ground.warmest_day}" * bool(
        ground.ground_swing_k
    )
    neighbours = f", beside {count(ground.neighbours, 'like circuit')} {ground.spacing_m:g} m apart"
    past = {
        "as_studied": "to have aged as in the network as it is, without any scenario",
        "at_reference": "to have aged as at the reference temperature",
        "none": "not to have aged",
    }[studied.ageing.past_service]
    facts = [
        *((f"Scenario “{one.scenario.name}”", f"{_capital(one.scenario.description)}.") for one in outlooks),
        ("Currents", "A balanced AC power flow. " * (studied.grid.peaks_a is None) + " ".join(flows)),
        (
            "In the ground",
            f"Unless a line has values of its own: {ground.depth_m:g} m deep{neighbours * bool(ground.neighbours)}, "
            f"in soil of {ground.soil_resistivity_km_w:g} K·m/W at {ground.ground_c:g} °C{season}.",
        ),
        (
            "Start",
            "The soil starts warm, as after a long time at each cable's mean losses and then the period's last "
            f"{LEAD_IN_DAYS} days. Life used per year is the mean rate of ageing times 8766 h.",
        ),
        ("Past service", f"Since the year it was laid, where that is known, a cable is taken {past}."),
    ]
    if any(len(one.years) > 1 for one in outlooks):
        lasts = count(context.settings(PlanSettings).growth_years, "year")
        text = (
            f"It lasts {lasts}. Ageing is interpolated between whole years up to {YEARS_APART} years apart."
        )
        facts.append(("Growth", text))
    types = (cable.circuit.cable for cable in studied.cables.items)
    return Details(METHOD, [Facts([*facts, *method_facts(types, studied.ageing)])])


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def sources(context: Context) -> list[Block]:
    studied = context.shared(study)
    net, cables = studied.grid.net, studied.cables.items
    size = f"{count(len(net.bus), 'bus', 'buses')}, {count(len(net.line), 'line')}, {count(len(net.load), 'load')}"
    length = f"{count(len(cables), 'cable')}, {km_text(sum(cable.length_km for cable in cables))} of route"
    profiles = [*provenance(studied.profiles.source), ("Period", studied.profiles.span)]
    if studied.profiles.source is SIMBENCH:
        chosen = context.settings(ProfileSettings)
        shapes = (
            f"{LOAD_SHAPES[chosen.load]} load, {chosen.pv} and {chosen.wind}, each scaled to a peak of 1."
        )
        profiles.append(("Series", f"{shapes} Power factors stay as in the network."))
    return [
        Heading("Network", 3),
        Facts([*provenance(studied.source), ("Size", f"{size}; {length}")]),
        Heading("Profiles", 3),
        Facts(profiles),
    ]


def data(context: Context) -> Details:
    blocks = sources(context)
    for spec in (one for one in col.TABLES if one not in (col.PROFILES, col.SCADA)):
        if table := context.whole_table(spec):
            blocks += data_blocks(table, spec, _LISTED_ROWS)
    return Details(DATA, blocks)

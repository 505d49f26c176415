"""This module words the method and lists the data behind the network tabs."""

import math
from collections.abc import Sequence

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.network import columns as col
from cablelife.engine.network.clock import leap_days, time_text
from cablelife.engine.network.model.heating_run import LEAD_IN_DAYS
from cablelife.engine.network.model.power_flow import FlowSummary
from cablelife.engine.network.outlook import YEARS_APART, Outlook
from cablelife.engine.network.profiles import SIMBENCH, Profiles
from cablelife.engine.network.scenarios import Scenario
from cablelife.engine.network.settings import LOAD_SHAPES, GroundSettings, PlanSettings, ProfileSettings
from cablelife.engine.network.study import study
from cablelife.engine.network.year import step_by_step_note
from cablelife.engine.phrases import capitalised, count, duration, listing, number, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import DATA, METHOD, Block, Details, Facts, Heading
from cablelife.engine.report.inputs import provenance
from cablelife.engine.tasks.network.cells import km_text
from cablelife.engine.tasks.shared.data_table import data_blocks
from cablelife.engine.tasks.thermal.wording import depth_text, ground_text, method_facts

_LISTED_ROWS = 200
_PAST_SERVICE = {
    "as_studied": "to have aged as in the network as it is, without any scenario",
    "at_reference": "to have aged as at the reference temperature",
    "none": "not to have aged",
}


def method_details(context: Context, outlooks: Sequence[Outlook]) -> Details:
    """Return the folded block that describes these scenarios, and how their currents and lives were found."""
    studied, laid = context.shared(study), context.settings(GroundSettings).installation()
    flows = dict.fromkeys(_flow_text(outlook.years[outlook.last_year].flow) for outlook in outlooks)
    soil = f"in soil of {laid.soil_resistivity_km_w:g} K·m/W at {ground_text(laid)}"
    past = _PAST_SERVICE[studied.ageing.past_service]
    facts = [
        *((f"Scenario “{outlook.scenario.name}”", _scenario_text(outlook.scenario)) for outlook in outlooks),
        ("Currents", sentences("A balanced AC power flow." if studied.grid.peaks_a is None else "", *flows)),
        ("In the ground", f"Unless a line has values of its own: {depth_text(laid)}, {soil}."),
        (
            "Start",
            "The soil starts warm, as after a long time at each cable's mean losses and then the period's last "
            f"{LEAD_IN_DAYS} days. Life used per year is the mean rate of ageing times {HOURS_PER_YEAR:g} h.",
        ),
        ("Past service", f"Since the year it was laid, where that is known, a cable is taken {past}."),
    ]
    if any(len(outlook.years) > 1 for outlook in outlooks):
        lasts = count(context.settings(PlanSettings).growth_years, "year")
        between = f"Ageing is interpolated between whole years up to {YEARS_APART} years apart."
        facts.append(("Growth", f"It lasts {lasts}. {between}"))
    types = (cable.circuit.cable for cable in studied.cables.items)
    return Details(METHOD, [Facts([*facts, *method_facts(types, studied.ageing)])])


def _scenario_text(scenario: Scenario) -> str:
    case, names = scenario.first_case, col.KIND_NAMES.values()
    parts = [f"{name} × {factor:g}" for name, factor in zip(names, case.factors, strict=True) if factor != 1]
    parts += [f"{name} {100 * g:+g} % a year" for name, g in zip(names, scenario.growth, strict=True) if g]
    for kind, name in col.KIND_NAMES.items():
        if added_mw := sum(added.power_mw for added in case.additions if added.kind == kind):
            parts.append(f"{added_mw:g} MW of added {name}")
    for switches, state in ((case.opened, "opened"), (case.closed, "closed")):
        if switches:
            parts.append(f"{count(len(switches), 'switch', 'switches')} {state}")
    if case.lines_out:
        parts.append(f"{count(len(case.lines_out), 'line')} out")
    return f"{capitalised(listing(parts, 20))}." if parts else "The network as it is."


def _flow_text(flow: FlowSummary) -> str:
    if flow.all_given:
        return "There is no power flow: each cable carries its logged current, or its peak load in the load shape."
    if flow.obstacle:
        return step_by_step_note(flow.obstacle).fact
    text = "All steps were solved together on pandapower's admittance matrix."
    if not math.isnan(flow.checked_to_a):
        difference = "less than 0.0001" if flow.checked_to_a < 1e-4 else number(flow.checked_to_a, 1)
        text += f" At the heaviest step the currents differ from pandapower's runpp by {difference} A."
    if flow.rescued_steps:
        text += f" For {count(len(flow.rescued_steps), 'step')} runpp took over."
    return text


def period_text(profiles: Profiles) -> str:
    """Return the number and the length of the profiles' steps, with their first and last time."""
    first, last = profiles.days[0], profiles.days[-1]
    steps = f"{count(len(profiles.days), 'step')} of {duration(profiles.step_h)}"
    text = f"{steps} from {time_text(first)} to {time_text(last)}"
    return f"{text}, with {count(leap, 'leap day')}" if (leap := leap_days(first, last)) else text


def source_blocks(context: Context) -> list[Block]:
    """Return the blocks that say where the network and the profiles come from, and how large they are."""
    studied = context.shared(study)
    net, cables = studied.grid.net, studied.cables.items
    size = f"{count(len(net.bus), 'bus', 'buses')}, {count(len(net.line), 'line')}, {count(len(net.load), 'load')}"
    length = f"{count(len(cables), 'cable')}, {km_text(sum(cable.length_km for cable in cables))} of route"
    profiles = [*provenance(studied.profiles.source), ("Period", period_text(studied.profiles))]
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


def data_details(context: Context) -> Details:
    """Return the folded block with the sources and the first rows of every table but the long series."""
    blocks = source_blocks(context)
    for spec in col.TABLES:
        if spec not in (col.PROFILES, col.SCADA) and (table := context.whole_table(spec)):
            blocks += data_blocks(table, spec, _LISTED_ROWS)
    return Details(DATA, blocks)

"""A project's network, profiles and cables, with the years that have been calculated from them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from cablelife.engine.network import columns as col
from cablelife.engine.network import profiles as reading
from cablelife.engine.network.cables import Cable, Cables, cables
from cablelife.engine.network.flow import MOST_CONTROLLED_STEPS
from cablelife.engine.network.grid import Grid
from cablelife.engine.network.listed import with_resistances
from cablelife.engine.network.loading import load
from cablelife.engine.network.own_profiles import from_file, with_logged
from cablelife.engine.network.profiles import Profiles
from cablelife.engine.network.scenarios import Case, Scenario, read_scenarios
from cablelife.engine.network.settings import LOAD_SHAPES, ProfileSettings, ViewSettings
from cablelife.engine.network.source import StoredNetwork, is_from_file, network
from cablelife.engine.network.year import Year, run_year
from cablelife.engine.phrases import count
from cablelife.engine.progress import Progress
from cablelife.engine.project.context import Context
from cablelife.engine.tables.table import Source
from cablelife.engine.thermal.ageing import AgeingSettings

_MOST_YEARS_KEPT = 300


@dataclass(frozen=True, eq=False)
class Study:
    """It does not depend on the scenarios, so editing one leaves the others' years calculated."""

    grid: Grid
    profiles: Profiles
    cables: Cables
    ageing: AgeingSettings
    unmarked_kind: str
    source: Source = field(default_factory=lambda: Source(""))
    _years: dict[Case, Year] = field(default_factory=dict)
    _as_resistance: dict[Case, Year] = field(default_factory=dict)

    @property
    def doubts(self) -> list[str]:
        fixed = self.grid.embedded.taps and len(self.profiles.days) > MOST_CONTROLLED_STEPS
        text = "The currents may be off by a few per cent: the tap controllers are set once, for the typical load."
        return [*self.grid.doubts, *[text] * bool(fixed)]

    def if_sized_by_resistance(self, case: Case, progress: Progress) -> Year:
        """The year of the cables whose given type does not match their resistance, each as the size that does."""
        if case not in self._as_resistance:
            others = [
                replace(one, circuit=one.by_resistance) for one in self.cables.items if one.by_resistance
            ]
            self._as_resistance[case] = self._run(case, others, progress, keep_steps=False)
        return self._as_resistance[case]

    def has_year(self, case: Case) -> bool:
        return case in self._years

    def year(self, case: Case, progress: Progress) -> Year:
        year = self._years.get(case)
        if year is None:
            if len(self._years) >= _MOST_YEARS_KEPT:
                self._years.clear()
            year = self._years[case] = self._run(case, self.cables.items, progress, keep_steps=False)
        return year

    def steps_of(self, cable: Cable, case: Case, progress: Progress) -> Year:
        """Solving the year again takes about a second; keeping every step of every line could take gigabytes."""
        return self._run(case, [cable], progress, keep_steps=True)

    def _run(self, case: Case, chosen: Sequence[Cable], progress: Progress, *, keep_steps: bool) -> Year:
        loading = load(self.grid, self.profiles, case, self.unmarked_kind)
        return run_year(loading, self.profiles, chosen, self.ageing, progress, keep_steps=keep_steps)


def _source(context: Context) -> Source:
    if is_from_file(context):
        return context.settings(StoredNetwork).source
    return (context.optional_table(col.CABLE_LIST) or context.table(col.SCADA)).source


def profiles(context: Context) -> Profiles:
    chosen, grid = context.settings(ProfileSettings), context.shared(network)
    if table := context.optional_table(col.PROFILES):
        found = reading.from_table(table, grid, chosen.step_min)
    elif grid.embedded.follows and chosen.from_file:
        found = from_file(grid, _source(context), chosen.step_min)
    else:
        found = reading.built_in(chosen.load, chosen.pv, chosen.wind)
    notes = []
    if grid.from_list and found.source is reading.SIMBENCH:
        notes.append(
            f"Peak loads are spread over the year by SimBench's {LOAD_SHAPES[chosen.load].lower()} load shape."
        )
    if logged := context.optional_table(col.SCADA):
        found = with_logged(found, logged, grid, chosen.step_min)
        lines = sum(table == "line" for table, _, _ in found.targets)
        notes = [
            f"Logged currents are used for {count(lines, 'cable')}.",
            *notes * (lines < len(grid.net.line)),
        ]
    return replace(found, notes=[*notes, *found.notes])


def study(context: Context) -> Study:
    grid, own = context.shared(network), context.shared(cables)
    if grid.from_list:
        grid = with_resistances(grid, {one.row: one.circuit.cable.resistance_ohm_per_km for one in own.items})
    settings = context.settings(AgeingSettings), context.settings(ProfileSettings).unmarked
    return Study(grid, context.shared(profiles), own, *settings, _source(context))


def scenarios(context: Context) -> list[Scenario]:
    tables = (context.optional_table(spec) for spec in (col.SCENARIOS, col.ADDITIONS))
    return read_scenarios(next(tables), next(tables), context.shared(network))


def chosen_scenario(context: Context) -> Scenario:
    """The first, if the one that was chosen is gone. Every result names its scenario."""
    found, name = context.shared(scenarios), context.settings(ViewSettings).scenario
    return next((one for one in found if one.name == name), found[0])

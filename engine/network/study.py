"""This module gathers a project's network, profiles and cables, and keeps the years calculated from them."""

from dataclasses import dataclass, field, replace

from cablelife.engine.network import columns as col
from cablelife.engine.network.cables import NetworkCable, NetworkCables, network_cables
from cablelife.engine.network.grid import Grid
from cablelife.engine.network.loading import LoadedNetwork, load_network
from cablelife.engine.network.model.power_flow import MOST_CONTROLLED_STEPS
from cablelife.engine.network.profiles import SIMBENCH, Profiles, built_in_profiles, embedded_profiles
from cablelife.engine.network.register_network import with_resistances
from cablelife.engine.network.scenarios import Case, Scenario, read_scenarios
from cablelife.engine.network.settings import LOAD_SHAPES, ListSettings, ProfileSettings
from cablelife.engine.network.source import StoredNetwork, is_from_file, network
from cablelife.engine.network.table_profiles import table_profiles, with_logged_currents
from cablelife.engine.network.year import Year, run_year
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count
from cablelife.engine.progress import Progress
from cablelife.engine.project.context import Context
from cablelife.engine.tables.table import Source
from cablelife.engine.thermal.ageing import AgeingSettings

_MOST_YEARS_KEPT = 300
_FIXED_TAPS = Note.doubt(
    "fixed_taps",
    "The currents may be off by a few per cent: the tap controllers are set once, for the typical load.",
)


@dataclass(frozen=True, eq=False)
class Study:
    """A study calculates years and keeps them. It knows no scenario, so editing one keeps the others' years."""

    grid: Grid
    profiles: Profiles
    cables: NetworkCables
    ageing: AgeingSettings
    unmarked_kind: str
    """What a static generator is, when neither its type nor its name says so."""
    source: Source = field(default_factory=lambda: Source(""))
    _years: dict[Case, Year] = field(default_factory=dict)
    _resized_years: dict[Case, Year] = field(default_factory=dict)

    @property
    def doubts(self) -> list[Note]:
        """Return the reasons why the currents may be off, which open every answer."""
        fixed_taps = self.grid.embedded.taps and len(self.profiles.days) > MOST_CONTROLLED_STEPS
        return [*self.grid.doubts, _FIXED_TAPS] if fixed_taps else list(self.grid.doubts)

    def has_year(self, case: Case) -> bool:
        """Return whether the year of this case has been calculated already."""
        return case in self._years

    def year(self, case: Case, progress: Progress, title: str = "") -> Year:
        """Return the year of all cables in this case. `title` names it in the progress messages."""
        if (year := self._years.get(case)) is None:
            if len(self._years) >= _MOST_YEARS_KEPT:
                self._years.clear()
            year = run_year(self._loaded(case), self.cables.items, self.ageing, progress, title=title)
            self._years[case] = year
        return year

    def year_sized_by_resistance(self, case: Case, progress: Progress) -> Year:
        """Return the year of the cables whose given type does not match their resistance, as the size that does."""
        if case not in self._resized_years:
            circuits = ((cable, cable.circuit_by_resistance) for cable in self.cables.items)
            resized = [replace(cable, circuit=circuit) for cable, circuit in circuits if circuit]
            self._resized_years[case] = run_year(self._loaded(case), resized, self.ageing, progress)
        return self._resized_years[case]

    def year_with_steps(self, cable: NetworkCable, case: Case, progress: Progress) -> Year:
        """Return one cable's year with its current and temperature at every step.

        Solving the year again takes about a second; keeping every step of every line could take gigabytes.
        """
        return run_year(self._loaded(case), [cable], self.ageing, progress, keep_steps=True)

    def _loaded(self, case: Case) -> LoadedNetwork:
        return load_network(self.grid, self.profiles, case, self.unmarked_kind)


def _network_source(context: Context) -> Source:
    if is_from_file(context):
        return context.settings(StoredNetwork).source
    return (context.optional_table(col.CABLE_LIST) or context.table(col.SCADA)).source


def _chosen_profiles(context: Context) -> Profiles:
    """Return the user's table of profiles, or the network file's, or the built-in year, with any logged currents."""
    chosen, grid = context.settings(ProfileSettings), context.shared(network)
    if table := context.optional_table(col.PROFILES):
        profiles = table_profiles(table, grid, chosen.step_min)
    elif grid.embedded.follows and chosen.from_file:
        profiles = embedded_profiles(grid, _network_source(context), chosen.step_min)
    else:
        profiles = built_in_profiles(chosen.load, chosen.pv, chosen.wind)
    notes, uses_load_shape = [], grid.from_list and profiles.source is SIMBENCH
    if logged := context.optional_table(col.SCADA):
        profiles = with_logged_currents(
            profiles, logged, grid, chosen.step_min, context.settings(ListSettings).power_factor
        )
        lines = sum(target.table == "line" for target in profiles.targets)
        fact = f"Logged currents are used for {count(lines, 'cable')}."
        notes.append(Note.caution("logged_currents", fact))
        uses_load_shape = uses_load_shape and lines < len(grid.net.line)
    if uses_load_shape:
        fact = f"Peak loads are spread over the year by SimBench's {LOAD_SHAPES[chosen.load].lower()} load shape."
        notes.append(Note.caution("load_shape", fact))
    return replace(profiles, notes=[*notes, *profiles.notes])


def study(context: Context) -> Study:
    """Return the study of the project's network, in which no year has been calculated yet."""
    grid, typed_cables = context.shared(network), context.shared(network_cables)
    if grid.from_list:
        ohm_per_km = {cable.row: cable.circuit.cable.resistance_ohm_per_km for cable in typed_cables.items}
        grid = with_resistances(grid, ohm_per_km)
    ageing, unmarked_kind = context.settings(AgeingSettings), context.settings(ProfileSettings).unmarked
    profiles = context.shared(_chosen_profiles)
    return Study(grid, profiles, typed_cables, ageing, unmarked_kind, _network_source(context))


def scenarios(context: Context) -> list[Scenario]:
    """Return the project's scenarios. Without a table of them, the only one is the network as it is."""
    table, additions = context.optional_table(col.SCENARIOS), context.optional_table(col.ADDITIONS)
    return read_scenarios(table, additions, context.shared(network))

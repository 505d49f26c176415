"""This module gathers what the network tabs show: the chosen scenario, year and cable, and the notes on them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from cablelife.engine.names import name_key
from cablelife.engine.network import columns as col
from cablelife.engine.network.cables import NetworkCable
from cablelife.engine.network.headroom import Margin, cable_margins, order_by_urgency
from cablelife.engine.network.outlook import Outlook, chosen_outlook
from cablelife.engine.network.settings import PlanSettings, ViewSettings
from cablelife.engine.network.study import Study, study
from cablelife.engine.network.year import Year
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.links import SettingLink
from cablelife.engine.tasks.network.cells import temperature_cell


@dataclass(frozen=True, eq=False)
class View:
    """A view is one calendar year of one scenario, in which a cable is given by its position in the outlook."""

    study: Study
    outlook: Outlook
    calendar_year: int
    ranking: Sequence[int]
    """The cables, the most urgent first."""
    selected: int
    notes: Sequence[Note]
    margins: Sequence[Margin]

    @property
    def year(self) -> Year:
        """Return the results of the year that is shown."""
        return self.outlook.years[self.calendar_year]

    @property
    def title(self) -> str:
        """Return the scenario's name and the year, for the title of a figure or a table."""
        return f"{self.outlook.scenario.name}, {self.calendar_year}"


def chosen_view(context: Context) -> View:
    """Return the view that the settings choose. Where they choose no cable, the most urgent is selected."""
    studied, outlook = context.shared(study), context.shared(chosen_outlook)
    settings = context.settings(ViewSettings)
    year = outlook.first_year if settings.year == "first" else outlook.last_year
    margins = cable_margins(outlook, year, context.settings(PlanSettings).assumed_growth)
    ranking, wanted = order_by_urgency(margins, outlook), settings.line.strip()
    rows = studied.grid.rows_matching("line", wanted) if wanted else []
    matching = [place for place in ranking if outlook.cables[place].row in rows]
    notes = [*resistance_notes(context, outlook, year), *outlook.notes, *study_notes(context)]
    if wanted and not matching:
        fact = f"No cable has the index or name “{wanted}”, so the most urgent is shown."
        notes.insert(0, Note.caution("unknown_cable", fact))
    return View(studied, outlook, year, ranking, (matching or ranking)[0], notes, margins)


def resistance_notes(context: Context, outlook: Outlook, year: int) -> list[Note]:
    """Return a note if given types do not match their lines' resistance, with how hot the matching size would run."""
    studied = context.shared(study)
    if not (odd := [cable for cable in outlook.cables if cable.circuit_by_resistance]):
        return []
    peaks_c = studied.year_sized_by_resistance(outlook.case_in(year), context.progress).tally.peak_c
    worst = odd[int(peaks_c.argmax())]
    area_mm2 = (worst.circuit_by_resistance or worst.circuit).cable.area_mm2
    fact = (
        f"The type given for {count(len(odd), 'cable')} does not match the line's resistance. That of {worst.label}, "
        f"{studied.grid.net.line.r_ohm_per_km.iat[worst.row]:.3g} Ω/km, fits {area_mm2:g} mm², which would reach "
        f"{temperature_cell(peaks_c.max()).text}."
    )
    return [Note.caution("resistance_mismatch", fact)]


def study_notes(context: Context) -> list[Note]:
    """Return the notes on the profiles, the cables, the network and the tables, which hold for every scenario."""
    studied = context.shared(study)
    return [
        *studied.profiles.suspect_values,
        *studied.profiles.notes,
        *studied.cables.notes,
        *studied.grid.notes,
        *dict.fromkeys(context.input_notes(*col.TABLES)),
    ]


def reservations(outlooks: Sequence[Outlook], *, heat: bool = True) -> str:
    """Return the sentences that end an answer, since long lives alone would read as an all-clear.

    They are part of the verdict and no notes, because page one has room for only a few cautions. `heat` is false
    where the answer has named the overloads already.
    """
    texts = []
    if heat and (most := max(outlook.cables_over_limit for outlook in outlooks)):
        amount = f"{'Up to ' if len(outlooks) > 1 else ''}{count(most, 'cable')}"
        texts.append(f"{amount} {'passes its' if most == 1 else 'pass their'} temperature limit.")
    if not all(outlook.complete for outlook in outlooks):
        texts.append("Some steps have no power flow, so this may be far too favourable.")
    if unknown := sum(bool(cable.guess and cable.guess.doubtful) for cable in outlooks[0].cables):
        texts.append(f"No known type fits {count(unknown, 'cable')}, so this may be far off.")
    return sentences(*texts)


def cable_links(cables: Sequence[NetworkCable]) -> list[SettingLink]:
    """Return links that select each cable: by name, which the form then shows, where that can mean nothing else."""
    uses = Counter(name_key(cable.name) for cable in cables)

    def key(cable: NetworkCable) -> str:
        unique = cable.name and uses[name_key(cable.name)] == 1 and not cable.name.lstrip("-").isdigit()
        return cable.name if unique else str(cable.index)

    return [SettingLink(ViewSettings.key, "line", key(cable)) for cable in cables]

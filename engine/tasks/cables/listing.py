"""One searchable table of all cables."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.cells import texts_of
from cablelife.engine.assets.register import register
from cablelife.engine.errors import InputError
from cablelife.engine.fleet import study as fleet
from cablelife.engine.phrases import count, number, percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Key, Lazy, ResultCell, ResultTable, Shown, Warnings
from cablelife.engine.tables.table import cell_text
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tasks.cables.checks import differing
from cablelife.engine.tasks.cables.known import known, strangers, test_states
from cablelife.engine.tasks.cables.settings import SearchSettings


def _columns(context: Context) -> dict[str, Sequence[ResultCell]]:
    listed, every = context.shared(register), context.shared(known)
    more, (states, _) = len(every.names) - len(listed), context.shared(test_states)
    found: dict[str, Sequence[ResultCell]] = {"Cable": every.names}
    texts = {"Insulation": listed.insulation, "Type": listed.types}
    texts |= {one.label: texts_of(listed.table, one) for one in (col.FROM, col.TO)}
    found |= {label: [*own, *[""] * more] for label, own in texts.items() if any(own)}
    for label, values in (("Length [m]", listed.numbers(col.LENGTH)), ("Laid", listed.year_laid)):
        if not np.isnan(values).all():
            found[label] = Lazy([*values.tolist(), *[math.nan] * more], _whole)
    if listed.table.has(col.REMOVED):
        found["Removed"] = [*texts_of(listed.table, col.REMOVED), *[""] * more]
    if context.optional_table(col.FAULTS):
        found["Faults"] = every.faults.tolist()
    with suppress(InputError):
        fitted, ahead = context.shared(fleet.fleet), context.shared(fleet.outlook)
        chance = np.full(len(every.names), np.nan)
        chance[fitted.rows[fitted.in_service]] = ahead.probability[fitted.in_service]
        label = f"{'Assumed chance' if fitted.assumed else 'Chance'} in {count(ahead.years, 'year')}"
        found[label] = Lazy(
            chance.tolist(), lambda p: None if math.isnan(p) else Shown(100 * p, percent(p, 2), "%")
        )
    if states:
        grades, own = context.shared(field.grades), [states.get(name) for name in every.names]
        found["Tan δ grade"] = [grades.marked(one.entry) if one and one.advice else "" for one in own]
        found["Next test"] = [one.advice.when if one and one.advice else "" for one in own]
    # What the register only describes comes last, where a narrow window cuts it off first.
    return dict(sorted(found.items(), key=lambda pair: pair[0] in ("Type", col.FROM.label, col.TO.label)))


def _whole(value: float) -> Shown | None:
    return None if math.isnan(value) else Shown(value, f"{value:.0f}")


def _searched(context: Context) -> list[str]:
    """Each cable's words, the user's own columns among them."""
    listed, shown = context.shared(register), context.shared(_columns)
    size = len(shown["Cable"])
    columns = [[*map(cell_text, one.cells), *[""] * (size - len(listed))] for one in listed.table.columns]
    columns += [
        list(map(str, shown[one]))
        for one in ("Cable", "Insulation", "Tan δ grade", "Next test")
        if one in shown
    ]
    return [" ".join(cells).casefold() for cells in zip(*columns, strict=True)]


def build(context: Context) -> list[Block]:
    listed, every, shown = context.shared(register), context.shared(known), context.shared(_columns)
    states, warnings = context.shared(test_states)
    rows: Sequence[int] = range(len(every.names))
    parts = [count(len(rows), "cable")]
    parts += [f"{number(km)} km"] if (km := float(np.nansum(listed.length_km))) else []
    parts += [count(int(every.faults.sum()), "fault")] * ("Faults" in shown)
    parts += [f"{len(states):,} with a tan δ test"] * bool(states)
    answer = f"{', '.join(parts)}."
    keys = [Key("Cables", f"{len(rows):,}"), *[Key("Length", f"{number(km)} km")] * bool(km)]
    keys += [Key("Faults", f"{int(every.faults.sum()):,}")] * ("Faults" in shown)
    keys += [Key("With a tan δ test", f"{len(states):,}")] * bool(states)
    if text := context.settings(SearchSettings).text.strip():
        searched = context.shared(_searched)
        for word in text.casefold().split():
            rows = [row for row in rows if word in searched[row]]
        answer += f" The search for “{text}” finds {len(rows):,}."
    open_points = [count(len(context.shared(strangers)), "name") + " with no cable in the register"] * (
        0 < len(listed) < len(every.names)
    )
    open_points += [count(n, "contradiction")] if (n := len(context.shared(differing))) else []
    open_points += [count(n, "row") + " with an unusable value"] if (n := len(listed.problems)) else []
    warnings = [*[f"See the tab “To check”: {'; '.join(open_points)}."] * bool(open_points), *warnings]
    columns = list(shown.values())
    table = ResultTable(
        "All cables" + " (simulated)" * listed.table.source.simulated,
        list(shown),
        Lazy(rows, lambda row: [column[row] for column in columns]),
        "A double click opens a cable's page. A click on a header sorts.",
        cables=Lazy(rows, every.names.__getitem__),
    )
    return [
        Answer(answer, keys=keys),
        Warnings([*listed.doubts, *warnings, *context.input_notes(col.CABLES)]),
        table,
    ]

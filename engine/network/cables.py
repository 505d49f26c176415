"""Each line's cable and how it is laid: from its own row, the cable register, the form, or a guess."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from typing import Any, Literal

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.designations import insulation_of
from cablelife.engine.assets.register import read_register
from cablelife.engine.errors import InputError
from cablelife.engine.network import columns as col
from cablelife.engine.network.grid import Grid, text_of
from cablelife.engine.network.settings import ALL_PAPER, CableSettings, GroundSettings
from cablelife.engine.network.source import network
from cablelife.engine.phrases import count, listing
from cablelife.engine.project.context import Context
from cablelife.engine.tables.names import NameList
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table, cell_text
from cablelife.engine.thermal.guess import Guess, guess_type, library_insulation
from cablelife.engine.thermal.library import CABLE_TYPES, Library, cable_library, find_type
from cablelife.engine.thermal.model.cable import RANGES, CableType, Circuit
from cablelife.engine.thermal.model.steady import rating

# Cables have some hundreds of nF/km, overhead lines about ten.
_LEAST_CABLE_NF_PER_KM = 30
_MOST_NEIGHBOURS = RANGES["neighbours"][2]
_MOST_RATING_A, _SAME_RATING = 20_000, 0.2
"""Files mark "no limit" with 99999 kA. Ratings further apart than this share are pointed out."""
_DESIGNATION = re.compile(r"\d ?[xX×] ?\d|PILC|PICAS|GPLK|XLPE|\bNA?[2EHKY][A-Z2]{2,}\b")


@dataclass(frozen=True, eq=False)
class Cable:
    row: int
    """The row in the network's table of lines."""
    index: int
    name: str
    circuit: Circuit
    guess: Guess | None
    length_km: float
    parallel: int
    year_laid: float | None
    cost_per_km: float | None
    own_rating_a: float | None = None
    """The file's `max_i_ka` times `df`."""
    by_resistance: Circuit | None = None
    """The size that the line's resistance points to, where the given type has another."""

    @cached_property
    def our_rating_a(self) -> float:
        return _rating_a(self.circuit)

    @property
    def rating_a(self) -> float:
        """The one in force."""
        return self.own_rating_a or self.our_rating_a

    @property
    def label(self) -> str:
        return self.name or f"line {self.index}"

    @property
    def type_text(self) -> str:
        return self.circuit.cable.name + (" (guess)" if self.guess else "")


@dataclass(frozen=True, eq=False)
class Cables:
    items: Sequence[Cable]
    overhead_rows: Sequence[int]
    notes: Sequence[str]


@dataclass
class _Given:
    """What the tables say about one line."""

    cable: CableType | Literal["overhead"] | None = None
    insulation: str = ""
    numbers: dict[str, float] = field(default_factory=dict)
    designation: str = ""
    """The register's name for its type, where the library has no such name."""


@lru_cache(maxsize=4096)
def _rating_a(circuit: Circuit) -> float:
    return rating(circuit).current_a


def _designation(line: Any) -> str:
    """The first of a line's texts that names an insulation. A name counts only if it looks like a type's."""
    name = text_of(line.name)
    texts = (text_of(line.std_type), text_of(line.type), name if _DESIGNATION.search(name) else "")
    named = next((text for text in texts if insulation_of(text)), "")
    return texts[0] if named in ("", texts[0]) else f"{named} {texts[0]}".strip()


def _by_resistance(circuit: Circuit, ohm_per_km: float, library: Library) -> Circuit | None:
    own = circuit.cable
    # Network data often hold the resistance when warm, which is up to a third higher.
    if not ohm_per_km > 0 or 0.8 < ohm_per_km / own.resistance_ohm_per_km < 1.4:
        return None
    kin = (
        one
        for one in library.values()
        if (one.insulation, one.voltage_kv, one.conductor) == (own.insulation, own.voltage_kv, own.conductor)
    )
    nearest = min(kin, key=lambda one: abs(math.log(one.resistance_ohm_per_km / ohm_per_km)))
    return replace(circuit, cable=nearest)


def cables(context: Context) -> Cables:
    grid, form = context.shared(network), context.settings(CableSettings)
    ground, library = context.settings(GroundSettings), cable_library(context.whole_table(CABLE_TYPES))
    net, names = grid.net, grid.names("line")
    given = [_Given() for _ in names]
    notes = [*_join_register(context.optional_table(assets.CABLES), grid, library, given)]
    if table := context.optional_table(col.LINES):
        notes += _join_lines(table, grid, library, given)
    all_paper = form.cable_type.casefold() == ALL_PAPER
    for_all = find_type(form.cable_type, library) if form.cable_type and not all_paper else None
    # Test networks mark every line as overhead. A type for all cables then means these lines.
    if overruled := bool(form.cable_type) and all(map(_is_overhead, net.line["type"])):
        notes.append(
            "The network marks every line as overhead. Since a cable type is given, they are taken as buried."
        )

    @cache
    def guessed(voltage_kv: float, ohm_per_km: float, std_type: str, insulation: str) -> Guess:
        return _guess(voltage_kv, ohm_per_km, std_type, insulation, library)

    items, overhead = [], []
    voltages_kv = (
        net.line.voltage_kv if grid.from_list else net.bus.vn_kv.to_numpy()[net.line.from_bus]
    ).tolist()
    for row, (line, own, voltage_kv) in enumerate(
        zip(net.line.itertuples(), given, voltages_kv, strict=True)
    ):
        if isinstance(own.cable, str) or (_is_overhead(line.type) and not (own.cable or overruled)):
            overhead.append(row)
            continue
        guess, cable = None, own.cable or for_all
        if cable is None:
            designation = own.designation or _designation(line)
            if all_paper and not own.insulation:
                guess = guessed(voltage_kv, line.r_ohm_per_km, designation * grid.from_list, "paper")
            else:
                guess = guessed(voltage_kv, line.r_ohm_per_km, designation, own.insulation)
            cable = guess.cable
        numbers: dict[str, Any] = dict(own.numbers)
        year_laid, cost = numbers.pop("year_laid", form.year_laid), numbers.pop(col.COST.name, None)
        numbers.setdefault(
            "neighbours", min(ground.neighbours + (line.parallel - 1) * form.shared_trench, _MOST_NEIGHBOURS)
        )
        if numbers["neighbours"] % 1 == 0:
            numbers["neighbours"] = int(numbers["neighbours"])
        index = grid.indices["line"][row]
        try:
            circuit = Circuit(
                cable, ground.installation(voltage_kv=voltage_kv, frequency_hz=net.f_hz, **numbers)
            )
        except InputError as error:
            raise InputError(f"{names[row] or f'Line {index}'}: {error}") from None
        own_a = 1000 * line.max_i_ka * (1 if math.isnan(line.df) else line.df)
        checks = (
            own_a if 0 < own_a < _MOST_RATING_A else None,
            None if guess else _by_resistance(circuit, line.r_ohm_per_km, library),
        )
        items.append(
            Cable(
                row,
                index,
                names[row],
                circuit,
                guess,
                line.length_km,
                line.parallel,
                year_laid,
                cost,
                *checks,
            )
        )
    if not items:
        raise InputError(
            "The network has only overhead lines, so there is no cable to study. Choose a cable type to "
            "take them as buried."
        )
    return Cables(
        items, overhead, [*_doubts(items, given, net), *notes, *_remarks(items, overhead, form, net)]
    )


def _is_overhead(kind: Any) -> bool:
    return text_of(kind).casefold() in (col.OVERHEAD, "ol", "ohl", "oh", "overhead line", "freileitung")


def _guess(voltage_kv: float, ohm_per_km: float, std_type: str, insulation: str, library: Library) -> Guess:
    wanted = library_insulation(insulation)
    pool = {name: cable for name, cable in library.items() if wanted in (None, cable.insulation)}
    guess = guess_type(voltage_kv, ohm_per_km, std_type, pool)
    if wanted:
        return Guess(guess.cable, f"Its insulation is given as {insulation}. {guess.reason}", guess.doubtful)
    if insulation:
        return Guess(
            guess.cable, f"{guess.reason} The library has no type with {insulation} insulation.", True
        )
    return guess


def _type(table: Table, row: int, column: Column, name: str, library: Library) -> Any:
    try:
        return col.OVERHEAD if _is_overhead(name) else find_type(name, library)
    except InputError as error:
        raise table.error(row, str(error), column) from None


def _join_register(table: Table | None, grid: Grid, library: Library, given: list[_Given]) -> Iterator[str]:
    if table is None:
        return
    names = grid.names("line")
    listed, strangers = NameList(names), []
    unlisted: dict[str, None] = {}
    register = read_register(table)
    register.check(names, assets.YEAR_LAID)
    for place, entry in enumerate(register.cables().values()):
        lines = listed.places(entry.name)
        strangers += [] if lines else [f"“{entry.name}”"]
        for line in lines:
            cable = None
            try:
                cable = entry.cable_type and _type(table, place, assets.CABLE_TYPE, entry.cable_type, library)
            except InputError:
                # A register holds the makers' names, and serves tan δ too.
                unlisted[f"“{entry.cable_type}”"] = None
            laid = {} if math.isnan(entry.year_laid) else {"year_laid": entry.year_laid}
            given[line] = _Given(cable or None, entry.insulation, laid, entry.cable_type)
    if unlisted:
        yield f"The library has no type {listing(list(unlisted), 5)} of the register, so that only guides a guess."
    if strangers and not grid.from_list:
        yield f"In the cable register but not, by that name, in the network: {listing(strangers, 5)}."


def _join_lines(table: Table, grid: Grid, library: Library, given: list[_Given]) -> Iterator[str]:
    numeric = (assets.YEAR_LAID, *col.INSTALLATION, col.COST)
    numbers = {column.name: table.numbers(column).tolist() for column in numeric}
    types, insulations = table.texts(col.CABLE_TYPE), table.texts(col.INSULATION)
    seen: dict[int, int] = {}
    overruled = []
    for place, lines in enumerate(_lines_meant(table, grid)):
        for line in lines:
            if seen.setdefault(line, place) != place:
                raise table.error(place, f"this line is already in row {table.row_numbers[seen[line]]}.")
            own = given[line]
            if types[place]:
                own.cable = _type(table, place, col.CABLE_TYPE, types[place], library)
                if own.cable != col.OVERHEAD and _is_overhead(grid.net.line["type"].iat[line]):
                    overruled.append(str(grid.indices["line"][line]))
            own.insulation = insulations[place] or own.insulation
            own.numbers |= {
                name: cells[place] for name, cells in numbers.items() if not math.isnan(cells[place])
            }
    if overruled:
        yield (
            f"The network marks line {listing(overruled)} as overhead. With the cable type given, it is "
            "taken as buried."
        )


def _lines_meant(table: Table, grid: Grid) -> Iterator[list[int]]:
    names = grid.names("line")
    listed = NameList(names)
    by_index = {str(index): [row] for row, index in enumerate(grid.indices["line"])}
    pairs = zip(table.checked(col.LINE_INDEX), table.texts(col.LINE_NAME), strict=True)
    for place, (index, name) in enumerate(pairs):
        named = listed.places(name)
        if index is None:
            if not (lines := named or by_index.get(name.strip())):
                message = f"the network has no line “{name}”." if name else "give the line's name or index."
                raise table.error(place, message, col.LINE_NAME)
        elif not (lines := by_index.get(cell_text(index))):
            raise table.error(place, f"the network has no line {cell_text(index)}.", col.LINE_INDEX)
        elif named and lines[0] not in named:
            raise table.error(place, f"line {cell_text(index)} is “{names[lines[0]]}”, not “{name}”.")
        yield lines


def _some(chosen: Sequence[Cable]) -> str:
    return f"{count(len(chosen), 'cable')} ({listing([cable.label for cable in chosen], 3)})"


def _doubts(items: Sequence[Cable], given: Sequence[_Given], net: Any) -> Iterator[str]:
    guesses = [(cable, cable.guess) for cable in items if cable.guess]
    if doubtful := [(cable, guess) for cable, guess in guesses if guess.doubtful]:
        first, guess = doubtful[0]
        yield (
            f"No cable type fits {_some([cable for cable, _ in doubtful])} well, so those temperatures may be far "
            f"off. For {first.label}: {guess.reason}"
        )
    if guesses:
        types = listing(list(dict.fromkeys(guess.cable.name for _, guess in guesses)), 4)
        yield f"The type of {count(len(guesses), 'cable')} is a guess from the network's data: {types}."
    chosen = [cable for cable in items if not cable.guess]
    if wrong := [
        c for c in chosen if (c.circuit.installation.voltage_kv or 0) > 1.25 * c.circuit.cable.voltage_kv
    ]:
        yield f"The type given for {_some(wrong)} is made for a lower voltage than the line's."
    families = ((cable, library_insulation(given[cable.row].insulation)) for cable in chosen)
    if wrong := [cable for cable, family in families if family not in (None, cable.circuit.cable.insulation)]:
        yield f"The type used for {_some(wrong)} has another insulation than the tables give."
    if apart := [
        one
        for one in items
        if one.own_rating_a and abs(one.our_rating_a / one.own_rating_a - 1) > _SAME_RATING
    ]:
        yield (
            f"The file's rating and ours differ by more than {100 * _SAME_RATING:.0f} % for {_some(apart)}: "
            f"{apart[0].rating_a:.0f} A against {apart[0].our_rating_a:.0f} A for the first. Loading uses the file's. "
            "Temperatures follow our cable type and ground, so check those."
        )
    bare = (net.line["type"].map(text_of).str.casefold() != "cs") & (
        net.line.c_nf_per_km < _LEAST_CABLE_NF_PER_KM
    )
    if wrong := [cable for cable in items if bare.iat[cable.row] and not given[cable.row].cable]:
        yield (
            f"Taken as buried, though with as little capacitance as an overhead line: {_some(wrong)}. To leave "
            f"one out, give it the cable type “{col.OVERHEAD}”."
        )


def _remarks(items: Sequence[Cable], overhead: Sequence[int], form: CableSettings, net: Any) -> Iterator[str]:
    if unknown := sum(cable.year_laid is None for cable in items):
        yield f"The year laid is not known for {count(unknown, 'cable')}, so past service is not counted there."
    if multiple := [cable for cable in items if cable.parallel > 1]:
        how = (
            "warm each other in one trench" if form.shared_trench else "lie too far apart to warm each other"
        )
        yield f"The parallel systems of {_some(multiple)} are taken to {how}, unless their neighbours are given."
    if overhead:
        yield f"Left out: {count(len(overhead), 'overhead line')}, {net.line.length_km[overhead].sum():,.1f} km."

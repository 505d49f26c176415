"""This module finds each line's cable and how it is laid: from its own row, the register, the form, or a guess."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache, partial
from typing import Any

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.designations import parse_designation
from cablelife.engine.assets.register import Register, read_register
from cablelife.engine.errors import InputError
from cablelife.engine.left_out import loss_note
from cablelife.engine.names import NameList
from cablelife.engine.network import columns as col
from cablelife.engine.network.grid import Grid, text_of
from cablelife.engine.network.settings import ALL_PAPER, CableSettings, GroundSettings
from cablelife.engine.network.source import LENGTH_TOPICS, network
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing
from cablelife.engine.project.context import Context
from cablelife.engine.tables.table import Table, cell_text
from cablelife.engine.tables.words import words_for
from cablelife.engine.thermal.guess import Guess, fits_resistance, guess_type, library_insulation
from cablelife.engine.thermal.library import CABLE_TYPES, Library, cable_library, find_type
from cablelife.engine.thermal.model.cable import RANGES, CableType, Circuit
from cablelife.engine.thermal.model.steady import rating

# Cables have some hundreds of nF/km, overhead lines about ten.
_LEAST_CABLE_NF_PER_KM = 30
_MOST_NEIGHBOURS = RANGES["neighbours"][2]
_MOST_RATING_A = 20_000
"""Files mark "no limit" with 99999 kA."""
_RATING_TOLERANCE = 0.2
"""Ratings further apart than this share are pointed out."""
_shared_rating = lru_cache(maxsize=4096)(rating)


@dataclass(frozen=True, eq=False)
class NetworkCable:
    """A cable is a buried line of the network, with the circuit that its temperature is worked out for."""

    row: int
    """The row in the network's table of lines."""
    index: int
    """The line's index in the user's file."""
    name: str
    circuit: Circuit
    guess: Guess | None
    """How its type was guessed, or None if the type was given."""
    length_km: float
    parallel: int
    year_laid: float | None
    cost_per_km: float | None
    file_rating_a: float | None = None
    """The rating in the network's file, which is `max_i_ka` times `df`."""
    circuit_by_resistance: Circuit | None = None
    """The circuit of the size that the line's resistance points to, where the given type has another."""
    section_ratings_a: tuple[tuple[str, float], ...] = ()
    """For a cable of several types, the insulation and the calculated rating of each."""

    @cached_property
    def calculated_rating_a(self) -> float:
        """Return the steady rating of one system, as worked out from its type and the ground."""
        return _shared_rating(self.circuit).current_a

    @property
    def rating_a(self) -> float:
        """Return the rating in force: the file's if it has one, or else the calculated one."""
        return self.file_rating_a or self.calculated_rating_a

    @property
    def label(self) -> str:
        """Return the line's name, or "line 7" if it has none."""
        return self.name or f"line {self.index}"


@dataclass(frozen=True, eq=False)
class NetworkCables:
    """These are a network's buried lines, with the rows of the overhead ones and the notes on both."""

    items: Sequence[NetworkCable]
    overhead_rows: Sequence[int]
    notes: Sequence[Note]


@dataclass
class Particulars:
    """The particulars of a line are what the tables give about its cable and how it is laid."""

    cable: CableType | None = None
    overhead: bool = False
    insulation: str = ""
    numbers: dict[str, float] = field(default_factory=dict)
    """The year laid, the cost and the values of its `Installation`, by the name of their column."""
    designation: str = ""
    """The register's name for its type, which guides a guess where the library has no such name."""
    others: list["Particulars"] = field(default_factory=list)
    """Those of its sections of other types. The one with the lowest rating stands for the line."""

    def set_type(self, name: str, library: Library) -> None:
        """Take a type of the library, or a word for an overhead line. Any other name raises `InputError`."""
        self.overhead = _is_overhead(name)
        self.cable = None if self.overhead else find_type(name, library)


def _is_overhead(kind: Any) -> bool:
    """Return whether a line's type is one of the words for an overhead line."""
    return text_of(kind).casefold() in (col.OVERHEAD, *map(str.casefold, words_for("cell", "overhead line")))


def network_cables(context: Context) -> NetworkCables:
    """Return every buried line of the project's network, with its cable type and its installation."""
    grid, form = context.shared(network), context.settings(CableSettings)
    ground, library = context.settings(GroundSettings), cable_library(context.whole_table(CABLE_TYPES))
    net, names = grid.net, grid.names("line")
    given, notes = [Particulars() for _ in names], list[Note]()
    # The table of lines counts ahead of the register, so it is read last.
    for spec, fill in ((assets.CABLES, _fill_from_register), (col.LINES, _fill_from_lines)):
        if table := context.optional_table(spec):
            notes += fill(table, grid, library, given)
    all_paper = form.cable_type.casefold() == ALL_PAPER
    for_all = find_type(form.cable_type, library) if form.cable_type and not all_paper else None
    # Test networks mark every line as overhead. A type for all cables then means these lines.
    if all_buried := bool(form.cable_type) and all(map(_is_overhead, net.line["type"])):
        fact = (
            "The network marks every line as overhead. Since a cable type is given, they are taken as buried."
        )
        notes.append(Note.caution("all_taken_as_buried", fact))

    guessed = cache(partial(guess_type, library=library))

    def cable_of(row: int, line: Any, particulars: Particulars, voltage_kv: float) -> NetworkCable:
        guess, cable = None, particulars.cable or for_all
        if cable is None:
            designation, insulation = particulars.designation or _designation(line), particulars.insulation
            if all_paper and not insulation:
                designation, insulation = designation if grid.from_list else "", "paper"
            guess = guessed(voltage_kv, line.r_ohm_per_km, designation, given_insulation=insulation)
            cable = guess.cable
        numbers = {**particulars.numbers, "voltage_kv": voltage_kv, "frequency_hz": net.f_hz}
        year_laid, cost = numbers.pop("year_laid", form.year_laid), numbers.pop(col.COST.name, None)
        in_trench = ground.neighbours + (line.parallel - 1 if form.shared_trench else 0)
        numbers.setdefault("neighbours", min(in_trench, _MOST_NEIGHBOURS))
        index, name = grid.indices["line"][row], names[row]
        try:
            circuit = Circuit(cable, ground.installation(**numbers))
        except InputError as error:
            raise InputError(f"{name or f'Line {index}'}: {error.fact}", advice=error.advice) from None
        resized = None if guess else _sized_by_resistance(circuit, line.r_ohm_per_km, library)
        route = line.length_km, line.parallel, year_laid, cost
        return NetworkCable(row, index, name, circuit, guess, *route, _file_rating_a(line), resized)

    items, overhead = [], []
    lines = zip(net.line.itertuples(), list(given), grid.line_voltages_kv.tolist(), strict=True)
    for row, (line, particulars, voltage_kv) in enumerate(lines):
        if particulars.overhead or (_is_overhead(line.type) and not (particulars.cable or all_buried)):
            overhead.append(row)
            continue
        kinds = [(cable_of(row, line, kind, voltage_kv), kind) for kind in (particulars, *particulars.others)]
        cable, given[row] = min(
            kinds, key=lambda kind: kind[0].calculated_rating_a if particulars.others else 0
        )
        if particulars.others:
            ratings_a = tuple((kind.insulation, piece.calculated_rating_a) for piece, kind in kinds)
            cable = replace(cable, section_ratings_a=ratings_a)
        items.append(cable)
    if not items:
        raise InputError(
            "The network has only overhead lines, so there is no cable to study.",
            advice="Choose a cable type to take them as buried.",
        )
    notes = [*_type_notes(items, given), *_file_notes(items, given, net), *notes]
    return NetworkCables(items, overhead, [*notes, *_assumption_notes(items, overhead, form, net)])


def _fill_from_register(
    table: Table, grid: Grid, library: Library, given: list[Particulars]
) -> Iterator[Note]:
    names = grid.names("line")
    lines_by_name, unmatched = NameList(names), []
    unknown_types: dict[str, None] = {}
    register = read_register(table)
    register.check_usable(names, assets.YEAR_LAID)
    # A network file has lengths of its own, and no fault rate bears on a temperature.
    beside_the_point = ("rate_unit", *(() if grid.from_list else LENGTH_TOPICS))
    yield from (note for note in register.notes if note.topic not in beside_the_point)
    for row in sorted(register.rows_by_name.values()):
        lines = lines_by_name.places(register.names[row])
        unmatched += [] if lines else [f"“{register.names[row]}”"]
        for line in lines:
            first, *others = _kinds_of_section(register, row)
            for kind in (first, *others):
                try:
                    # Finding the nearest names for a refusal is slow, so no name is refused twice.
                    if kind.designation and kind.designation not in unknown_types:
                        kind.set_type(kind.designation, library)
                except InputError:
                    # A register holds the makers' names, and serves tan δ too.
                    unknown_types[kind.designation] = None
            given[line] = replace(first, others=others)
    if unknown_types:
        types = listing([f"“{name}”" for name in unknown_types], 5)
        yield Note.caution(
            "type_not_in_library",
            f"The library has no type {types} of the register, so that only guides a guess.",
        )
    if unmatched and not grid.from_list:
        # A register may well cover more than the network. Only lines that it fails to reach lose anything.
        unreached = len(names) - sum(register.row_of(name) >= 0 for name in names)
        yield loss_note(
            "not_in_network",
            min(unreached, len(unmatched)) / len(names),
            f"In the cable register but not, by that name, in the network: {listing(unmatched, 5)}.",
        )


def _kinds_of_section(register: Register, row: int) -> list[Particulars]:
    """Return the particulars of each type among a cable's buried sections, with the year of its oldest."""
    sections, years = register.sections, dict[tuple[str, str], list[float]]()
    for at in register.sections_of(row).tolist():
        if not sections.no_cable[at]:
            known = [] if math.isnan(sections.given_year[at]) else [float(sections.given_year[at])]
            years.setdefault((sections.insulation[at], sections.types[at]), []).extend(known)
    # A section of which nothing is known would be rated by a bare guess.
    kinds = {kind: laid for kind, laid in years.items() if any(kind)} or years
    return [
        Particulars(
            insulation=insulation, numbers={"year_laid": min(laid)} if laid else {}, designation=designation
        )
        for (insulation, designation), laid in kinds.items()
    ] or [Particulars(overhead=True)]


def _fill_from_lines(table: Table, grid: Grid, library: Library, given: list[Particulars]) -> Iterator[Note]:
    numeric = (assets.YEAR_LAID, *col.INSTALLATION, col.COST)
    numbers = {column.name: table.numbers(column).tolist() for column in numeric}
    types, insulations = table.texts(col.CABLE_TYPE), table.texts(col.INSULATION)
    seen: dict[int, int] = {}
    buried = []
    for place, lines in enumerate(_lines_of_each_row(table, grid)):
        for line in lines:
            if seen.setdefault(line, place) != place:
                raise table.error(place, f"this line is already in row {table.row_numbers[seen[line]]}.")
            particulars = given[line]
            if types[place]:
                try:
                    particulars.set_type(types[place], library)
                except InputError as error:
                    raise table.error(place, error.fact, col.CABLE_TYPE) from None
                if particulars.cable and _is_overhead(grid.net.line["type"].iat[line]):
                    buried.append(str(grid.indices["line"][line]))
            particulars.insulation = insulations[place] or particulars.insulation
            particulars.others = [] if types[place] or insulations[place] else particulars.others
            for kind in (particulars, *particulars.others):
                kind.numbers |= {
                    name: cells[place] for name, cells in numbers.items() if not math.isnan(cells[place])
                }
    if buried:
        yield Note.caution(
            "overhead_taken_as_buried",
            f"The network marks line {listing(buried)} as overhead. With the cable type given, it is "
            "taken as buried.",
        )


def _lines_of_each_row(table: Table, grid: Grid) -> Iterator[list[int]]:
    """Yield the network's lines that each row of the table means, by its index or its name."""
    names = grid.names("line")
    listed = NameList(names)
    by_index = {str(index): [row] for row, index in enumerate(grid.indices["line"])}
    pairs = zip(table.checked(col.LINE_INDEX), table.texts(col.LINE_NAME), strict=True)
    for place, (index, name) in enumerate(pairs):
        named = listed.places(name)
        if index is None:
            if not (lines := named or by_index.get(name.strip())):
                message = (
                    f"the network has no line “{name}”." if name else "the line's name or index is needed."
                )
                raise table.error(place, message, col.LINE_NAME)
        elif not (lines := by_index.get(cell_text(index))):
            raise table.error(place, f"the network has no line {cell_text(index)}.", col.LINE_INDEX)
        elif named and lines[0] not in named:
            raise table.error(place, f"line {cell_text(index)} is “{names[lines[0]]}”, not “{name}”.")
        yield lines


def _file_rating_a(line: Any) -> float | None:
    rating_a = 1000 * line.max_i_ka * (1 if math.isnan(line.df) else line.df)
    return rating_a if 0 < rating_a < _MOST_RATING_A else None


def _designation(line: Any) -> str:
    """Return a line's standard type, after its type or its name if only that names an insulation."""
    std_type, name = text_of(line.std_type), text_of(line.name)
    texts = (std_type, text_of(line.type), name if parse_designation(name).unmistakable else "")
    telling = next((text for text in texts if parse_designation(text).insulation), "")
    return std_type if telling in ("", std_type) else f"{telling} {std_type}".strip()


def _sized_by_resistance(circuit: Circuit, ohm_per_km: float, library: Library) -> Circuit | None:
    """Return the circuit with the size of its family that has this resistance, or None if its own size fits."""
    given = circuit.cable
    if not ohm_per_km > 0 or fits_resistance(given, ohm_per_km):
        return None
    family = given.insulation, given.voltage_kv, given.conductor
    sizes = (
        cable for cable in library.values() if (cable.insulation, cable.voltage_kv, cable.conductor) == family
    )
    nearest = min(sizes, key=lambda cable: abs(math.log(cable.resistance_ohm_per_km / ohm_per_km)))
    return replace(circuit, cable=nearest)


def counted(chosen: Sequence[NetworkCable], most: int = 3) -> str:
    """Return the number of these cables with the first few names, as in "2 cables (L1 and L2)"."""
    return f"{count(len(chosen), 'cable')} ({listing([cable.label for cable in chosen], most)})"


def _type_notes(items: Sequence[NetworkCable], given: Sequence[Particulars]) -> Iterator[Note]:
    """Yield the notes on types that are guessed, or that contradict a line's voltage or insulation."""
    guesses = {cable: cable.guess for cable in items if cable.guess}
    if doubtful := [cable for cable, guess in guesses.items() if guess.doubtful]:
        yield Note.caution(
            "no_type_fits",
            f"No cable type fits {counted(doubtful)} well, so those temperatures may be far off. "
            f"For {doubtful[0].label}: {guesses[doubtful[0]].reason}",
        )
    if guesses:
        types = listing(list(dict.fromkeys(guess.cable.name for guess in guesses.values())), 4)
        fact = f"The type of {count(len(guesses), 'cable')} is a guess from the network's data: {types}."
        yield Note.caution("types_guessed", fact)
    typed = [cable for cable in items if not cable.guess]
    if wrong := [cable for cable in typed if _above_its_voltage(cable.circuit)]:
        fact = f"The type given for {counted(wrong)} is made for a lower voltage than the line's."
        yield Note.caution("type_voltage", fact)
    in_tables = {cable: library_insulation(given[cable.row].insulation) for cable in typed}
    if wrong := [cable for cable in typed if in_tables[cable] not in (None, cable.circuit.cable.insulation)]:
        fact = f"The type used for {counted(wrong)} has another insulation than the tables give."
        yield Note.caution("type_insulation", fact)


def _above_its_voltage(circuit: Circuit) -> bool:
    return (circuit.installation.voltage_kv or 0) > 1.25 * circuit.cable.voltage_kv


def _file_notes(items: Sequence[NetworkCable], given: Sequence[Particulars], net: Any) -> Iterator[Note]:
    """Yield the notes on lines whose rating or capacitance in the file is unlike that of their cable."""
    rated = (cable for cable in items if cable.file_rating_a)
    if apart := [
        cable for cable in rated if abs(cable.calculated_rating_a / cable.rating_a - 1) > _RATING_TOLERANCE
    ]:
        yield Note.caution(
            "ratings_differ",
            f"The file's rating and ours differ by more than {100 * _RATING_TOLERANCE:.0f} % for {counted(apart)}: "
            f"{apart[0].rating_a:.0f} A against {apart[0].calculated_rating_a:.0f} A for the first. "
            "Loading uses the file's. "
            "Temperatures follow our cable type and ground, so check those.",
        )
    marked_as_cable = net.line["type"].map(text_of).str.casefold() == "cs"
    like_overhead = ~marked_as_cable & (net.line.c_nf_per_km < _LEAST_CABLE_NF_PER_KM)
    if wrong := [cable for cable in items if like_overhead.iat[cable.row] and not given[cable.row].cable]:
        yield Note.caution(
            "low_capacitance",
            f"Taken as buried, though with as little capacitance as an overhead line: {counted(wrong)}.",
            f"To leave one out, give it the cable type “{col.OVERHEAD}”.",
        )


def _assumption_notes(
    items: Sequence[NetworkCable], overhead: Sequence[int], form: CableSettings, net: Any
) -> Iterator[Note]:
    if unknown := sum(cable.year_laid is None for cable in items):
        fact = (
            f"The year laid is not known for {count(unknown, 'cable')}, so past service is not counted there."
        )
        yield Note.caution("year_laid_unknown", fact)
    if several := [cable for cable in items if cable.section_ratings_a]:
        fact = (
            f"A cable of several types is rated by its weakest section: {counted(several)}. Its temperature, its "
            "thermal life and its losses are worked out as if all of it were of that type."
        )
        yield Note.routine("weakest_section", fact)
    if multiple := [cable for cable in items if cable.parallel > 1]:
        how = (
            "warm each other in one trench" if form.shared_trench else "lie too far apart to warm each other"
        )
        fact = f"The parallel systems of {counted(multiple)} are taken to {how}, unless their neighbours are given."
        yield Note.caution("parallel_systems", fact)
    if overhead:
        fact = f"Left out: {count(len(overhead), 'overhead line')}, {net.line.length_km[overhead].sum():,.1f} km."
        yield Note.caution("overhead_left_out", fact)

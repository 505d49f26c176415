"""This module turns the register's columns into groups of cables, and into factors on the fault rate."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets import sense
from cablelife.engine.assets.cells import coded
from cablelife.engine.assets.register import Register
from cablelife.engine.assets.sections import Sections
from cablelife.engine.errors import InputError
from cablelife.engine.fleet.model.fit import FEWEST_FAULTS
from cablelife.engine.fleet.settings import JOINTS_PER_KM, LOADING, TEMPERATURE
from cablelife.engine.network.peaks import peak_loads_by_cable
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing, plain_number
from cablelife.engine.project.context import Context
from cablelife.engine.tables.table import Cell, TableColumn, cell_text, coded_texts, column_title
from cablelife.engine.tables.values import is_filled

_BLANK = "(not given)"
_MOST_GROUPS, _MOST_LEVELS = 200, 20


def _levels(register: Register | Sections, name: str) -> list[str]:
    """Return each row's text in the named column, with similar spellings joined."""
    insulation = assets.INSULATION.name
    if name == insulation or (column := register.table.named(name)).name == insulation:
        column = replace(register.table.columns[0], kind="text", cells=tuple(register.insulation))
    levels, codes = coded_texts(column.cells)
    if len(levels) <= 10 * _MOST_GROUPS:
        levels = list(map(cell_text, register.table.in_one_spelling(replace(column, cells=tuple(levels)))))
    return [levels[code] or _BLANK for code in codes.tolist()]


def groups_of(
    register: Sections, columns: Sequence[str] | None, rows: np.ndarray
) -> tuple[list[str], np.ndarray]:
    """Return the names of the groups that these columns make, and each section's group. None groups by insulation."""
    texts = [_levels(register, name) for name in ((assets.INSULATION.name,) if columns is None else columns)]
    labels = texts[0] if len(texts) == 1 else list(map(", ".join, zip(*texts, strict=True)))
    labels = labels or [_BLANK] * len(register)
    names, codes = coded(list(map(labels.__getitem__, rows.tolist())))
    if len(names) > _MOST_GROUPS:
        raise InputError(
            f"These columns make {len(names):,} groups; the most is {_MOST_GROUPS}.", advice="Group by fewer."
        )
    return ["all"] if names == [_BLANK] else names, codes


@dataclass
class Factors:
    """These are the factors on the fault rate, by their titles, each with a value for every cable."""

    values: dict[str, np.ndarray] = field(default_factory=dict)
    """A number is centred, and counts in round steps of about its standard deviation."""
    baselines: dict[str, str] = field(default_factory=dict)
    """What each multiplier is measured against, such as "for each 2 above the mean of 5.1"."""
    notes: list[Note] = field(default_factory=list)

    def add_number(self, title: str, values: np.ndarray) -> None:
        """Add one factor for a number, unless it is the same for every cable."""
        known = values[~np.isnan(values)]
        if not len(known) or not np.ptp(known):
            fact = f"The factor “{title}” is the same for every cable, and is left out."
            self.notes.append(Note.caution("factor_constant", fact))
            return
        if lacking := len(values) - len(known):
            fact = f"“{title}” is not known for {count(lacking, 'cable')}, which take its mean."
            self.notes.append(Note.caution("factor_not_known", fact))
        step = float(f"{known.std():.0e}")
        self.values[title] = np.nan_to_num(values - known.mean()) / step
        self.baselines[title] = f"for each {step:g} above the mean of {plain_number(known.mean())}"

    def add_levels(self, title: str, texts: Sequence[Cell], fault_counts: np.ndarray) -> None:
        """Add a factor for each level that has enough faults, against the level with most."""
        names, codes = coded_texts(texts)
        faults = np.bincount(codes, fault_counts)
        usual, *others = np.argsort(-faults, kind="stable").tolist()
        fitted = [level for level in others if faults[level] >= FEWEST_FAULTS][:_MOST_LEVELS]
        if thin := [f"“{names[level]}”" for level in others if level not in fitted]:
            fact = f"In “{title}”, too few faults to tell {listing(thin, 4)} from “{names[usual]}”."
            self.notes.append(Note.caution("factor_levels_thin", fact))
        for level in fitted:
            self.values[f"{title}: {names[level]}"] = (codes == level).astype(float)
            self.baselines[f"{title}: {names[level]}"] = f"against “{names[usual]}”"


def _usable_numbers(
    register: Register, column: TableColumn, rows: np.ndarray
) -> tuple[np.ndarray, list[Note]]:
    """Return a column's numbers in these rows, with NaN and a doubt for text and for placeholders such as −999."""
    values = np.array([np.nan if isinstance(cell, str) else cell for cell in column.cells], float)
    unusable = sense.placeholder_numbers(values)
    values[unusable] = np.nan
    unusable |= np.array([isinstance(cell, str) and is_filled(cell) for cell in column.cells], bool)
    unusable &= np.isin(np.arange(len(values)), rows)
    if not unusable.any():
        return values[rows], []
    fact = (
        f"The factor {column.quoted_header} has no usable number for {register.cables_at(unusable)}: "
        f"“{cell_text(column.cells[unusable.argmax()])}”. Such a cable takes the mean."
    )
    return values[rows], [Note.doubt("factor_unreadable", fact, "Correct or empty each such cell.")]


def factors_of(
    context: Context, register: Register, names: Sequence[str], rows: np.ndarray, fault_counts: np.ndarray
) -> Factors:
    """Return the named factors for these rows of the register, whose faults so far are `fault_counts`."""
    factors = Factors()
    for name in names:
        if name == JOINTS_PER_KM:
            joints = register.numbers(assets.JOINTS)[rows]
            factors.add_number("Joints per km", joints / register.length_km[rows])
        elif name in (LOADING, TEMPERATURE):
            at_peak = {
                cable: peak.loading_pct if name == LOADING else peak.temperature_c
                for cable, peak in context.shared(peak_loads_by_cable).items()
            }
            values = np.array([at_peak.get(register.names[row], np.nan) for row in rows.tolist()])
            factors.add_number("Peak loading [%]" if name == LOADING else "Peak temperature [°C]", values)
        elif name != assets.INSULATION.name and (column := register.table.named(name)).kind == "number":
            values, doubts = _usable_numbers(register, column, rows)
            factors.notes += doubts
            factors.add_number(column_title(column, assets.CABLES), values)
        else:
            texts, text_column = _levels(register, name), register.table.find(name)
            title = column_title(text_column, assets.CABLES) if text_column else name
            factors.add_levels(title, [texts[row] for row in rows.tolist()], fault_counts)
    return factors

"""The register's columns as groups, and as factors on the fault rate."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.register import Register
from cablelife.engine.errors import InputError
from cablelife.engine.fleet.model.fit import FEWEST_FAULTS
from cablelife.engine.fleet.settings import JOINTS_PER_KM, LOADING, TEMPERATURE
from cablelife.engine.phrases import count, listing, number
from cablelife.engine.project.context import Context
from cablelife.engine.tables.table import Cell, cell_text, coded, column_title

BLANK = "(not given)"
_MOST_GROUPS, _MOST_LEVELS = 200, 20


def _texts(listed: Register, name: str) -> list[str]:
    if name == assets.INSULATION.name or (column := listed.table.named(name)).name == assets.INSULATION.name:
        column = replace(listed.table.columns[0], kind="text", cells=tuple(listed.insulation))
    names, codes = coded(column.cells)
    if len(names) <= 10 * _MOST_GROUPS:
        names = [cell_text(one) for one in listed.table.in_one_spelling(replace(column, cells=tuple(names)))]
    return [names[code] or BLANK for code in codes.tolist()]


def groups_of(
    listed: Register, columns: Sequence[str] | None, rows: np.ndarray
) -> tuple[list[str], np.ndarray]:
    texts = [_texts(listed, name) for name in ((assets.INSULATION.name,) if columns is None else columns)]
    labels = (
        texts[0]
        if len(texts) == 1
        else list(map(", ".join, zip(*texts, strict=True))) or [BLANK] * len(listed)
    )
    names, codes = coded([labels[row] for row in rows.tolist()])
    if len(names) > _MOST_GROUPS:
        raise InputError(
            f"These columns make {len(names):,} groups; the most is {_MOST_GROUPS}. Group by fewer."
        )
    return ["all"] if names == [BLANK] else names, codes


@dataclass
class Factors:
    values: dict[str, np.ndarray] = field(default_factory=dict)
    """A number is centred, and counts in round steps of about its standard deviation."""
    against: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add_number(self, title: str, values: np.ndarray) -> None:
        known = values[~np.isnan(values)]
        if not len(known) or not np.ptp(known):
            self.warnings.append(f"The factor “{title}” is the same for every cable, and is left out.")
            return
        if lacking := len(values) - len(known):
            self.warnings.append(
                f"“{title}” is not known for {count(lacking, 'cable')}, which take its mean."
            )
        step = float(f"{known.std():.0e}")
        self.values[title] = np.nan_to_num(values - known.mean()) / step
        self.against[title] = f"for each {step:g} above the mean of {number(known.mean())}"

    def add_levels(self, title: str, texts: Sequence[Cell], counts: np.ndarray) -> None:
        names, codes = coded(texts)
        faults = np.bincount(codes, counts)
        usual, *others = (level for level in np.argsort(-faults, kind="stable").tolist())
        own = [level for level in others if faults[level] >= FEWEST_FAULTS][:_MOST_LEVELS]
        if thin := [f"“{names[level]}”" for level in others if level not in own]:
            self.warnings.append(
                f"In “{title}”, too few faults to tell {listing(thin, 4)} from “{names[usual]}”."
            )
        for level in own:
            self.values[f"{title}: {names[level]}"] = (codes == level).astype(float)
            self.against[f"{title}: {names[level]}"] = f"against “{names[usual]}”"


def factors_of(
    context: Context, listed: Register, names: Sequence[str], rows: np.ndarray, counts: np.ndarray
) -> Factors:
    found = Factors()
    for name in names:
        if name == JOINTS_PER_KM:
            found.add_number("Joints per km", listed.numbers(assets.JOINTS)[rows] / listed.length_km[rows])
        elif name in (LOADING, TEMPERATURE):
            from cablelife.engine.network.peaks import peaks

            known, place = context.shared(peaks), int(name == TEMPERATURE)
            values = [
                known[own][:2][place] if (own := listed.names[row]) in known else np.nan
                for row in rows.tolist()
            ]
            found.add_number(("Peak loading [%]", "Peak temperature [°C]")[place], np.array(values))
        elif name != assets.INSULATION.name and (column := listed.table.named(name)).kind == "number":
            cells = np.array([np.nan if isinstance(cell, str) else cell for cell in column.cells], float)
            found.add_number(column_title(column, assets.CABLES), cells[rows])
        else:
            texts, own_column = _texts(listed, name), listed.table.find(name)
            title = column_title(own_column, assets.CABLES) if own_column else name
            found.add_levels(title, [texts[row] for row in rows.tolist()], counts)
    return found

"""This module tells a file's columns of names apart: which names the cable, which a section, and which the feeder.

Utilities use the same words for all three, so the headers alone do not settle it.
"""

from collections.abc import Mapping, Sequence
from itertools import repeat

from cablelife.engine.geo.wkt import is_wkt
from cablelife.engine.tables.dates import looks_like_date
from cablelife.engine.tables.headers import bare_name
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.options import ReadOptions
from cablelife.engine.tables.words import has_clue, key_of, keys_for

Texts = Mapping[str, Sequence[str]]
_SAMPLED_ROWS = 20
_FINER = 1.25
"""A column with so many times as many names as another tells smaller things apart."""


def _headed(texts: Texts, name: str, *others: str) -> list[str]:
    """Return the headers that the table of words gives for these columns of the register, where they have values."""
    keys = {name, *keys_for("alias", *(f"register.{meaning}" for meaning in (name, *others)))}
    return [header for header in texts if key_of(header) in keys and any(texts[header])]


def _may_name_cables(header: str) -> bool:
    key = key_of(bare_name(header))
    stems = (key.removesuffix(ending) for ending in keys_for("clue", "identifier") if key.endswith(ending))
    return any(has_clue(stem, "cable", fold=key_of) for stem in stems)


def _has_routes(cells: Sequence[str]) -> bool:
    return any(map(is_wkt, cells[:_SAMPLED_ROWS]))


def _station_pairs(texts: Texts, within: str = "") -> int:
    """Return the number of distinct pairs of stations, which is 0 unless the file has both ends.

    With a header `within`, a pair counts once for each name in that column.
    """
    ends = [texts[headers[0]] for end in ("from", "to") if (headers := _headed(texts, end))]
    if len(ends) < 2:
        return 0
    rows = set(zip(texts[within] if within else repeat(""), *ends, strict=False))
    return len({(name, frozenset(pair)) for name, *pair in rows})


def meaning_in_register(header: str, texts: Texts) -> str:
    """Return the name of the register's column that a header of names or routes stands for, or an empty text."""
    if _has_routes(texts[header]):
        return "geometry"
    if key_of(header) in keys_for("header", "computed length") and any(map(_has_routes, texts.values())):
        lengths = {"length", *keys_for("alias", "register.length_m")}
        return "" if any(key_of(bare_name(other)) in lengths for other in texts) else "length_m"
    sections, feeders = _headed(texts, "section"), _headed(texts, "feeder")
    cables = [other for other in _headed(texts, "cable") if other not in (*sections, *feeders)]
    if header not in (*sections, *feeders, *cables) or (header in cables and len(cables) == 1):
        return ""
    if header in cables:
        return _among_cables(header, cables, texts, sections, feeders)
    if cables:
        return "section" if header in sections else "feeder"
    names = len(set(texts[header]))
    keys = (other for other in texts if other not in (*sections, *feeders))
    finest = max(
        (len(set(texts[key])) for key in keys if _may_name_cables(key) or key in _headed(texts, "bare_id")),
        default=0,
    )
    # With no other name, this column names the cables, unless the stations or a key tell them apart otherwise.
    if header in sections:
        return "section" if 0 < _FINER * _station_pairs(texts) < names or finest > _FINER * names else "cable"
    return "feeder" if sections or max(_station_pairs(texts, header), finest) > _FINER * names else "cable"


def _among_cables(
    header: str, cables: list[str], texts: Texts, sections: list[str], feeders: list[str]
) -> str:
    """Return what a header means where several could name the cable, such as a circuit's and an asset's key."""
    names = {other: len(set(texts[other])) for other in cables}
    coarse, fine, pairs = (
        min(cables, key=names.__getitem__),
        max(cables, key=names.__getitem__),
        _station_pairs(texts),
    )
    if names[fine] <= _FINER * names[coarse]:
        return ""
    if key_of(coarse) == "cable" or 0 < pairs <= _FINER * names[coarse]:
        meanings = {coarse: "cable", fine: "" if sections else "section"}
    elif names[fine] > 2 * names[coarse]:
        meanings = {fine: "cable", coarse: "" if feeders else "feeder"}
    else:
        meanings = {}
    return meanings.get(header, "")


def meaning_in_log(header: str, texts: Texts) -> str:
    """Return the name of the fault log's column that a header of names stands for, or an empty text."""
    sections, feeders, starts = (_headed(texts, name) for name in ("section", "feeder", "from"))
    if header in starts:
        # An outage runs from one time to another, as a cable does from one station to another.
        dated = any(map(looks_like_date, texts[header][:_SAMPLED_ROWS]))
        return "date" if dated and not _headed(texts, "date") else ""
    if header in sections or header in feeders:
        return "section" if header in sections else "feeder"
    cables = [other for other in _headed(texts, "cable") if other not in (*sections, *feeders)]
    several = header in cables and len(cables) > 1
    return _among_cables(header, cables, texts, sections, feeders) if several else ""


def name_by_stations(layout: Layout, options: ReadOptions) -> None:
    """Give a table of tests a column of cable names, if it names only the stations at their ends."""
    texts, names = layout.columns, keys_for("alias", "register.cable", "tandelta.cable") | {"cable"}
    starts, ends = _headed(texts, "from"), _headed(texts, "to")
    told = "cable" in (*options.fills, *options.columns.values())
    if (
        starts
        and ends
        and not told
        and not any(key_of(other) in names or _may_name_cables(other) for other in texts)
    ):
        pairs = list(zip(texts[starts[0]], texts[ends[0]], strict=True))
        in_first_order = {frozenset(pair): " – ".join(pair) for pair in reversed(pairs) if all(pair)}
        cables = [in_first_order.get(frozenset(pair), "") for pair in pairs]
        layout.replace_column(starts[0], {"cable": cables, starts[0]: texts[starts[0]]})
        layout.notes.append("The file names no cable, so each is named by its two stations.")

"""This module reads cable type designations, such as "NA2XS2Y 1x185 12/20 kV", and names of insulations.

German (VDE), British, Dutch and Nordic designations are known.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from cablelife.engine.tables.words import key_of, keys_for

Family = Literal["pe", "epr", "paper", "mixed", "unknown"]

_INSULATIONS = {
    "PILC": re.compile(r"PILC|PILS|PICAS|PIAS|\bMIND\b|PAP(I?ER)|GPLK|MASSE|\bNA?[EH]?K[ABEKLYR]"),
    "XLPE": re.compile(r"XLPE|VPE|[A-Z]2X|\b2X[A-Z]|YM[EVZ]K|\bA[HX]X?(AMK|C[EM]|LJ)"),
    "PE": re.compile(r"\bNA?2Y|\b(HMW|LD|HD)?PE\b"),
    "EPR": re.compile(r"EPR\b"),
    "PVC": re.compile(r"PVC|\bNA?Y|VMVK"),
}
# A VDE code opens with N for copper or NA for aluminium, and goes on with the letters of its insulation.
_VDE_INSULATION = r"([EH]?K|[2Y]|HX)"
_CONDUCTORS = {
    "aluminium": re.compile(rf"\bNA{_VDE_INSULATION}|\bA2X|(?<![A-Z])AL(?![A-Z])|ALUMIN"),
    "copper": re.compile(rf"\bN{_VDE_INSULATION}|(?<![A-Z])CU(?![A-Z])|COPPER"),
}
_CORES_AND_AREA = re.compile(r"(?<!\d)([134]) ?[X×] ?(\d{2,4})(?!\d)")
_AREA_ALONE = re.compile(r"(?<![\d./])()(\d{2,3}) ?(?=MM|AL\b|CU\b)")
_UNMISTAKABLE = re.compile(r"\d ?[xX×] ?\d|PILC|PICAS|GPLK|XLPE|\bNA?[2EHKY][A-Z2]{2,}\b")
_FAMILY_WORDS: dict[Family, tuple[str, ...]] = {
    "pe": ("pe", "xlpe", "trxlpe", "wtrxlpe", "hmwpe", "ldpe", "hdpe", "vpe", "polyethylene"),
    "epr": ("epr", "hepr", "epdm", "filled"),
    "paper": ("pilc", "paper", "mind", "papier", "gplk", "masse"),
    "mixed": ("mixed", "hybrid", "gemischt", "mischstrecke", "mixte", "mixto"),
}
_NUMBER = r"\d+(?:[.,]\d+)?"
_RATING = rf"(?<![\d.,/x×])({_NUMBER}) ?/ ?({_NUMBER})(?: ?[(/] ?{_NUMBER}\)?)? ?"
_STANDARD_KV = (1, 6, 10, 11, 15, 20, 22, 30, 33)
"""The voltages that are known without their unit. Other pairs, such as 95/150, are cross-sections."""


@dataclass(frozen=True)
class Designation:
    """A designation holds what the name of a cable type says about it. What it does not say is empty or None."""

    insulation: str
    """PILC, XLPE, PE, EPR or PVC. Those of a mixed circuit are joined by "/"."""
    conductor: str | None
    """The metal: "aluminium" or "copper"."""
    cores: int | None
    area_mm2: float | None
    rated_kv: float | None
    """The voltage between phases."""
    unmistakable: bool
    """Whether the text can only be a type, and not the name of a line or a street, such as "Paper Mill"."""


@lru_cache(maxsize=4096)
def parse_designation(text: str) -> Designation:
    """Return what the name of a cable type says. PE and PVC beside another insulation are taken for the sheath.

    >>> parse_designation("NAKBA 3x95 6/10 kV")
    Designation(insulation='PILC', conductor='aluminium', cores=3, area_mm2=95.0, rated_kv=10.0, unmistakable=True)
    >>> [parse_designation(text).insulation for text in ("NA2XS2Y 1x185", "XLPE/PVC", "NKBA + N2XSY", "2x95")]
    ['XLPE', 'XLPE', 'PILC/XLPE', '']
    """
    spaced = text.replace("_", " ")
    code = spaced.upper()
    insulations = [name for name, pattern in _INSULATIONS.items() if pattern.search(code)]
    size = _CORES_AND_AREA.search(code) or _AREA_ALONE.search(code)
    return Designation(
        insulation="/".join([name for name in insulations if name not in ("PE", "PVC")] or insulations[:1]),
        conductor=next((metal for metal, pattern in _CONDUCTORS.items() if pattern.search(code)), None),
        cores=int(size[1]) if size and size[1] else None,
        area_mm2=float(size[2]) if size else None,
        rated_kv=_rated_kv(code),
        unmistakable=bool(_UNMISTAKABLE.search(spaced)),
    )


def _rated_kv(code: str) -> float | None:
    if with_unit := re.search(rf"{_RATING}KV|({_NUMBER}) ?KV", code):
        return _decimal(with_unit[2] or with_unit[3])
    pairs = ((_decimal(u0), _decimal(u)) for u0, u in re.findall(_RATING, code))
    # U is about √3 times U₀.
    return next((u for u0, u in pairs if u in _STANDARD_KV and 1.6 * u0 < u < 1.8 * u0), None)


def _decimal(text: str) -> float:
    return float(text.replace(",", "."))


@lru_cache(maxsize=4096)
def insulation_family(insulation: str) -> Family:
    """Return the family of an insulation, from its name or from a type's designation.

    >>> tuple(map(insulation_family, ["TR-XLPE", "Paper (PILC)", "PILC + XLPE", "PVC", "NAKBA"]))
    ('pe', 'paper', 'mixed', 'unknown', 'paper')
    """
    words = set(
        re.findall(r"[^\W\d_]+", f"{insulation} {parse_designation(insulation).insulation}".casefold())
    )
    families = [name for name, known in _FAMILY_WORDS.items() if words.intersection(known)]
    return "mixed" if len(families) > 1 else families[0] if families else "unknown"


def earliest_year(insulation: str) -> float:
    """Return a year before which no power cable had this insulation. The years are assumptions, set early.

    >>> earliest_year("XLPE"), earliest_year("PILC")
    (1955, 0)
    """
    plain_pe = key_of(insulation) in keys_for("cell", "insulation PE")
    return 1935 if plain_pe else 1955 if insulation_family(insulation) in ("pe", "epr") else 0


def insulation_synonyms(names: Iterable[str]) -> dict[str, str]:
    """Return the commonest name for each other name of the same insulation. TR-XLPE and XLPE are not the same.

    >>> insulation_synonyms(["Paper", "PILC", "PILC", "VPE", "VPE", "XLPE", "TR-XLPE", "PE"])
    {'Paper': 'PILC', 'XLPE': 'VPE'}
    """
    commonest = [name for name, _ in Counter(names).most_common()]
    synonyms: dict[str, str] = {}
    for kind in (*_INSULATIONS, "TRXLPE", "mixed"):
        same = [name for name in commonest if key_of(name) in keys_for("cell", f"insulation {kind}")]
        synonyms |= dict.fromkeys(same[1:], same[0]) if same else {}
    return synonyms


def voltage_between_phases(text: str) -> str:
    """Return the voltage U of a rating U₀/U(Um), with its unit. Any other text stays as it is.

    >>> tuple(map(voltage_between_phases, ["12/20 kV", "6,35/11 (12)kV", "20/0.4", "20"]))
    ('20 kV', '11 kV', '20/0.4', '20')
    """
    rating = re.fullmatch(_RATING + "(k?V)?", text, re.IGNORECASE) if "/" in text else None
    if not rating:
        return text
    u0, u = _decimal(rating[1]), _decimal(rating[2])
    unit = rating[3] or ("V" if u >= 750 else "kV")
    return f"{u:g} {unit}" if u0 <= u <= 2 * u0 else text

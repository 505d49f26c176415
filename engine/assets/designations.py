"""What a cable's type designation or rating says about it. German (VDE), British, Dutch and Nordic ones are known."""

import re
from functools import lru_cache
from typing import Literal

Family = Literal["pe", "epr", "paper", "mixed", "unknown"]

_INSULATIONS = {
    "PILC": re.compile(r"PILC|PILS|PICAS|PIAS|\bMIND\b|PAP(I?ER)|GPLK|MASSE|\bNA?[EH]?K[ABEKLYR]"),
    "XLPE": re.compile(r"XLPE|VPE|[A-Z]2X|\b2X[A-Z]|YM[EVZ]K|\bA[HX]X?(AMK|C[EM]|LJ)"),
    "PE": re.compile(r"\bNA?2Y|\b(HMW|LD|HD)?PE\b"),
    "EPR": re.compile(r"EPR\b"),
    "PVC": re.compile(r"PVC|\bNA?Y|VMVK"),
}
_FAMILY_WORDS: dict[Family, tuple[str, ...]] = {
    "pe": ("pe", "xlpe", "trxlpe", "wtrxlpe", "hmwpe", "ldpe", "hdpe", "vpe", "polyethylene"),
    "epr": ("epr", "hepr", "epdm", "filled"),
    "paper": ("pilc", "paper", "mind", "papier", "gplk", "masse"),
    "mixed": ("mixed", "hybrid", "gemischt", "mischstrecke", "mixte", "mixto"),
}
_NUMBER = r"\d+(?:[.,]\d+)?"
_RATING = rf"(?<![\d.,/x×])({_NUMBER}) ?/ ?({_NUMBER})(?: ?[(/] ?{_NUMBER}\)?)? ?"


@lru_cache(maxsize=4096)
def insulation_of(designation: str) -> str:
    """Empty where it does not say. PE and PVC beside another insulation are taken for the sheath.

    >>> [insulation_of(one) for one in ("NAKBA 3x150", "NA2XS2Y 1x185", "XLPE/PVC", "NKBA + N2XSY", "2x95")]
    ['PILC', 'XLPE', 'XLPE', 'PILC/XLPE', '']
    """
    code = designation.upper().replace("_", " ")
    found = [name for name, pattern in _INSULATIONS.items() if pattern.search(code)]
    return "/".join([name for name in found if name not in ("PE", "PVC")] or found[:1])


@lru_cache(maxsize=4096)
def family(insulation: str) -> Family:
    """
    >>> family("TR-XLPE"), family("Paper (PILC)"), family("PILC + XLPE"), family("PVC"), family("NAKBA")
    ('pe', 'paper', 'mixed', 'unknown', 'paper')
    """
    words = set(re.findall(r"[^\W\d_]+", f"{insulation} {insulation_of(insulation)}".casefold()))
    found = [name for name, known in _FAMILY_WORDS.items() if words.intersection(known)]
    return "mixed" if len(found) > 1 else found[0] if found else "unknown"


def between_phases(text: str) -> str:
    """Of a rating U₀/U(Um), its U. Any other text stays as it is.

    >>> between_phases("12/20 kV"), between_phases("6,35/11 (12)kV"), between_phases("20/0.4"), between_phases("20")
    ('20 kV', '11 kV', '20/0.4', '20')
    """
    found = re.fullmatch(_RATING + "(k?V)?", text, re.IGNORECASE) if "/" in text else None
    if not found:
        return text
    to_earth, between = (float(part.replace(",", ".")) for part in found.groups()[:2])
    unit = found[3] or ("V" if between >= 750 else "kV")
    return f"{between:g} {unit}" if to_earth <= between <= 2 * to_earth else text


@lru_cache(maxsize=4096)
def rated_kv(designation: str) -> float | None:
    """The voltage between phases in a type's name.

    >>> rated_kv("NA2XS2Y 1x185 RM/25 12/20 kV"), rated_kv("PILC-10kV-3x150-Al"), rated_kv("NAKBA 3x150")
    (20.0, 10.0, None)
    """
    found = re.search(rf"{_RATING}kV|({_NUMBER}) ?kV", designation, re.IGNORECASE)
    return float((found[2] or found[3]).replace(",", ".")) if found else None

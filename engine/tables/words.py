"""The words that labs write in headers and cells, in several languages. They are listed in resources/words.csv."""

import csv
import re
import unicodedata
from functools import cache, lru_cache

from cablelife import resources

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_ACCENTS = re.compile("[\u0300-\u036f]")


@lru_cache(maxsize=8192)
def plain_words(text: str) -> str:
    """Lower-case words with single spaces, and no accents or punctuation.

    >>> plain_words("Durée_de-vie?"), plain_words("Überschlag!")
    ('duree de vie', 'uberschlag')
    """
    text = _ACCENTS.sub("", unicodedata.normalize("NFKD", text)).casefold()
    return " ".join(re.findall(r"[^\W_]+", text.replace("δ", "delta").replace("θ", "theta")))


@lru_cache(maxsize=8192)
def key_of(text: str) -> str:
    """What is left of a header when case, accents, spacing and punctuation do not matter."""
    return plain_words(text).replace(" ", "")


@cache
def _table() -> dict[tuple[str, str], tuple[str, ...]]:
    table: dict[tuple[str, str], tuple[str, ...]] = {}
    with resources.path("words.csv").open(encoding="utf-8-sig", newline="") as stream:
        for row in csv.DictReader(stream):
            words = [word.strip() for word in row["words"].split(";") if word.strip()]
            # Keyboards without umlauts write "Ueberschlag".
            spelt_out = [word.lower().translate(_UMLAUTS) for word in words]
            key = row["place"].strip(), row["meaning"].strip()
            table[key] = tuple(dict.fromkeys((*table.get(key, ()), *words, *spelt_out)))
    return table


def listed(place: str, meaning: str) -> tuple[str, ...]:
    """The words of every language, as they are written in the table."""
    return _table().get((place, meaning), ())


def aliases_of(*columns: str) -> tuple[str, ...]:
    """Return people's own headers for columns that the table of words names, such as "register.length_m"."""
    return tuple(word for column in columns for word in listed("alias", column))


@cache
def keys(place: str, *meanings: str) -> frozenset[str]:
    """The words as `key_of` gives them. A sign such as ✓ stands for itself."""
    return frozenset(key_of(word) or word for meaning in meanings for word in listed(place, meaning))


@cache
def _phrases(place: str, *meanings: str) -> re.Pattern[str]:
    words = {plain_words(word) for meaning in meanings for word in listed(place, meaning)} - {""}
    return re.compile(rf"\b(?:{'|'.join(sorted(words, key=len, reverse=True))})\b")


def phrase_in(text: str, place: str, *meanings: str) -> str | None:
    """The first of these words or phrases that stands anywhere in a text.

    >>> phrase_in("Stopped - no breakdown!", "remark", "survived")
    'no breakdown'
    """
    found = _phrases(place, *meanings).search(plain_words(text))
    return found[0] if found else None


def without(text: str, place: str, *meanings: str) -> str:
    """The plain words of a text, less these words and phrases."""
    return " ".join(_phrases(place, *meanings).sub(" ", plain_words(text)).split())

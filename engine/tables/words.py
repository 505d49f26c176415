"""This module looks up the words that people write in headers and cells, in several languages.

Every such word stands in resources/words.csv, under a place and a meaning. Code holds only patterns of form, such as
those of numbers and dates. The place says how its words are compared:

- `header`, `alias` and `cell`: with the whole text, as a rule by `key_of`.
- `hint`, `remark` and `clue`: with any part of the text. A word must stand whole, except that an asterisk stands for
  any letters: `dig*` is the start of a word, `*length` its end, and `*insul*` may be anywhere.
- `unit`, `row`, `month`, `date` and `title`: as one part of a pattern of form.
"""

import csv
import re
import unicodedata
from collections.abc import Callable
from functools import cache, lru_cache

from cablelife import resources

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_ACCENTS = re.compile("[\u0300-\u036f]")


@lru_cache(maxsize=8192)
def plain_words(text: str) -> str:
    """Return a text as lower-case words with single spaces, and no accents or punctuation.

    >>> plain_words("Durée_de-vie?"), plain_words("Überschlag!")
    ('duree de vie', 'uberschlag')
    """
    text = _ACCENTS.sub("", unicodedata.normalize("NFKD", text)).casefold()
    return " ".join(re.findall(r"[^\W_]+", text.replace("δ", "delta").replace("θ", "theta")))


@lru_cache(maxsize=8192)
def key_of(text: str) -> str:
    """Return what is left of a text when case, accents, spacing and punctuation do not matter."""
    return plain_words(text).replace(" ", "")


def spaced(text: str) -> str:
    """Return a text with a space before each capital that follows a small letter: "Days L" for "DaysL"."""
    return re.sub(r"(?<=[a-zß-ÿ])(?=[A-ZÀ-Þ])", " ", text)


@cache
def _table() -> dict[tuple[str, str], tuple[str, ...]]:
    """Return the words of words.csv in all languages, by place and meaning."""
    table: dict[tuple[str, str], tuple[str, ...]] = {}
    with resources.path("words.csv").open(encoding="utf-8-sig", newline="") as stream:
        for row in csv.DictReader(stream):
            words = [word.strip() for word in row["words"].split(";") if word.strip()]
            # Keyboards without umlauts write "Ueberschlag".
            spelt_out = [word.lower().translate(_UMLAUTS) for word in words]
            key = row["place"].strip(), row["meaning"].strip()
            table[key] = tuple(dict.fromkeys((*table.get(key, ()), *words, *spelt_out)))
    return table


def words_for(place: str, meaning: str) -> tuple[str, ...]:
    """Return the words of every language for one place and meaning, as they are written in the table."""
    return _table().get((place, meaning), ())


def aliases_of(*columns: str) -> tuple[str, ...]:
    """Return people's own headers for columns that the table of words names, such as "register.length_m"."""
    return tuple(word for column in columns for word in words_for("alias", column))


@cache
def keys_for(place: str, *meanings: str) -> frozenset[str]:
    """Return the words of these meanings as `key_of` gives them. A sign such as ✓ stands for itself."""
    return frozenset(key_of(word) or word for meaning in meanings for word in words_for(place, meaning))


def any_of(place: str, *meanings: str) -> str:
    """Return a regular expression for any one of these words, in lower case, to be built into a pattern of form.

    >>> any_of("date", "ordinal")
    '(?:st|nd|rd|th)'
    """
    words = (word.lower() for meaning in meanings for word in words_for(place, meaning))
    return f"(?:{'|'.join(map(re.escape, dict.fromkeys(words)))})"


@cache
def _finder(place: str, meanings: tuple[str, ...], fold: Callable[[str], str]) -> re.Pattern[str]:
    """Return the pattern that finds these words, the longest first, in a text that has been through `fold`."""
    # Plain words have one space between them. In a text as it was written, any sign or none may stand there.
    gap = " " if fold is plain_words else r"\W?"
    by_edges: dict[tuple[str, str], set[str]] = {}
    for word in (word for meaning in meanings for word in words_for(place, meaning)):
        edges = "" if word.startswith("*") else r"\b", "" if word.endswith("*") else r"\b"
        parts = (gap.join(map(re.escape, fold(part).split())) for part in word.strip("*").split("*"))
        if form := r"\w*".join(parts):
            by_edges.setdefault(edges, set()).add(form)
    choices = (
        f"{start}(?:{'|'.join(sorted(forms, key=len, reverse=True))}){end}"
        for (start, end), forms in by_edges.items()
    )
    return re.compile("|".join(choices) or "(?!)")


def has_clue(text: str, *meanings: str, fold: Callable[[str], str] = str.lower) -> bool:
    """Return whether a text holds a clue word of these meanings. With `fold=key_of`, it is read as one long word.

    >>> has_clue("Digger", "outside cause"), has_clue("Prodigy", "outside cause")
    (True, False)
    >>> has_clue("SHAPE_Leng", "length", fold=key_of)
    True
    """
    return _finder("clue", meanings, fold).search(fold(text)) is not None


def phrase_in(text: str, place: str, *meanings: str) -> str | None:
    """Return the first of these words or phrases that stands in a text, as plain words, or None.

    >>> phrase_in("Stopped - no breakdown!", "remark", "survived")
    'no breakdown'
    """
    match = _finder(place, meanings, plain_words).search(plain_words(text))
    return match[0] if match else None


def without_words(text: str, place: str, *meanings: str) -> str:
    """Return the plain words of a text, less these words and phrases."""
    return " ".join(_finder(place, meanings, plain_words).sub(" ", plain_words(text)).split())

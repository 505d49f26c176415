"""This module holds the one rule by which names of groups, cables, components and phases are the same name."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable

_LOOSE_SPACE = re.compile(r"(?<!\d) | (?!\d)")


def name_key(name: str) -> str:
    """Return what is left of a name when case, spacing, full-width letters and a final full stop do not matter.

    Other punctuation counts, and so does a space between two digits: 1-12, 1.12 and 1 12 may be three circuits.

    >>> name_key("Lot 7") == name_key(" ＬＯＴ7.") != name_key("Lot-7"), name_key("1 12") == name_key("11 2")
    (True, False)
    """
    words = unicodedata.normalize("NFKC", name).casefold().rstrip(".。 \t").split()
    return (words[0] if len(words) == 1 else _LOOSE_SPACE.sub("", " ".join(words))) or name.strip()


def same_name(name: str, other: str, apart: Collection[str] = ()) -> bool:
    """Return whether two spellings are one name. A spelling in `apart` equals only itself."""
    return name == other or (name not in apart and other not in apart and name_key(name) == name_key(other))


def similar_names(names: Iterable[str]) -> list[list[str]]:
    """Return each set of two or more spellings of one name. The commonest comes first, and stands for the set."""
    spellings: dict[str, list[str]] = {}
    for name, _ in Counter(names).most_common():
        spellings.setdefault(name_key(name), []).append(name)
    return [alike for alike in spellings.values() if len(alike) > 1]


def joined_names(similar: Iterable[list[str]], apart: Collection[str]) -> list[list[str]]:
    """Return the sets of similar names that count as one, without the spellings that the user keeps apart."""
    sets = ([name for name in alike if name not in apart] for alike in similar)
    return [alike for alike in sets if len(alike) > 1]


class NameList:
    """A name list finds the name in one table that a name from another table stands for."""

    def __init__(self, names: Iterable[str], apart: Collection[str] = ()) -> None:
        self._names, self._apart = list(names), apart
        self._by_key: dict[str, list[int]] = {}
        for place, name in enumerate(self._names):
            if name:
                self._by_key.setdefault(name_key(name), []).append(place)

    def places(self, name: str) -> list[int]:
        """Return the indices at which the list has this very spelling, or else a similar one."""
        similar = self._by_key.get(name_key(name), [])
        exact = [place for place in similar if self._names[place] == name]
        return exact or [place for place in similar if same_name(self._names[place], name, self._apart)]

    def find(self, name: str) -> str | None:
        """Return the list's own spelling of a name, or None if it has none, or several that are kept apart."""
        spellings = {self._names[place] for place in self.places(name)}
        return spellings.pop() if len(spellings) == 1 else None

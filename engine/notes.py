"""Notes are the remarks that travel with a result, from the study that makes them to the screen and the report."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from cablelife.engine.phrases import listing, sentences

Kind = Literal["doubt", "caution", "routine", "simulated"]
Tone = Literal["good", "caution", "bad", "neutral"]
"""How alarming a state is. The window and the report give each tone its own colour and symbol."""

_MOST_WORDINGS = 3


@dataclass(frozen=True)
class Note:
    """A note is one remark on a result. Code decides by its kind and topic, and never by its words.

    >>> note = Note.caution("one_specimen", "These are lives of one specimen.", "Enter the circuit's length.")
    >>> note.on_paper
    'These are lives of one specimen.'
    >>> note.about("Group “A”").on_screen
    "Group “A”: These are lives of one specimen. Enter the circuit's length."
    """

    kind: Kind
    topic: str
    """A short key for what the note is about, such as "few_failures". Rewording a note leaves it as it is."""
    fact: str
    """What is so, in full sentences that make sense to a reader of the signed report."""
    advice: str = ""
    """What the user can do about it in the program. It is never printed."""
    subject: str = ""
    """The group, scenario or cable that the note is about, where the fact does not name it."""
    column: str = ""
    """The unused column that a doubt is about. The doubt lapses when that column is used or removed."""

    @staticmethod
    def doubt(topic: str, fact: str, advice: str = "") -> "Note":
        """Return a note that the data may have been misread. Such a note opens the answer."""
        return Note("doubt", topic, fact, advice)

    @staticmethod
    def caution(topic: str, fact: str, advice: str = "") -> "Note":
        """Return a note that should bear on the reader's decision. The first few follow the answer."""
        return Note("caution", topic, fact, advice)

    @staticmethod
    def routine(topic: str, fact: str, advice: str = "") -> "Note":
        """Return a note of an ordinary assumption. It ranks behind the cautions."""
        return Note("routine", topic, fact, advice)

    @staticmethod
    def simulated(name: str) -> "Note":
        """Return the label for the input of this name, which was simulated and not measured."""
        return Note("simulated", "simulated", f"{name} is simulated, not measured on any cable.")

    def about(self, subject: str) -> "Note":
        """Return this note with the name of a group, scenario or cable in front of it."""
        return replace(self, subject=": ".join(filter(None, [subject, self.subject])))

    @property
    def on_paper(self) -> str:
        """Return the note as a report prints it, without the advice."""
        return f"{self.subject}: {self.fact}" if self.subject else self.fact

    @property
    def on_screen(self) -> str:
        """Return the note as the window and the commands show it, with the advice."""
        return sentences(self.on_paper, self.advice)


def screen_text(notes: Iterable[Note]) -> str:
    """Return the notes as one paragraph for the screen, with their advice."""
    return sentences(*(note.on_screen for note in notes))


def paper_text(notes: Iterable[Note]) -> str:
    """Return the notes as one paragraph for a report, without their advice."""
    return sentences(*(note.on_paper for note in notes))


def merge_group_notes(notes_by_group: Mapping[str, Iterable[Note]], group_count: int) -> list[Note]:
    """Return each note once, with the groups that it is about unless it is about all of them.

    Where a topic is worded differently for many groups, the first wording stands for the others.

    >>> few, odd = Note.caution("few", "Few failed."), Note.caution("odd", "One is odd.")
    >>> [note.on_paper for note in merge_group_notes({"a": [few, odd], "b": [few]}, 2)]
    ['Few failed.', 'Group “a”: One is odd.']
    """
    topics: dict[str, dict[Note, list[str]]] = {}
    for group, notes in notes_by_group.items():
        for note in notes:
            topics.setdefault(note.topic, {}).setdefault(note, []).append(group)
    merged = []
    for groups_by_note in topics.values():
        wordings = list(groups_by_note.items())
        shown = wordings if len(wordings) <= _MOST_WORDINGS else wordings[:1]
        for note, groups in shown:
            subject = f"{'Groups' if len(groups) > 1 else 'Group'} {_named(groups)}"
            merged.append(note if len(groups) == group_count else note.about(subject))
        if others := [group for _, groups in wordings[len(shown) :] for group in groups]:
            fact = f"{merged[-1].fact} The like holds for {_named(list(dict.fromkeys(others)))}."
            merged[-1] = replace(merged[-1], fact=fact)
    return merged


def _named(groups: Sequence[str]) -> str:
    return listing([f"“{group}”" for group in groups], 4)

"""This module decides when input that a study cannot use is so much that the answer is in doubt."""

from cablelife.engine.notes import Note

FEW_PER_CENT = 0.03
"""A study that loses a larger share of its input is in doubt. It is a rule of thumb."""


def loss_note(topic: str, share: float, fact: str, advice: str = "") -> Note:
    """Return a doubt where the share that is lost is more than a few per cent, and otherwise a caution."""
    return (Note.doubt if share > FEW_PER_CENT else Note.caution)(topic, fact, advice)

"""The table of words, and the code that looks words up in it."""

import ast
import re
from pathlib import Path

import pytest

from cablelife.engine.assets.columns import CABLES, FAULTS
from cablelife.engine.tables.words import has_clue, words_for

ENGINE = Path(__file__).parents[3] / "engine"
PLACE_ARGUMENT = {"words_for": 0, "keys_for": 0, "any_of": 0, "phrase_in": 1, "without_words": 1}


def looked_up():
    """Yield the place and meaning of every look-up that spells them out."""
    for path in ENGINE.rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        for call in (
            ast.walk(ast.parse(source)) if re.search(r"import .*\bwords\b|\.words import", source) else ()
        ):
            if isinstance(call, ast.Call):
                name = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
                texts = [
                    argument.value if isinstance(argument, ast.Constant) else None for argument in call.args
                ]
                if name in PLACE_ARGUMENT:
                    place, *meanings = texts[PLACE_ARGUMENT[name] :]
                    yield from ((place, meaning) for meaning in meanings if place and meaning)
                elif name == "has_clue":
                    yield from (("clue", meaning) for meaning in texts[1:] if meaning)
    for clue in (*CABLES.clues, *FAULTS.clues):
        yield from (("clue", meaning) for meaning in (clue.meaning, clue.ending, *clue.unless) if meaning)


def test_every_meaning_that_the_code_names_has_words():
    assert [key for key in looked_up() if not words_for(*key)] == []


@pytest.mark.parametrize(
    ("meaning", "found", "missed"),
    [
        ("outside cause", "Dommage de tiers", "Chantiers"),
        ("outside cause", "DIGGING", "Prodigy"),
        ("outside cause", "Third-party", "Third joint of the party line"),
        ("step number", "Voltage substep", "Steps"),
        ("peak voltage", "Ucrête", "Concrete"),
        ("peak load", "maxwinterload", "loadmax"),
    ],
)
def test_an_asterisk_says_where_a_word_may_run_on(meaning, found, missed):
    assert has_clue(found, meaning)
    assert not has_clue(missed, meaning)

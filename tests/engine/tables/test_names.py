"""One rule for names, and a second test beside the first."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cablelife.engine.inspection.columns import LOG
from cablelife.engine.names import name_key
from cablelife.engine.notes import paper_text
from cablelife.engine.project.input_notes import notes_on_table
from cablelife.engine.tables.reading import ReadOptions, read_text
from cablelife.engine.tandelta.field.columns import MEASUREMENTS

READINGS = (
    "cable,date,phase,voltage_u0,tan_delta_e3,frequency_hz\n"
    "K 1,2024-01-02,L1,1,2,0.1\nｋ1.,2025-01-02,l 1,1,3,0.1\n"
)


@given(st.text("abcXYZ019-/", min_size=1))
def test_case_spacing_width_and_a_full_stop_make_no_difference(name):
    wide = "".join(chr(ord(letter) + 0xFEE0) for letter in name)
    assert {name_key(one) for one in (name.swapcase(), f"  {name} ", f"{name}.", wide)} == {name_key(name)}
    assert name_key(name + "1") != name_key(name)


@pytest.mark.parametrize(
    ("spec", "text", "columns"),
    [
        (MEASUREMENTS, READINGS, ("cable", "phase")),
        (
            LOG,
            "circuit,component,date,event\nC 1,Joint,2024-01-02,failure\nc1,JOINT.,2025-01-02,failure\n",
            ("circuit", "component"),
        ),
    ],
)
def test_names_are_joined_and_the_user_is_told(spec, text, columns):
    joined, apart = (read_text(text, spec, ReadOptions(similar_names=how)) for how in (None, "apart"))
    told = paper_text(notes := notes_on_table(joined, spec))
    assert {note.topic for note in notes} == {"spellings_joined"}
    for name in columns:
        assert len(set(joined.texts(spec.column(name)))) == 1
        assert len(set(apart.texts(spec.column(name)))) == 2
        assert all(f"“{cell}”" in told for cell in joined.find(name).cells)

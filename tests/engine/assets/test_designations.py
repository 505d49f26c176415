"""One parser reads a type's designation for the register, the guess of a type and the network."""

from dataclasses import astuple

import pytest

from cablelife.engine.assets.designations import parse_designation


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("NA2XS2Y 1x185 RM/25 12/20 kV", ("XLPE", "aluminium", 1, 185, 20)),
        ("N2XS(FL)2Y 1x300 RM/35 64/110 kV", ("XLPE", "copper", 1, 300, 110)),
        ("NAKBA 3x95", ("PILC", "aluminium", 3, 95, None)),
        ("PILC-10kV-3x150-Al", ("PILC", "aluminium", 3, 150, 10)),
        ("150 Al PICAS", ("PILC", "aluminium", None, 150, None)),
        ("nyy_4x16_0,6/1_kv", ("PVC", "copper", 4, 16, 1)),
        ("", ("", None, None, None, None)),
    ],
)
def test_what_a_designation_says(text, parts):
    assert astuple(parse_designation(text))[:5] == parts


@pytest.mark.parametrize(
    ("text", "rated_kv"),
    [("NA2XS2Y 1x185 12/20", 20), ("PILC 6,35/11", 11), ("NAKBA 95/150", None), ("NAYCWY 3x 16/10", None)],
)
def test_a_standard_rating_needs_no_unit(text, rated_kv):
    assert parse_designation(text).rated_kv == rated_kv


@pytest.mark.parametrize("text", ["XLPE 3x150 new", "XLPE Netz 2", "PILC nahe Werk"])
def test_a_word_that_opens_like_a_vde_code_names_no_metal(text):
    assert parse_designation(text).conductor is None


@pytest.mark.parametrize(
    ("name", "is_type"), [("L7 NAKBA", True), ("L7_NAKBA_95", True), ("Paper Mill", False), ("Nyborg", False)]
)
def test_a_lines_name_counts_as_a_type_only_if_it_is_unmistakable(name, is_type):
    designation = parse_designation(name)
    assert designation.insulation
    assert designation.unmistakable == is_type

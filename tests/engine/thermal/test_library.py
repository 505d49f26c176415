from dataclasses import replace
from itertools import groupby

import pytest

from cablelife import resources
from cablelife.engine.errors import InputError
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import read_table
from cablelife.engine.tables.table import Table
from cablelife.engine.thermal.guess import guess_type
from cablelife.engine.thermal.library import CABLE_TYPES, cable_library, find_type, type_choices, type_notes
from cablelife.engine.thermal.model.cable import Circuit
from cablelife.engine.thermal.model.steady import rating

PAPER, XLPE = "PILC-10kV-3x95-Al", "XLPE-20kV-1x150-Al"


def user_type(**cells):
    return Table.of(CABLE_TYPES, {name: [cell] for name, cell in {"name": "Mine", **cells}.items()})


def test_built_in_types_are_plausible_and_sourced():
    for _, family in groupby(cable_library().values(), lambda c: (c.insulation, c.voltage_kv, c.conductor)):
        cables = list(family)
        ratings_a = [rating(Circuit(cable)).current_a for cable in cables]
        assert ratings_a == sorted(ratings_a)
        assert all(cable.source and not type_notes(cable) for cable in cables)


@pytest.mark.parametrize(
    ("name", "overall_mm"),
    [(PAPER, 55), ("PILC-10kV-3x240-Al", 67), (XLPE, 38), ("XLPE-132kV-1x630-Cu", 75.5)],
)
def test_layers_add_up_to_the_published_diameter(name, overall_mm):
    assert find_type(name).overall_mm == pytest.approx(overall_mm)


def test_the_built_in_file_is_a_valid_table_of_own_types(tmp_path):
    text = resources.path("cables", "types.csv").read_text(encoding="utf-8")
    (tmp_path / "own.csv").write_text(
        text.replace("\nPILC", "\nMy PILC").replace("\nXLPE", "\nMy XLPE").replace("\nPVC", "\nMy PVC"),
        "utf-8",
    )
    library = cable_library(read_table(tmp_path / "own.csv", CABLE_TYPES))
    for name, cable in cable_library().items():
        assert replace(library[f"My {name}"], name=name, source=cable.source) == cable


def test_a_header_may_repeat_its_unit(tmp_path):
    (tmp_path / "own.csv").write_text(f"name,based_on,insulation_mm [mm]\nMine,{PAPER},5\n")
    assert cable_library(read_table(tmp_path / "own.csv", CABLE_TYPES))["Mine"].insulation_mm == 5


def test_an_own_type_inherits_what_it_leaves_empty():
    table = user_type(based_on=PAPER.lower(), limit_c=65, conductor="Cu", source="Sheet 12")
    mine = find_type("mine", cable_library(table))
    assert (mine.limit_c, mine.conductor, mine.overall_mm) == (65, "copper", pytest.approx(55))
    assert "Sheet 12" in mine.source and PAPER in mine.source
    assert [note.topic for note in type_notes(mine)] == ["type_resistance"]
    assert "0.32 Ω/km, but 95 mm² of copper" in CABLE_TYPES.flags(table)[0].message
    assert type_choices(Project().with_tables(table))[0] == ("Mine", "Mine")


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"name": PAPER, "based_on": PAPER}, "already a type"),
        ({"based_on": "PILC-10kV-3x96-Al"}, f"nearest names are {PAPER}"),
        ({"insulation": "xlpe"}, "Voltage.*needs a value"),
        ({"based_on": XLPE, "insulation": "rubber"}, "not one of paper, xlpe"),
        ({"based_on": XLPE, "area_mm2": 400}, "does not fit"),
        ({"based_on": XLPE, "armour_mm": 2, "armour_mm2": 100}, "not modelled"),
        ({"based_on": PAPER, "between_cores_mm": 0}, "between its conductors"),
        ({"based_on": PAPER, "armour_mm": 0}, "both its thickness and its area"),
        ({"based_on": PAPER, "sheath_mm": 0}, "needs its thickness"),
    ],
)
def test_a_faulty_type_is_refused_with_its_row(cells, words):
    with pytest.raises(InputError, match=f"Row 1.*{words}"):
        cable_library(user_type(**cells))


@pytest.mark.parametrize(
    ("kv", "ohm_per_km", "name", "expected", "doubtful"),
    [
        (20, 0.161, "NA2XS2Y 1x185 RM/25 12/20 kV", "XLPE-20kV-1x185-Al", False),
        (10, 0.122, "NA2XS2Y 1x240 RM/25 6/10 kV", "XLPE-10kV-1x240-Al", False),
        (110, 0.06, "N2XS(FL)2Y 1x300 RM/35 64/110 kV", "XLPE-132kV-1x300-Cu", False),
        (11, 0.32, "NAKBA 3x95", PAPER, False),
        (6, 0.195, "NKBA", "PILC-10kV-3x95-Cu", False),
        (20, 0.21, "", XLPE, False),
        (20, 0.5, PAPER, PAPER, False),
        (20, 0.206, "NAEKEBA 3x150", "PILC-20kV-3x150-Al", False),
        (0.4, 0.208, "NAYY 4x150 SE", "PVC-1kV-4x150-Al", False),
        (20, 0.9, "NA2XS2Y 1x150", XLPE, True),
        (20, 0, "", XLPE, True),
        (380, 0.028, "", "XLPE-132kV-1x630-Cu", True),
    ],
)
def test_guesses(kv, ohm_per_km, name, expected, doubtful):
    guess = guess_type(kv, ohm_per_km, name, cable_library())
    assert (guess.cable.name, guess.doubtful) == (expected, doubtful)
    assert guess.reason.startswith("Guessed from")


def test_a_guess_says_what_it_assumes_and_knows_own_types():
    assert "insulation is XLPE is assumed" in guess_type(20, 0.21, "", cable_library()).reason
    library = cable_library(user_type(based_on=PAPER, voltage_kv=20))
    assert guess_type(20, 0.32, "NAKBA", library).cable.name == "Mine"


def test_a_given_insulation_counts_ahead_of_the_name():
    assert guess_type(10, 0.32, "NA2XS2Y 1x95", cable_library(), given_insulation="PILC").cable.name == PAPER
    assert guess_type(20, 0.21, "", cable_library(), given_insulation="EPR").doubtful


def test_a_tiny_resistance_is_written_out():
    assert "0.00001 Ω/km" in guess_type(20, 1e-5, "", cable_library()).reason

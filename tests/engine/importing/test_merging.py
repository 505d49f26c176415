"""A second file is added or updates by name, and repeats no row."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cablelife.engine.assets.columns import CABLES, FAULTS
from cablelife.engine.errors import InputError
from cablelife.engine.importing.merging import Grouping, compare, merged
from cablelife.engine.tables.reading import ReadOptions, read_text
from cablelife.engine.tables.table import Table
from cablelife.engine.weibull.columns import SAMPLE

REGISTER = "Cable,Length [m],Year laid\nK-1,100,1970\nK-2,200,1980\nK-3,300,1990\n"


def compared(old, new, spec, *grouping):
    return compare(read_text(old, spec), read_text(new, spec), spec, Grouping(*grouping))


def counts(comparison):
    return len(comparison.fresh), len(comparison.same), len(comparison.changed)


def test_an_update_joins_columns_by_name_and_erases_nothing():
    comparison = compared(
        REGISTER, "Cable,Peak load [A],Length [km]\nk-2,150,\nK-3,,0.3\nK-9,90,0.5\n", CABLES
    )
    assert (counts(comparison), comparison.likely_way) == ((1, 1, 1), "update")
    table = merged(comparison, "update")
    assert table.find("cable").cells == ("K-1", "K-2", "K-3", "K-9")
    assert table.find("length_m").cells == (100, 200, 300, 500)
    assert table.find("peak_load_a").cells == (None, 150, None, 90)


def test_the_loads_of_circuits_reach_each_of_their_sections():
    sections = read_text(
        "Cable,CIRCUIT_ID\nS1,K1\nS2,K1\nS3,K2\n", CABLES, ReadOptions(columns={"CIRCUIT_ID": ""})
    )
    comparison = compare(sections, read_text("CIRCUIT_ID,I_MAX_A\nK1,196\nK2,178\n", CABLES), CABLES)
    table = merged(comparison, comparison.likely_way)
    assert (table.find("cable").cells, table.find("peak_load_a").cells) == (
        ("S1", "S2", "S3"),
        (196, 196, 178),
    )


def test_adding_to_a_register_leaves_the_cables_that_it_has():
    table = merged(compared(REGISTER, "Cable,Length [m]\nK-1,111\nK-4,400\n", CABLES), "add")
    assert table.find("length_m").cells == (100, 200, 300, 400)


def test_a_later_log_adds_its_new_faults_and_corrects_a_cause():
    old = "Cable,Date,Cause\nA,2020-01-05,ageing\nA,2020-01-05,ageing\nB,2021-02-03,unknown\n"
    comparison = compared(old, old.replace("unknown", "digging") + "A,2022-03-04,ageing\n", FAULTS)
    assert counts(comparison) == (1, 2, 1)
    assert merged(comparison, "update").find("cause").cells == ("ageing", "ageing", "digging", "ageing")


def test_specimens_go_into_the_groups_that_exist():
    head = "Specimen,Group,BDV [kV]\n"
    comparison = compared(head + "1,A,50\n1,B,40\n", head + "1,A,50\n2,A,52\n2,B,41\n", SAMPLE)
    assert (counts(comparison), comparison.likely_way) == ((2, 1, 0), "add")
    assert merged(comparison, "add").groups(["group"]) == {"A": [0, 2], "B": [1, 3]}


def test_specimens_that_are_numbered_anew_are_new_but_a_survivor_that_failed_since_is_updated():
    head = "Specimen,Time [h],Failed\n"
    anew = compared(head + "1,50,1\n2,60,0\n", head + "1,55,1\n2,70,1\n", SAMPLE)
    assert (anew.likely_way, len(merged(anew, "add"))) == ("add", 4)
    later = compared(head + "1,50,1\n2,60,0\n", head + "1,50,1\n2,70,1\n", SAMPLE)
    assert (later.likely_way, merged(later, "update").find("failed").cells) == ("update", (1, 1))


@pytest.mark.parametrize(
    ("new", "rows"),
    [("45\n52\n", 5), ("45\n48\n50\n", 3), ("45\n48\n50\n45\n61\n", 5)],
    ids=["chance", "same", "longer"],
)
def test_values_without_names_repeat_only_where_one_file_holds_the_other(new, rows):
    assert len(merged(compared("BDV [kV]\n45\n48\n50\n", "BDV [kV]\n" + new, SAMPLE), "add")) == rows


def test_a_second_test_joins_as_a_group_in_the_unit_of_the_first():
    first = "Time (h),failed\n1,1\n2,0\n"
    both = merged(compared(first, "Standzeit (min)\n30\n90\n", SAMPLE, "new", "old"), "add")
    assert both.find("Time (h)").cells == (1, 2, 0.5, 1.5)
    assert both.groups(["group"]) == {"old": [0, 1], "new": [2, 3]}
    with pytest.raises(InputError, match="One analysis holds one quantity"):
        compared(first, "BDV (kV)\n30\n90\n", SAMPLE)


LENGTHS = st.dictionaries(st.sampled_from("ABCDEFG"), st.integers(1, 3), min_size=1)


@given(LENGTHS, LENGTHS)
def test_merging_is_that_of_dictionaries_and_a_second_time_changes_nothing(old, new):
    old_table, new_table = (
        Table.of(CABLES, {"cable": rows, "length_m": rows.values()}) for rows in (old, new)
    )
    for way, expected in (("update", old | new), ("add", new | old)):
        table = merged(compare(old_table, new_table, CABLES), way)
        assert dict(zip(table.find("cable").cells, table.find("length_m").cells, strict=True)) == expected
        assert len(table) == len(expected) and not compare(table, new_table, CABLES).fresh

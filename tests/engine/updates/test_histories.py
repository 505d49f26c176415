"""Each kind of change hands on the right faults and grades, and none of the user's own work is lost in silence."""

from functools import cache

import pytest

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.field_test import Grade
from cablelife.engine.assets.matching import with_rows_matched
from cablelife.engine.assets.register import cable_register
from cablelife.engine.importing.merging import compare, merged
from cablelife.engine.plan.choices import with_choice
from cablelife.engine.project.editing import leave_out, remove_rows, set_cells
from cablelife.engine.project.model import Project
from cablelife.engine.tandelta.field import ranking
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.updates.differences import differences
from cablelife.engine.updates.history import PART_TESTED
from cablelife.engine.updates.records import Kind
from cablelife.engine.updates.snapshot import snapshot
from cablelife.engine.updates.update import Update, is_later_export
from support.updates import TODAY, context_of, fault_cables, log, read, register, tan_delta, updated

A = ("A,a1,S1,S2,XLPE,1980,300", "A,a2,S1,S2,XLPE,1985,100")
B, C, D = "B,b1,S2,S3,XLPE,1990,200", "C,c1,S3,S4,XLPE,1975,500", "D,d1,S4,S5,XLPE,2001,250"
HALVES = ("A1,a1,S1,S9,XLPE,1980,300", "A2,a2,S9,S2,XLPE,1985,100")
FAULTS = (
    "2019-03-01,,,S2,S1,Insulation",
    "2021-03-01,A,a2,,,Insulation",
    "2022-03-01,B,,,,Insulation",
    "2024-05-05,A,,,,Insulation",
    "2026-09-01,,,S3,S4,Insulation",
)
TESTS = (("A", "2025-04-01", 90), ("B", "2026-02-01", 1))
BAD, GOOD = Grade.ACTION_REQUIRED, Grade.NO_ACTION


@cache
def town():
    return Project().with_tables(register(*A, B, C, D), log(*FAULTS), tan_delta(*TESTS))


def grades(project):
    return snapshot(context_of(project)).grades


def kinds(project, *tables):
    return [change.kind for change in Update(project, tables, TODAY).changes]


def typed(project, spec, row, column, text):
    table = project.tables[spec.key]
    position = [each.name for each in table.columns].index(column.name)
    return project.with_tables(set_cells(table, spec, row, position, [[text]]))


def cells(project, spec, column):
    return list(project.tables[spec.key].named(column.name).cells)


def test_a_cut_cable_hands_its_grade_to_both_parts_and_a_named_section_its_fault():
    project = updated(town(), register(*HALVES, B, C, D))
    assert fault_cables(project) == ["A1", "A2", "B", "A1", "C"]
    assert grades(project) == {"A1": BAD, "A2": BAD, "B": GOOD}
    changed = context_of(project).shared(differences)
    assert not (changed.tests or changed.faults or changed.grades)
    project = updated(project, tan_delta(*TESTS, ("A2", "2026-12-01", 1)))
    assert (
        grades(project) == {"A1": BAD, "A2": GOOD, "B": GOOD}
        and len(project.tables[MEASUREMENTS.key]) == 4 * 9
    )


def test_a_declined_match_hands_on_nothing():
    project = updated(town(), register(*HALVES, B, C, D), declining=[Kind.SPLIT])
    assert fault_cables(project) == ["A", "A", "B", "A", "C"] and grades(project) == {"B": GOOD}
    assert "A" not in snapshot(context_of(project)).cables


def test_a_cable_laid_anew_has_neither_faults_nor_a_grade_in_whichever_order_the_files_come():
    later = register("A,n1,S1,S2,XLPE,2026,420", B, C, D)
    faults = log(*FAULTS, "2026-11-20,,,S1,S2,Insulation", "2027-01-02,A,,,,Joint")
    for first, second in ((later, faults), (faults, later)):
        project = updated(updated(town(), first), second)
        assert fault_cables(project) == [
            *["A (until 2026)"] * 2,
            "B",
            "A (until 2026)",
            "C",
            "A (until 2026)",
            "A",
        ]
        assert cells(project, col.CABLES, col.REMOVED)[-2:] == ["2026-11-20"] * 2
    assert grades(project) == {"B": GOOD}
    assert [state.cable.name for state in ranking.tested_cables(context_of(project))] == ["B"]
    project = updated(project, tan_delta(*TESTS, ("A", "2026-12-01", 1)))
    assert grades(project) == {"A": GOOD, "B": GOOD}
    # The removed cable outlives the next export, which knows nothing of it.
    after = updated(project, register("Z,n1,S1,S2,XLPE,2026,420", B, C, D))
    assert fault_cables(after) == [*fault_cables(project)[:-1], "Z"] and grades(after) == {
        "Z": GOOD,
        "B": GOOD,
    }


def test_an_export_that_lists_the_abandoned_sections_does_not_double_them():
    header = "Cable,Section,From,To,Insulation,Year laid,Length [m],Status"
    rows = [
        *(f"{row},Abandoned" for row in A),
        *(f"{row},In service" for row in ("A,n1,S1,S2,XLPE,2026,420", B, C)),
    ]
    project = updated(town(), register(*rows, f"{D},In service", header=header))
    project = updated(project, register(*rows, f"{D}1,In service", header=header))
    assert len(project.tables["cables"]) == 6 and fault_cables(project).count("A (until 2026)") == 3


def test_a_partly_renewed_cable_keeps_what_is_its_own():
    later = register(A[0], "A,a2,S1,S2,XLPE,2026,100", B, C, D)
    assert kinds(town(), later) == [Kind.RENEWED]
    project = updated(town(), later)
    assert fault_cables(project) == fault_cables(town()) and grades(project)["A"] == BAD
    assert cells(project, col.FAULTS, col.SECTION)[1] == "a2 (until 2026)"
    cables = context_of(project).shared(cable_register)
    assert len(cables) == 4 and cables.length_km[0] == pytest.approx(0.4)


def test_a_year_that_is_put_right_is_no_renewal():
    assert kinds(town(), register(*A, B, C.replace("1975", "1988"), D)) == [Kind.CORRECTED]


def test_a_joined_cable_has_the_grade_of_its_worst_part_and_is_not_cleared_by_one():
    joined = [row.replace("A,", "AB,", 1).replace("S2", "S3") for row in A] + ["AB,b1,S1,S3,XLPE,1990,200"]
    assert kinds(town(), register(*joined, C, D)) == [Kind.JOINED]
    project = updated(town(), register(*joined, C, D))
    assert fault_cables(project) == ["AB"] * 4 + ["C"] and grades(project) == {"AB": BAD}
    project = updated(town(), register(*A, "BC,b1,S2,S4,XLPE,1990,200", "BC,c1,S2,S4,XLPE,1975,500", D))
    assert grades(project) == {"A": BAD} and set(project.tables[MEASUREMENTS.key].left_out.values()) == {
        PART_TESTED
    }


def test_cables_that_swap_names_keep_their_own_histories():
    project = updated(town(), register(*(row.replace("A,", "B,", 1) for row in A), B.replace("B", "A"), C, D))
    assert fault_cables(project) == ["B", "B", "A", "B", "C"] and grades(project) == {"B": BAD, "A": GOOD}


def test_a_cable_that_is_gone_is_kept_as_removed_and_may_come_back():
    project = updated(with_choice(town(), "C", None), register(*A, B, D))
    assert fault_cables(project)[-1] == "C" and snapshot(context_of(project)).cables == ("A", "B", "D")
    assert project.tables["plan.choices"].left_out
    project = updated(project, register(*A, B, D, C))
    assert len(project.tables["cables"]) == 5 and "C" in snapshot(context_of(project)).cables


def test_the_export_of_one_district_removes_no_cable():
    assert snapshot(context_of(updated(town(), register(*A)))).cables == ("A", "B", "C", "D")


def test_a_log_that_renames_its_old_rows_counts_none_twice():
    rewritten = ("2019-03-01,,,S9,S2,Insulation", *FAULTS[1:3], "2024-05-05,A2,,,,Insulation", FAULTS[4])
    project = updated(updated(town(), log(*rewritten)), register(*HALVES, B, C, D))
    assert fault_cables(project) == ["A2", "A2", "B", "A2", "C"]


def test_a_fault_that_the_export_lacks_stays_unless_the_user_says_otherwise():
    later = log(*FAULTS[:2], *FAULTS[3:], "2026-12-01,D,,,,Joint")
    assert fault_cables(updated(town(), later)) == ["A", "A", "B", "A", "C", "D"]
    assert fault_cables(updated(town(), later, declining=[Kind.ABSENT])) == ["A", "A", "A", "C", "D"]
    assert kinds(town(), log("2026-12-01,D,,,,Joint")) == []


def test_edits_of_the_register_and_its_other_columns_follow_their_sections():
    loads = read("Cable,Peak load [A]\nA,210\nB,90", col.CABLES)
    assert not is_later_export(town(), loads) and not is_later_export(town(), register(D.replace("D", "E")))
    project = town().with_tables(merged(compare(town().tables["cables"], loads, col.CABLES), "update"))
    project = typed(typed(project, col.CABLES, 0, col.YEAR_LAID, "1978"), col.CABLES, 2, col.LENGTH, "220")
    project = project.with_tables(remove_rows(leave_out(project.tables["cables"], [3], "private"), [4]))
    later = register(*HALVES, B.replace("200", "230"), C, D)
    assert kinds(project, later) == [Kind.SPLIT, Kind.CLASH, Kind.CORRECTED]
    after = updated(project, later)
    assert cells(after, col.CABLES, col.YEAR_LAID) == [1978, 1985, 1990, 1975]
    assert cells(after, col.CABLES, col.PEAK) == [210, 210, 90, None]
    assert cells(after, col.CABLES, col.LENGTH)[2] == 230
    assert list(after.tables["cables"].left_out.values()) == ["private"]
    assert cells(updated(project, later, declining=[Kind.CLASH]), col.CABLES, col.LENGTH)[2] == 220
    # They are still known to be the user's own a quarter later.
    again = updated(after, register(*HALVES, C, D, B.replace("200", "230")))
    assert cells(again, col.CABLES, col.YEAR_LAID) == [1978, 1985, 1975, 1990]


def test_a_settled_match_holds_for_new_rows_and_follows_a_renaming():
    odd = "2020-01-01,,,Mill,S5,Joint"
    project = town().with_tables(faults := log(*FAULTS, odd))
    project = project.with_tables(
        with_rows_matched(faults, col.CABLE, [("Mill – S5", faults.row_numbers[-1:], "D")])
    )
    later = log(*FAULTS, odd, "2026-12-02,,,S5,Mill,Joint")
    project = updated(project, later, register(*A, B, C, D.replace("D", "E")))
    assert fault_cables(project)[-2:] == ["E", "E"]


def test_a_fault_that_the_user_moves_to_the_other_part_stays_there():
    project = typed(updated(town(), register(*HALVES, B, C, D)), col.FAULTS, 0, col.CABLE, "A2")
    project = updated(project, log(*FAULTS, "2026-12-01,D,,,,Joint"))
    assert fault_cables(project) == ["A2", "A2", "B", "A1", "C", "D"]


def test_a_removal_that_the_user_has_typed_outlives_the_export_that_catches_up():
    header = "Cable,Section,From,To,Insulation,Year laid,Length [m],Date removed"
    project = town().with_tables(
        register(*(f"{row}," for row in (*A, B, C)), f"{D},2010-01-01", header=header)
    )
    project = typed(project, col.CABLES, 3, col.REMOVED, "2026-10-01")
    project = updated(project, register(*A, B, C.replace("1975", "2026")))
    assert cells(project, col.CABLES, col.REMOVED) == [None] * 4 + ["2026-10-01", "2010-01-01"]

"""A utility's next exports are taken in: K1121 is laid anew, K1390 is cut in two, and sections are renamed."""

from collections import Counter
from functools import cache
from itertools import permutations

import pytest

from cablelife.engine.fleet import study
from cablelife.engine.plan.choices import with_choice
from cablelife.engine.plan.settings import BudgetSettings, PriceSettings
from cablelife.engine.project.file import open_project, project_bytes, save_project
from cablelife.engine.report.text import as_text
from cablelife.engine.tasks.cables import since_report
from cablelife.engine.tasks.cables.updating import Proposal
from cablelife.engine.updates.differences import differences
from cablelife.engine.updates.records import Kind
from cablelife.engine.updates.snapshot import snapshot, with_issue
from cablelife.engine.updates.update import Update
from support.updates import TODAY, context_of, fault_cables, first_quarter, later_tables, updated


@cache
def proposal():
    return Proposal(Update(first_quarter(), later_tables(), TODAY))


def test_the_changes_are_known_beforehand():
    changes = proposal().update.changes
    assert [(each.kind, [side.name for side in (*each.old, *each.new)]) for each in changes[:2]] == [
        (Kind.LAID_ANEW, ["K1121", "K1121"]),
        (Kind.SPLIT, ["K1390", "K1390A", "K1390B"]),
    ]
    assert [each.kind for each in changes[2:]] == [Kind.REDRAWN] * 7
    assert proposal().summary == (
        "1 cable split, 1 cable laid anew, 7 cables with other sections, 2 new faults and 1 new test."
    )
    assert "5 to K1390A and 3 to K1390B" in proposal().line(changes[1], True).outcome


def test_every_fault_counts_once_and_the_new_cable_has_none():
    before, after = Counter(fault_cables(first_quarter())), Counter(fault_cables(proposal().likely))
    assert after.total() == before.total() + 2 and None not in after
    assert [after[name] for name in ("K1121", "K1121 (until 2026)", "K1390A", "K1390B")] == [0, 11, 5, 3]
    fleet = context_of(proposal().likely).shared(study.fleet)
    assert not fleet.ledger.doubts and fleet.place_of("K1121 (until 2026)") is None
    assert fleet.faults_so_far.sum() == fleet.forecast.fault_count


def test_the_parts_of_a_cut_cable_have_the_forecast_of_the_whole():
    old, new = (
        snapshot(context_of(each)) for each in (first_quarter(), updated(first_quarter(), later_tables()[0]))
    )
    old, new = (dict(zip(state.cables, state.expected, strict=True)) for state in (old, new))
    # The fit moves a little, since the old K1121 left the log's last days.
    assert new["K1390A"] + new["K1390B"] == pytest.approx(old["K1390"], rel=0.01)
    assert new["K1121"] < 0.01 * old["K1121"]


def test_neither_the_order_of_the_files_nor_a_second_drop_matters():
    whole = project_bytes(proposal().likely)
    for order in list(permutations(later_tables()))[::2]:
        project = first_quarter()
        for table in order:
            project = updated(project, table)
        assert project_bytes(project) == whole
    assert updated(project, *later_tables()) is project
    assert updated(project, *first_quarter().tables.values()) is project


def test_the_page_says_what_it_compares_with(tmp_path):
    text = as_text(since_report.build(context_of(proposal().likely)))
    assert text.startswith(
        "No report has been issued, so this is a comparison with the state before the update"
    )
    prices = BudgetSettings(budget=600_000), PriceSettings(cost_per_km=150_000, fault_cost=60_000)
    issued = with_issue(with_choice(first_quarter().with_settings(*prices), "K1390", 2028), "R-1", TODAY)
    save_project(updated(issued, *later_tables()), tmp_path / "town.cablelife")
    project = open_project(tmp_path / "town.cablelife")
    changed = context_of(project).shared(differences)
    assert (changed.baseline, changed.old.title, len(changed.faults), changed.faults_withdrawn) == (
        "last report",
        "R-1",
        2,
        0,
    )
    assert [test.cable for test in changed.tests] == [each.cable for each in changed.grades] == ["K1131"]
    assert changed.moved[0].family == (("K1121",), ("K1121",), Kind.LAID_ANEW)
    assert [each.new for each in changed.jobs if each.family.old == ("K1121",)] == [[]]
    assert changed.new.jobs["K1390A"][0] == changed.new.jobs["K1390B"][0] == 2028
    # The page goes with the new report, and a reprint does not wipe it.
    again = context_of(with_issue(with_issue(project, "R-2", TODAY), "R-2 revision B", TODAY)).shared(
        differences
    )
    assert (again.baseline, again.old.title, len(again.faults)) == ("earlier report", "R-1", 2)

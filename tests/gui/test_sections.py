"""These tests settle a log's unmatched and foreign rows in the window."""

from cablelife.engine.assets.columns import CABLES, FAULTS
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import read_text
from cablelife.gui.widgets.result_table import ResultTableView
from support.gui import answer, click, open_section, settle

REGISTER = (
    "cable,from,to,length_m,year_laid\nK1,Mill,Church,90,1960\nK1,Mill,Church,40,\nK2,Church,Bridge,70,1990"
)
LOG = (
    "from,to,date,cause\nChruch,Mill,2020-01-01,Joint\nBridgee,Church,2021-01-01,Joint\n"
    "Mill,Church,2022-01-01,Joint\nMill,Yard,2023-01-01,Switchgear"
)


def test_one_click_accepts_every_likely_match_and_undo_takes_it_back(qtbot, window):
    window.document.reset(Project().with_tables(read_text(REGISTER, CABLES), read_text(LOG, FAULTS)))
    page = open_section(qtbot, window, "cables.checks")
    assert "1 of 3 faults match" in answer(page)
    click(qtbot, next(view for view in page.findChildren(ResultTableView) if view.isVisible()).action_button)
    assert "All 3 faults match" in answer(settle(qtbot, page))
    window.document.undo_stack.undo()
    assert "1 of 3 faults match" in answer(settle(qtbot, page))

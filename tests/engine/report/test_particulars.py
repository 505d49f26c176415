"""Page one takes the procedure, the dates and the equipment from the data file, unless the user types others."""

import pytest

from cablelife.engine.project.model import Project
from cablelife.engine.report.assembly import ReportSettings, report_on
from cablelife.engine.report.blocks import Answer, Facts
from cablelife.engine.report.section import Section
from cablelife.engine.tables.reading import DataFile, draft_table
from cablelife.engine.weibull.columns import SAMPLE


def report_of(above, header="Note", days=("", "", ""), **typed):
    rows = [f"S{row};{100 + row};{day}" for row, day in enumerate(days)]
    text = "\n".join([*above, "", f"Sample;Voltage [kV];{header}", *rows])
    project = Project().with_tables(draft_table(DataFile.pasted(text), SAMPLE).table)
    section = Section("tab", "Tab", lambda context: [Answer(f"{len(context.table(SAMPLE))}")], "", bool)
    return report_on(project.with_settings(ReportSettings(**typed)), [section])


@pytest.mark.parametrize(
    ("line", "fact"),
    [
        ("Procedure:;+1 U0 every 5 min", ("Procedure", "+1 U0 every 5 min")),
        ("Test method;steps of 12 kV, held 5:00", ("Procedure", "steps of 12 kV, held 5:00")),
        ("Prüfverfahren: Stufentest", ("Procedure", "Stufentest")),
        ("Date de l'essai : 3 avril 2025", ("Test dates", "3 avril 2025")),
        ("Equipo de ensayo: 300 kV", ("Equipment", "300 kV")),
        ("Date of manufacture: 2020", ("Described as", "Date of manufacture: 2020")),
        ("Date of laying 1998", ("Described as", "Date of laying 1998")),
        ("Method comparison of two compounds", ("Described as", "Method comparison of two compounds")),
    ],
)
def test_a_line_above_the_table_goes_under_its_label(line, fact):
    assert report_of([line]).cover.facts[2:] == [fact]


@pytest.mark.parametrize(
    ("header", "days", "span"),
    [
        ("Date", ("2026-11-09", "2026-11-02", ""), "2026-11-02 to 2026-11-09"),
        ("Prüfdatum", ("02.11.2026", "13.11.2026", "01.12.2026"), "2026-11-02 to 2026-12-01"),
        ("Test date", ("2026-11-02",) * 3, "2026-11-02"),
        ("Date", ("02/11/2026", "03/11/2026", "04/11/2026"), None),
        ("Date of laying", ("1998-11-02",) * 3, None),
    ],
)
def test_a_column_of_dates_gives_their_span_where_it_is_clear(header, days, span):
    assert dict(report_of([], header, days).cover.facts).get("Test dates") == span


def test_typed_words_go_first_and_the_files_own_then_stand_in_the_appendix():
    def appendix(report):
        return dict(pair for block in report.blocks if isinstance(block, Facts) for pair in block.items)

    assert "Described as" not in appendix(report_of(["Procedure: steps"]))
    report = report_of(["Procedure: steps"], procedure="Work instruction 7")
    assert dict(report.cover.facts)["Procedure"] == "Work instruction 7"
    assert appendix(report)["Described as"] == "Procedure: steps"

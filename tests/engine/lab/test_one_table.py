"""One table serves the Weibull task and the Life curve, and the Weibull task answers what it is asked."""

from dataclasses import replace

import pytest

from cablelife.engine.errors import InputError
from cablelife.engine.importing.attempt import Request, attempt
from cablelife.engine.lab.adoption import as_breakdown_test, options_as_test
from cablelife.engine.lab.breakdowns import BREAKDOWN, BREAKDOWNS, DWELL
from cablelife.engine.lab.rating import Rating
from cablelife.engine.project.context import Context
from cablelife.engine.project.editing import remove_rows, set_cells
from cablelife.engine.project.model import Project
from cablelife.engine.report.assembly import ReportSettings
from cablelife.engine.tables.reading import DataFile, ReadOptions, read_table, read_text
from cablelife.engine.tasks.weibull.analysis import ANALYSIS, with_breakdown_test
from cablelife.engine.tasks.weibull.answer import answer
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.engine.weibull.samples import samples
from cablelife.engine.weibull.settings import SampleRequirement, SampleSettings
from cablelife.engine.weibull.study import study
from support import DATA
from support.life import PAPER_CABLE
from support.weibull import voltages_kv

STEPS = {"start_kv": 36.0, "step_kv": 12.0, "dwell_min": 5.0}
FLASHOVERS = ReadOptions(means={"flashover": "survived"})


def imported(name, spec, options, old=None):
    request = Request([spec], spec=spec, options=options, tables={spec.key: old} if old else {})
    return attempt(DataFile.open(DATA / "logbooks" / name), request).table_for_project(
        "add" if old else "replace"
    )


@pytest.fixture(scope="module")
def sample():
    return imported("step_test.xlsx", SAMPLE, FLASHOVERS)


def adopted(sample):
    options = replace(options_as_test(sample.source.files[0]), fills=STEPS)
    return as_breakdown_test(sample, SAMPLE, imported("step_test.xlsx", BREAKDOWNS, options))


def test_a_breakdown_test_is_divided_by_its_dwell_times_and_stays_out_of_the_report():
    project = with_breakdown_test(Project(), read_table(PAPER_CABLE, BREAKDOWNS))
    groups = samples(Context(project)).groups
    assert len(groups) == 6 and groups["new, 15 min"].values.tolist() == voltages_kv("new", 15)
    assert all(section.ready(project) for section in ANALYSIS.sections)
    assert not any(ReportSettings().wants(section, project) for section in ANALYSIS.sections)
    pooled = samples(Context(project.with_settings(SampleSettings(group_by=("group",)))))
    assert "conditions_pooled" in [note.topic for note in pooled.warnings]


def test_constant_voltages_give_their_times_and_a_measured_thickness_divides_nothing():
    rows = [f"{kv},{1 + hours / 1000},{hours}" for kv in (30, 40) for hours in (11, 35, 52, 80)]
    test = read_text("\n".join(["voltage_kv,thickness_mm,time_h", *rows]), BREAKDOWNS)
    data = samples(Context(Project().with_tables(test)))
    assert (list(data.groups), data.unit) == (["30 kV", "40 kV"], "h")


def test_a_sample_goes_before_the_breakdown_test_which_is_then_no_input(sample):
    context = Context(with_breakdown_test(Project().with_tables(sample), read_table(PAPER_CABLE, BREAKDOWNS)))
    assert list(samples(context).groups) == ["Compound A", "Compound B"]
    assert [spec.key for spec, _ in context.tables_read()] == ["sample"]


def test_a_sample_becomes_the_test_with_its_second_file_and_its_edits(sample):
    both = imported("step_test_week_2.xlsx", SAMPLE, ReadOptions(), sample)
    place = [column.header for column in both.columns].index("breakdown step [kV]")
    edited = remove_rows(set_cells(both, SAMPLE, 0, place, [["216"]]), [1])
    edited = replace(edited, left_out={edited.row_numbers[2]: "damaged in mounting"})
    test = adopted(edited)
    assert test.numbers(BREAKDOWN).tolist() == list(edited.columns[place].cells)
    assert set(test.numbers(DWELL)) == {5} and len(test) == 23
    assert (test.left_out, test.source.edited, len(test.source.files)) == (edited.left_out, True, 2)


@pytest.mark.parametrize("as_test", [False, True])
def test_the_logbook_gives_its_strengths_in_either_table(sample, as_test):
    context = Context(ANALYSIS.add_table(Project(), adopted(sample) if as_test else sample), draft=True)
    fitted, lead = study(context), answer(context).lead
    parameters = [
        estimate.value for fit in fitted.groups.values() for estimate in fit.whole.parameters.values()
    ]
    assert parameters == pytest.approx([9.34348, 209.586, 9.52819, 163.477], rel=1e-5)
    assert lead.headline.startswith("“Compound A” breaks down at 210 kV (63 %; 17.5 U₀; ")
    assert "“Compound B” keeps 78 % of the strength" in lead.headline and "10 m specimens" in lead.text
    # The steps' ties alone are no misfit.
    assert "misfit" not in [note.topic for note in fitted.warnings]


@pytest.mark.parametrize(
    ("required", "outcome", "tones"),
    [
        ({"least": 10, "unit": "u0"}, "10 U₀ (120 kV) is met for both groups.", ["good", "good"]),
        ({"least": 160}, "is not shown for “Compound B”; met for “Compound A”.", ["good", "caution"]),
        (
            {"least": 160, "share": 0.1},
            "not met for “Compound B”; not shown for “Compound A”.",
            ["caution", "bad"],
        ),
    ],
)
def test_a_requirement_is_judged_by_the_bounds_and_leads(sample, required, outcome, tones):
    project = ANALYSIS.add_table(Project(), sample).with_settings(SampleRequirement(**required))
    given = answer(Context(project, draft=True))
    assert given.lead.headline.endswith(outcome)
    assert [key.tone for key in given.keys[:2]] == tones


def test_a_requirement_keeps_its_unit_and_does_not_outlive_its_quantity(sample):
    times = read_text("Time [days]\n" + "\n".join(map(str, range(30, 60, 2))), SAMPLE)
    project = Project().with_tables(times).with_settings(SampleRequirement(least=500, unit="h"))
    assert "10 % value of at least 500 h (20.8 days) is met" in answer(Context(project, draft=True)).text
    assert ANALYSIS.add_table(project, sample).settings(SampleRequirement).least is None
    in_u0 = Project().with_tables(sample).with_settings(SampleRequirement(least=10, unit="u0"), Rating())
    with pytest.raises(InputError, match="U₀, which is not known"):
        answer(Context(in_u0, draft=True))

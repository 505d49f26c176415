"""Exports of a GIS and an outage system, whose headers are their own."""

import pytest

from cablelife.engine.assets import columns as col
from cablelife.engine.importing.attempt import Request, attempt
from cablelife.engine.project.context import Context
from cablelife.engine.project.editing import set_unit
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import DataFile, ReadOptions, draft_table, read_text
from cablelife.engine.tasks import catalogue
from cablelife.engine.tasks.example_utility import load_utility
from cablelife.engine.tasks.fleet import forecast

GIS = (
    "FACILITYID,CROSS_SECTION,INSUL_MAT,NOMINAL_VOLT,INSTALL_DT,SHAPE_Length,CUST_COUNT,LONGITUDE\n"
    "UG-1,95,PILC,11 kV,1971-05-13,1000,40,8.1\n"
    "UG-2,240,XLPE,12/20 kV,1994-10-21,250,7,8.2\n"
)
OUTAGES = (
    "Incident No,Time Off,Time On,Failed Device,Cause Description,Customers Off,Duration (min)\n"
    "I1,19/03/2014 17:21,20/03/2014 01:00,UG-1,Joint,460,459\n"
    "I2,17/04/2015 12:21,17/04/2015 13:00,UG-2,Dig-in,75,39\n"
)


def taken(table, spec):
    return {one.header: one.name for one in table.columns if spec.column(one.name)}


def test_a_register_is_guessed_and_the_unit_of_length_is_asked_for():
    draft = draft_table(DataFile.pasted(GIS), col.CABLES)
    assert [(one.topic, one.subject) for one in draft.questions if not one.doubt] == [
        ("unit", "SHAPE_Length")
    ]
    table = read_text(GIS, col.CABLES, ReadOptions(units={"SHAPE_Length": "ft"}))
    assert taken(table, col.CABLES) == {
        "FACILITYID": "cable",
        "INSUL_MAT": "insulation",
        "NOMINAL_VOLT": "system_kv",
        "INSTALL_DT": "laid",
        "SHAPE_Length": "length_m",
        "CUST_COUNT": "customers",
    }
    assert table.numbers(col.LENGTH) == pytest.approx([304.8, 76.2])
    assert list(table.numbers(col.SYSTEM)) == [11, 20]
    assert len(table.source.doubts) == 6


@pytest.mark.parametrize(("answer", "header"), [("date", "Time Off"), ("", "Time On")])
def test_a_guess_is_a_doubt_until_it_is_answered(answer, header):
    draft = draft_table(file := DataFile.pasted(OUTAGES), col.FAULTS)
    question = next(one for one in draft.questions if one.subject == "Time Off")
    assert question.doubt in draft.settled().source.doubts
    table = draft_table(file, col.FAULTS, ReadOptions().answered(question, answer)).settled()
    assert table.find("date").header == header
    assert not any("Time Off" in doubt.fact for doubt in table.source.doubts)


@pytest.mark.parametrize(
    ("text", "key"),
    [
        (GIS, "cables"),
        (OUTAGES, "faults"),
        (
            "Specimen,Specimen length (mm),Test date,BDV (kV)\nS1,50,2024-01-02,61\nS2,50,2024-01-03,64\n",
            None,
        ),
    ],
)
def test_such_files_find_their_table(text, key):
    request = Request((), list(catalogue.table_specs().values()), catalogue.optional_tables())
    result = attempt(DataFile.pasted(text), request)
    found = result.request.spec or result.candidates[0]
    assert found.key == key if key else found.of_lives


@pytest.mark.parametrize(
    "extra",
    ["Length class,long,short", "Installed by,ABC,DEF", "Insulation thickness,5.5,3.4", "Test voltage,36,36"],
)
def test_values_of_another_kind_are_not_guessed(extra):
    header, first, second = extra.split(",")
    table = read_text(f"cable,{header}\nK1,{first}\nK2,{second}\n", col.CABLES)
    assert taken(table, col.CABLES) == {"cable": "cable"}


@pytest.mark.parametrize("spec", [col.CABLES, col.FAULTS])
def test_the_cable_is_not_mistaken_for_its_feeder(spec):
    rows = "".join(f"F{row % 2},UG-{row},2020-01-{13 + row}\n" for row in range(9))
    assert read_text(f"Feeder,Asset ID,Date\n{rows}", spec).find("cable").header == "Asset ID"


@pytest.fixture(scope="module")
def project():
    return load_utility(Project())


@pytest.mark.parametrize(("unit", "doubted"), [("mm", True), ("m", False), ("ft", False), ("km", True)])
def test_lengths_in_the_wrong_unit_are_doubted_ahead_of_the_forecast(project, unit, doubted):
    table = project.tables[col.CABLES.key]
    table = table.with_columns(column for column in table.columns if column.name != col.GEOMETRY.name)
    position = table.columns.index(table.find(col.LENGTH.name))
    answer = forecast.answer(Context(project.with_tables(set_unit(table, position, unit, converting=False))))
    assert [note.topic for note in answer.notes if note.kind == "doubt"] == (
        ["length_unit"] if doubted else []
    )
    assert bool(answer.shown_keys) != doubted


def test_a_dash_means_that_neither_end_has_a_switch():
    assert read_text("cable,switch\nK1,-\nK2,both\nK3,no\n", col.CABLES).texts(col.SWITCH) == [
        "none",
        "both",
        "none",
    ]


@pytest.mark.parametrize("name", ["Kabelnummer", "Line ref"])
def test_names_years_and_peaks_in_other_words(name):
    table = read_text(f"{name},Jahr der Inbetriebnahme,Winter max demand (A)\nK1,1970,260\n", col.CABLES)
    assert list(taken(table, col.CABLES).values()) == ["cable", "year_laid", "peak_load_a"]

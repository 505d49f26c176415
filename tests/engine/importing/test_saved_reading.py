"""The job decides the kind of table, and a way of reading is known again by its headers."""

import json

import pytest

from cablelife.engine.cli.main import main
from cablelife.engine.errors import InputError
from cablelife.engine.importing.attempt import Request, attempt
from cablelife.engine.importing.saved_reading import (
    SavedReading,
    open_reading,
    readings_from_text,
    save_reading,
    with_reading,
)
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.tables.reading import DataFile, ReadOptions, draft_table
from cablelife.engine.tasks import catalogue
from support import DATA

WEEK_1 = "Week 1\n\nU [kV],Q,Z\n30,610,x\n30,900,x\n40,75,x\n40,120,x\n"
WEEK_2 = "Week 2\nby another hand\n\nZ,u (kV),Q\nx,30,500\nx,30,840\nx,40,66\nx,40,99\n"
OPTIONS = ReadOptions(columns={"Q": "time_h", "Z": ""}, units={"Q": "min"}, corrections={(4, "Q"): "600"})
OUTAGES = (
    "OUTAGE_NO;START;FEEDER;FROM_STATION;TO_STATION;CAUSE;CUSTOMERS\nO-1;16.01.2015;J02;S1;S2;Joint;104\n"
)


@pytest.fixture
def reading():
    file = DataFile.pasted(WEEK_1)
    return SavedReading.of(file, draft_table(file, BREAKDOWNS, OPTIONS).table, OPTIONS)


def with_no_job(file, remembered=()):
    specs = list(catalogue.table_specs().values())
    return attempt(file, Request((), specs, catalogue.optional_tables(), remembered=remembered))


def for_job(key, file):
    (task,) = (task for task in catalogue.TASKS if task.key == key)
    return attempt(file, Request(task.analysis.tables)).request.spec


def test_the_job_decides_the_kind_of_table():
    file = DataFile.pasted("Sample,Material,Date,Length [m],U\nA1,XLPE,2026-11-02,10,204\n")
    assert [for_job(job, file).key for job in ("life", "weibull")] == ["breakdowns", "sample"]
    assert for_job("life", DataFile.open(DATA / "six_step_schedule.csv")).key == "schedules"


def test_a_file_that_may_be_either_of_two_tables_is_asked_about():
    result = with_no_job(DataFile.pasted(OUTAGES))
    assert result.request.spec is None and for_job("fleet", DataFile.pasted(OUTAGES)) is None
    assert "faults" in [spec.key for spec in result.candidates] and len(result.candidates) <= 4
    assert with_no_job(DataFile.open(DATA / "as_saved" / "fault_log.xlsx")).request.spec.key == "faults"


def test_next_weeks_file_needs_no_answer_and_gets_no_old_correction(reading):
    result = with_no_job(DataFile.pasted(WEEK_2), readings_from_text(with_reading([reading], reading)))
    time = result.draft.settled().find("time_h")
    assert (result.recalled, result.questions, time.unit, time.cells) == (True, [], "min", (500, 840, 66, 99))


def test_a_typed_number_is_remembered_and_a_typed_name_or_date_is_not():
    file, options = (
        DataFile.pasted("Phase,Tan δ [%]\nL1,0.1\n"),
        ReadOptions(fills={"cable": "A", "date": "2026-01-05", "frequency_hz": 0.1}),
    )
    table = draft_table(file, catalogue.table_specs()["tandelta.measurements"], options).table
    assert SavedReading.of(file, table, options).options.fills == {"frequency_hz": 0.1}


@pytest.mark.parametrize("headers", ["U [V],Q,Z", "U [kV],Q,Z,More", "U [kV],Q"])
def test_other_headers_are_not_read_the_remembered_way(reading, headers):
    assert reading.options_for(DataFile.pasted(f"{headers}\n1,2\n")) is None


def test_a_command_follows_a_saved_reading(reading, tmp_path, capsys):
    save_reading(reading, saved := tmp_path / "lab.cablelife-reading")
    (data := tmp_path / "week_2.csv").write_text(WEEK_2)

    def run(*words):
        status = main([*map(str, words), "--json"])
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out)

    flags = ("--column", "Q=time_h", "--column", "Z=", "--unit", "Q=min")
    by_flags = run("life", data, "--at", 10, *flags)
    assert run("life", data, "--at", 10, "--reading", saved, "--strict") == by_flags
    assert run("life", data, "--at", 10, "--reading", saved, "--unit", "Q=h")["fits"] != by_flags["fits"]
    assert "has others" in run("life", DATA / "insulating_fluid.csv", "--at", 10, "--reading", saved)
    assert "does not read" in run("weibull", DATA / "as_saved" / "counts.csv", "--reading", saved)
    assert "hidden rows" in run("weibull", DATA / "as_saved" / "hidden_row.xlsx", "--strict")


@pytest.mark.parametrize(
    "options",
    [{"decimal": "dot"}, {"units": {"Q": "furlong"}}, {"columns": 3}, {"corrections": [1]}, {"odd": 1}],
)
def test_a_damaged_reading_is_refused_by_name_or_forgotten(reading, tmp_path, options):
    save_reading(reading, path := tmp_path / "a.cablelife-reading")
    content = json.loads(path.read_text()) | {"options": options}
    path.write_text(json.dumps(content))
    with pytest.raises(InputError, match=f"is damaged: .*“{next(iter(options))}”"):
        open_reading(path)
    assert readings_from_text(json.dumps([content, reading.as_json()])) == [reading]

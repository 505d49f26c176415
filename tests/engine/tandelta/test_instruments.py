"""Test sets' own reports are read as they are, one by one or as a folder."""

import shutil
from itertools import cycle

import pytest
from openpyxl import Workbook

from cablelife.engine.assets.register import cable_register
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.options import ReadOptions
from cablelife.engine.tables.reading import DataFile, read_table, spec_scores
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tasks.tandelta.folder import read_folder
from support import DATA

FILES = DATA / "tandelta"
TWO_PHASES = [("L1", 2, 1, 0.1), ("L2", 9, 8, 0.2)]
"""Every layout below holds these phases, each with its mean, tip-up and deviation."""
BLOCKS = """\
Verlustfaktormessung VLF
Kabel:|Süd 7||Datum:|14.09.2026
Isolierung:|VPE||Baujahr:|1988
Nennspannung:|12/20 kV||Länge [km]:|1,25
Messgerät:|TD 60||Seriennummer:|0042

Phase L1
Prüfspannung [kV]|5,8|11,5|17,3
Messwerte [E-3]|1,5; 1,5|1,9; 2,0; 2,1|2,5; 2,5
Maximum|1,5|2,1|2,5

Phase L2
Prüfspannung [kV]|5,8|11,5|17,3
Messwerte [E-3]|6; 6|8,8; 9,0; 9,2|14; 14
Maximum|6|9,2|14

Bemerkung: Endverschluss nass"""
LAYOUTS = {
    "blocks on one sheet": BLOCKS,
    "per cent of U0, and tan δ in per cent": """\
Circuit|Süd 7
Insulation|XLPE
Test date|2026-09-14
Frequency|0.1 Hz
L1|50 % U0|100 % U0|150 % U0
Mean tan δ [%]|0.15|0.2|0.25
Std dev [%]|0.001|0.01|0.001
L2|50 % U0|100 % U0|150 % U0
Mean tan δ [%]|0.6|0.9|1.4
Std dev [%]|0.001|0.02|0.001""",
    "numbered readings under one row of steps": """\
VLF tan delta [E-3]
Cable: Süd 7|Date: 2026-09-14|Insulation: XLPE
Step|1|2|3
U/U0|0.5|1.0|1.5
Phase: L1
Reading 1|1.5|1.9|2.5
Reading 2|1.5|2.0|2.5
Reading 3||2.1|
Phase: L2
Reading 1|6|8.8|14
Reading 2|6|9.0|14
Reading 3||9.2|""",
    "phases side by side, with a column of units": """\
VLF
Cable|Süd 7|Date|2026-09-14
Insulation|XLPE
||Phase L1|||Phase L2
U/U0||0.5|1|1.5|0.5|1|1.5
Mean|E-3|1.5|2|2.5|6|9|14
Deviation|E-3||0.1|||0.2|""",
    "phases down": """\
VLF
Cable|Süd 7|Date|2026-09-14
Insulation|XLPE
TD [E-3]|0.5 U0|U0|1.5 U0
L1|1.5|1.9 2.0 2.1|2.5
L2|6|8.8 9.0 9.2|14""",
    "a small table for each phase": """\
VLF
Cable|Süd 7|Date|2026-09-14
Insulation|XLPE
Phase L1
Voltage [% U0]|Mean [E-3]|tan δ [E-3]
50|1.5|1.5; 1.5
100|2|1.9; 2.0; 2.1
150|2.5|2.5; 2.5
Phase L2
Voltage [% U0]|Mean [E-3]|tan δ [E-3]
50|6|6; 6
100|9|8.8; 9.0; 9.2
150|14|14; 14""",
    "an ordinary table with headers in per cent of U0": """\
Cable|Date|Insulation|Frequency [Hz]|Phase|TD 50% U0 [E-3]|TD 100 % U0 [E-3]|TD 150% U0 [E-3]
Süd 7|2026-09-14|XLPE|0.1|L1|1.5|1,9; 2,0; 2,1|2.5
Süd 7|2026-09-14|XLPE|0.1|L2|6|8,8; 9,0; 9,2|14""",
    "values in per cent of U0": "Cable|Date|Insulation|Frequency [Hz]|Phase|Step|TD [E-3]|SD [E-3]\n"
    + "\n".join(
        f"Süd 7|2026-09-14|XLPE|0.1|{phase}|{share} % U0|{mean}|{deviation}"
        for phase, means, deviation in (("L1", (1.5, 2, 2.5), 0.1), ("L2", (6, 9, 14), 0.2))
        for share, mean in zip((50, 100, 150), means, strict=True)
    ),
}


def saved(path, text):
    """Write the cells as a workbook, or as a text with semicolons between them."""
    rows = [line.split("|") for line in text.splitlines()]
    if path.suffix == ".csv":
        path.write_text(
            "\n".join(";".join(f'"{cell}"' if ";" in cell else cell for cell in row) for row in rows), "utf-8"
        )
        return path
    book = Workbook()
    for row in rows:
        book.active.append([cell or None for cell in row])
    book.save(path)
    return path


def features(result):
    keys = ("phase", "mean_e3", "tip_up_e3", "stability_e3")
    return [pytest.approx(tuple(phase[key] for key in keys), abs=0.001) for phase in result["phases"]]


def test_a_sheet_for_each_phase(run):
    result = run("tandelta assess", FILES / "van_report.xlsx")
    assert features(result)[1] == ("L2", 8.75, 8.2, 0.164)
    assert [phase["verdict"] for phase in result["phases"]] == ["no_action", "further_study", "no_action"]
    assert (result["cables"][0]["cable"], result["phases"][0]["date"], result["doubts"]) == (
        "Nord 4 - Nord 5",
        "2026-09-14",
        [],
    )


@pytest.mark.parametrize(("layout", "suffix"), list(zip(LAYOUTS, cycle([".csv", ".xlsx"]))))
def test_other_layouts(run, tmp_path, layout, suffix):
    result = run("tandelta assess", saved(tmp_path / f"report{suffix}", LAYOUTS[layout]))
    assert features(result) == TWO_PHASES
    assert (result["cables"][0]["cable"], result["phases"][1]["verdict"], result["doubts"]) == (
        "Süd 7",
        "further_study",
        [],
    )


def test_a_missing_name_and_date_come_from_the_files_name_unless_they_are_given(run, tmp_path):
    path = saved(tmp_path / "TD_Ost 3_2026-09-15.xlsx", BLOCKS.replace("Kabel:|Süd 7||Datum:|14.09.2026", ""))
    assert [(each["cable"], each["date"]) for each in run("tandelta assess", path)["phases"]] == [
        ("Ost 3", "2026-09-15")
    ] * 2
    assert run("tandelta assess", path, "--cable", "K9")["cables"][0]["cable"] == "K9"


def test_blocks_are_never_averaged_unseen(run, tmp_path):
    unnamed = run("tandelta assess", saved(tmp_path / "a.xlsx", BLOCKS.replace("Phase L", "Block ")))
    assert [(each["phase"], each["mean_e3"]) for each in unnamed["phases"]] == [("1", 2), ("2", 9)]
    twice = run("tandelta assess", saved(tmp_path / "b.xlsx", BLOCKS.replace("L2", "L1")))
    assert "repeats a phase" in twice["doubts"][0]
    spilt = run("tandelta assess", saved(tmp_path / "c.xlsx", BLOCKS.replace("6; 6", "6|6")))
    assert "beyond the last voltage step" in spilt["doubts"][0]


def test_what_is_wrong_in_a_report_is_named(run, tmp_path):
    assert "“8,8; 9,O; 9,2” is not a number" in run(
        "tandelta assess", saved(tmp_path / "a.xlsx", BLOCKS.replace("9,0", "9,O"))
    )
    assert "In which unit" in run("tandelta assess", saved(tmp_path / "b.xlsx", BLOCKS.replace(" [E-3]", "")))
    contradicted = saved(tmp_path / "c.xlsx", BLOCKS.replace("Maximum|6|9,2", "Mittelwert|6|0,9"))
    assert "readings average 9" in read_table(contradicted, MEASUREMENTS).doubts()[0].fact


def test_a_folder_loads_in_one_go_and_names_what_it_leaves(run, tmp_path):
    for name in ("van_report.xlsx", "sheath_tests.csv"):
        shutil.copy(FILES / name, tmp_path)
    saved(tmp_path / "south.xlsx", BLOCKS)
    for name in ("south.pdf", "west.pdf"):
        (tmp_path / name).write_bytes(b"%PDF-1.4")
    result = run("tandelta assess", tmp_path)
    assert [cable["cable"] for cable in result["cables"]][:1] == ["K1276"] and len(result["cables"]) == 4
    assert "export the same report as an Excel workbook" in run("tandelta assess", tmp_path / "west.pdf")
    saved(tmp_path / "south again.xlsx", BLOCKS.replace("14; 14", "19; 19"))
    project, read, refused = read_folder(tmp_path, Project(), [])
    assert (read, [problem.split("”")[0] for problem in refused]) == (3, ["“south.xlsx", "“west.pdf"])
    context = Context(read_folder(tmp_path, project, []).project)
    assert len(context.shared(field.measured)) == 5
    assert context.shared(cable_register).cables()["Süd 7"][1:5] == ("VPE", 20, 1250, 1988)
    rows = context.table(MEASUREMENTS)
    assert [rows.named(name).cells[0] for name in ("serial", "notes")] == ["0042", "Endverschluss nass"]


NUMBERED = """Cable name:;Harbour
Cable type:;NA2XS2Y 12/20 kV
Date:;03.11.2026
Phase L1
Step;Voltage [kV];MTD [E-3];SDTD [E-3]
1;6,0;3,1;0,01
2;12,0;9,9;0,12
3;18,0;15,0;0,24
"""


def test_numbered_steps_are_no_multiples_of_u0_among_other_files_and_a_folder_names_the_frequency(tmp_path):
    (folder := tmp_path / "van").mkdir()
    shutil.copy(FILES / "mixed_circuit.csv", folder)
    (folder / "report.csv").write_text(NUMBERED)
    assert "in the folder's name" in read_folder(folder, Project(), []).refused[0]
    project, _, refused = read_folder(folder.rename(tmp_path / "VLF_2026"), Project(), [])
    measured = Context(project).shared(field.measured)
    (entry,) = (measured.cable == measured.cable_names.index("Harbour")).nonzero()[0]
    assert (refused, measured.frequency_hz[entry]) == ([], 0.1)
    assert measured.features_e3[:, entry] == pytest.approx([0.12, 11.9, 9.9])


@pytest.mark.parametrize(("kind", "is_insulation"), [("XLPE", True), ("Routine", False)])
def test_a_bare_type_is_the_insulation_only_if_its_cells_say_so(tmp_path, kind, is_insulation):
    (path := tmp_path / "log.csv").write_text(
        f"Feeder,Type,Tested,Hz,TD 1.0U0 [E-3]\nF1,{kind},2026-11-02,0.1,2\n"
    )
    assert bool(read_table(path, MEASUREMENTS).find("insulation")) == is_insulation


def test_specimens_called_a_b_and_c_are_no_phases(tmp_path):
    (path := tmp_path / "oven.csv").write_text(
        "Temperature [°C],Time [h],a,b,c\n120,0,500,510,490\n120,500,400,410,390\n"
    )
    assert spec_scores(DataFile.open(path), [MEASUREMENTS], ReadOptions())[0] < 0


def test_an_age_at_the_test_gives_the_year_laid(tmp_path):
    (path := tmp_path / "log.csv").write_text(
        "Cable,Age (years),Date,Hz,TD 1.0U0 [E-3]\nF1,30,21.10.2026,0.1,2\n"
    )
    assert list(read_table(path, MEASUREMENTS).find("year_laid").cells) == [1996]


def test_a_report_whose_kilovolts_have_no_u0_does_not_stop_the_rest_of_its_folder(tmp_path):
    shutil.copy(FILES / "mixed_circuit.csv", tmp_path)
    (tmp_path / "VLF.csv").write_text(NUMBERED.replace(" 12/20 kV", ""))
    project, _, (problem,) = read_folder(tmp_path, Project(), [])
    assert "system voltage is not known" in problem
    assert Context(project).shared(field.measured).cable_names == ["M1", "X1"]

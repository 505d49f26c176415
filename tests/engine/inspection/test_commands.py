import json

import pytest

from cablelife import resources
from cablelife.engine.cli.main import main
from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection.model.simulate import Truth
from cablelife.engine.inspection.simulate import simulate_log
from cablelife.engine.report.export import export_input
from support.inspection import OPTIMAL_DAYS

COHORTS, COMPONENTS = (
    resources.path("examples", f"inspection_{name}.csv") for name in ("cohorts", "components")
)
COSTS = [
    "--outage-cost",
    "1342440",
    "--repair-cost",
    "50000",
    "--inspection-cost",
    "300",
    "--detection",
    "0.65",
]


@pytest.fixture
def run(capsys):
    def run(*words, status=0):
        assert main(["inspection", *map(str, words), "--json"]) == status
        output = capsys.readouterr()
        return output.err if status else json.loads(output.out)

    return run


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    path = tmp_path_factory.mktemp("inspection") / "log.csv"
    export_input(simulate_log(Truth(100, 4, [1], 34), 1), col.LOG, path)
    return path


def test_plan(run):
    result = run("plan", COHORTS, COMPONENTS, *COSTS)
    assert [row["interval_days"] for row in result["schedule"]] == [
        days for row in OPTIMAL_DAYS for days in row
    ]
    assert (result["schedule"][1]["cohort"], result["schedule"][1]["component"]) == ("age 0 to 1", "joint")
    assert result["current"]["failures_per_year"] == pytest.approx(54.691, abs=5e-4)
    assert result["optimal"]["cost_per_year"] == pytest.approx(79_685_338, abs=0.5)


def test_plan_with_everything(run, tmp_path):
    (tmp_path / "own.csv").write_text("component,interval_days\njoint,30\n")
    result = run(
        *("plan", COHORTS, COMPONENTS, "--power-kw", 49500, "--outage-hours", 48, "--price", 0.565),
        *(
            "--repair-cost",
            50000,
            "--workers",
            2,
            "--inspection-hours",
            3,
            "--wage",
            50,
            "--max-hours",
            125_000,
        ),
        *(
            "--intervals",
            "--schedule",
            tmp_path / "own.csv",
            "--uncertainty",
            "--calendar",
            tmp_path / "plan.ics",
        ),
    )
    assert result["current"]["cost_per_year"] == pytest.approx(101_779_157)
    assert 120_000 < result["optimal"]["crew_hours_per_year"] <= 125_000
    assert {row["interval_days"] for row in result["schedule"]} <= {7, 14, 30, 90, 180}
    assert result["typed"]["failures_per_year"] < result["current"]["failures_per_year"]
    assert result["uncertainty"]["saving_per_year"]["lower"] < result["saving_per_year"]
    assert (tmp_path / "plan.ics").read_bytes().startswith(b"BEGIN:VCALENDAR")
    assert any("0.65 is assumed" in text for text in result["warnings"])


def test_fit_and_a_plan_from_the_log(run, log):
    (fit,) = run("fit", log, "--detection", 0.65)["fits"]
    assert fit["defect_rate_per_day"]["lower"] < 100 / 365 < fit["defect_rate_per_day"]["upper"]
    assert fit["delay_rate_per_day"]["lower"] < 1 / 34 < fit["delay_rate_per_day"]["upper"]
    result = run("plan", log, COMPONENTS, "--from-log", *COSTS, "--uncertainty")
    assert result["fits"] == [fit]
    assert result["current"]["failures_per_year"] == pytest.approx(fit["failures"] / 4, rel=0.03)


def test_a_file_with_no_column_of_events_holds_faults_alone_unless_it_speaks_of_inspections(run, tmp_path):
    path, rows = tmp_path / "faults.csv", "cable,date,cause\nA,2020-01-05,water\nB,2021-03-04,water\n"
    path.write_text(rows)
    result = run("fit", path)
    assert (result["fits"], result["fault_rates"][0]["faults"]) == ([], 2)
    path.write_text(rows + "A,2021-06-01,inspected\n")
    assert "needs a column “Event”" in run("fit", path, status=2)


def test_refusals(run, log, tmp_path):
    (tmp_path / "parts.csv").write_text(COMPONENTS.read_text().replace("30000", "-30000"))
    assert "Row 5" in run("plan", COHORTS, tmp_path / "parts.csv", *COSTS, status=2)
    assert "--repair-cost" in run("plan", COHORTS, COMPONENTS, status=2)
    assert "Repair cost must be at least 0" in run(
        "plan", COHORTS, COMPONENTS, *COSTS, "--repair-cost=-1", status=2
    )
    assert "not both" in run("plan", COHORTS, COMPONENTS, *COSTS, "--wage", 5, status=2)
    assert "Detection must be at most 100 %" in run("fit", log, "--detection", 65, status=2)


def test_components_with_names_of_the_user(run, tmp_path):
    cohorts, parts = tmp_path / "cohorts.csv", tmp_path / "parts.csv"
    cohorts.write_text(
        "cohort;circuits;defect_rate_per_day;delay_rate_per_day;Link box;oil_tank\n1990;20;0,05;0,04;3;1\n"
    )
    parts.write_text(
        "component,replacement_cost,current_interval_days,max_interval_days\nOil tank,0,9,1\nlink box,0,9,1\n"
    )
    result = run("plan", cohorts, parts, *COSTS)
    tank, box = result["schedule"]
    assert (tank["cohort"], tank["component"]) == ("1990", "Oil tank")
    assert box["failures_per_year"] == pytest.approx(3 * tank["failures_per_year"])
    assert not any("recognised" in text for text in result["warnings"])

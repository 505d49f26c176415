"""These tests run `cablelife-cli fleet plan` on a utility's own files."""

import json
import os
from collections import Counter

from cablelife.engine.cli.main import main
from cablelife.engine.plan import study
from support import DATA

FILES = [DATA / "as_saved" / name for name in ("cable_list.xlsx", "fault_log.xlsx")]
PRICES = "--cost-per-km", "150000", "--replace-with", "xlpe"


def test_overloads_come_first_within_the_budget_in_json_free_of_the_solvers_lines(capfd, monkeypatch):
    def noisy(*problem, allocate=study.allocate, **options):
        os.write(1, b"a solver's own line\n")
        return allocate(*problem, **options)

    monkeypatch.setattr(study, "allocate", noisy)
    flags = "--budget", "4e5", "--fault-cost", "1e6", "--years", "3", "--json"
    assert main(["fleet", "plan", *map(str, FILES), *PRICES, *flags]) == 0
    result, spent = json.loads(capfd.readouterr().out), Counter()
    required = {action["cable"]: action["reason"] for action in result["actions"] if action["fixed"]}
    assert "K-122" in required
    assert all("Overloaded" in reason for reason in required.values())
    assert result["displaced"]
    for action in result["actions"]:
        spent[action["year"]] += action["cost"]
    assert 0 < max(spent.values()) <= 4e5


def test_if_nothing_pays_it_says_at_which_fault_cost_something_would(run):
    def plan(fault_cost):
        return run("fleet plan", *FILES, "--budget", "1e6", "--fault-cost", fault_cost, *PRICES, "--no-musts")

    result = plan(1000)
    assert (result["actions"], result["benefit"]) == ([], 0)
    assert "No replacement pays" in result["answer"]
    first = result["break_even"]
    assert plan(0.99 * first["fault_cost"])["actions"] == []
    assert first["cable"] in [action["cable"] for action in plan(1.001 * first["fault_cost"])["actions"]]

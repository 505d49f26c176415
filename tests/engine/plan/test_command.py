"""This test runs `cablelife-cli fleet plan` on a utility's own files."""

import json
import os
from collections import Counter

from cablelife.engine.cli.main import main
from cablelife.engine.plan import study
from support import DATA

FILES = [str(DATA / "as_saved" / name) for name in ("cable_list.xlsx", "fault_log.xlsx")]


def test_the_json_keeps_the_budget_and_holds_nothing_that_the_solver_prints(capfd, monkeypatch):
    def noisy(*problem, allocate=study.allocate, **options):
        os.write(1, b"a solver's own line\n")
        return allocate(*problem, **options)

    monkeypatch.setattr(study, "allocate", noisy)
    prices = ["--budget", "300000", "--cost-per-km", "100000", "--fault-cost", "200000"]
    assert main(["fleet", "plan", *FILES, *prices, "--json"]) == 0
    spent = Counter()
    for action in json.loads(capfd.readouterr().out)["actions"]:
        spent[action["year"]] += action["cost"]
    assert 0 < max(spent.values()) <= 300_000

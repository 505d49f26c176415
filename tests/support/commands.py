"""Running a command on a table. As a plugin, it gives every test the `run` fixture."""

import json
from pathlib import Path

import pytest

from cablelife.engine.cli.main import main


@pytest.fixture
def run(tmp_path, capsys):
    """Takes a path or a table's text. Gives the JSON, or the message of a refusal. `life` is asked for 6 kV."""

    def run(command, table, *flags):
        if not isinstance(path := table, Path):
            (path := tmp_path / "table.csv").write_text(table, encoding="utf-8")
        at = ["--at", "6"] if command == "life" and not {"--at", "--at-field"} & set(flags) else []
        status = main([*command.split(), str(path), *map(str, flags), "--json", *at])
        out, error = capsys.readouterr()
        return error if status else json.loads(out)

    return run


def values(fit, *names):
    return [fit[name]["value"] for name in names]


def b_life(fit, share=0.1):
    return next(one["value"] for one in fit.get("quantiles") or fit["quantiles_h"] if one["p"] == share)

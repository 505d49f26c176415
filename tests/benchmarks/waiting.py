"""How long a user waits: for whole commands beside bare processes, and for the report of five tasks."""

import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from cablelife import resources
from cablelife.engine.project.file import project_bytes
from cablelife.engine.project.model import Project
from cablelife.engine.tasks import catalogue
from cablelife.engine.tasks.analysis import PAPER_CABLE
from timing import print_table, seconds

CLI = "import sys; from cablelife.engine.cli.main import main; sys.exit(main())"
WINDOW = "import sys; from cablelife.gui.launch import main; sys.exit(main())"
# An installed program has its compiled files.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


def process_s(code, *words, repeats=5):
    command = [sys.executable, "-P", "-c", code, *map(str, words)]
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True, env=ENVIRONMENT), repeats)


def five_tasks():
    project = Project()
    for task in catalogue.TASKS:
        if task.key in ("weibull", "life", "tandelta", "network", "inspection"):
            project = task.analysis.examples[0].load(project)
    return project


def main(folder):
    draw, rows, project = random.Random(1), folder / "simulated.csv", folder / "five.cablelife"
    lines = (f"s{row},{20 + row % 5},{draw.weibullvariate(500, 2):.4f},{row % 2}\n" for row in range(10**6))
    rows.write_text("specimen,voltage_kv,time_h,failed\n" + "".join(lines))
    project.write_bytes(project_bytes(five_tasks()))
    print_table(
        [
            (
                "`weibull` on a million rows, with Fisher bounds",
                process_s(CLI, "weibull", rows, "--value", "time_h", "--bounds", "fisher"),
                "A process that reads them with pandas",
                process_s("import sys, pandas; pandas.read_csv(sys.argv[1])", rows),
            ),
            (
                "`life` on the example",
                process_s(CLI, "life", resources.path("examples", PAPER_CABLE[0]), "--at", 6, repeats=15),
                "A process that imports numpy",
                process_s("import numpy", repeats=15),
            ),
            (
                "The PDF of five tasks' examples",
                process_s(WINDOW, project, "--pdf", folder / "five.pdf", repeats=3),
                None,
                None,
            ),
        ]
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))

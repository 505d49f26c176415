"""This script times the update of a large register, in which cables are renamed and routes are drawn anew."""

import re
import sys
import tempfile
import time
from collections import Counter
from datetime import date
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from cablelife.engine.assets.columns import CABLES, FAULTS
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import read_table
from cablelife.engine.tasks.cables.updating import Proposal
from cablelife.engine.updates.update import Update
from support.sections import simulated_sections, write_exports


def main(sections: int = 100_000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        register, log = write_exports(simulated_sections(sections, 1), Path(folder))
        project = Project().with_tables(read_table(register, CABLES), read_table(log, FAULTS))
        # Every tenth cable gets another name, other keys, and a route that is half a metre off.
        lines = [
            re.sub(r",MS-(\d+),K", r",N-\1,N", line).replace(".0,", ".5,")
            if re.search(r",K\d*0,", line)
            else line
            for line in register.read_text().splitlines()
        ]
        register.write_text("\n".join(lines))
        later = read_table(register, CABLES)
    start = time.process_time()
    update = Update(project, [later], date(2025, 4, 1))
    matched = time.process_time()
    Proposal(update)
    print(dict(Counter(change.kind.value for change in update.changes)))
    rest_s = time.process_time() - matched
    print(f"Matching: {matched - start:.1f} s. The rest, with the earlier forecast: {rest_s:.1f} s.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

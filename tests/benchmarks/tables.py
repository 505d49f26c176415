"""The reader's time and peak memory beside pandas.read_csv, each in a process of its own (Linux, macOS)."""

import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def measure(reader, path, separator, decimal):
    if reader == "pandas":
        import pandas as pd

        start = time.process_time()
        rows = len(pd.read_csv(path, sep=separator, decimal=decimal))
    else:
        from cablelife.engine.lab.breakdowns import BREAKDOWNS
        from cablelife.engine.tables.reading import read_table

        start = time.process_time()
        rows = len(read_table(Path(path), BREAKDOWNS))
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    used_s = time.process_time() - start
    print(f"{reader:10} {rows:>9,} rows  '{separator}'  {used_s:6.2f} s CPU  {peak_mb:5.0f} MB")


def main():
    draw = random.Random(1)
    with tempfile.TemporaryDirectory() as folder:
        for rows, separator, decimal in ((100_000, ",", "."), (100_000, ";", ","), (1_000_000, ",", ".")):
            path = Path(folder) / "simulated.csv"
            with path.open("w") as stream:
                stream.write(separator.join(["specimen", "voltage_kv", "time_h", "failed"]) + "\n")
                for row in range(rows):
                    hours = f"{draw.weibullvariate(500, 2):.4f}".replace(".", decimal)
                    stream.write(separator.join([f"s{row}", str(20 + row % 5), hours, str(row % 2)]) + "\n")
            for reader in ("cablelife", "pandas"):
                subprocess.run([sys.executable, __file__, reader, path, separator, decimal], check=True)


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[1:] else main()

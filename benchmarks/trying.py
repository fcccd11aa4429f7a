"""`comove test` on two monthly series, beside a script that only calls `coint`: `python -m benchmarks.trying`."""

import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.harness import COMOVE, measure_command, print_table, write_walks

SCRIPT = """
import sys
import pandas as pd
from statsmodels.tsa.stattools import coint

y, x = (pd.read_csv(f"{sys.argv[1]}/{name}.csv", index_col=0, parse_dates=True) for name in ("Y1", "Y2"))
print(coint(y, x))
"""
ROUNDS = 7


def row(folder: Path, planted: int, *options: str) -> tuple:
    for name, column in write_walks(folder / "both.txt", 2, planted=planted).items():
        column.to_csv(folder / "data" / f"{name.upper()}.csv")
    script = [sys.executable, "-c", SCRIPT, folder / "data"]
    command = [COMOVE, "test", "Y1", "Y2", "--files", folder / "data", *options]
    rounds = ([measure_command(arguments)[0] for arguments in (script, command)] for _ in range(ROUNDS))
    theirs, ours = map(median, zip(*rounds, strict=True))
    label = ", ".join(["Cointegrated" if planted else "Unrelated", *(f"`{option}`" for option in options)])
    return label, f"{theirs:.2f}", f"{ours:.2f}", f"{ours / theirs:.2f}"


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        Path(name, "data").mkdir()
        cases = ((0,), (1,), (1, "--vector=1,-1"), (1, "--json"))
        header = ("Series", "The script, s", "`comove test`, s", "Ratio (target ≤ 2)")
        print_table("Two series of 780 months", header, (row(Path(name), *case) for case in cases))

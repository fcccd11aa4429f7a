"""A desk's many relations, beside an empty Prefect flow: `python -m benchmarks.desk [RELATIONS…]`."""

import shutil
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.harness import COMOVE, measure_command, print_table
from benchmarks.nightly import EMPTY_FLOW, QUIET_PREFECT
from comove import stats

MONTHS, ROUNDS = 600, 3


def write_desk(folder: Path, relations: int) -> pd.DataFrame:
    """Each relation has two series of its own, and a theory. Two in three are cointegrated."""
    pairs = [
        stats.simulate("triangular" if at % 3 else "random_walk", nobs=MONTHS, variables=2, seed=at).set_axis(
            [f"Y{at}", f"X{at}"], axis=1
        )
        for at in range(relations)
    ]
    months = pd.date_range(end=pd.Timestamp.today() - pd.DateOffset(months=1), periods=MONTHS, freq="MS", name="date")
    table = pd.concat(pairs, axis=1).round(4).set_axis(months.normalize())
    lines = [f"  r{at}: {{frequency: monthly, variables: [Y{at}, X{at}], vector: [1, -1]}}" for at in range(relations)]
    (folder / "comove.yaml").write_text("\n".join(["files: [desk.csv]", "relations:", *lines]))
    table.to_csv(folder / "desk.csv")
    return table


def one_round(folder: Path, relations: int, quiet_nights: int) -> list[float]:
    """Seconds for the empty flow, a first run, a quiet night and one with a revision; and the quiet night's MB."""
    shutil.rmtree(folder / "output", ignore_errors=True)
    table, environment = write_desk(folder, relations), {"PREFECT_HOME": str(folder / "home"), **QUIET_PREFECT}

    def run() -> tuple[float, float]:
        return measure_command([COMOVE, "run", "--config", folder / "comove.yaml"], **environment)

    empty, first = measure_command([sys.executable, folder / "empty.py"], **environment)[0], run()[0]
    quiet, peak = map(median, zip(*(run() for _ in range(quiet_nights)), strict=True))
    table.iloc[-1, 2] += 0.5
    table.to_csv(folder / "desk.csv")
    return [empty, first, quiet, run()[0], peak]


def rows(folder: Path, sizes: list[int]):
    (folder / "empty.py").write_text(EMPTY_FLOW)
    measure_command([sys.executable, folder / "empty.py"], PREFECT_HOME=str(folder / "home"), **QUIET_PREFECT)
    for relations in sizes:
        rounds = [one_round(folder, relations, 1) for _ in range(ROUNDS)] if relations < 200 else []
        empty, *times, peak = map(median, zip(*rounds or [one_round(folder, relations, ROUNDS)], strict=True))
        yield relations, f"{empty:.1f}", *(f"{timing:.1f} ({timing / empty:.2f})" for timing in times), f"{peak:.0f}"


if __name__ == "__main__":
    header = ("Relations", "Empty flow, s", "First run", "Quiet night", "One series moves", "Quiet night, MB")
    with TemporaryDirectory() as name:
        print_table("Seconds, and empty flows", header, rows(Path(name), [*map(int, sys.argv[1:])] or [60, 600]))

"""`comove analyze` on long daily relations, and their page: `python -m benchmarks.long`."""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from statsmodels.tsa.stattools import coint
from threadpoolctl import threadpool_limits

from benchmarks.calibration.processes import PANEL
from benchmarks.harness import COMOVE, measure_command, print_table
from comove import stats

YIELDS = [PANEL.parent.parent / "series" / f"{name}.csv" for name in ("DGS10", "DTB3")]
# Every stage, without Prefect's fixed cost.
PIPELINE = """
import pathlib, sys
from comove.config.job import resolve_job
from comove.tasks.pipeline import run_pipeline
run_pipeline(resolve_job(config=pathlib.Path(sys.argv[1])))
"""


def simulated(nobs: int, width: int) -> pd.DataFrame:
    table = stats.simulate("random_walk", nobs=nobs, variables=width)
    table["y1"] = table["y2"] + stats.simulate("ar", nobs=nobs, seed=1)["y1"]
    return table.set_axis(pd.bdate_range(end="2024-12-31", periods=nobs, name="date"))


def row(label: str, table: pd.DataFrame, with_page: bool) -> tuple:
    with TemporaryDirectory() as name:
        folder = Path(name)
        table.to_csv(folder / "data.csv")
        variables = ", ".join(table.columns)
        relation = f"relations:\n  long: {{frequency: daily, variables: [{variables}]}}\nfiles: [data.csv]\n"
        (config := folder / "comove.yaml").write_text(relation)
        command = [sys.executable, "-c", PIPELINE, config] if with_page else [COMOVE, "analyze", "--config", config]
        seconds, peak = measure_command(command, processor=True)
        page = [f"{path.stat().st_size / 1000:.0f}" for path in folder.glob("output/reports/relations/long.html")]
    values, start = table.dropna().to_numpy(), time.process_time()
    with threadpool_limits(1):
        coint(values[:, 0], values[:, 1])
    calls = seconds / (time.process_time() - start)
    return label, f"{len(values):,}", f"{seconds:.1f}", f"{peak:.0f}", f"{calls:.0f}", "".join(page)


def rows():
    for with_page in (False, True):
        for nobs in (1600, 16_000):
            yield row(f"2 variables{', with the report' * with_page}", simulated(nobs, 2), with_page)
    yield row("12 variables", simulated(16_000, 12), False)
    if all(path.exists() for path in YIELDS):
        columns = [pd.read_csv(path, index_col=0, parse_dates=True, na_values=".") for path in YIELDS]
        yield row("DGS10 and DTB3", pd.concat(columns, axis=1, sort=True).dropna().rename_axis("date"), False)


if __name__ == "__main__":
    print_table("Long relations", ("Data", "Rows", "Processor, s", "Peak MB", "`coint` calls", "Page, kB"), rows())

"""What 60 nights add to the warehouse and the output folder: `python -m benchmarks.growth [SHAPE…]`.

Each night brings one more day of prices. The baseline is a DuckDB file that holds nothing but each night's tables and
analyses, stored whole. The bootstrap has fewer replicates than in a real run, which saves time and no room.
"""

import json
import sys
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import duckdb
import numpy as np
import pandas as pd

from benchmarks.harness import print_table
from comove import stats
from comove.config.job import resolve_job
from comove.records.outcome import Outcome
from comove.sql import literal
from comove.stats.specification import Specification
from comove.tasks.pipeline import run_pipeline
from comove.warehouse.connection import SETTINGS

NIGHTS = 60
ROWS = 5000
REPLICATES = 39
# The pair is cointegrated and has a vector, which gives its analysis the most lists. Fixed lags only save time.
PAIR = {"frequency": "daily", "variables": {"a": "log(A)", "b": "log(B)"}, "vector": [1, -1], "lags": 1}
GROUP = {"frequency": "daily", "members": ["A", "C", "D"], "variables": {"q": "log(<member> / B)"}}
SHAPES = {
    "relation": {"relations": {"pair": PAIR}},
    "with-group": {"relations": {"pair": PAIR}, "groups": {"three": GROUP}},
}


def prices() -> pd.DataFrame:
    """A, C and D are tied to B."""
    days = ROWS + NIGHTS
    logs = stats.simulate("random_walk", nobs=days, variables=1).set_axis(["B"], axis=1)
    for seed, name in enumerate("ACD", start=1):
        logs[name] = logs["B"] + stats.simulate("ar", nobs=days, seed=seed)["y1"]
    return (100 * np.exp(logs / 100)).round(4).set_axis(pd.bdate_range(end="2024-12-31", periods=days, name="date"))


def run_night(folder: Path, known: pd.DataFrame) -> Outcome:
    known.to_csv(folder / "prices.csv")
    job = resolve_job(config=folder / "comove.yaml", vintage=known.index[-1].date() + timedelta(1))
    from_named = Specification.from_named
    with patch.object(Specification, "from_named", lambda values: from_named({**values, "replicates": REPLICATES})):
        outcome = run_pipeline(job)
    if outcome.problems or outcome.results[0].verdict != "cointegrated":
        sys.exit(f"The pair is {outcome.results[0].verdict}, and the run's problems are {outcome.problems}")
    return outcome


def store_whole(baseline: Path, snapshot: Path, outcome: Outcome) -> None:
    """Add tonight's tables and analyses, and stop unless the warehouse gives back the analyses that were computed."""
    with duckdb.connect(baseline, config=SETTINGS) as whole:
        whole.execute(f"ATTACH {literal(str(snapshot))} AS night (READ_ONLY)")
        whole.execute("CREATE TABLE IF NOT EXISTS tables AS FROM night.tested_values LIMIT 0")
        whole.execute("INSERT INTO tables FROM night.tested_values ANTI JOIN tables USING (data_hash)")
        whole.execute("CREATE TABLE IF NOT EXISTS analyses (analysis JSON)")
        for view, results in (("latest_results", outcome.results), ("latest_groups", outcome.groups)):
            for result in results:
                computed = result.analysis.model_dump_json()
                whole.execute("INSERT INTO analyses VALUES (?)", [computed])
                ((stored,),) = whole.execute(f"SELECT analysis FROM night.{view}").fetchall()
                if json.loads(stored) != json.loads(computed):
                    sys.exit(f"{view} does not give back the analysis of {result.name}")


def megabytes(path: Path) -> float:
    """Of a file or a folder. Files that are hard links to one another count once."""
    files = (found.stat() for found in (path, *path.rglob("*")) if found.is_file())
    return sum({status.st_ino: status.st_size for status in files}.values()) / 1e6


def sizes_by_night(folder: Path, shape: str) -> pd.DataFrame:
    (folder / "comove.yaml").write_text(json.dumps({"files": ["prices.csv"], **SHAPES[shape]}, indent=1))
    output, baseline, all_prices = folder / "output", folder / "whole.duckdb", prices()
    measured = {"warehouse": output / "warehouse.duckdb", "baseline": baseline, "folder": output}
    sizes = []
    for night in range(NIGHTS + 1):
        outcome = run_night(folder, all_prices[: ROWS + night])
        store_whole(baseline, output / "snapshot.duckdb", outcome)
        sizes.append({name: megabytes(path) for name, path in measured.items()})
    return pd.DataFrame(sizes)


def row(shape: str) -> tuple[str, ...]:
    with TemporaryDirectory() as folder:
        sizes = sizes_by_night(Path(folder), shape)
    added = sizes.diff()[1:]
    # In the second half, each new kept report pushes out an old one.
    first_half, second_half = added[: NIGHTS // 2].mean(), added[NIGHTS // 2 :].mean()
    figures = (added["warehouse"].mean(), added["baseline"].mean(), first_half["folder"], second_half["folder"])
    return shape, *(f"{figure:.2f}" for figure in figures)


if __name__ == "__main__":
    header = ("Shape", "Warehouse", "Stored whole", "Folder, nights 1–30", "Folder, nights 31–60")
    print_table("MB a night", header, map(row, sys.argv[1:] or SHAPES))

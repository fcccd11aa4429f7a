"""Rendering 10 and 100 relations: `python -m benchmarks.report`."""

import json
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.harness import print_table, seconds, write_walks
from comove.config.job import Job, resolve_job
from comove.reports.site import write_site
from comove.tasks.pipeline import run_pipeline
from comove.warehouse.project_state import ProjectState
from comove.warehouse.series_cache import SeriesCache
from comove.warehouse.stored import opened, published_run

ROUNDS = 5


def finished_run(folder: Path, count: int) -> Job:
    """Two series of 266 months for each relation."""
    relations = {
        f"r{at}": {"frequency": "monthly", "variables": {"y": f"y{2 * at + 1}", "x": f"y{2 * at + 2}"}}
        for at in range(count)
    }
    folder.mkdir()
    write_walks(folder / "panel.csv", 2 * count, nobs=266, planted=count // 2)
    (config := folder / "comove.yaml").write_text(json.dumps({"relations": relations, "files": "panel.csv"}, indent=1))
    run_pipeline(job := resolve_job(config=config))
    return job


def render_seconds(job: Job) -> float:
    """From the warehouse to the finished folder."""
    with opened(job) as warehouse:
        run = published_run(warehouse, job.warehouse, None)
        return seconds(lambda: write_site(job, SeriesCache(warehouse, None), ProjectState.load(warehouse, run)))


if __name__ == "__main__":
    with TemporaryDirectory() as root:
        jobs = [finished_run(Path(root) / str(count), count) for count in (10, 100)]
        # The sizes take turns, so that a change in the machine's speed falls on both.
        rounds = [[render_seconds(job) for job in jobs] for _ in range(ROUNDS)]
    few, many = map(median, zip(*rounds, strict=True))
    header = ("10 relations, s", "100 relations, s", "Ratio (target ≤ 12)")
    print_table("Report", header, [(f"{few:.2f}", f"{many:.2f}", f"{many / few:.1f}")])

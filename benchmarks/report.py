"""Rendering 10 and 100 relations: `python -m benchmarks.report`."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import print_table, seconds, write_walks
from comove.job import resolve_job
from comove.pipeline import run_pipeline
from comove.reports.site import write_site
from comove.standing import Standing
from comove.stored import opened, published_run


def render_seconds(count: int) -> float:
    """From the warehouse to the finished folder, with two series of 266 months for each relation."""
    relations = {
        f"r{at}": {"frequency": "monthly", "variables": {"y": f"y{2 * at + 1}", "x": f"y{2 * at + 2}"}}
        for at in range(count)
    }
    with TemporaryDirectory() as folder:
        write_walks(Path(folder) / "panel.csv", 2 * count, nobs=266, planted=count // 2)
        (config := Path(folder) / "comove.yaml").write_text(
            json.dumps({"relations": relations, "files": "panel.csv"}, indent=1)
        )
        run_pipeline(job := resolve_job(config=config))
        with opened(job) as warehouse:
            run = published_run(job, warehouse)
            return seconds(lambda: write_site(job, warehouse, Standing.load(warehouse, run)), 3)


if __name__ == "__main__":
    few, many = render_seconds(10), render_seconds(100)
    header = ("10 relations, s", "100 relations, s", "Ratio (target ≤ 12)")
    print_table("Report", header, [(f"{few:.2f}", f"{many:.2f}", f"{many / few:.1f}")])

"""Ingesting daily series from the stand-in, beside plain fredapi: `python -m benchmarks.ingest`.

The limit on the pace is lifted, so this measures parsing, checking and storing, and not FRED.
"""

import json
import sys
from functools import cache
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import pandas as pd
from fredapi import Fred

from benchmarks.harness import measure_command, print_table, seconds
from comove import stats
from comove.cli import tune_process
from comove.config.job import resolve_job
from comove.tasks.ingest import ingest
from comove.warehouse import connection
from comove.warehouse.series_cache import SeriesCache
from tests.fred_stand_in import KEY, UNPACED, FredStandIn

ROWS = 16_000
BASELINE_SERIES = 10
DISTINCT = 10


class PreparedStandIn(FredStandIn):
    """Answers for any id from a few prepared replies, so that its own work is not what is timed."""

    def reply(self, path: str, query: dict) -> tuple[int, str]:
        return self.prepared(path, f"S{int(query['series_id'][1:]) % DISTINCT}")

    @cache  # noqa: B019  (one server, which lives as long as the process)
    def prepared(self, path: str, series_id: str) -> tuple[int, str]:
        return super().reply(path, {"api_key": KEY, "series_id": series_id})


def ingest_only(config: Path) -> None:
    """The child process that is timed, set up as a command is: start-up, fetch, gate, storage and the readers' copy."""
    tune_process()
    job = resolve_job(config=config)
    job.out.mkdir()
    with connection.writing(job.warehouse, 0) as warehouse:
        assert {state.status for state in ingest(job, SeriesCache(warehouse, None), run_id=1)} == {"loaded"}
    connection.publish_snapshot(job.warehouse)


def measure(server: FredStandIn, count: int) -> tuple[float, float]:
    relation = {"frequency": "daily", "variables": {"a": "S0", "b": "S1"}}
    settings = {"series": {f"S{number}": {} for number in range(count)}, "fred": UNPACED}
    with TemporaryDirectory() as folder:
        (config := Path(folder) / "comove.yaml").write_text(
            json.dumps({"relations": {"pair": relation}} | settings, indent=1)
        )
        return measure_command(
            [sys.executable, "-m", "benchmarks.ingest", config], FRED_API_KEY=KEY, FRED_API_URL=server.url
        )


def main() -> None:
    table = (stats.simulate("random_walk", nobs=ROWS, variables=DISTINCT) + 1000).round(2)
    with PreparedStandIn().lift_limit() as server:
        for number, (_, column) in enumerate(table.set_axis(pd.bdate_range("1962", periods=ROWS)).items()):
            server.publish(f"S{number}", column, frequency="D")
            server.prepared("series/observations", f"S{number}")
        plain = Fred(api_key=KEY)
        plain.root_url = server.url

        def loop() -> float:
            return seconds(lambda: [plain.get_series(f"S{at}") for at in range(BASELINE_SERIES)]) / BASELINE_SERIES

        # They take turns, so that a slow minute slows both.
        rounds = [(loop(), *measure(server, 100)) for _ in range(3)]
        timings = {100: tuple(map(median, zip(*rounds, strict=True)))}
        before, large = loop(), measure(server, 1000)
        timings[1000] = (before + loop()) / 2, *large
    print_table(
        "Ingest",
        ("Series", "comove, s", "fredapi loop, s", "Speed-up (target ≥ 5)", "Time ratio (target ≤ 12)", "Peak MB"),
        (
            (
                count,
                f"{of_comove:.1f}",
                f"{each * count:.0f}",
                f"{each * count / of_comove:.1f}",
                f"{of_comove / timings[100][1]:.1f}",
                f"{peak:.0f}",
            )
            for count, (each, of_comove, peak) in timings.items()
        ),
    )


if __name__ == "__main__":
    ingest_only(Path(sys.argv[1])) if sys.argv[1:] else main()

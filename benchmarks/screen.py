"""The whole `comove screen` command, beside loops over statsmodels and arch: `python -m benchmarks.screen`."""

from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from arch.unitroot.cointegration import engle_granger
from statsmodels.tsa.stattools import coint
from threadpoolctl import threadpool_limits

from benchmarks.harness import COMOVE, measure_command, print_table, seconds, write_walks
from comove.base.runner import Runner
from comove.config.job import resolve_screen
from comove.config.schema import Screen
from comove.screening.confirming import start_verdicts
from comove.screening.csv_file import write_csv
from comove.screening.job_inputs import inputs_of
from comove.screening.ranking import rank_pairs
from comove.screening.summary import screen

BASELINE_TESTS = 200
MAX_LAGS = 12
# Series, planted pairs, shocks and rounds.
CASES = (
    (500, 0, "normal", 5),
    (500, 10, "normal", 5),
    (500, 0, "volatility_shift", 5),
    (500, 10, "volatility_shift", 5),
    (2000, 10, "normal", 3),
)


def run_screen(folder: Path) -> tuple[float, float]:
    command = [COMOVE, "screen", "--files", folder / "panel.csv", "--csv", folder / "pairs.csv", "--out", folder]
    return measure_command([*command, "--lags", "aic", "--max-lags", MAX_LAGS, "--no-pretest"])


def baselines(table: pd.DataFrame, rows: pd.DataFrame) -> tuple[float, float, float]:
    """Seconds a test for statsmodels and for arch, and the largest difference from statsmodels' statistic."""
    pairs = [(table[row.y].to_numpy(), table[row.x].to_numpy()) for row in rows.itertuples()]
    theirs: list[float] = []
    with threadpool_limits(1):  # the faster setting for regressions this small
        by_statsmodels = seconds(
            lambda: theirs.extend(coint(y, x, maxlag=MAX_LAGS, autolag="aic")[0] for y, x in pairs)
        )
        by_arch = seconds(lambda: [engle_granger(y, x, max_lags=MAX_LAGS, method="aic") for y, x in pairs])
    return by_statsmodels / len(pairs), by_arch / len(pairs), np.abs(rows["stat"] - theirs).max()


def measure_case(folder: Path, count: int, planted: int, shocks: str, rounds: int) -> list[object]:
    """The command and the loops take turns, so that a slow minute slows both."""
    table = write_walks(folder / "panel.csv", count, planted=planted, shocks=shocks).rename(columns=str.upper)
    run_screen(folder)
    tests = pd.read_csv(folder / "pairs.csv")
    assert len(tests) == count * (count - 1)
    samples = (tests.sample(BASELINE_TESTS, random_state=seed) for seed in range(rounds))
    *times, differences = zip(*((*run_screen(folder), *baselines(table, rows)) for rows in samples), strict=True)
    elapsed, peak, statsmodels, arch = map(median, times)
    ratios = [f"{each * len(tests) / elapsed:,.0f}" for each in (statsmodels, arch)]
    figures = [f"{elapsed:.2f}", f"{peak:.0f}", f"{statsmodels * 1000:.1f}", *ratios, f"{max(differences):.0e}"]
    return [count, planted, shocks.replace("_", " "), *figures]


def steps(folder: Path) -> dict[str, float]:
    """Seconds for each step by itself, on one core."""
    write_walks(folder / "panel.csv", 3)
    start = median(run_screen(folder)[0] for _ in range(9))
    write_walks(folder / "panel.csv", 500, planted=10)
    job, settings = resolve_screen(None, folder, [folder / "panel.csv"], False, None), Screen(pretest=False)
    inputs = inputs_of(job, settings)
    screened = screen("steps", settings, inputs, Runner())
    works = {
        "Reading": lambda: inputs_of(job, settings),
        "Testing and ranking": lambda: rank_pairs(inputs, Runner(), settings.fdr, first_only=False),
        "The CSV": lambda: write_csv(screened.ranking, folder / "pairs.csv"),
        "Ten verdicts": lambda: [
            wait() for wait in start_verdicts(screened.summary.best[:10], inputs, "aic", Runner())
        ],
    }
    return {"The command on three series": start} | {name: seconds(work, 9) for name, work in works.items()}


def main() -> None:
    header = ["Series", "Planted pairs", "Shocks", "Seconds", "Peak MB", "`coint`, ms", "Times `coint`", "Times arch"]
    with TemporaryDirectory() as name:
        rows = (measure_case(Path(name), *case) for case in CASES)
        print_table("Screen", [*header, "Largest difference in τ"], rows)
        times = steps(Path(name))
    print_table("Seconds for each step, with 500 series", list(times), [[f"{time:.2f}" for time in times.values()]])


if __name__ == "__main__":
    main()

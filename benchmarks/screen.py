"""The whole `comove screen` command, beside loops over statsmodels and arch: `python -m benchmarks.screen`."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from arch.unitroot.cointegration import engle_granger
from statsmodels.tsa.stattools import coint
from threadpoolctl import threadpool_limits

from benchmarks.harness import COMOVE, measure_command, print_table, seconds, write_walks
from comove.stats.pairs.kernels import Block, cross_products, pair_taus
from comove.stats.pairs.screening import TILE

BASELINE_TESTS = 500
MAX_LAGS = 12
# Series, planted pairs and shocks.
CASES = (
    (500, 0, "normal"),
    (500, 10, "normal"),
    (500, 0, "volatility_shift"),
    (500, 10, "volatility_shift"),
    (2000, 10, "normal"),
)


def run_screen(folder: Path, count: int, planted: int, shocks: str) -> tuple[float, float, pd.DataFrame]:
    table = write_walks(folder / "panel.csv", count, planted=planted, shocks=shocks)
    command = [COMOVE, "screen", "--files", folder / "panel.csv", "--csv", folder / "pairs.csv", "--out", folder]
    runs = sorted(
        measure_command([*command, "--lags", "aic", "--max-lags", MAX_LAGS, "--no-pretest"]) for _ in range(3)
    )
    return *runs[1], table.rename(columns=str.upper)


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


def kernel_seconds(table: pd.DataFrame) -> tuple[float, float]:
    """For one test on one core: the whole kernel, and its matrix products."""
    values = np.ascontiguousarray(table.to_numpy().T)
    rows, columns = Block(values[:TILE], MAX_LAGS), Block(values[TILE : 2 * TILE], MAX_LAGS)
    with threadpool_limits(1):
        whole = seconds(lambda: pair_taus(rows, Block(values[TILE : 2 * TILE], MAX_LAGS), "aic"), 41)
        return whole / (2 * TILE**2), seconds(lambda: cross_products(rows, columns), 41) / (2 * TILE**2)


def main() -> None:
    rows = []
    with TemporaryDirectory() as name:
        for count, planted, shocks in CASES:
            elapsed, peak, table = run_screen(Path(name), count, planted, shocks)
            tests = pd.read_csv(Path(name) / "pairs.csv")
            assert len(tests) == count * (count - 1)
            statsmodels, arch, difference = baselines(table, tests.sample(BASELINE_TESTS, random_state=0))
            each = elapsed / len(tests)
            speed = [
                f"{each * 1e6:.1f}",
                f"{statsmodels * 1000:.1f}",
                f"{statsmodels / each:,.0f}",
                f"{arch / each:,.0f}",
            ]
            rows.append(
                (count, planted, shocks.replace("_", " "), f"{elapsed:.2f}", f"{peak:.0f}", *speed, f"{difference:.0e}")
            )
    header = [
        "Series",
        "Planted pairs",
        "Shocks",
        "Seconds",
        "Peak MB",
        "µs a test",
        "`coint`, ms",
        "Times `coint`",
        "Times arch",
    ]
    print_table("Screen", [*header, "Largest difference in τ"], rows)
    whole, products = kernel_seconds(table)
    share = products * 500 * 499 / float(rows[0][3])
    print(
        f"\nOn one core the kernel takes {whole * 1e6:.1f} µs a test. Its matrix products are {products / whole:.0%} "
        f"of that, and their processor time is {share:.0%} of the whole command's for 500 series."
    )


if __name__ == "__main__":
    main()

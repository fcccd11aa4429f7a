"""One full analysis, in calls of statsmodels' `coint`: `python -m benchmarks.analysis`."""

from statsmodels.tsa.stattools import coint
from threadpoolctl import threadpool_limits

from benchmarks.harness import print_table, seconds
from comove import stats


def row(shocks: str, lags: int | str, nobs: int = 800) -> tuple:
    values = stats.simulate("triangular_rank1", nobs=nobs, shocks=shocks).to_numpy()

    def ours() -> None:
        stats.analyze(values, vector=[1, -0.5, -0.5], lags=lags)

    ours()  # imports are not part of an analysis
    with threadpool_limits(1):  # the faster setting for the baseline
        own, baseline = seconds(ours, 3), seconds(lambda: coint(values[:, 0], values[:, 1:]), 21)
    return nobs, shocks, lags, f"{own * 1000:.0f}", f"{baseline * 1000:.1f}", f"{own / baseline:.0f}"


if __name__ == "__main__":
    header = ("Rows", "Shocks", "Lags", "`analyze`, ms", "`coint`, ms", "Ratio (target ≤ 150)")
    cases = [("normal", "aic"), ("autocorrelated", "aic"), ("normal", 12), ("normal", "aic", 8000)]
    print_table("One relation", header, (row(*case) for case in cases))

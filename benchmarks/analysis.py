"""One full analysis, in calls of statsmodels' `coint`: `python -m benchmarks.analysis`."""

from statsmodels.tsa.stattools import coint

from benchmarks.harness import print_table, seconds
from comove import stats


def row(shocks: str, lags: int | str) -> tuple:
    values = stats.simulate("triangular_rank1", nobs=800, shocks=shocks).to_numpy()

    def ours() -> None:
        stats.analyze(values, vector=[1, -0.5, -0.5], lags=lags)

    ours()  # imports are not part of an analysis
    own, baseline = seconds(ours, 7), seconds(lambda: coint(values[:, 0], values[:, 1:]), 51)
    return shocks, lags, f"{own * 1000:.0f}", f"{baseline * 1000:.1f}", f"{own / baseline:.0f}"


if __name__ == "__main__":
    header = ("Shocks", "Lags", "`analyze`, ms", "`coint`, ms", "Ratio (target ≤ 150)")
    cases = [("normal", "aic"), ("autocorrelated", "aic"), ("normal", 12)]
    print_table("One relation", header, (row(*case) for case in cases))

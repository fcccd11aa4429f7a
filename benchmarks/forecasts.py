"""How often the forecasts' 90% bands held on real data, out of sample: `python -m benchmarks.forecasts`.

Each example is cut at `ORIGINS` dates in its second half. The lags, the terms, the model of rank 1 and its bands come
from the rows up to that date alone, and are held against every outcome up to the usual horizon. Names on the command
line pick sets of examples, or `withheld`, which counts how often a forecast is withheld.
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.calibration.cells import REPLICATES, SALT
from benchmarks.calibration.processes import triangular
from benchmarks.harness import print_table
from benchmarks.published import FOLDER, example
from comove import stats
from comove.stats.cointegration.johansen import resolved_case
from comove.stats.declared import declare
from comove.stats.kernels.regression import choose_lags
from comove.stats.model.description import usual_horizon
from comove.stats.model.estimate import Estimate, ModelForm
from comove.stats.model.forecasts.outlook import Outlook
from comove.stats.model.forecasts.shocks import why_withheld, withheld_rows
from comove.stats.specification import Specification
from comove.stats.table import as_table
from comove.stats.verdict.volatility import measure_volatility

PANELS = FOLDER.parent / "fred" / "panels"
ORIGINS, DRAWS = 24, 1000
RATES = [
    *(("GS10", "TB3MS"), ("GS5", "GS1"), ("TB3MS", "FEDFUNDS")),
    *(("BAA", "GS10"), ("AAA", "GS5"), ("CP3Mx", "TB6MS")),
]


def panel(frequency):
    """FRED-MD for "M", and FRED-QD for "Q"."""
    table = pd.read_csv(PANELS / f"2026-02-{frequency}D.csv", index_col=0)
    table = table[table.index.str.contains("/", na=False)]
    return table.set_axis(pd.to_datetime(table.index).to_period(frequency))


def published():
    for path in sorted(FOLDER.glob("*.csv")):
        yield example(path.stem)[:2]


def rates():
    monthly = panel("M")
    for pair in RATES:
        yield monthly[list(pair)][: "2020-03" if "CP3Mx" in pair else None].dropna(), {}


def unemployment():
    monthly = panel("M")
    for start in ("1959", "1975", "1990"):
        yield monthly.loc[start:"2025-09", ["UNRATE"]], {}
    yield panel("Q").loc[:"2025Q3", ["UNRATE"]], {}


def trade():
    quarterly = np.log(panel("Q")[["EXPGSC1", "IMPGSC1"]].dropna())
    for start in ("1959", "1973", "1985"):
        yield quarterly[start:], {}


SETS = {
    "published": ("Published examples", published),
    "rates": ("Interest rates", rates),
    "unemployment": ("Unemployment", unemployment),
    "trade": ("Exports and imports", trade),
}


def outcomes(frame, options):
    """For each origin: whether a relation is found, whether the forecast is withheld, and where the bands held."""
    table = declare(as_table(frame), Specification(**options))
    nobs, ahead = len(table.values), usual_horizon(table)
    for size in np.unique(np.linspace(max(nobs // 2, 40), nobs - ahead, ORIGINS).astype(int)).tolist():
        found = stats.judge(frame[:size], replicates=REPLICATES, **options).verdict in ("cointegrated", "stationary")
        yield {"found": found, **held(table.head(size), table.observed[size : size + ahead])}


def fitted(table, ahead=0):
    volatility = measure_volatility(table.values, table.terms)
    lags = choose_lags(table.values, "aic", "c", weights=volatility.weights, terms=table.terms)
    return Estimate(table, ModelForm(lags, resolved_case(table, "auto"), [0]), ahead), volatility.signs(seed=0)


def held(known, future):
    estimate, signs = fitted(known, len(future))
    refits = estimate.form.refits(estimate.system, estimate.fit, signs.draw(REPLICATES))
    outlook = Outlook(estimate, refits, seed=0)

    def inside(weights):
        band = outlook.of(weights)
        return (band.lower <= future @ weights) & (future @ weights <= band.upper)

    variables = np.mean([inside(weights) for weights in np.eye(future.shape[1])], axis=0)
    return {"withheld": bool(why_withheld(estimate)), "variables": variables, "gap": inside(estimate.beta[:, 0])}


def row(label, forecasts):
    given = [forecast for forecast in forecasts if not forecast["withheld"]]
    shares = [
        f"{100 * np.mean([pick(forecast[key]) for forecast in given]):.0f}" if given else ""
        for key in ("variables", "gap")
        for pick in (lambda steps: steps[0], lambda steps: steps[-1], np.mean)
    ]
    return label, len(forecasts), len(forecasts) - len(given), *shares


def rows(names):
    for label, examples in (SETS[name] for name in names):
        forecasts = [forecast for frame, options in examples() for forecast in outcomes(frame, options)]
        yield row(label, forecasts)
        yield row("… where a relation was found then", [forecast for forecast in forecasts if forecast["found"]])


def fat_tailed(random, degrees=5):
    return triangular(random, 0.8, size=np.sqrt(degrees / random.chisquare(degrees, (300, 2))))


ORDINARY = {
    "Normal shocks, T = 200": partial(triangular, rho=0.8),
    "Normal shocks, T = 50": partial(triangular, rho=0.8, nobs=50),
    "Student's t with 5 degrees of freedom": fat_tailed,
    "Volatility triples after a third": partial(triangular, rho=0.8, early_size=1 / 3),
}


def withheld_shares():
    """Simulated samples are judged at their last row. Real ones are fitted once, and judged at each row."""
    for at, (label, process) in enumerate(ORDINARY.items()):
        samples = (as_table(process(np.random.default_rng([SALT, at, draw]))) for draw in range(DRAWS))
        yield label, DRAWS, np.mean([bool(why_withheld(fitted(table)[0])) for table in samples])
    for frequency in "MQ":
        whole = panel(frequency)["1960":"2019"].dropna(axis=1)
        # In logs, but for rates and whatever can be negative.
        series = (np.log(column) if column.min() > 0 and column.max() > 25 else column for _, column in whole.items())
        shares = [withheld_rows(fitted(as_table(column))[0]).mean() for column in series]
        yield f"Each series of FRED-{frequency}D, 1960 to 2019", len(shares), np.mean(shares)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    names = sys.argv[1:] or [*SETS, "withheld"]
    if sets := [name for name in names if name != "withheld"]:
        steps = ("1 ahead", "at the horizon", "all")
        header = ("Data", "Forecasts", "Withheld", *(f"{what}, {at}" for what in ("Variables", "Gap") for at in steps))
        print_table("Coverage of the 90% bands on real data, in percent", header, rows(sets))
    if "withheld" in names:
        shares = ((label, count, f"{100 * share:.1f}") for label, count, share in withheld_shares())
        print_table("Forecasts withheld", ("Data", "Samples", "Percent"), shares)

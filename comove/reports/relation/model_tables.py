"""The tables of a relation's model."""

from collections.abc import Iterable, Iterator

import pandas as pd

from comove.base.formatting import fixed
from comove.reports.tables import CASE_WORDS, TEST_HEADER, Number, Row, Table, count, figure, test_row
from comove.stats.model.results import Forecast, Model, Record


def gap_names(model: Model) -> list[str]:
    return [f"gap in {relation.variable}" if model.rank > 1 else "gap" for relation in model.relations]


def model_tables(model: Model) -> Iterator[Table]:
    yield from (_estimates(model), _forecasts(model), _decay(model), _responses(model))
    causes = [test_row(f"{x} to {y}", test) for x, tests in (model.granger or {}).items() for y, test in tests.items()]
    yield Table("granger", "Granger causality", TEST_HEADER, causes, "With one lag more, so that it holds at any rank.")
    labels = {"autocorrelation": "Breusch-Godfrey", "volatility": "ARCH", "normality": "Jarque-Bera"}
    found = (model.diagnostics or {}).items()
    rows = [
        test_row(f"{label}, Δ{name}", getattr(tests, key)) for name, tests in found for key, label in labels.items()
    ]
    yield Table("diagnostics", "Tests on the model's residuals", TEST_HEADER, rows)
    if record := model.record:
        errors: list[Row] = [
            (
                name,
                count(horizon),
                *(figure(errors[at], 3) for errors in (rmse.model, rmse.differences, rmse.random_walk)),
            )
            for name, rmse in record.errors.items()
            for at, horizon in enumerate(record.horizons)
        ]
        header = ("Variable", "Periods ahead", "This model", "VAR in differences", "Random walk with drift")
        note = f"Root mean squared errors of at least {record.count} forecasts from {record.start} on, out of sample."
        yield Table("record", "The forecasts' record", header, errors, note + " They use today's data, lags and rank.")
        yield _held(record, gap_names(model)[0])


def _held(record: Record, gap: str) -> Table:
    shares = [*record.held.items(), (f"the {gap}", record.gap_held)]
    rows: list[Row] = [
        (name, count(horizon), Number(fixed(100 * share, 0), 100 * share))
        for name, by_horizon in shares
        for horizon, share in zip(record.horizons, by_horizon, strict=False)  # earlier releases stored none
    ]
    note = "The share of those forecasts whose outcome lay within the band. It should be near 90."
    return Table("held", "How often the 90% bands held", ("Of", "Periods ahead", "Held, %"), rows, note)


def forecast_cells(model: Model, values: Iterable[float]) -> list[Number]:
    """They are empty while the forecasts are withheld, so that an exported table keeps its shape."""
    return [figure(None if model.withheld else value) for value in values]


def _estimates(model: Model) -> Table:
    rows: list[Row] = []
    for at, (label, relation) in enumerate(zip(gap_names(model), model.relations, strict=True)):
        for name, share in relation.shares.items():
            estimates = (figure(by_relation[at][name]) for by_relation in (model.beta, model.alpha, model.alpha_se))
            share_cell = Number(fixed(100 * share, 0), 100 * share) if relation.shares_tell else figure(None)
            rows.append((name, label, *estimates, share_cell))
        rows += [(term, label, figure(value), *[figure(None)] * 3) for term, value in relation.terms.items()]
    header = ("Term", "Relation", "β", "α", "Std. error of α", "Share in closing it, %")
    method = "β is the theory's vector. The rest is by" if model.imposed else "Johansen's"
    note = f"{method} maximum likelihood at rank {model.rank}, with {CASE_WORDS[model.case]}."
    return Table("model", "The model", header, rows, f"{note} Lagged differences: {model.lags}.")


def _forecasts(model: Model) -> Table:
    forecasts: dict[str, Forecast] = dict(
        zip(gap_names(model), (equilibrium.forecast for equilibrium in model.relations), strict=True)
    )
    rows: list[Row] = [
        (name, period, *forecast_cells(model, (path[at] for path in (ahead.mean, ahead.lower, ahead.upper, ahead.se))))
        for name, ahead in (*forecasts.items(), *model.forecast.items())
        for at, period in enumerate(model.periods)
    ]
    note = model.withheld or (
        "In the variables' own units. The band allows for estimation error and changing volatility, and the standard "
        "error does not."
    )
    return Table("forecast", "Forecasts", ("Of", "Period", "Mean", "90% from", "90% to", "Std. error"), rows, note)


def _decay(model: Model) -> Table:
    rows: list[Row] = [
        (label, count(at), *(figure(value, 3) for value in values))
        for label, equilibrium in zip(gap_names(model), model.relations, strict=True)
        for at, values in enumerate(
            zip(equilibrium.decay, equilibrium.decay_band.lower, equilibrium.decay_band.upper, strict=True)
        )
    ]
    return Table("decay", "How a gap decays", ("Relation", "Periods after", "Share left", "90% from", "90% to"), rows)


def _responses(model: Model) -> Table:
    rows: list[Row] = [
        (shock, name, count(at), *map(figure, values))
        for shock, bands in model.response_bands.items()
        for name, band in bands.items()
        for at, values in enumerate(zip(model.responses[shock][name], band.lower, band.upper, strict=True))
    ]
    header = ("Shock to", "Response of", "Periods after", "Response", "90% from", "90% to")
    return Table("responses", "Generalised responses to one standard deviation", header, rows)


def components(model: Model, dates: pd.Index) -> pd.DataFrame:
    """The gaps, the common trends, and each variable's two parts."""
    columns = dict(zip(gap_names(model), (relation.history for relation in model.relations), strict=True))
    columns |= {f"common trend {at}": trend.history for at, trend in enumerate(model.common_trends, start=1)}
    for part in ("permanent", "transitory"):
        columns |= {f"{part} {name}": path for name, path in getattr(model, part).items()}
    return pd.DataFrame(columns, index=dates)

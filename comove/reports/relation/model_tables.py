"""The tables of a relation's model."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from comove.base.formatting import fixed
from comove.records.units import Unit, capitalised
from comove.reports.tables import CASE_WORDS, TEST_HEADER, Number, Row, Table, count, figure, test_row
from comove.stats.model.results import Model, Record, ShownForecast


def gap_names(model: Model) -> list[str]:
    if model.names:
        return [f"gap of {name}" for name in model.names]
    return [f"gap in {relation.variable}" if model.rank > 1 else "gap" for relation in model.relations]


def marked(table: Table, forecast: ShownForecast) -> Table:
    """The table of a model that `impose` or `long_run` asks for says so in a last column, since a CSV has no note."""
    if forecast.assumed_by not in ("impose", "long_run"):
        return table
    return replace(table, header=(*table.header, "Basis"), rows=[(*row, "assumed relation") for row in table.rows])


def model_tables(model: Model, forecast: ShownForecast) -> Iterator[Table]:
    for table in (_estimates(model), _forecasts(model, forecast), _decay(model), _responses(model)):
        yield marked(table, forecast)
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


def forecast_cells(forecast: ShownForecast, values: Iterable[float]) -> list[Number]:
    """They are empty while the forecasts are withheld, so that an exported table keeps its shape."""
    return [figure(None if forecast.withheld else value) for value in values]


def _estimates(model: Model) -> Table:
    rows: list[Row] = []
    for at, (label, relation) in enumerate(zip(gap_names(model), model.relations, strict=True)):
        for name, share in relation.shares.items():
            estimates = (figure(by_relation[at][name]) for by_relation in (model.beta, model.alpha, model.alpha_se))
            has_share = relation.shares_tell and name not in model.drivers
            share_cell = Number(fixed(100 * share, 0), 100 * share) if has_share else figure(None)
            rows.append((name, label, *estimates, share_cell))
        rows += [(term, label, figure(value), *[figure(None)] * 3) for term, value in relation.terms.items()]
    header = ("Term", "Relation", "β", "α", "Std. error of α", "Share in closing it, %")
    method = "β is the theory's vector. The rest is by" if model.imposed else "Johansen's"
    note = f"{method} maximum likelihood at rank {model.rank}, with {CASE_WORDS[model.case]}."
    if model.names:
        note = f"Maximum likelihood under the equations of `long_run`, which it assumes, with {CASE_WORDS[model.case]}."
    elif model.is_rotation:
        note += " Any mix of these relations would fit as well, so no β, α or share has a meaning by itself."
    elif model.assumed_by == "impose":
        note = (
            "The relation is assumed. Its terms and any open slopes are by OLS in levels, and α is by OLS on the gap "
            "that they give."
        )
    if model.drivers:
        note += " A driver's α is set to zero."
    return Table("model", "The model", header, rows, f"{note} Lagged differences: {model.lags}.")


def _forecasts(model: Model, forecast: ShownForecast) -> Table:
    rows: list[Row] = [
        (name, period, *forecast_cells(forecast, (path[at] for path in (fan.mean, fan.lower, fan.upper, fan.se))))
        for name, fan in (*zip(gap_names(model), forecast.gaps, strict=True), *forecast.forecast.items())
        for at, period in enumerate(forecast.periods)
    ]
    note = forecast.withheld or (
        "In the variables' own units. The band allows for estimation error and changing volatility, and the standard "
        "error does not." + (" A value that is known has neither." if forecast.known else "")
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


def components(model: Model, dates: pd.Index, gap_units: Sequence[Unit]) -> pd.DataFrame:
    """The gaps, the common trends and each variable's two parts, in their own units. Then the gaps in the page's."""
    columns = dict(zip(gap_names(model), (relation.history for relation in model.relations), strict=True))
    columns |= {f"common trend {at}": trend.history for at, trend in enumerate(model.common_trends, start=1)}
    for part in ("permanent", "transitory"):
        columns |= {f"{part} {name}": path for name, path in getattr(model, part).items()}
    for name, relation, unit in zip(gap_names(model), model.relations, gap_units, strict=True):
        columns[unit.headed(capitalised(name))] = unit.convert(np.array(relation.history)).tolist()
    return pd.DataFrame(columns, index=dates)

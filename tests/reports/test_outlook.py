"""What pages and the console say of forecasts, of their record and of assumptions."""

from functools import cache
from html import unescape

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration.processes import triangular
from comove.config.schema import Relation
from comove.records.results import RelationResult
from comove.records.units import variable_units
from comove.reports.words.outlook import outlook_rows, record_sentences, scenario_sentences
from comove.stats.analysis import run_analysis
from comove.stats.specification import Specification
from tests.project import PAIR, cli, current_pair

LOGS = {
    "frequency": "monthly",
    "variables": {"level": "log(A)", "ratio": "log(B / C)"},
    "rank": 1,
    "lags": 1,
    "horizon": 60,
    "scenarios": {"s": {"level": {"2019-12..2020-01": np.log(1.5)}, "ratio": {"2020-01": 0.3 + np.log(1.05)}}},
}


@cache
def in_logs():
    """Two logarithms that end at 0.3, and that have never been negative."""
    values = triangular(np.random.default_rng(0), 0.7, 120)
    values = 0.3 + 0.29 * (values - values[-1]) / np.abs(values - values[-1]).max()
    table = pd.DataFrame(values, pd.period_range(end="2019-12", periods=120, freq="M"), ["level", "ratio"])
    config = Relation.model_validate(LOGS)
    analysis = run_analysis(table, Specification.from_named(vars(config.specification) | {"replicates": 19}))
    return RelationResult.model_construct(name="logs", config=config, analysis=analysis)


def record_words(**changes):
    model = in_logs().analysis.model
    return " ".join(
        record_sentences(in_logs(), model.model_copy(update={"record": model.record.model_copy(update=changes)}))
    )


@pytest.mark.parametrize(
    "words",
    [
        "level is 1.5 in 2020-01",
        "ratio is 5.0% above its level of 2019-12 in 2020-01",
        "In 2019-12 it was 1.35, 10% below what was assumed",
    ],
)
def test_assumptions_are_quoted_in_the_units_of_their_charts(words):
    result = in_logs()
    assert words in " ".join(scenario_sentences(result, "s", variable_units(result.config, {})))


def test_a_logarithms_band_may_go_below_zero():
    analysis = in_logs().analysis
    assert min(analysis.model.forecast["level"].lower) < 0
    assert "below zero" not in " ".join(analysis.caveats)


def test_a_band_that_is_flat_at_a_limit_is_not_called_assumed():
    result = in_logs()
    forecast = result.forecast
    flat = forecast.forecast["level"].model_copy(update=dict.fromkeys(("mean", "lower", "upper"), [0] * 60))
    (row,) = outlook_rows(
        result, forecast.model_copy(update={"forecast": {"level": flat}}), variable_units(result.config, {})
    )
    assert row[2].text == "1.00 (1.00 to 1.00)"


@pytest.mark.parametrize(("ratio", "words"), [(0.998, "has not helped"), (0.9, "has helped"), (1.1, "has not helped")])
def test_errors_that_are_about_the_same_are_no_help(ratio, words):
    assert words in record_words(against_differences=ratio, against_random_walk=0.8, helps=ratio < 1)


@pytest.mark.parametrize("words", ["At 20 months ahead, the 90% bands held", "too short to tell how forecasts fare 60"])
def test_the_record_says_how_the_bands_held_and_where_it_ends(words):
    assert words in record_words()


def test_a_record_of_an_earlier_release_says_nothing_of_bands():
    assert "bands" not in record_words(held={}, gap_held=[])


@pytest.mark.slow
def test_withheld_forecasts_are_in_the_json_alone(project):
    table = current_pair()
    table.iloc[-1] += 60
    period = f"{table.index[-1] + pd.DateOffset(months=2):%Y-%m}"
    project.configure({"pair": PAIR | {"rank": 1, "scenarios": {"s": {"b": {period: 150}}}}}).write(table).run()
    model, page = project.results()["pair"]["model"], unescape(project.page("relations/pair"))
    assert len(model["forecast"]["a"]["mean"]) == 24
    assert model["withheld"].split(". ")[0] in page
    for words in ("The model expects", '"name":"Forecast"', '"name":"Baseline"'):
        assert words not in page
    exports = project.out / "reports/data/relations/pair"
    for name in ("forecast", "scenarios"):
        assert pd.read_csv(exports / f"{name}.csv")["Mean"].isna().all()
    assert (exports / "outlook.csv").exists()
    shown = cli("test", "AAA", "BBB", "--files", project.data, "--rank", 1).stdout
    assert shown.count("Forecasts are withheld") == 1
    assert "90% band" not in shown

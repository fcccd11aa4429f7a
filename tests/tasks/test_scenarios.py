"""One series and scenarios, from the config to the pages, the alerts and the warehouse."""

import json
import re
from html import unescape

import pandas as pd
import pytest

from comove.base.errors import UsageError
from tests.project import PAIR, cli, current_pair

TABLE = current_pair()
MONTHS = [f"{day:%Y-%m}" for day in pd.date_range(TABLE.index[-2], periods=30, freq="MS")]


@pytest.mark.slow
def test_assumed_periods_become_data_and_the_rest_is_drawn_exported_and_stored(project):
    scenarios = {"flat": {"B": {f"{MONTHS[0]}..{MONTHS[5]}": 90}}, 2030: {"c": {MONTHS[3]: 1}}}
    project.configure({"pair": PAIR | {"horizon": 10, "scenarios": scenarios}}).write(TABLE[:-2]).run()
    assert project.results()["pair"]["model"]["scenarios"]["flat"]["passed"] == []
    assert project.write(TABLE).run().problems == []
    model = project.results()["pair"]["model"]
    flat, observed = model["scenarios"]["flat"], TABLE["BBB"].iloc[-1]
    assert flat["assumed"] == {"b": dict.fromkeys(MONTHS[2:6], 90)}
    assert flat["passed"][-1] == {"variable": "b", "period": MONTHS[1], "assumed": 90, "observed": observed}
    page = unescape(project.page("relations/pair"))
    for words in ("replaced 2 assumed periods of b", "not what a policy", "'c' is not a variable", '"name":"Baseline"'):
        assert words in page
    exported = pd.read_csv(project.out / "reports/data/relations/pair/scenarios.csv").query("Of == 'a'")
    assert exported["Mean"].tolist() == pytest.approx(flat["forecast"]["a"]["mean"])
    stored = "SELECT kind, variable, list(mean ORDER BY horizon), max(period) FROM latest_scenarios GROUP BY ALL"
    paths = [("gap", "a", flat["gap"]), *(("level", name, flat["forecast"][name]) for name in "ab")]
    assert sorted(project.query(stored)) == [(kind, name, path["mean"], MONTHS[11]) for kind, name, path in paths]


def test_a_scenario_without_a_model_says_so(project):
    project.configure({"pair": PAIR | {"scenarios": {"s": {"b": {MONTHS[3]: 1}}}}})
    (result,) = project.write(current_pair("random_walk", seed=5)).run().results
    assert any("`scenarios` can have no effect: there is no model" in text for text in result.caveats)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"horizon": 401}, "400"),
        ({"scenarios": {"s": {"b": {"soon": 1}}}}, "not a period"),
        ({"variables": {}}, "1 to 12"),
    ],
)
def test_mistakes_in_the_config_are_named(project, keys, words):
    with pytest.raises(UsageError, match=words):
        project.configure({"pair": PAIR | keys}).run()


@pytest.mark.slow
def test_one_series_gets_a_page_news_and_alerts(project, webhook):
    span = {"from": f"{TABLE.index[90]:%Y-%m}", "until": 2040}
    relations = {
        "spread": {"frequency": "monthly", "variables": {"s": "AAA - BBB"}, "monitor": span, "alert_gap": 3},
        "level": {"frequency": "monthly", "variables": ["BBB"]},
    }
    project.configure(relations, alerts={"urls": ["${HOOK}"]}).write(TABLE[:-1]).run()
    spread, level = project.write(TABLE.assign(AAA=TABLE["AAA"] + 6 * (TABLE.index == TABLE.index[-1]))).run().results
    assert (spread.verdict, level.verdict, spread.monitor.far_out_since) == ("stationary", "no_evidence", MONTHS[1])
    assert level.change.gap.from_new_data == {"BBB": pytest.approx(TABLE["BBB"].diff().iloc[-1])}
    ((_, message),) = webhook.messages
    assert "has passed 3 standard deviations" in message
    assert "moved the gap" in message
    for name, use in (("spread", "it in levels"), ("level", "so difference it")):
        page = unescape(project.page(f"relations/{name}"))
        assert page.index("Is it stationary?") < page.index(use) < page.index("Enders' procedure")
        assert re.findall(r".{40}(?:ointegrat|Johansen|theory implies|Who adjusts)", page) == []
    assert "No evidence of stationarity" in project.cli("status").stdout
    assert "Stationary" in project.cli("history", "spread").stdout


@pytest.mark.slow
def test_the_command_prints_the_variables_in_known_units_and_takes_assumptions(project):
    words = ["test", "a=log(AAA)", "b=100*log(BBB/100)", "--files", project.data, "--lags", 1, "--horizon", 6]
    words += ["--assume", f"b {MONTHS[2]}..{MONTHS[7]} = -5"]
    model = json.loads(cli(*words, "--json").stdout)["relations"]["test"]["model"]
    assert model["scenarios"]["assumed"]["forecast"]["b"]["mean"] == [-5] * 6
    shown = cli(*words).stdout
    level = pd.Series(model["forecast"]["a"]["mean"]).apply(lambda value: 2.718281828459045**value).iloc[-1]
    for said in (f"{level:.3g} (", "level of AAA", f"percent change from {MONTHS[1]}", "(assumed)", "scenarios:"):
        assert said in shown
    wrong = cli(*words[:5], "--assume", "b = 3")
    assert wrong.exit_code == 2
    assert "--assume: write a variable" in wrong.stderr

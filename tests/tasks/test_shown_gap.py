"""The theory's gap where there is no model, and the night's digest."""

from html import unescape

import numpy as np
import pytest

from comove import stats
from comove.alerts.unattended import announce_failure
from comove.cli.console import print_results
from tests.project import PAIR, current_pair
from tests.receiver import titles

WALKS = current_pair("random_walk", seed=5)
HOOK = {"urls": ["${HOOK}"]}


@pytest.mark.slow
def test_without_evidence_the_theorys_gap_gets_news_an_alert_a_picture_and_a_view(project, webhook, capsys):
    project.configure({"pair": PAIR | {"alert_gap": 2.5}}, alerts=HOOK).write(WALKS[:-1]).run()
    table = WALKS.copy()
    table.iloc[-2:, 0] += [0.5, 30]
    outcome = project.write(table).run()
    result, spread = project.results()["pair"], table["AAA"] - table["BBB"]
    gap = spread.iloc[-1] - spread.mean()
    assert (result["verdict"], result["model"]) == ("no_evidence", None)
    expected = {"kind": "theory", "value": gap, "standard_deviations": gap / spread.std(ddof=0)}
    assert {key: result["shown_gap"][key] for key in expected} == pytest.approx(expected)
    change = result["change"]["gap"]
    assert sum(change["from_series"].values()) + change["from_estimates"] == pytest.approx(gap - change["before"])
    assert change["from_revisions"] == pytest.approx({"AAA": 0.5})
    assert change["from_new_data"]["BBB"] == pytest.approx(-table["BBB"].diff().iloc[-1])
    ((_, message),) = webhook.messages
    assert "has passed 2.5 standard deviations" in message
    print_results(outcome, caveats=False)
    for text in (message, capsys.readouterr().out, unescape(project.page()), unescape(project.page("relations/pair"))):
        assert "moved the theory's gap" in text
        assert "not established" in text
    assert "<polyline" in project.page()
    assert "<polygon" not in project.page()
    assert project.query("SELECT kind, count(*), arg_max(gap, date) FROM latest_gaps GROUP BY ALL") == [
        ("theory", 120, pytest.approx(gap))
    ]
    assert project.query("SELECT * FROM latest_forecasts") == []


def test_the_theorys_gap_takes_out_open_slopes_and_declared_terms_and_ignores_outliers():
    table = stats.simulate("random_walk", variables=3, nobs=100, seed=2).set_axis(["m", "y", "i"], axis=1)
    table.iloc[50, 0] += 100
    found = stats.analyze(table, coefficients={"y": 2}, trend=True, outliers=[50], shifts_after=[70], replicates=39)
    design = np.column_stack([np.ones(100), np.arange(100), np.arange(100) > 70, table["i"]])
    target, kept = (table["m"] - 2 * table["y"]).to_numpy(), np.arange(100) != 50
    coef = np.linalg.lstsq(design[kept], target[kept])[0]
    assert found.theory_gap.history == pytest.approx(target - design @ coef)
    assert [*found.theory_gap.terms.values(), *found.theory_gap.beta.values()] == pytest.approx(
        [*-coef[:3], 1, -2, -coef[3]]
    )
    assert found.shown_gap.kind == "theory"
    assert "not established" in str(found)


def test_a_model_gives_the_shown_gap(project):
    project.run()
    result = project.results()["pair"]
    assert result["shown_gap"].items() >= ({"kind": "model"} | result["model"]["gap"]).items()
    assert project.query("SELECT DISTINCT kind FROM latest_gaps") == [("model",)]


def test_keys_that_can_have_no_effect_say_so(project, caplog):
    project.configure({"pair": PAIR | {"vector": None, "alert_gap": 2}}, alerts={"digest": True}).write(WALKS).run()
    result = project.results()["pair"]
    assert result["shown_gap"] is None
    assert "`alert_gap` has no effect" in " ".join(result["caveats"])
    assert "alert_gap and alerts.digest can have no effect" in caplog.text


@pytest.mark.slow
def test_a_digest_comes_on_nights_with_news_alone_and_links_to_the_report(project, webhook):
    table = current_pair()
    project.configure(alerts=HOOK | {"digest": True}, report={"url": "https://example.org/desk/"})
    for night in (table[:-1], table[:-1], table, table):
        result = project.write(night).run().results[0]
        assert len(webhook.messages) == (night is table)
        if result.change.news:
            assert result.change.news in webhook.messages[0][1]
    ((_, text),) = webhook.messages
    assert text.endswith("Report: https://example.org/desk/note.html")
    assert "Reading: " in text
    assert str(project.out) not in text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("url", "link"),
    [
        ("https://example.org/a/index.html?key=1", "https://example.org/a/relations/pair.html?key=1"),
        ("https://example.org/report.html", "https://example.org/report.html"),
    ],
)
def test_an_alert_links_to_its_relations_page(project, webhook, url, link):
    project.configure({"pair": PAIR | {"alert_gap": 1e-6}}, alerts=HOOK, report={"url": url}).run()
    assert webhook.messages[0][1].endswith(link)


def test_a_failure_links_to_the_report_though_the_config_is_wrong(project, webhook):
    project.configure(alerts=HOOK, report={"url": "https://example.org"}, schedul={})
    announce_failure(project.config, None, False, ValueError("wrong"))
    assert titles(webhook) == ["comove: The run failed"]
    assert webhook.messages[0][1].endswith("https://example.org/index.html")

"""Providers and addresses in the pipeline and in the commands."""

import json
from datetime import date, timedelta

import pytest

from comove.config.job import resolve_job
from comove.flows.launch import require_key
from tests.fred_stand_in import UNPACED
from tests.project import PAIR, cli, current_pair
from tests.receiver import titles

TABLE = current_pair()
SERIES = {"AAA": {"sdmx": "BIS/F/M.US.628"}, "BBB": {"sdmx": "EUROSTAT/p/M.DE.I25"}}


@pytest.fixture
def remote(providers, configure):
    providers["BIS"].publish("F", "M.US.628", TABLE["AAA"])
    providers["EUROSTAT"].publish("p", "M.DE.I25", TABLE["BBB"])
    return configure(SERIES)


def asked(providers):
    return sum(len(provider.requests) for provider in providers.values())


@pytest.mark.slow
def test_it_needs_no_key_credits_the_provider_and_fetches_nothing_for_the_past_or_the_sample(remote, providers):
    require_key(resolve_job(config=remote.config))
    assert (remote.run().problems, asked(providers)) == ([], 2)
    page = remote.page("series/AAA")
    for words in ("Prices of M.US.628", "Index, thousands", "Bank for International Settlements", "BIS/F/M.US.628"):
        assert words in page
    assert "stlouisfed.org/series" not in page
    assert remote.run(as_of=date.today()).results[0].verdict == "cointegrated"
    assert remote.run(as_of=date.today(), files=[remote.data]).problems == []
    assert "sample" in remote.run(sample=True).problems[0]
    assert asked(providers) == 2


@pytest.mark.slow
def test_the_commands_take_a_key_or_an_address(remote, providers, server):
    server.files["/rates.csv"] = TABLE.to_csv().encode()
    providers["BIS"].publish("F", "M.JP.628", TABLE["BBB"])
    listing = cli("inspect", "BIS/F/M..628", "--config", remote.config)
    assert listing.exit_code == 0
    assert 'M_JP_628: {sdmx: "BIS/F/M.JP.628"}' in listing.stdout
    assert f'AAA: {{url: "{server.url}/rates.csv", column: AAA}}' in cli("inspect", f"{server.url}/rates.csv").stdout
    words = [
        "test",
        "a=log(BIS/F/M.US.628)",
        f"b=log({server.url}/rates.csv#BBB)",
        "--lags",
        1,
        "--config",
        remote.config,
    ]
    document = json.loads(cli(*words, "--json").stdout)
    assert (document["source"], document["relations"]["test"]["verdict"]) == ("web", "cointegrated")
    assert "M_US_628: {sdmx: BIS/F/M.US.628}" in cli(*words).stdout
    failed = cli("inspect", "BIS/F/M.XX.628", "--config", remote.config)
    assert failed.exit_code == 1
    assert "No results for query" in failed.stderr


@pytest.mark.slow
def test_ten_nights_from_five_sources(providers, configure, server, fred, webhook, monkeypatch):
    class Night(date):
        @classmethod
        def today(cls):
            return day

    for module in ("tasks.ingest", "tasks.pipeline", "warehouse.series"):
        monkeypatch.setattr(f"comove.{module}.date", Night)
    fred.lift_limit()
    series = SERIES | {"URL": {"url": f"{server.url}/u.csv"}, "OWN": {"file": "data/OWN.csv"}}
    relations = {name.lower(): PAIR | {"variables": {"a": name, "b": "FRD"}, "rank": 1} for name in series}
    project = configure(series, relations, fred=UNPACED, alerts={"urls": ["${HOOK}"]})
    values = {name: TABLE["AAA"][:-1] + at for at, name in enumerate(series)}
    fred.publish("FRD", TABLE["BBB"])
    events = {2: ("AAA", "new"), 3: ("BBB", "revised"), 4: ("URL", "new"), 6: ("BBB", "new"), 8: ("OWN", "revised")}
    outage, history, waiting = (5, 6), {}, {}
    for night in range(10):
        day = date.today() - timedelta(9 - night)
        name, kind = events.get(night, ("AAA", None))
        if kind:
            waiting[name] = kind
            revised = values[name] = values[name].copy()
            revised[TABLE.index[-1 if kind == "new" else 50]] = revised.iloc[-1] + 0.5
        providers["BIS"].publish("F", "M.US.628", values["AAA"])
        providers["EUROSTAT"].publish("p", "M.DE.I25", values["BBB"])
        if night in outage:
            providers["EUROSTAT"].faults.extend([(503, "Down")] * 2)
        server.files["/u.csv"] = values["URL"].rename("URL").to_csv().encode()
        outcome = project.write({"OWN": values["OWN"].rename("OWN")}).run()
        arrived = {key: waiting.pop(key) for key in list(waiting) if not (key == "BBB" and night in outage)}
        news = {
            result.name.upper(): result.change.news.split(" ")[0] for result in outcome.results if result.change.news
        }
        assert news == {key: "New" if kind == "new" else "Revisions" for key, kind in arrived.items()}
        assert [result.name for result in outcome.results if result.fallback] == (["bbb"] if night in outage else [])
        history[day] = {key: series.tolist() for key, series in values.items() if key not in waiting}
    assert (titles(webhook), server.downloads) == (["comove: BBB could not be fetched"], 2)
    for day, known in history.items():
        query = "SELECT series_id, list(value ORDER BY date) FROM observations"
        query += f" WHERE '{day}' BETWEEN known_from AND known_to GROUP BY 1"
        assert dict(project.query(query)).items() >= known.items()

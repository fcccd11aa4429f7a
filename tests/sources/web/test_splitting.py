"""A request that is too slow or too large is split, and one that a firewall refuses is not."""

import pytest

from comove.config.job import resolve_job
from tests.sources.web.conftest import QUICK
from tests.sources.web.stand_ins import TICKET
from tests.sources.web.test_sdmx import VALUES, failures, published


def answering_at_most(provider, count, otherwise):
    usual = provider.reply
    provider.reply = lambda path, headers: usual(path, headers) if path.count("+") < count else otherwise


def test_a_provider_has_three_minutes_and_fred_twenty_seconds(configure):
    config = resolve_job(config=configure({}, http={}).config).config
    assert config.requests.timeout_seconds == 180
    assert config.fred.timeout_seconds == 20
    set_for_fred = resolve_job(config=configure({}, http={}, fred={"timeout_seconds": 7}).config).config
    assert set_for_fred.requests.timeout_seconds == 7


@pytest.mark.parametrize("refusal", ["hang", (504, "Gateway Timeout"), (413, "Too large"), (200, TICKET)], ids=str)
def test_a_flow_that_is_too_much_at_once_comes_in_parts(providers, fetch, refusal):
    ecb = providers["ECB"]
    series = published(ecb, 8)
    answering_at_most(ecb, 2, refusal)
    found = fetch(series, http=QUICK | {"timeout_seconds": 0.5})
    assert failures(found) == {}
    assert found["F5"].latest.numbers.tolist() == (VALUES + 5).tolist()
    # The second half is not asked for whole, since the first has shown that four are too many.
    assert [path.count("+") + 1 for path, _ in ecb.requests] == [8, 4, 2, 2, 2, 2]


def test_a_reply_over_the_size_limit_is_asked_for_in_halves(providers, fetch, monkeypatch):
    monkeypatch.setattr("comove.sources.http.exchange.MOST_BYTES", 20_000)
    assert failures(fetch(published(providers["BIS"], 4))) == {}
    assert len(providers["BIS"].requests) == 3


def test_one_slow_series_fails_alone_and_names_the_key_that_raises_the_limit(providers, fetch):
    bis = providers["BIS"]
    series, usual = published(bis, 4), bis.reply
    bis.reply = lambda path, headers: "hang" if "C0" in path else usual(path, headers)
    assert failures(fetch(series, http=QUICK | {"timeout_seconds": 0.5, "attempts": 1})) == {
        "F0": "Could not fetch F0. The BIS could not be reached: timed out. "
        "It had 0.5 s, and `http.timeout_seconds` raises that."
    }


def test_a_provider_that_answers_nothing_is_not_asked_for_each_series(providers, fetch):
    bis = providers["BIS"]
    series = published(bis, 16) | published(bis, 16, "G")
    answering_at_most(bis, 0, (504, "Gateway Timeout"))
    assert list(failures(fetch(series))) == list(series)
    # Four halvings, two attempts at each of two series, and one request for the other flow.
    assert len(bis.requests) == 9


@pytest.mark.parametrize("name", ["BIS", "OECD"])
def test_a_firewalls_refusal_is_one_request_and_blames_no_key(providers, fetch, name):
    series = published(providers[name], 12)
    answering_at_most(providers[name], 0, (403, "<!DOCTYPE html><html><title>Attention Required!</title></html>"))
    failed = failures(fetch(series))
    assert len(providers[name].requests) == 1
    assert list(failed) == list(series)
    assert "Attention Required" in failed["F3"]
    assert "firewall" in failed["F3"]

"""Prefect behind a company proxy. `comove serve` runs behind one in test_deployment.py."""

import os
import subprocess

import httpx
import pytest
from websockets.proxy import get_proxy
from websockets.uri import parse_uri

from comove.flows.host.proxies import spare_loopback
from tests.project import COMOVE, PAIR

PROXY = "http://127.0.0.1:1"
LOOPBACK = "localhost,127.0.0.1,::1"


@pytest.fixture
def unproxied(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


@pytest.mark.parametrize(
    ("given", "lower", "upper"),
    [
        ({}, LOOPBACK, LOOPBACK),
        ({"NO_PROXY": ".corp, localhost"}, f".corp,{LOOPBACK}", f".corp,{LOOPBACK}"),
        ({"No_Proxy": ".corp", "no_proxy": ""}, f".corp,{LOOPBACK}", f".corp,{LOOPBACK}"),
        ({"no_proxy": "a", "NO_PROXY": "b"}, f"a,{LOOPBACK}", f"b,{LOOPBACK}"),
        ({"no_proxy": "*"}, "*", "*"),
    ],
)
def test_the_users_exemptions_are_kept(given, lower, upper):
    settings = given | {"HTTP_PROXY": PROXY}
    for _ in range(2):  # a child process does it again
        spare_loopback(settings)
        assert (settings["no_proxy"], settings["NO_PROXY"], settings["HTTP_PROXY"]) == (lower, upper, PROXY)


def test_without_a_proxy_nothing_changes():
    settings = {"NO_PROXY": ".corp", "http_proxy": ""}
    spare_loopback(settings)
    assert settings == {"NO_PROXY": ".corp", "http_proxy": ""}


@pytest.mark.usefixtures("unproxied")
@pytest.mark.parametrize(
    "settings",
    [
        *({name: PROXY} for name in ("http_proxy", "HTTP_PROXY", "Http_Proxy", "https_proxy", "ALL_PROXY")),
        {"all_proxy": "socks5://127.0.0.1:1"},
        {"all_proxy": "socks://127.0.0.1:1/"},
        {"http_proxy": PROXY, "no_proxy": "[::1],fe80::/10,[::1]:80,10.0.0.0/8"},
    ],
    ids=str,
)
def test_prefects_libraries_go_straight_to_loopback(settings, fred, monkeypatch):
    settings = dict(settings)
    spare_loopback(settings)
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    assert httpx.get(f"{fred.url}/series").status_code == 400  # the stand-in's answer to a request without a key
    assert get_proxy(parse_uri("ws://127.0.0.1:4200/api/events/in")) is None


@pytest.mark.usefixtures("unproxied")
def test_a_proxy_that_prefect_cannot_use_is_named(project, monkeypatch):
    monkeypatch.setenv("all_proxy", "socks4://me:secret@127.0.0.1:1")
    result = project.cli("run")
    assert result.exit_code == 1
    assert "cannot use the proxy" in result.stderr
    assert "secret" not in result.stderr


@pytest.mark.slow
def test_backfill_and_a_run_on_dask_behind_a_proxy(live, environment, proxy):
    live.configure({"pair": PAIR, "other": PAIR}, files=[])
    environment |= {name: os.environ[name] for name in ("FRED_API_KEY", "FRED_API_URL")}
    for words, names in (
        (["backfill"], ["ALL_PROXY", "HTTPS_PROXY"]),
        (["run", "--dask", "local"], ["http_proxy"]),
    ):
        settings = environment | dict.fromkeys(names, proxy.url) | {"NO_PROXY": ".corp"}
        done = subprocess.run([COMOVE, *words], cwd=live.folder, env=settings, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert "Traceback" not in done.stderr, done.stderr
        assert proxy.asked == [], done.stderr
    assert live.results()["other"]["verdict"] == "cointegrated"

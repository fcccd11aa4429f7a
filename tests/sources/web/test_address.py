"""Files at a web address, and the limits of any request."""

import gzip
import logging

import pytest

from comove.sources.series import Batch
from tests.project import current_pair
from tests.sources.web.stand_ins import Files

TABLE = current_pair()
TOKEN = "t0ken/with+signs"


def both(url):
    return {name: {"url": url} for name in TABLE}


@pytest.mark.slow
def test_one_download_serves_all_its_series_and_an_unchanged_file_is_not_fetched_again(server, configure):
    server.files["/rates.csv"] = TABLE[:-1].to_csv().encode()
    project = configure(both(f"{server.url}/rates.csv"))
    assert [[state.status for state in project.run().series] for _ in range(2)] == [["loaded"] * 2, ["unchanged"] * 2]
    assert (len(server.requests), server.downloads) == (2, 1)
    series = both(f"{server.url}/rates.csv")
    configure(series | {"BBB": series["BBB"] | {"missing": ["n/e"]}}).run()
    assert server.downloads == 2
    server.files["/rates.csv"] = TABLE[60:].to_csv().encode()
    assert [{state.status for state in project.run().series} for _ in range(2)] == [{"refused"}] * 2
    assert f"{server.url}/rates.csv" in project.page("series/AAA")


def test_the_keys_of_a_file_apply_and_a_refusal_names_the_address(server, fetch):
    server.files["/a.csv.gz"] = gzip.compress(b"Day;Close;Open\n010120;1,5;2\n010220;2,5;3\n010320;3,5;4\n")
    url = f"{server.url}/a.csv.gz"
    told = {"url": url, "date": "Day", "date_format": "%d%m%y"}
    found = fetch({"A": told | {"column": "Close"}, "B": told})
    assert (found["A"].latest.numbers.tolist(), found["A"].info.frequency) == ([1.5, 2.5, 3.5], "monthly")
    assert (f'url: "{url}"' in found["B"].reason, "tmp" in found["B"].reason) == (True, False), found["B"].reason


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ((200, "<html><head><title>Log in</title></head></html>"), "a web page: Log in"),
        ((200, ""), "nothing"),
        ((302, "", {"Location": "file:///rates.csv"}), "not http or https"),
        ((200, gzip.compress(b"date,A\n2020,1\n" * 99)[:-9]), "cut short"),
        ((200, b"0" * 70_000), "larger than the limit"),
        ((200, gzip.compress(b"0" * 70_000), {"Content-Encoding": "gzip"}), "larger than the limit"),
        ((200, gzip.compress(gzip.compress(b"0" * 70_000))), "larger than the limit"),
    ],
    ids=lambda own: own if isinstance(own, str) else "",
)
def test_what_is_no_file_is_refused(server, fetch, monkeypatch, reply, words):
    monkeypatch.setattr("comove.sources.http.exchange.MOST_BYTES", 65_000)
    server.faults.extend([reply] * 2)
    assert words in fetch({"A": {"url": f"{server.url}/a.csv"}})["A"].reason


def test_a_reply_without_end_is_refused_as_it_streams(server, fetch, monkeypatch):
    def endless(handler):
        handler.send_response(200)
        handler.end_headers()
        while not server.closing.is_set():
            handler.wfile.write(b"0" * 4096)

    monkeypatch.setattr("comove.sources.http.exchange.MOST_BYTES", 2**20)
    server.faults.append(endless)
    assert "limit of 1 MB" in fetch({"A": {"url": f"{server.url}/a.csv"}})["A"].reason


def test_a_token_is_sent_to_its_own_server_alone(server, fetch, monkeypatch):
    series = {"AAA": {"url": f"{server.url}/a.csv?key=${{TOKEN}}"}}
    assert "needs TOKEN, which is set neither" in fetch(series)["AAA"].reason
    monkeypatch.setenv("TOKEN", TOKEN)
    with Files() as other:
        other.files["/b.csv"] = TABLE.to_csv().encode()
        server.faults.extend(
            (302, "", {"Location": f"{other.url}/b.csv{query}"}) for query in ("", "?k=t0ken%2Fwith%2Bsigns")
        )
        assert isinstance(fetch(series)["AAA"], Batch)
        assert "pass a secret on" in fetch(series)["AAA"].reason
    assert (len(other.requests), "t0ken" in f"{other.requests[0][0]} {other.requests[0][1]}") == (1, False)
    assert [path for path, _ in server.requests] == [f"/a.csv?key={TOKEN}"] * 2


def test_a_token_is_never_logged_or_stored(server, configure, monkeypatch, caplog):
    monkeypatch.setenv("TOKEN", TOKEN)
    caplog.set_level(logging.DEBUG, "httpx")
    server.files["/a.csv"] = TABLE.to_csv().encode()
    series = {"AAA": {"url": f"{server.url}/a.csv?key=${{TOKEN}}"}, "BBB": {"url": f"{server.url}/gone?${{TOKEN}}"}}
    project = configure(series)
    assert "status 404: No file at /gone?…" in project.run().problems[0]
    written = b"".join(path.read_bytes() for path in project.out.rglob("*") if path.is_file())
    assert (b"t0ken" in written, "t0ken" in caplog.text) == (False, False)

"""Files at a web address, and the limits of any request."""

import gzip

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
    keys = {"url": url, "date": "Day", "date_format": "%d%m%y"}
    found = fetch({"A": keys | {"column": "Close"}, "B": keys})
    assert (found["A"].latest.numbers.tolist(), found["A"].info.frequency) == ([1.5, 2.5, 3.5], "monthly")
    assert f'url: "{url}"' in found["B"].reason, found["B"].reason
    assert "tmp" not in found["B"].reason, found["B"].reason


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
    ids=lambda value: value if isinstance(value, str) else "",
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
    assert len(other.requests) == 1
    assert "t0ken" not in f"{other.requests[0][0]} {other.requests[0][1]}"
    assert [path for path, _ in server.requests] == [f"/a.csv?key={TOKEN}"] * 2


def test_cookies_last_through_a_chain_of_redirects(server, fetch):
    server.files["/c.csv"] = TABLE.to_csv().encode()
    server.faults.append((302, "", {"Location": "/login", "Set-Cookie": "session=1"}))
    server.faults.append((302, "", {"Location": "/consent"}))
    server.faults.append((302, "", {"Location": "/c.csv", "Set-Cookie": "consent=yes"}))
    assert isinstance(fetch({"AAA": {"url": f"{server.url}/a.csv"}})["AAA"], Batch)
    cookies = [set(headers.get("Cookie", "").split("; ")) for _, headers in server.requests]
    assert cookies == [{""}, {"session=1"}, {"session=1"}, {"session=1", "consent=yes"}]


def dated_files(server, files):
    """Makes the server go by dates, as plain file servers do. `files` gives each path's year and table."""

    def reply(path, headers):
        year, table = files[path]
        if int(headers.get("If-Modified-Since", "Mon, 01 Jan 1900").split()[3]) >= year:
            return 304, ""
        return 200, table.to_csv(), {"Last-Modified": f"Mon, 01 Jan {year} 00:00:00 GMT"}

    server.reply = reply


def stored_values(project):
    return [
        value
        for (value,) in project.query("SELECT value FROM latest_observations WHERE series_id = 'AAA' ORDER BY date")
    ]


@pytest.mark.slow
def test_an_address_from_the_environment_that_names_an_older_file_brings_that_file(server, configure, monkeypatch):
    older = TABLE[:-12] + 1
    dated_files(server, {"/new.csv": (2024, TABLE), "/old.csv": (2020, older)})
    project = configure(both("${DATA_URL}"))
    for name in ("new", "new", "old"):
        monkeypatch.setenv("DATA_URL", f"{server.url}/{name}.csv")
        outcome = project.run()
    assert ["If-Modified-Since" in headers for _, headers in server.requests] == [False, True, False]
    assert stored_values(project) == older["AAA"].tolist()
    assert outcome.results[0].change.causes == ["config"]


@pytest.mark.slow
def test_a_redirect_that_now_leads_to_an_older_file_brings_that_file(server, configure):
    dated_files(server, {"/new.csv": (2024, TABLE), "/old.csv": (2020, TABLE + 0.01)})
    project = configure(both(f"{server.url}/latest.csv"))
    for name in ("new", "old"):
        server.faults.clear()
        server.faults.extend([(302, "", {"Location": f"/{name}.csv"}), None] * 2)
        project.run()
    assert stored_values(project) == (TABLE + 0.01)["AAA"].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("is_first", [False, True], ids=["with warnings", "first, and of no stated length"])
def test_a_download_that_was_cut_short_is_mended_the_next_night(server, configure, is_first):
    whole, short = TABLE.to_csv().encode(), TABLE[:-2].to_csv().encode()
    server.files["/a.csv"] = whole
    tag = server.reply("/a.csv", {})[2]["ETag"]

    def cut_short(handler):
        handler.send_response(200)
        handler.send_header("ETag", tag)
        handler.end_headers()
        handler.wfile.write(short)

    project = configure(both(f"{server.url}/a.csv"))
    if is_first:
        server.faults.append(cut_short)
    else:
        server.faults.extend([(200, TABLE[:-1].to_csv()), (200, short, {"ETag": tag})])
        project.run()
    project.run()
    assert len(stored_values(project)) == len(TABLE) - 2
    project.run()
    assert stored_values(project) == TABLE["AAA"].tolist()
    downloads = server.downloads
    project.run()
    assert server.downloads == downloads

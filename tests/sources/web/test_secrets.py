"""A secret that a server echoes, however it is spelled and wherever in the reply, is in no file, log or message."""

import base64
import html
import json
import logging
import string
import tempfile
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from urllib.parse import quote, quote_plus

import duckdb
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from comove.config.job import resolve_job
from comove.sources import remote
from comove.sources.http.secrets import hidden, holds_secret
from tests.fred_stand_in import KEY
from tests.project import PAIR, Project, cli, current_pair
from tests.sources.web.conftest import QUICK

TABLE = current_pair()
ENCODINGS = {
    "percent": lambda text: quote(text, safe=""),
    "form": quote_plus,
    "percent for all": lambda text: "".join(f"%{byte:02x}" for byte in text.encode()),
    "JSON": lambda text: json.dumps(text)[1:-1],
    "JSON of PHP": lambda text: json.dumps(text)[1:-1].replace("/", "\\/"),
    "JSON of .NET": lambda text: "".join(c if c.isascii() and c.isalnum() else f"\\u{ord(c):04X}" for c in text),
    "JSON for all": lambda text: "".join(f"\\u{ord(c):04x}" for c in text),
    "HTML": html.escape,
    "HTML by name": lambda text: (
        html.escape(text).replace("+", "&plus;").replace("/", "&sol;").replace("=", "&equals;")
    ),
    "HTML in decimal": lambda text: "".join(f"&#{ord(c)};" for c in text),
    "HTML in hex": lambda text: "".join(c if c.isalnum() else f"&#x{ord(c):X};" for c in text),
}
SPELLINGS = {
    "as it is": str,
    "capitals": str.upper,
    "spaces for plus": lambda text: text.replace("+", " "),
    "Base64": lambda text: base64.b64encode(f"user:{text}".encode()).decode(),
    "Base64 for addresses": lambda text: base64.urlsafe_b64encode(f"?k={text}&b".encode()).decode(),
}
# Letters that ordinary text lacks in such runs, so that finding one of the words is finding the secret.
words = st.text("qxzjQXZJ479", min_size=6, max_size=10).map(lambda word: f"q{word}")
secrets = st.tuples(words, st.text("+/=&<>\"'\\-_.~é", min_size=1, max_size=2), words, st.text("=+", max_size=2))
echoes = st.tuples(st.sampled_from(list(SPELLINGS)), st.lists(st.sampled_from(list(ENCODINGS)), max_size=2))


def echoed(secret, echo):
    spelling, layers = echo
    forms = [SPELLINGS[spelling](secret)]
    for layer in layers:
        forms.append(ENCODINGS[layer](forms[-1]))
    return forms


def traces(parts, forms):
    """What must not be found: each word of the secret, and the middle of each form in which it was sent."""
    middles = [form[len(form) // 2 - 7 : len(form) // 2 + 7] for form in forms]
    return [trace.lower() for trace in (parts[0], parts[2], *middles)]


def csv_cell(text):
    return '"' + text.replace('"', '""') + '"'


def sdmx_table(title="", unit="", area="US", period="2020-01", value="1"):
    rows = [f"M,{csv_cell(area)},{csv_cell(title)},{csv_cell(unit)},{csv_cell(period)},{csv_cell(value)}"]
    return "\n".join(["FREQ,AREA,TITLE,UNIT,TIME_PERIOD,OBS_VALUE", *rows])


def raw(text):
    return lambda handler: handler.wfile.write(text.encode())


def in_header(text):
    return text.encode().decode("latin-1")


CSV = TABLE.to_csv()
# For a series at an address, and for one at a provider.
REPLIES = {
    "text": lambda echo: (403, f"No access for {echo}"),
    "JSON": lambda echo: (401, '{"error": "Bad token ' + echo + '"}'),
    "nested JSON": lambda echo: (401, json.dumps({"error": {"token": echo}})),
    "page": lambda echo: (200, f"<html><head><title>Log in {echo}</title></head></html>"),
    "XML": lambda echo: (500, f"<Fault><faultstring>Bad {echo}</faultstring></Fault>"),
    "UTF-16": lambda echo: (403, f"No access for {echo}".encode("utf-16")),
    "long text": lambda echo: (403, "word " * 57 + echo),
    "status line": lambda echo: raw(f"HTTP/1.1 {echo}\r\n\r\n"),
    "reason": lambda echo: raw(f"HTTP/1.1 403 {echo}\r\nContent-Length: 0\r\n\r\n"),
    "broken header": lambda echo: raw(f"HTTP/1.1 200 OK\r\n{echo} x\r\n\r\n"),
    "redirect": lambda echo: (302, "", {"Location": in_header(f"/again?key={echo}")}),
    "redirect to no web address": lambda echo: (302, "", {"Location": in_header(f"ftp://127.0.0.1:1/{echo}")}),
    "ETag and cookie": lambda echo: (200, CSV, {"ETag": in_header(f'"{echo}"'), "Set-Cookie": in_header(f"k={echo}")}),
    "file's title": lambda echo: (200, f"Title,{csv_cell(echo)}\nSeries ID,AAA\nUnits,{csv_cell(echo)}\n\n{CSV}"),
    "file's heading": lambda echo: (200, CSV.replace("AAA", csv_cell(echo))),
    "file's cell": lambda echo: (200, CSV.replace(str(TABLE.iloc[9, 0]), csv_cell(echo))),
    "file's date": lambda echo: (200, CSV.replace(f"{TABLE.index[9]:%Y-%m-%d}", csv_cell(echo))),
    "table's title": lambda echo: (200, sdmx_table(title=echo, unit=echo)),
    "table's code": lambda echo: (200, sdmx_table(area=echo)),
    "table's period": lambda echo: (200, sdmx_table(period=echo)),
    "table's value": lambda echo: (200, sdmx_table(value=echo)),
}


@contextmanager
def logged():
    """Every line of every logger, at DEBUG."""
    lines, root = [], logging.getLogger()
    handler, level = logging.Handler(), root.level
    handler.emit = lambda record: lines.append(handler.format(record))
    loggers = [root, logging.getLogger("comove")]
    root.setLevel(logging.DEBUG)
    for name in ("httpx", "httpcore"):
        logging.getLogger(name).setLevel(logging.DEBUG)
    for logger in loggers:
        logger.addHandler(handler)
    try:
        yield lines
    finally:
        root.setLevel(level)
        for logger in loggers:
            logger.removeHandler(handler)


def echoing(project, server, monkeypatch, secret, reply, **more):
    monkeypatch.setenv("TOKEN", secret)
    server.reply = lambda path, headers: (404, path) if path.startswith("/again") else reply
    return project.configure(
        {"pair": PAIR | {"variables": {"a": "AAA", "b": "KEYED"}}},
        files=[],
        http=QUICK | {"attempts": 1},
        providers={"P": {"url": f"{server.url}/${{TOKEN}}"}},
        series={"AAA": {"url": f"{server.url}/a.csv?key=${{TOKEN}}"}, "KEYED": {"sdmx": "P/F/M.US"}},
        **more,
    )


@given(secrets, echoes, st.text(string.printable, max_size=9), st.text(string.printable, max_size=9))
def test_any_spelling_is_hidden_in_any_text(parts, echo, before, after):
    secret = "".join(parts)
    forms = echoed(secret, echo)
    text = f"Start {before} {forms[-1]} {after} end"
    shown = hidden(text, [secret])
    assert [trace for trace in traces(parts, forms) if trace in shown.lower()] == []
    assert shown.startswith("Start ")
    assert shown.endswith(" end")
    assert holds_secret(text, [secret])


def test_other_text_is_left_as_it_was():
    text = "Rates of the US in 2020: 5% &amp; more, at https://example.org/a%20b.csv"
    assert hidden(text, ["US", "t0ken/with+signs", "https://intranet/files/q7x.csv?key=zz99"]) == text


def test_the_parts_of_a_secret_address_are_secrets():
    address = "https://me:pw12@intranet/private-q7x4/a.csv?key=zz99"
    assert hidden("No /private-q7x4/ for pw12 with zz99", [address]) == "No /…/ for … with …"


@pytest.mark.parametrize("part", REPLIES)
@settings(max_examples=3, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(secrets, echoes)
def test_nothing_that_is_fetched_or_logged_holds_the_secret(project, server, monkeypatch, part, parts, echo):
    secret = "".join(parts)
    forms = echoed(secret, echo)
    job = resolve_job(config=echoing(project, server, monkeypatch, secret, REPLIES[part](forms[-1])).config)
    with logged() as lines, remote.fetching(job, job.series_ids, {}, {}, date.today()) as wait_for:
        lines += [repr(wait_for(series_id)) for series_id in job.series_ids]
    assert [trace for trace in traces(parts, forms) if trace in " ".join(lines).lower()] == []


def everything_in(folder):
    """The warehouse packs its text, so its tables are read as well as its bytes."""
    texts = [path.read_bytes().decode(errors="replace") for path in folder.rglob("*") if path.is_file()]
    with duckdb.connect(folder / "warehouse.duckdb", read_only=True) as warehouse:
        for (table,) in warehouse.execute("SELECT table_name FROM duckdb_tables()").fetchall():
            texts.append(str(warehouse.execute(f"FROM {table}").fetchall()))
    return texts


@pytest.mark.slow
@pytest.mark.parametrize("part", REPLIES)
@settings(max_examples=4, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(secrets, echoes)
def test_no_file_log_or_message_holds_the_secret(tmp_path, server, webhook, monkeypatch, part, parts, echo):
    secret = "".join(parts)
    forms = echoed(secret, echo)
    project = Project(Path(tempfile.mkdtemp(dir=tmp_path)))
    echoing(project, server, monkeypatch, secret, REPLIES[part](forms[-1]), alerts={"urls": ["${HOOK}"]})
    webhook.messages.clear()
    with logged() as texts:
        texts += project.run().problems
        texts += [project.cli(command).output for command in ("analyze", "status")]
        for name in (f"{server.url}/a.csv?key=${{TOKEN}}", "P/F/M."):
            texts.append(cli("inspect", name, "--config", project.config).output)
    assert webhook.messages
    texts += [text for _, text in webhook.messages] + everything_in(project.out)
    # The charts' library has every run of letters somewhere.
    text = " ".join(text for text in texts if "plotly.js v" not in text[:200]).lower()
    assert [trace for trace in traces(parts, forms) if trace in text] == []


def test_freds_key_is_hidden_in_a_series_description(live, fred):
    fred.publish("AAA", TABLE["AAA"], title=f"Fetched with {KEY.upper()}")
    assert live.run().series[0].title == "Fetched with …"

"""`query` and `encoding` behind an address, and what `comove inspect` prints of a reply that echoes a secret."""

import re
import tempfile
from datetime import date
from urllib.parse import quote

import pytest
from ruamel.yaml import YAML

from comove.config.job import resolve_job
from comove.sources import remote
from comove.sources.series import Unchanged
from tests.project import cli
from tests.sources.files.formats.writers import zipped

SECRET = "qxzj47/QJZX99+zqx"
ECHOES = {
    "plain": SECRET,
    "after some words": f"your key: {SECRET}",
    "escaped": "".join(f"%{byte:02x}" for byte in SECRET.encode()),
}
QUERY = "SELECT A AS date, {} AS value FROM cells WHERE line > 1"
YEARS = ("2001", "2002", "2003")


def long_table(heading="area", label="FR", value="1"):
    rows = (f"{area},{year},{value}" for area in (label, "DE") for year in YEARS)
    return "\n".join([f"{heading},year,value", *rows])


def sdmx_table(area="US", title="Rate", value="1"):
    return f"FREQ,AREA,TITLE,TIME_PERIOD,OBS_VALUE\nA,{area},{title},2001,{value}\n"


def traces_in(text):
    """Three letters of the secret in a row, or the codes of eight with any signs between them."""
    plain, codes = text.lower(), re.sub(r"[\W_]", "", text.lower())
    found = [trace for trace in ("qxz", "qjzx", "zqx") if trace in plain]
    return found + [trace for trace in [SECRET[:8].encode().hex()] if trace in codes]


@pytest.mark.slow
def test_an_edited_query_or_encoding_reads_an_unchanged_file_again(server, configure):
    server.files["/a.csv"] = "year,цена,other\n2001,1,5\n2002,2,6\n".encode("windows-1251")
    stamps = {}

    def fetched(**keys):
        job = resolve_job(config=configure({"AAA": {"url": f"{server.url}/a.csv"} | keys}).config)
        with remote.fetching(job, ["AAA"], stamps, {}, date.today()) as wait_for:
            series = wait_for("AAA")
        if not isinstance(series, Unchanged):
            stamps["AAA"] = series.info.last_updated
        return series

    letter = QUERY.format("unicode((SELECT B FROM cells WHERE line = 1))")
    assert fetched(query=QUERY.format("C"), encoding="koi8-r").latest.numbers.tolist() == [5, 6]
    assert fetched(query=QUERY.format("C"), encoding="koi8-r") == Unchanged("AAA")
    assert fetched(query=letter, encoding="koi8-r").latest.numbers[0] == ord("Ж")
    assert fetched(query=letter, encoding="windows-1251").latest.numbers[0] == ord("ц")


@pytest.mark.slow
@pytest.mark.parametrize("echo", ECHOES.values(), ids=ECHOES)
@pytest.mark.parametrize("value", ["C", "C::DOUBLE", "error(C)"])
def test_a_querys_error_names_the_address_and_masks_the_secret(server, fetch, monkeypatch, echo, value):
    monkeypatch.setenv("TOKEN", SECRET)
    server.files["/a.csv"] = long_table(value=echo).encode()
    query = f"SELECT B AS date, {value} AS value FROM cells WHERE A = 'DE'"
    url = f"{server.url}/a.csv?key=${{TOKEN}}"
    reason = fetch({"AAA": {"url": url, "query": query}})["AAA"].reason
    assert reason.startswith(f"series.AAA.query, on {server.url}/a.csv:")
    assert traces_in(reason) == []
    assert traces_in(cli("inspect", url, "--query", query).output) == []


FILES = {
    "label": (lambda echo: long_table(label=echo), []),
    "label's heading": (lambda echo: long_table(heading=echo), []),
    "series' name": (lambda echo: f"year,{echo},B\n2001,1,2\n2002,2,3\n", []),
    "skipped column": (lambda echo: f"year,A,{echo}\n2001,1,\n2002,2,\n", []),
    "value": (lambda echo: f"{long_table()}\nDE,2004,{echo}", []),
    "first rows": (lambda echo: f"{echo},b\nc,d\n", []),
    "cells": (lambda echo: long_table(label="word " * 11 + echo), ["--cells"]),
    "member's name": (lambda echo: zipped({f"{quote(echo, '% :')}.csv": b"year,\xe9\n2001,1\n2002,2\n"}), []),
    "sheets' names": (lambda echo: zipped({f"{quote(echo, '% :')}.csv": long_table()}), ["--sheet", "other"]),
}


@pytest.mark.parametrize("echo", ECHOES.values(), ids=ECHOES)
@pytest.mark.parametrize("part", FILES)
def test_inspect_masks_a_secret_in_any_part_of_a_file(server, monkeypatch, part, echo):
    monkeypatch.setenv("TOKEN", SECRET)
    content, options = FILES[part]
    server.faults.append((200, content(echo)))
    output = cli("inspect", f"{server.url}/a.csv?key=${{TOKEN}}", *options).output
    assert "…" in output
    assert traces_in(output) == []


@pytest.mark.parametrize("echo", [SECRET, ECHOES["escaped"]], ids=["plain", "escaped"])
@pytest.mark.parametrize("part", ["area", "title", "value"])
def test_inspect_masks_a_secret_in_any_part_of_an_sdmx_table(server, project, monkeypatch, part, echo):
    monkeypatch.setenv("TOKEN", SECRET)
    project.configure(providers={"P": {"url": f"{server.url}/${{TOKEN}}"}})
    server.faults.append((200, sdmx_table(**{part: echo})))
    output = project.cli("inspect", "P/F/A.").output
    assert "…" in output
    assert traces_in(output) == []


def test_its_lines_name_the_address_even_from_the_folder_of_downloads(server, monkeypatch):
    monkeypatch.chdir(tempfile.gettempdir())
    server.files["/a.csv"] = long_table().encode()
    output = cli("inspect", f"{server.url}/a.csv").output
    lines = YAML().load(output[output.index("\nseries:") :])["series"]
    assert lines["DE"] == {"url": f"{server.url}/a.csv", "where": {"area": "DE"}}

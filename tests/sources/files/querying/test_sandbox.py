"""A query reaches nothing but its cells, and is stopped at its limits."""

import pytest

from comove.config.schema import SeriesSettings
from comove.sources.files.querying import sandbox
from comove.sources.files.reader import read_series_files
from tests.sources.files.formats.writers import saved
from tests.sources.files.querying.test_queries import PLAIN, PRICES, TABLE
from tests.sources.files.test_instructions import TODAY, held, own
from tests.sources.web.stand_ins import Files


@pytest.mark.usefixtures("one_process")
@pytest.mark.parametrize(
    "query",
    [
        "SELECT * FROM '{folder}/other.csv'",
        "SELECT * FROM read_csv('{folder}/other.csv')",
        "SELECT 2020 AS date, content AS value FROM read_text('{folder}/other.csv')",
        "SELECT * FROM glob('{folder}/*')",
        "SELECT * FROM query('FROM read_csv(''{folder}/other.csv'')')",
    ],
)
def test_it_reads_no_other_file(query, tmp_path):
    saved(tmp_path / "other.csv", "date,value\n2020,7\n2021,8\n")
    series = own(saved(tmp_path / "a.csv", TABLE), query=query.format(folder=tmp_path.as_posix()))
    assert "It may read only the table cells" in series.reason


@pytest.mark.usefixtures("one_process")
def test_it_writes_no_file(tmp_path):
    series = own(saved(tmp_path / "a.csv", TABLE), query=f"COPY cells TO '{tmp_path.as_posix()}/copy.csv'")
    assert "It must be one SELECT" in series.reason
    assert not (tmp_path / "copy.csv").exists()


@pytest.mark.usefixtures("one_process")
def test_it_asks_no_server(tmp_path):
    with Files() as server:
        server.files["/b.csv"] = b"date,value\n2020,7\n2021,8\n"
        series = own(saved(tmp_path / "a.csv", TABLE), query=f"FROM read_csv('{server.url}/b.csv')")
    assert "It may read only the table cells" in series.reason
    assert server.requests == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "value", "query", "words"),
    [
        ("MOST_SECONDS", 5, "SELECT 2020 AS date, sum(hash(range)) AS value FROM range(1e13::BIGINT)", "5 seconds"),
        ("MOST_MEGABYTES", 100, "SELECT 2020 AS date, len(list(range)) AS value FROM range(1e8::BIGINT)", "100 MB"),
        ("MOST_ROWS", 50, "SELECT 1900 + range AS date, 1 AS value FROM range(1e13::BIGINT)", "50 rows"),
    ],
)
def test_a_query_past_a_limit_fails_its_own_series_alone(limit, value, query, words, tmp_path, monkeypatch):
    monkeypatch.setattr(sandbox, limit, value)
    saved(tmp_path / "a.csv", TABLE)
    settings = {"AAA": SeriesSettings(file="a.csv", query=query), "BBB": SeriesSettings(file="a.csv", query=PLAIN)}
    stopped, following = read_series_files(settings, tmp_path, TODAY)
    assert f"limit of {words}" in stopped.reason
    assert held(following) == PRICES

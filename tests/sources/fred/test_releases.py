"""Next release dates: few requests, and no harm when FRED gives none."""

import json
from datetime import date, timedelta

import pytest

from comove.config.job import resolve_job
from comove.records.results import SeriesState
from comove.tasks.releases import MOST_A_DAY, MOST_A_WEEK, MOST_FAILURES_A_WEEK, add_release_dates
from comove.warehouse.connection import writing
from tests.fred_stand_in import UNPACED, error, web_page

START = date(2030, 1, 7)


def day(number):
    return START + timedelta(number)


@pytest.fixture
def night(live, tmp_path):
    """Each series' next date, on the night that many days after the start."""
    with writing(tmp_path / "warehouse.duckdb", 0) as warehouse:

        def dates(number, ids=("AAA", "BBB"), timeout=20, file=None, **fields):
            series = {key: {"file": file} for key in ids if file}
            live.configure(files=[], series=series, fred={"timeout_seconds": timeout} | UNPACED)
            states = [SeriesState(id=key, **{"status": "unchanged"} | fields) for key in ids]
            dated = add_release_dates(resolve_job(config=live.config), warehouse, states, day(number))
            return [state.next_release for state in dated]

        yield dates


@pytest.mark.slow
def test_the_date_reaches_the_pages_and_the_status(live, fred):
    coming = date.today() + timedelta(9)
    fred.schedule(53, "Prices & <Wages>", ["AAA"], [coming - timedelta(30), coming, coming + timedelta(30)])
    assert live.cli("analyze").exit_code == 0
    assert fred.asked_about_releases() == []
    assert live.run().problems == []
    for name in ("index", "series/AAA"):
        assert str(coming) in live.page(name)
        assert "Prices &amp; &lt;Wages&gt;" in live.page(name)
    assert "Next release" not in live.page("series/BBB")
    series = json.loads(live.cli("status", "--json").stdout)["series"]
    assert [row["next_release"] for row in series.values()] == [str(coming), None]


def test_a_calendar_is_asked_for_once_in_four_weeks(night, fred):
    fred.schedule(53, "GDP", ["AAA", "BBB"], [day(-20), day(10), day(40)])
    assert [night(number) for number in (0, 10, 11, 27)] == [[day(10)] * 2] * 2 + [[day(40)] * 2] * 2
    assert fred.asked_about_releases() == [
        ("series/release", "AAA"),
        ("release/dates", "53"),
        ("series/release", "BBB"),
    ]
    fred.schedule(53, "GDP", ["AAA", "BBB"], [day(45)])
    fred.fail("release/dates", None, web_page(500))
    assert [night(number)[0] for number in (28, 34, 35)] == [day(40), day(40), day(45)]
    assert len(fred.asked_about_releases()) == 5


def test_an_empty_answer_stands_for_a_week(night, fred):
    fred.schedule(53, "GDP", ["AAA"], [day(-20)])
    counts = [(night(number), len(fred.asked_about_releases())) for number in (0, 6, 7)]
    assert counts == [([None, None], 3), ([None, None], 3), ([None, None], 5)]


@pytest.mark.parametrize("path", ["series/release", "release/dates"])
@pytest.mark.parametrize(
    "fault",
    [
        web_page(404),
        error(429, "Too Many Requests."),
        "hang",
        (200, '<?xml version="1.0" encoding="nonsense"?><releases/>'),
        lambda body: body.replace('id="53"', 'id="99999999999"').replace(">2030", ">soon"),
    ],
    ids=["404", "429", "hang", "garbage", "bad fields"],
)
def test_a_failure_is_silent_and_is_not_repeated_for_a_week(night, fred, caplog, path, fault):
    fred.schedule(53, "GDP", ["AAA"], [day(10)])
    fred.fail(path, "AAA" if path == "series/release" else None, fault)
    assert [night(number, ["AAA"], 0.5 if fault == "hang" else 20) for number in (0, 6)] == [[None], [None]]
    assert (len(fred.asked(path)), caplog.records) == (1, [])
    assert night(7, ["AAA"]) == [day(10)]


def test_many_series_keep_to_the_caps(night, fred):
    ids = [f"S{number}" for number in range(12)]
    for number, series_id in enumerate(ids):
        fred.publish(series_id, {START: 1})
        fred.schedule(number, "Own", [series_id], [day(20)])
    counts = [(night(number, ids).count(day(20)), len(fred.requests)) for number in (0, 0, 1, 2, 6, 7)]
    assert [asked for _, asked in counts] == [MOST_A_DAY, MOST_A_DAY, 2 * MOST_A_DAY, MOST_A_WEEK, MOST_A_WEEK, 24]
    assert counts[-1][0] == len(ids)


def test_a_server_without_a_calendar_is_soon_left_alone(night, fred):
    for number in (0, 1, 6):
        night(number, [f"UNKNOWN{number}" for number in range(10)])
    assert len(fred.requests) == MOST_FAILURES_A_WEEK


def test_own_files_and_series_that_were_not_fetched_cost_no_request(night, fred):
    assert (night(0, file="mine.csv"), night(0, status="unavailable"), fred.requests) == ([None] * 2, [None] * 2, [])


def test_a_monthly_average_in_a_daily_release_waits_for_the_end_of_its_month(night, fred):
    fred.schedule(18, "H.15", ["AAA"], [day(number) for number in range(60)])
    assert night(0, ["AAA"], frequency="monthly", last_date=date(2029, 12, 1)) == [date(2030, 2, 1)]
    assert night(1, ["AAA"], frequency="daily", last_date=day(-1)) == [day(1)]


@pytest.mark.slow
def test_the_calendar_keeps_the_pace_of_the_fetch_before_it(live, fred):
    fred.per_second = 2
    fred.schedule(53, "GDP", ["AAA", "BBB"], [day(0)])
    outcome = live.configure(files=[]).run()
    assert ([state.next_release for state in outcome.series], fred.refusals) == ([day(0)] * 2, 0)


def test_the_machines_date_is_not_sent_and_a_long_past_hides_no_date(night, fred):
    fred.page_size["release/dates"] = 5
    fred.schedule(53, "GDP", ["AAA", "BBB"], [day(number) for number in range(-590, 50, 30)])
    assert night(0) == [day(10)] * 2
    assert ["realtime_start" in query for query in fred.asked("release/dates")] == [False]

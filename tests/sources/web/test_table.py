"""What an SDMX table says of itself: statuses, multipliers, labels and weeks."""

import json
from datetime import date
from pathlib import Path

import pytest

from comove.checks.marked import marked_warnings
from comove.sources.sdmx.table import SdmxTable
from tests.project import cli, current_pair

CASE = Path(__file__).parent / "cases" / "sdmx-reply-with-label-columns"
TABLE = current_pair()


def read(heading, *rows, key="M.US"):
    return SdmxTable("\n".join([heading, *rows]).encode(), key.count(".") + 1).series("S", "F", key, date.today())


def marked(attribute, *cells):
    rows = (f"M,US,2020-{month:02},{cell}" for month, cell in enumerate(cells, start=1))
    return read(f"FREQ,AREA,TIME_PERIOD,OBS_VALUE,{attribute}", *rows)


@pytest.mark.parametrize(
    ("attribute", "cell"),
    [
        ("OBS_STATUS", ".,A"),
        ("OBS_STATUS", "0,M"),
        ("OBS_STATUS", "n/a,M"),
        ("OBS_STATUS", "7.5,M: Missing value"),
        ("OBS_STATUS", "0,H"),
        ("OBS_FLAG", "0,m"),
    ],
)
def test_a_value_that_is_marked_missing_is_missing(attribute, cell):
    assert marked(attribute, "1,", cell, "0,").latest.numbers.tolist() == [1, 0]


def test_a_flag_in_words_is_not_read_as_letters():
    series = marked("OBS_FLAG", "1,estimated", "2,low reliability")
    assert series.latest.numbers.tolist() == [1, 2]
    assert series.breaks == ()


@pytest.mark.parametrize(("attribute", "mark"), [("OBS_STATUS", "B"), ("OBS_FLAG", "bp"), ("OBS_STATUS", "B: Break")])
def test_a_break_is_named_if_the_sample_runs_across_it(attribute, mark):
    series = marked(attribute, "1,", "2,", f"9,{mark}", "10,")
    (warning,) = marked_warnings(series, [(date(2020, 2, 1), date.max)])
    assert "marks a break in S in 2020-03" in warning.detail
    assert series.latest.numbers.tolist() == [1, 2, 9, 10]
    assert marked_warnings(series, [(date(2020, 3, 1), date.max)]) == []
    assert marked_warnings(series, [(date.min, date(2020, 2, 29))]) == []


@pytest.mark.parametrize("order", [1, -1])
def test_values_with_another_multiplier_are_converted_to_that_of_the_last(order):
    rows = ["M,US,2020-01,1100.7,3", "M,US,2020-02,1200.1,3", "M,US,2020-03,1.3,6", "M,US,2020-04,.,"]
    series = read("FREQ,AREA,TIME_PERIOD,OBS_VALUE,UNIT_MULT", *rows[::order])
    assert series.latest.numbers.tolist() == [1.1007, 1.2001, 1.3]
    assert series.info.units == "millions"
    (warning,) = marked_warnings(series, [])
    assert "2 values of S, from 2020-01 to 2020-02, with another unit multiplier" in warning.detail


@pytest.mark.slow
def test_a_new_multiplier_from_one_night_to_the_next_is_named_in_the_news(providers, configure):
    def night(power):
        rows = [f"M,US,{day:%Y-%m},{value / 10**power},{power}" for day, value in TABLE["AAA"].items()]
        providers["MINE"].faults.append((200, "\n".join(["FREQ,AREA,TIME_PERIOD,OBS_VALUE,UNIT_MULT", *rows])))
        return configure({"AAA": {"sdmx": "MINE/F/M.US"}}, files=["data"]).run().results[0]

    night(0)
    assert "The units of AAA changed from plain numbers to 'thousands'." in night(3).change.news


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("FREQ,Frequency,TENOR,Tenor", "M,Monthly,US,Spot"),
        ("FREQ,FREQ,AREA,AREA", "M,Monthly,US,United States"),
        ("FREQ,AREA,Reference area", "M,US,United States"),
        ("STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,freq,Time frequency,geo,Country", "flow,X,Y,M,Monthly,US,USA"),
        ("FREQ: Frequency,AREA: Area", "M: Monthly,US: United States"),
        ("Freq,Area", "M,US"),
    ],
)
def test_a_column_of_labels_is_no_dimension(heading, cells):
    assert read(f"{heading},TIME_PERIOD,OBS_VALUE", f"{cells},2020-01,1.5").latest.numbers.tolist() == [1.5]


def test_the_case_with_labels_gives_its_twins_result(server, tmp_path):
    server.faults.append((200, (CASE / "data.csv").read_bytes()))
    config = tmp_path / "served.yaml"
    config.write_text((CASE / "comove.yaml").read_text().replace("http://127.0.0.1:18765", server.url))
    served, twin = (
        json.loads(cli("analyze", "--json", "--config", path).stdout)["relations"]["r"]
        for path in (config, CASE / "clean" / "comove.yaml")
    )
    assert served["error"] is None
    assert served["data_hash"] == twin["data_hash"]


def test_a_week_falls_in_the_month_of_its_friday():
    series = read("FREQ,TIME_PERIOD,OBS_VALUE", "W,2024-W05,1", "W,2025-W01,2", key="W")
    assert series.latest.dates.astype("datetime64[D]").tolist() == [date(2024, 2, 2), date(2025, 1, 3)]

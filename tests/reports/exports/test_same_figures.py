"""Each figure in the note, the workbook and the files, against its page."""

import re
from datetime import datetime
from html import unescape
from urllib.parse import unquote

import numpy as np
import pytest
from openpyxl import load_workbook

from comove.base.periods import period_span
from tests.reports.exports.desk import RELATIONS, figures_of, rows_of
from tests.reports.reading import NUMBER, ReadPage, as_written, words_of

pytestmark = pytest.mark.slow

MEMBERS = ("AA", "BB", "CC", "DD")
PAGES = [*(f"relations/{name}" for name in RELATIONS), "groups/fx", "groups/fx/AA", "series/SPENDING"]
# A page holds seven figures of each value.
DRAWN = {"rel": 1e-6, "abs": 1e-12}


@pytest.fixture(scope="module")
def book(desk):
    sheets = load_workbook(desk.out / "reports" / "export" / "comove.xlsx")
    tables = {sheet.title: list(sheet.values) for sheet in sheets}
    return {name: [dict(zip(header, row, strict=True)) for row in rows] for name, (header, *rows) in tables.items()}


def cells_of(table):
    body = re.search(r"<tbody>(.*?)</tbody>", table, re.DOTALL)[1]
    rows = re.findall(r"<tr.*?</tr>", body, re.DOTALL)
    return [[words_of(cell) for cell in re.findall(r"<t[hd][ >].*?</t[hd]>", row, re.DOTALL)] for row in rows]


def first_number(text):
    return re.search(NUMBER, text)[0]


@pytest.fixture(scope="module")
def readings(desk):
    """The actual value, fair value, gap and percentile as the overview and the group's page write them, by name."""
    rows = [*cells_of(desk.page()), *cells_of(desk.page("groups/fx"))]
    titles = ("Spending & income", "spread", "alone", "curve: wide", "curve: near", *MEMBERS)
    by_title = {title: next(row for row in rows if row[0].startswith(title)) for title in titles}
    return {
        title: (*map(first_number, row[1:4]), re.search(r"\d+(st|nd|rd|th)\b|highest|lowest", " ".join(row[3:5]))[0])
        for title, row in by_title.items()
    }


def test_the_notes_table_has_the_pages_figures(desk, readings):
    rows = cells_of(desk.page("note"))
    for title, figures in readings.items():
        (row,) = (row for row in rows if row[0].startswith(title))
        assert (*map(first_number, row[1:4]), row[3].split()[-1]) == figures
    (shared,) = (row[3] for row in rows if row[0] == "Four currencies")
    assert f"share stood at {first_number(shared)}%" in words_of(desk.page("groups/fx"))


def test_the_notes_news_and_charts_are_the_pages(desk, readings):
    note, overview = desk.page("note"), words_of(desk.page())
    stories = re.findall(r"border-left[^>]*><strong>.*?</strong>(.*?)</p>", note)
    assert len(stories) == 6
    assert [story for story in stories if words_of(story) not in overview] == []
    captions = re.findall(r"<figcaption.*?<strong>(?:Four currencies: )?(.*?)\.</strong>(.*?)</figcaption>", note)
    assert [title for title, _ in captions] == ["AA", "curve: wide", "spread"]
    for title, caption in captions:
        found = re.search(rf"stood at ({NUMBER}) .* fair value of ({NUMBER})\. Gap: ({NUMBER})", caption)
        assert found.groups() == readings[title][:3]


def test_a_notes_chart_draws_the_pages_line_on_its_own_scale(desk):
    svg = re.findall("<svg.*?</svg>", desk.page("note"), re.DOTALL)[2]
    heights, levels = np.array(re.findall(r'y2="([\d.]+)".*?text-anchor="end">([\d.]+)<', svg), float).T
    points = re.search(r'<polyline points="([^"]*)" fill="none" stroke="#1f66b0"', svg)[1]
    drawn = np.polyval(np.polyfit(heights, levels, 1), [float(point.split(",")[1]) for point in points.split()])
    traces, _ = ReadPage("spread", desk.page("relations/spread"), {}, "").chart("against fair value")
    assert drawn == pytest.approx(traces["Actual"]["y"][-61:], abs=0.005)


def test_the_workbooks_readings_are_the_pages(book, readings):
    rows = {row["Relation"]: row for row in book["Overview"]} | {row["Member"]: row for row in book["Members"]}
    for title, (actual, fair, gap, rank) in readings.items():
        row = rows[title]
        assert [row["Actual"], row["Fair value"], row["Gap"]] == [as_written(text) for text in (actual, fair, gap)]
        percentile = {"highest": 100, "lowest": 0}.get(rank) if rank.endswith("est") else int(rank[:-2])
        assert row["Percentile"] == pytest.approx(percentile, abs=1)
        assert row["Date"] == datetime.combine(period_span(row["Period"])[0], datetime.min.time())
    assert (rows["Spending & income"]["Gap's unit"], rows["spread"]["Gap's unit"]) == ("percent", "percentage points")


def column_of(sheet, heading, kind="history"):
    return {f"{row['Date']:%Y-%m-%d}": row[heading] for row in sheet if row["Kind"].startswith(kind)}


def line_of(trace, skipped=0):
    return pytest.approx(dict(zip(trace["x"][skipped:], trace["y"][skipped:], strict=True)), **DRAWN)


@pytest.mark.parametrize(
    ("name", "page", "prefix", "unit"),
    [
        ("spending", "relations/spending", "", "Billions of dollars"),
        ("spread", "relations/spread", "", "Percent"),
        ("alone", "relations/alone", "", "Percent"),
        ("curve", "relations/curve", "wide: ", "Percent"),
        ("fx", "groups/fx/AA", "AA: ", "level of FX_AA"),
    ],
)
def test_a_sheets_history_is_that_of_the_pages_chart(desk, book, name, page, prefix, unit):
    traces, _ = ReadPage(name, desk.page(page), {}, "").chart("The shading is the usual range")
    level = "Long-run level" if name == "alone" else "Fair value"
    names = {"Actual": "Actual", level: level}
    names |= {"Usual range, from": "Usual range, bottom", "Usual range, to": "Usual range, top"}
    for heading, trace in names.items():
        assert column_of(book[name], f"{prefix}{heading} ({unit})") == line_of(traces[trace])
    latest = column_of(book[name], f"{prefix}Actual ({unit})", "latest")
    assert latest == (line_of(traces["Latest"]) if name in ("spending", "fx") else {})


@pytest.mark.parametrize(
    ("name", "unit", "gap_unit"),
    [
        ("spending", "Billions of dollars", "percent"),
        *((name, "Percent", "percentage points") for name in ("spread", "alone")),
    ],
)
def test_a_sheets_gap_and_forecasts_are_those_of_the_pages_charts(desk, book, name, unit, gap_unit):
    page, sheet = ReadPage(name, desk.page(f"relations/{name}"), {}, ""), book[name]
    gap, quoted = page.chart("The gap from equilibrium")[0], page.chart("The bands are 90%")[0]
    assert column_of(sheet, f"Gap ({gap_unit})") == line_of(gap["Gap"])
    for ending, trace in {"forecast": "Forecast", "90% from": "90% band, bottom", "90% to": "90% band, top"}.items():
        assert column_of(sheet, f"Gap, {ending} ({gap_unit})", "forecast") == line_of(gap[trace], skipped=1)
        assert column_of(sheet, f"Actual, {ending} ({unit})", "forecast") == line_of(quoted[trace], skipped=1)


def test_a_groups_sheet_has_the_gaps_of_its_page(desk, book):
    figures = [figure["data"][0] for figure, _ in figures_of(desk.page("groups/fx"))]
    (heat,), (shared,) = (
        [trace for trace in figures if trace.get(key) == value]
        for key, value in (("type", "heatmap"), ("name", "Shared part"))
    )
    assert column_of(book["fx"], "Shared part (percent)") == line_of(shared)
    for member, gaps in zip(heat["y"], heat["z"], strict=True):
        assert column_of(book["fx"], f"{member}: Gap (percent)") == line_of({"x": heat["x"], "y": gaps})


@pytest.mark.parametrize("name", RELATIONS)
def test_the_table_of_forecasts_has_numbers_in_its_file_and_in_the_sheet(desk, book, name):
    page = ReadPage(name, desk.page(f"relations/{name}"), {}, "")
    rows = rows_of(desk.out / "reports" / "data" / "relations" / name / "outlook.csv")
    periods, by_period = list(rows[0])[2:5], {row["Period"]: row for row in book[name] if row["Kind"] == "forecast"}
    for shown, row in zip(page.table("Forecasts, with 90% bands"), rows, strict=True):
        for period, cell in zip(periods, shown[2:5], strict=True):
            written = [as_written(text) for text in re.findall(NUMBER, cell)]
            assert row[period] == cell
            assert [float(row[f"{period}, {end}"]) for end in ("mean", "90% from", "90% to")[: len(written)]] == written
            if shown[0] in RELATIONS[name]["variables"]:
                ends = ("forecast", "90% from", "90% to")
                assert [by_period[period][f"{shown[0]}, {end} ({row['Unit']})"] for end in ends] == written


def lines_in(trace):
    """Each line's name, places and values."""
    if trace.get("type") == "heatmap":
        return [(name, trace["x"], row) for name, row in zip(trace["y"], trace["z"], strict=True)]
    if "base" in trace:
        tops = np.add(trace["base"], trace["y"]).round(3).tolist()
        return [(f"{trace['name']}, from", trace["x"], trace["base"]), (f"{trace['name']}, to", trace["x"], tops)]
    places, values = ("y", "x") if trace.get("orientation") == "h" else ("x", "y")
    return [] if trace.get("hoverinfo") == "skip" else [(trace["name"], trace[places], trace[values])]


@pytest.mark.parametrize("name", PAGES)
def test_every_chart_links_to_a_file_of_its_numbers_with_their_unit(desk, name):
    figures = list(figures_of(desk.page(name)))
    assert len({link for _, link in figures}) == len(figures) > 0
    for figure, link in figures:
        rows = rows_of(((desk.out / "reports" / name).parent / unquote(link)).resolve())
        place, *headings = rows[0]
        by_place = {row[place]: row for row in rows}
        if place.endswith("since the gap"):  # the chart has words for these counts
            by_place = dict(zip(figure["data"][0]["x"], rows, strict=True))
        for trace in figure["data"]:
            for line, places, values in lines_in(trace):
                (heading,) = (
                    text for text in headings if re.fullmatch(rf"{re.escape(unescape(line))}( \(.+\))?", text)
                )
                assert heading.endswith(")") or heading in ("τ", "p-value")
                known = {str(at): value for at, value in zip(places, values, strict=True) if value is not None}
                in_file = {at: float(by_place[unescape(at)][heading]) for at in known}
                assert in_file == pytest.approx(known, **(DRAWN | {"abs": 1e-3} if "base" in trace else DRAWN))


def test_released_files_keep_their_columns_and_gain_the_pages_units(desk):
    data = desk.out / "reports" / "data"
    last = rows_of(data / "relations" / "spending" / "components.csv")[-1]
    assert list(last)[:3] == ["date", "gap", "common trend 1"]
    assert float(last["Gap (percent)"]) == pytest.approx(100 * np.expm1(float(last["gap"])))
    last = rows_of(data / "groups" / "fx" / "gaps.csv")[-1]
    assert list(last)[:6] == ["period", "shared", *MEMBERS]
    assert float(last["AA (percent)"]) == pytest.approx(100 * np.expm1(float(last["AA"])))


def test_the_table_of_sensitivity_opens_with_the_models_slope_and_half_life(desk):
    model, page = desk.results()["spread"]["model"], ReadPage("spread", desk.page("relations/spread"), {}, "")
    first, *others = rows_of(desk.out / "reports" / "data" / "relations" / "spread" / "sensitivity.csv")
    assert list(first) == ["Choice", "Verdict", "p-value", "Compared", "Slope on short", "Half-life, months", "Rows"]
    figures = [-model["beta"][0]["short"], model["half_life"], 160]
    assert [float(text) for text in list(first.values())[4:]] == figures
    assert figures == [as_written(text) for text in page.table("The verdict under other choices")[0][4:]]
    assert [row["Rows"] for row in others[:3]] == ["144", "120", "96"]

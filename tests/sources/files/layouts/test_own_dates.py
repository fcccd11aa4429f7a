"""Each value gets its own date, or its series is refused."""

import random
from datetime import date

import pytest

from comove.config.schema import SeriesSettings
from comove.sources.files.reader import read_files
from comove.sources.series import Unavailable

SPELLINGS = ("%Y-%m-%d", "%Y-%m", "%Y%m", "%b %Y", "%d.%m.%Y", "%YM%m", "%Y,%m")


def month(count):
    return date(2000 + count // 12, count % 12 + 1, 1)


def random_table(draw, *, usual):
    """Columns of cells, and each series' values by date. A `usual` table opens each block with its dates."""
    columns, truth = [], {}
    apart, heading = draw.random() < 0.5, draw.choice(["Date", "Dates", "Month", "Datum", ""])
    dates_first, same_length = usual or draw.random() < 0.5, draw.random() < 0.5
    for block in range(draw.randint(1, 4)):
        start, length, spelling = (
            draw.randrange(40),
            30 if same_length else draw.randint(14, 40),
            draw.choice(SPELLINGS),
        )
        days = [month(start + step) for step in range(length)][:: draw.choice([1, 1, -1])]
        spelling = spelling if "," not in spelling or not usual else "%Y-%m"
        headings = ["year", "month"] if "," in spelling else [heading if usual else draw.choice([heading, "When"])]
        dated = [
            [name, *(f"{day:{part}}" for day in days)] for name, part in zip(headings, spelling.split(","), strict=True)
        ]
        values = []
        for name in (f"S{block}{letter}" for letter in "XYZ"[: draw.randint(1, 3)]):
            truth[name] = {day: round(draw.uniform(1, 3000), 2) for day in days}
            values.append([name, *map(str, truth[name].values())])
        # Only empty columns can tell where a block ends whose dates stand in its middle.
        place = draw.randint(0, len(values)) if apart and not usual else 0 if dates_first else len(values)
        columns += [*values[:place], *dated, *values[place:], *([[""]] if apart else [])]
    return columns, truth


def check(seed, path, *, usual):
    columns, truth = random_table(random.Random(seed), usual=usual)
    rows = range(max(map(len, columns)))
    path.write_text("".join(",".join(cells[at] if at < len(cells) else "" for cells in columns) + "\n" for at in rows))
    for series in read_files([path], list(truth), date(2026, 1, 1)):
        if isinstance(series, Unavailable):
            assert not usual, (seed, series.reason)
        else:
            days = series.latest.dates.astype("datetime64[D]").tolist()
            assert dict(zip(days, series.latest.numbers, strict=True)) == truth[series.info.id], seed


@pytest.mark.parametrize(
    "seeds", [range(25), pytest.param(range(25, 500), marks=pytest.mark.slow)], ids=["few", "many"]
)
@pytest.mark.parametrize("usual", [True, False])
def test_no_value_gets_the_date_of_another(seeds, usual, tmp_path):
    for seed in seeds:
        check(seed, tmp_path / "data.csv", usual=usual)


def table(header, row):
    return header + "\n" + "".join(row.format(a=month(at), b=month(at + 1), v=at + 0.5) + "\n" for at in range(30))


def first(tmp_path, text, series_id="AAA", **keys):
    (tmp_path / "data.csv").write_text(text)
    settings = {series_id: SeriesSettings(**keys)}
    (series,) = read_files([tmp_path / "data.csv"], [series_id], date(2026, 1, 1), settings=settings)
    return series.reason if isinstance(series, Unavailable) else series.latest.span[:7]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("trade,settlement,AAA", "{a},{b},{v}"),
        ("date,AAA,other", "{a},{v},{b}"),
        ("trade date,price,settlement date,AAA", "{a},{v},{b},{v}"),
        ("Date,BBB,Release date,AAA", "{a},{v},{b},{v}"),
        ("Date,,AAA,Date,,BBB", "{a},,{v},{b},,{v}"),
        ("year,month,date,AAA", "{a:%Y},{a:%m},{b},{v}"),
        ("country,date,second,AAA", "DE,{a},{b},{v}"),
    ],
)
def test_dates_in_doubt_are_refused_with_the_choice(header, row, tmp_path):
    reason = first(tmp_path, table(header, row))
    assert all(words in reason for words in ("unclear which dates", "from 2000-01", "from 2000-02", "Its first rows"))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Publication date,Reference,AAA", "{b},{a},{v}"),
        ("date,AAA,last updated", "{a},{v},{b}"),
        ("realtime_start,realtime_end,date,AAA", "2020-01-01,2020-01-01,{a},{v}"),
        ("year,when,AAA", "{a:%Y},{a:%b %Y},{v}"),
        ("start,end,AAA", "{a},{a:%Y-%m}-28,{v}"),
        ("BBB,,AAA,", "{b},{v},{a},{v}"),
        ("Date,AAA,,Date,BBB,,CCC", "{a},{v},,{b},{v},,{v}"),
        ("date_bbb,BBB,date_aaa,AAA", "{b},{v},{a},{v}"),
    ],
)
def test_dates_that_the_file_makes_plain_are_taken(header, row, tmp_path):
    assert first(tmp_path, table(header, row)) == "2000-01"


def test_blocks_with_one_heading_are_told_apart_by_their_titles_or_letters(tmp_path):
    text = table("AAA Index,,,BBB Index,\nDate,PX_LAST,,Date,PX_LAST", "{a},{v},,{b},{v}")
    assert first(tmp_path, text, "BBB INDEX") == first(tmp_path, text, column="E") == "2000-02"
    assert first(tmp_path, text, where={"block": "AAA Index"}) == "2000-01"
    assert "could be any of 2" in first(tmp_path, text, column="PX_LAST")

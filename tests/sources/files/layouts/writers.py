"""One table, as the rows of each layout. Every writer's series answer to the table's column names."""

from calendar import month_abbr

import pandas as pd

STEPS = {"monthly": "MS", "quarterly": "QS", "annual": "YS"}


def period(day, frequency):
    return {"monthly": f"{day:%Y-%m}", "quarterly": f"{day.year}-Q{day.quarter}", "annual": str(day.year)}[frequency]


def within_year(day, frequency):
    return month_abbr[day.month] if frequency == "monthly" else f"Q{day.quarter}"


def cells(values, missing=""):
    return [missing if pd.isna(value) else value for value in values]


def dated(table, frequency, missing=""):
    return [
        [period(day, frequency), *cells(row, missing)]
        for day, row in zip(table.index, table.values.tolist(), strict=True)
    ]


def wide(table, frequency):
    return [["date", *table], *dated(table, frequency)]


def long(table, frequency):
    rows = [
        [row[0], name, value] for row in dated(table, frequency) for name, value in zip(table, row[1:], strict=True)
    ]
    return [["date", "series", "amount"], *(row for row in rows if row[2] != "")]


def sdmx(table, frequency):
    header = ["STRUCTURE", "FREQ:Frequency", "REF_AREA:Area", "TIME_PERIOD:Time period", "OBS_VALUE:Value"]
    return [
        [*header, "OBS_STATUS:Status", "UNIT_MULT:Multiplier"],
        *(
            ["dataflow", frequency[0].upper(), f"{name}: Land {at}", day, value, "AEP"[row % 3], 0]
            for at, name in enumerate(table)
            for row, (day, value) in enumerate(dated(table[[name]], frequency, "NaN"))
        ),
    ]


def across(table, frequency):
    header = ["Name", "Code", *(period(day, frequency) for day in table.index)]
    rows = [[f"Land {at}", name, *cells(table[name].tolist(), "..")] for at, name in enumerate(table)]
    return [["Source", "Made up"], [], header, *rows, [], ["Last updated: 2020-07-01"]]


def compound_key(table, frequency):
    newest_first = table[::-1]
    header = ["unit,geo\\TIME_PERIOD", *(f"{period(day, frequency)} " for day in newest_first.index)]
    return [header, *([f"IDX,{name}", *cells(newest_first[name].tolist(), ": ")] for name in table)]


def across_in_two_rows(table, frequency):
    years = [day.year if day.month == 1 else "" for day in table.index]
    parts = [within_year(day, frequency) for day in table.index]
    return [["", *years], ["Series", *parts], *([name, *cells(table[name].tolist())] for name in table)]


def year_rows(table, frequency):
    first = table[table.index.year == table.index.year[0]]
    rows = [
        [name, int(year), *cells(values.tolist()), 1.5]
        for name in table
        for year, values in table[name].groupby(table.index.year)
    ]
    return [["Made up"], [], ["Series", "Year", *(within_year(day, frequency) for day in first.index), "Annual"], *rows]


def several_header_rows(table, frequency):
    count = len(table.columns)
    return [["Price", *["Close"] * count], ["Ticker", *table], ["Date", *[""] * count], *dated(table, frequency)]


def metadata_around(table, frequency):
    count = len(table.columns)
    before = [["Series Description", *(f"About {name}" for name in table)], ["Multiplier:", *[1] * count]]
    after = [["Unit", *["Percent"] * count], ["Decimals", *[2] * count]]
    return [*before, ["Time Period", *table], *after, *dated(table, frequency, "ND")]


def stacked(table, frequency):
    return [["CDID", *table], *dated(table.resample("YS").mean().round(2), "annual"), *dated(table, frequency)]


def more_below(table, frequency):
    other = wide((table[:4] + 1).add_prefix("CHANGE_"), frequency)
    return [
        *wide(table, frequency),
        ["Total", *table.sum().round(2).tolist()],
        [],
        ["Changes"],
        *other,
        [],
        ["Source: us"],
    ]


WITHIN_A_YEAR = (across_in_two_rows, year_rows, stacked)
WRITERS = (wide, long, sdmx, across, compound_key, several_header_rows, metadata_around, more_below, *WITHIN_A_YEAR)

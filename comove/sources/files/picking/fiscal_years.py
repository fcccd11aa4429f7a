"""Signs that a file's years are not calendar years, and the warning that they bring."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

from comove.base.periods import MONTH_NAMES, MONTHS
from comove.config.schema import SeriesSettings
from comove.sources.files.calendar_words import ENGLISH_MONTHS, folded
from comove.sources.files.layouts.cells import cell_at, is_iso_date
from comove.sources.files.layouts.locations import SeriesLocation
from comove.sources.files.picking.config_lines import settings_line
from comove.sources.files.picking.readings import Reading
from comove.sources.files.sheets import Sheet
from comove.sources.frequency import MONTH_END, first_month_offset

# A year that starts in January or ends in December is the calendar's.
INNER_MONTHS = "|".join(spelling for spelling, month in ENGLISH_MONTHS.items() if 1 < month < 12)
FISCAL_YEAR = re.compile(
    r"(fiscal|financial|crop|marketing|tax|school|academic|budget|water)[ _-]?(years?|yrs?)(?![a-z])"
    r"|(?<![a-z])[sf]?fye?(?![a-z])|\b(years?|12 months|twelve months) (end|begin|start|to |from )\w*\W+"
    rf"(\w+\W+){{0,2}}?({INNER_MONTHS})\b"
    r"|(geschafts|wirtschafts|haushalts|rechnungs|fiskal)jahr|\b(ano|annee|exercice|ejercicio|anno) fiscal|boekjaar"
    r"|会計年度|財政年度|财年|财政年度|회계연도"
)
# These mean a fiscal year only in a date or above the dates. In Chinese the last means any year.
FISCAL_DATE = re.compile(r"fiscal|financial|exercice|年度")
# 1950-51, 1950/1951 and 50/51, but no part of a longer date.
PAIR_OF_YEARS = re.compile(r"(?<![\d./-])(\d{4}|\d\d) ?[-/–_] ?(\d{4}|\d\d)(?![\d./-])")
# The rows at each end of a sheet, and the cells of a row, in which titles and notes are looked for.
ROWS_SEARCHED, CELLS_SEARCHED = 30, 12
FEWEST_YEARS = 3


@dataclass(frozen=True)
class Wording:
    """What a file says of a series: some of its `dates` as they are written, their `headings`, and other `notes`."""

    dates: Sequence[str]
    headings: Sequence[str]
    notes: Sequence[str]

    @classmethod
    def of_location(cls, location: SeriesLocation, sheet: Sheet) -> Self:
        """Gather the words that the file has around one location.

        `sheet` is the file's own, in which no date has been spelled anew.
        """
        layout, lines = location.layout, location.layout.table.lines

        def cells(on_lines: Sequence[int], columns: Sequence[int]) -> list[str]:
            rows = [sheet.rows[bisect_left(sheet.lines, line)] for line in on_lines]
            return [cell_at(row, column) for row in rows for column in columns]

        if not lines:
            return cls([], [], [])
        if layout.table.turned:
            width = len(sheet.rows[bisect_left(sheet.lines, lines[0])])
            dates, headings = cells(layout.header_lines, range(max(0, width - CELLS_SEARCHED), width)), []
        else:
            positions = range(len(lines)) if location.rows is None else location.rows
            dates = cells([lines[at] for at in positions[-CELLS_SEARCHED:]], layout.date_columns)
            headings = cells([line for line in layout.header_lines if line], layout.date_columns)
        first, last = (
            bisect_left(sheet.lines, min([lines[0], *layout.header_lines])),
            bisect_right(sheet.lines, lines[-1]),
        )
        around = sheet.rows[max(0, first - ROWS_SEARCHED) : first] + sheet.rows[last : last + ROWS_SEARCHED]
        labels = [location.column, *location.labels, *location.labels.values()]
        return cls(dates, headings, [*labels, *(" ".join(row[:CELLS_SEARCHED]) for row in around)])

    @classmethod
    def of_query(cls, sheet: Sheet, dates: Sequence[str]) -> Self:
        """A query may have cut its dates from any cell, so spans of years count wherever they stand."""
        rows = [row[:CELLS_SEARCHED] for row in sheet.rows[:ROWS_SEARCHED] + sheet.rows[-ROWS_SEARCHED:]]
        cells = [cell for row in rows for cell in row]
        span = _span_of_years(cells)
        return cls(
            dates[-CELLS_SEARCHED:], [], [*map(" ".join, rows), *([f"fiscal years such as {span}"] if span else [])]
        )

    def in_dates(self) -> str | None:
        """Find a date or a heading of dates that speaks of fiscal years."""
        for text in (*self.dates, *self.headings):
            if FISCAL_YEAR.search(folded(text)) or FISCAL_DATE.search(folded(text)):
                return text.strip()
        return None

    def anywhere(self) -> str | None:
        """Find any words that speak of fiscal years."""
        matches = (FISCAL_YEAR.search(folded(note)) for note in self.notes)
        return self.in_dates() or _span_of_years(self.dates) or next((match[0] for match in matches if match), None)


def fiscal_doubts(series_id: str, settings: SeriesSettings, reading: Reading, wording: Wording) -> list[str]:
    """Warn of years that seem to be fiscal, until `fiscal_year` says which months they cover."""
    last = reading.last_written
    if last is None or len(reading.observations.dates) < FEWEST_YEARS or reading.frequency not in MONTHS:
        return []
    if reading.frequency != "annual":
        return _parts_of_fiscal_years(series_id, reading, wording)
    is_bare_year = last.month == 1 and last.day < MONTH_END
    if settings.fiscal_year:
        return [] if is_bare_year else _contradiction(series_id, settings.fiscal_year, last)
    if last.month == 12:
        return []
    if not is_bare_year:
        sign, choices = f"its last value is dated {last}", _years_around(last)
    elif words := wording.anywhere():
        sign, choices = f"its file has '{words[:60]}'", []
    else:
        return []
    return [
        f"{series_id} seems to be in fiscal years, since {sign}. comove takes them for calendar years, and pairs "
        f"them with January to December of other series. {_advice(series_id, settings, choices, last.year)}"
    ]


def _advice(series_id: str, settings: SeriesSettings, choices: list[str], year: int) -> str:
    if not choices:
        return (
            f"Say which months its year {year} covers: under series.{series_id}, `fiscal_year: ends March` means up "
            f"to March {year}, and `fiscal_year: starts April` means from April {year}. Any month will do, and "
            "`ends December` is the calendar year."
        )
    if settings.query or settings.url:  # a warning reaches the report, where neither belongs
        lines = f"add `fiscal_year: {choices[0]}` under series.{series_id}"
    else:
        line = settings_line(series_id, settings.model_copy(update={"fiscal_year": choices[0]}))
        lines = f"add to the config `series: {{{line.strip()}}}`"
    others = "".join(f"`{choice}`, or " for choice in choices[1:])
    likeliest = choices[0].replace(" ", " in ")
    return f"If each year {likeliest}, {lines}. Otherwise write {others}`ends December` for calendar years."


def _years_around(day: date) -> list[str]:
    """List the values of `fiscal_year` that a date may stand for, the likeliest first."""
    ends, starts = (f"{word} {MONTH_NAMES[day.month - 1]}" for word in ("ends", "starts"))
    if day.day >= MONTH_END:
        return [ends]
    # A month without a day is dated the 1st, and the last month of a quarter seldom starts a year.
    return [ends, starts] if day.month % 3 == 0 else [starts, ends]


def _contradiction(series_id: str, fiscal_year: str, last: date) -> list[str]:
    """A year's date lies in that year, give or take a month, since years of 52 weeks end on a set weekday."""
    months_in = last.month - 1 - first_month_offset(fiscal_year)
    if last.month == 12 and fiscal_year.startswith("ends"):  # some programs date a bare year by its last day
        return []
    if 0 <= months_in <= 12:
        return []
    return [
        f"The last value of {series_id} is dated {last}, but `fiscal_year: {fiscal_year}` gives it the year that "
        f"{fiscal_year.replace(' ', ' in ')} {last.year}, which does not hold that day. Check that key."
    ]


def _parts_of_fiscal_years(series_id: str, reading: Reading, wording: Wording) -> list[str]:
    """Doubts about months or quarters that stand beside a fiscal year.

    Whole dates are the calendar's under any heading. A fiscal year beside a quarter or a month is not.
    """
    words = wording.in_dates()
    if not words or any(is_iso_date(text) or re.search(r"\d+[./]\d+[./]\d+", text) for text in wording.dates):
        return []
    return [
        f"{series_id} seems to be dated by fiscal years, since its file has '{words[:60]}', but its "
        f"{reading.frequency} dates were taken for the calendar's. A `query` can give each value its true date."
    ]


def _span_of_years(texts: Sequence[str]) -> str | None:
    """Find a text such as 1950-51 or Apr 1950 to Mar 1951, if most of those with two numbers are of that kind."""
    spans, others = [], 0
    for text in dict.fromkeys(texts):
        years = re.findall(r"(?<![\d.,])(?:1[89]|20)\d\d(?![\d.,])", text)
        pair = PAIR_OF_YEARS.search(text)
        if len(years) == 2 or pair:
            first, second = map(int, pair.groups() if pair and len(years) != 2 else years)
            if (first + 1) % 100 == second % 100:
                spans.append(text.strip())
            else:
                others += 1
    return spans[0] if len(spans) >= max(FEWEST_YEARS, 2 * others) else None

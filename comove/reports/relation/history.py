"""A relation's verdict and slopes, by run and by vintage."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from comove.base.periods import Frequency, period_label
from comove.records.results import Headline, PastResult
from comove.reports.charts import Chart, chart, lines, rule
from comove.reports.relation.section import Section
from comove.reports.tables import Row, Table, figure, probability
from comove.stats.types import SIGNIFICANCE

RUNS_SHOWN = 400
SYMBOLS = {"cointegrated": "circle", "stationary": "circle", "no_evidence": "circle-open"}


def history_section(past: list[PastResult], replays: Mapping[date, Headline], frequency: Frequency) -> Section:
    section, shown = Section(), past[-RUNS_SHOWN:]
    if len(shown) > 1:
        section.charts["runs"] = _charts({entry.run: entry for entry in shown}, "Run", "by run")
        labelled = {f"{entry.run} ({entry.started_at:%Y-%m-%d})": entry for entry in shown}
        table = _table("by-run", "Results by run", "Run", labelled, frequency)
        section.add_tables(replace(table, note=f"Runs that changed nothing are left out. {table.note}".strip()))
    if replays:
        by_day = {day.isoformat(): entry for day, entry in replays.items()}
        section.charts["vintages"] = _charts(by_day, "Vintage", "on each vintage")
        section.add_tables(_table("by-vintage", "Results by vintage", "Vintage", by_day, frequency))
    return section


def _charts(entries: Mapping[Any, Headline], axis: str, subject: str) -> list[Chart]:
    """The p-value and the slopes along `axis`, whose keys are run numbers or ISO dates."""
    places, rows = list(entries), list(entries.values())
    x: dict[str, Any] = {"title": axis}
    if isinstance(places[0], int):
        x |= {"tickformat": "d", "dtick": 1 + len(places) // 8}
    else:
        x["hoverformat"] = "%Y-%m-%d"
    pvalues = lines(
        places, {"p-value": [np.nan if row.pvalue is None else row.pvalue for row in rows]}, "lines+markers"
    )
    pvalues[0] |= {
        "text": [row.verdict_words for row in rows],
        "marker": {"symbol": [SYMBOLS.get(row.verdict, "x") for row in rows], "size": 8},
    }
    ticks = [0.001, 0.01, 0.05, 0.2, 1]
    y = {
        "title": "p-value, log scale",
        "unit": "p-value",
        "hoverformat": ".3f",
        "type": "log",
        "range": [-3.2, 0.1],
        "tickvals": ticks,
        "ticktext": [f"{t:g}" for t in ticks],
    }
    names = dict.fromkeys(name for row in rows for name in row.coef)
    slopes = {name: [row.coef.get(name, np.nan) for row in rows] for name in names}
    caption = f"The verdict's p-value {subject}. Filled points are findings; the dotted line is 5%."
    charts = [chart(caption, pvalues, x, y, [rule(SIGNIFICANCE)])] if any(row.pvalue for row in rows) else []
    if slopes:
        charts.append(
            chart(f"DOLS slopes {subject}", lines(places, slopes, "lines+markers"), x, {"title": "DOLS slope"})
        )
    return charts


def _table(key: str, title: str, first: str, entries: Mapping[str, Headline], frequency: Frequency) -> Table:
    """The table of past results, newest first."""
    slopes = list(dict.fromkeys(name for entry in entries.values() for name in entry.coef))
    rows: list[Row] = [
        (
            label,
            entry.verdict_words,
            probability(entry.pvalue),
            *(figure(entry.coef.get(name)) for name in slopes),
            period_label(entry.end, frequency) if entry.end else "",
        )
        for label, entry in reversed(list(entries.items()))
    ]
    header = (first, "Verdict", "p-value", *(f"Slope on {name}" for name in slopes), "Data to")
    return Table(key, title, header, rows, "The slopes are by dynamic OLS (DOLS)." if slopes else "")

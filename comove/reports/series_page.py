"""Everything that a series' page shows."""

from dataclasses import dataclass

from comove.base.periods import period_label
from comove.records.results import SeriesState
from comove.reports.charts import Chart, time_chart
from comove.reports.tables import Table, count, figure
from comove.sources.catalog import page_on_fred
from comove.stats.types import REMEDIES
from comove.warehouse.series import revisions_by_day
from comove.warehouse.shelf import Shelf
from comove.warehouse.standing import Standing

REVISION_DAYS_SHOWN = 20


@dataclass(frozen=True)
class SeriesPage:
    state: SeriesState
    used_by: list[str]
    in_groups: list[str]
    link: str | None
    remedy: str | None
    span: str | None = None
    chart: Chart | None = None
    revisions: Table | None = None


def series_page(shelf: Shelf, standing: Standing, state: SeriesState) -> SeriesPage:
    used_by = [name for name, result in standing.results.items() if state.id in result.config.series_ids]
    in_groups = [name for name, group in standing.groups.items() if state.id in group.config.series_ids]
    link = None if state.file or state.address else page_on_fred(state.id, state.source)
    remedy = state.order and REMEDIES[state.order]
    data = shelf.series(state.id)
    if data is None:
        return SeriesPage(state, used_by, in_groups, link, remedy)
    rows = [
        (
            day.isoformat(),
            count(changed),
            period_label(period, data.info.frequency),
            figure(old, 6),
            figure(new, 6),
        )
        for day, changed, period, old, new in revisions_by_day(
            shelf.warehouse, state.id, shelf.as_of, REVISION_DAYS_SHOWN
        )
    ]
    header = ("Revised on", "Values changed", "Largest, for", "Was", "Became")
    note = f"At most the last {REVISION_DAYS_SHOWN} days with revisions. The warehouse's view `revisions` has all."
    frame = data.frame
    chart = time_chart(
        state.title or state.id, frame["date"], {state.id: frame["value"]}, state.units or "Units not given"
    )
    return SeriesPage(
        state, used_by, in_groups, link, remedy, data.span, chart, Table("revisions", "Revisions", header, rows, note)
    )

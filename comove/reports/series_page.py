"""Everything that a series' page shows."""

from dataclasses import dataclass

from comove.base.periods import period_label
from comove.records.results import SeriesState
from comove.reports.charts import Chart, time_chart
from comove.reports.tables import Table, count, figure
from comove.sources.catalog import page_on_fred
from comove.sources.series import Snapshot
from comove.stats.types import REMEDIES

REVISION_DAYS_SHOWN = 20


@dataclass(frozen=True)
class SeriesInputs:
    """All that the page is made from. `used_by` and `in_groups` give titles by name; `values` tells the data apart."""

    state: SeriesState
    used_by: dict[str, str]
    in_groups: dict[str, str]
    revisions: list[tuple]
    values: tuple[str, str] | None


@dataclass(frozen=True)
class SeriesPage:
    state: SeriesState
    used_by: dict[str, str]
    in_groups: dict[str, str]
    link: str | None
    remedy: str | None
    span: str | None = None
    chart: Chart | None = None
    revisions: Table | None = None


def series_page(inputs: SeriesInputs, data: Snapshot | None) -> SeriesPage:
    state, used_by, in_groups = inputs.state, inputs.used_by, inputs.in_groups
    link = None if state.file or state.address else page_on_fred(state.id, state.source)
    remedy = state.order and REMEDIES[state.order]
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
        for day, changed, period, old, new in inputs.revisions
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

"""Everything that a series' page shows."""

from dataclasses import dataclass

from comove.base.periods import Frequency, period_label
from comove.records.results import SeriesState
from comove.reports.charts import Chart, date_axis, time_chart
from comove.reports.tables import Row, Table, count, figure
from comove.sources.catalog import page_on_fred
from comove.sources.series import Snapshot
from comove.stats.types import REMEDIES
from comove.warehouse.series import RevisingLoad

REVISION_DAYS_SHOWN = 20
# One series gets one piece of advice.
ADVICE_ELSEWHERE = "The page of the relation that tests it alone weighs more evidence, and says how to use it."


@dataclass(frozen=True)
class SeriesInputs:
    """All that the page is made from. `used_by` and `in_groups` give titles by name; `values` tells the data apart."""

    state: SeriesState
    used_by: dict[str, str]
    in_groups: dict[str, str]
    revisions: list[RevisingLoad]
    values: tuple[str, str] | None
    tested_alone: bool = False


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
    remedy = ADVICE_ELSEWHERE if inputs.tested_alone else state.order and REMEDIES[state.order]
    if data is None:
        return SeriesPage(state, used_by, in_groups, link, remedy)
    frame = data.frame
    x, y = date_axis(data.info.frequency), {"title": state.units or "Units not given"}
    chart = time_chart(state.title or state.id, frame["date"], {state.id: frame["value"]}, x, y)
    revisions = _revision_table(inputs.revisions, data.info.frequency)
    return SeriesPage(state, used_by, in_groups, link, remedy, data.span, chart, revisions)


def _revision_table(loads: list[RevisingLoad], frequency: Frequency) -> Table:
    rows: list[Row] = [
        (
            f"{load.day}, run {load.run}" if load.run else str(load.day),
            count(load.revised),
            count(load.withdrawn),
            period_label(load.period, frequency),
            figure(load.old, 6),
            "withdrawn" if load.new is None else figure(load.new, 6),
        )
        for load in loads
    ]
    header = ("Revised on", "Values changed", "Values withdrawn", "Largest, for", "Was", "Became")
    note = (
        f"At most the last {REVISION_DAYS_SHOWN} loads with revisions. "
        "The warehouse's view `revisions` has all from one day to the next."
    )
    if any(load.run for load in loads):
        note += " A run is named where it replaced values of the same day, which `superseded_observations` keeps."
    return Table("revisions", "Revisions", header, rows, note)

"""Each series' own order of integration, for its page in the report."""

from datetime import date
from typing import Literal

import numpy as np

from comove.base.errors import ComoveError
from comove.base.software import versions
from comove.config.job import Job
from comove.records.results import PROJECTIONS, Check, SeriesState
from comove.sources.series import Snapshot
from comove.stats.limits import MAX_ROWS
from comove.stats.table import as_table
from comove.stats.types import Order
from comove.stats.unit_root.order import weigh_order
from comove.transforms.panel import align_each
from comove.transforms.projections import projected
from comove.warehouse import runs
from comove.warehouse.series import day_of_knowledge
from comove.warehouse.series_cache import SeriesCache


def describe_series(job: Job, series_cache: SeriesCache, states: list[SeriesState]) -> list[SeriesState]:
    """Add each series' order of integration, from the last run where nothing has changed."""
    warehouse = series_cache.warehouse
    last = runs.last_published(warehouse)
    known = runs.series_states(warehouse, last) if last and last.versions == versions() and not job.force else {}
    described = []
    for state in states:
        before, day = known.get(state.id), day_of_knowledge(warehouse, [state.id], job.as_of, job.vintage)
        data = series_cache.get(state.id)
        if data and data.last_date > day:
            state = _with_projections(state, data, day)
        if before and _basis(before) == _basis(state):
            order, scale = before.order, before.order_of
        elif data and len(data.until(day).dates) and job.shown_as == "page":
            order, scale = _series_order(data.until(day), state.units)
        else:
            order = scale = None
        described.append(state.model_copy(update={"order": order, "order_of": scale}))
    return described


def _basis(state: SeriesState) -> tuple[object, ...]:
    return state.data_hash, state.units, state.order_until


def _with_projections(state: SeriesState, data: Snapshot, day: date) -> SeriesState:
    note = Check(
        gate="series",
        subject=state.id,
        name=PROJECTIONS,
        outcome="warning",
        detail=f"{projected([data], day)}. Its order of integration leaves them out.",
        advice="Nothing. A relation or a screen uses them only if its `end` asks for them.",
    )
    past = data.until(day)
    until = past.last_date if len(past.dates) else date.min
    return state.model_copy(update={"checks": [*state.checks, note], "order_until": until})


def _series_order(snapshot: Snapshot, units: str | None) -> tuple[Order | None, Literal["level", "log"]]:
    """A series' order on its own calendar, over its longest unbroken stretch; in logs unless it is a rate."""
    if len(snapshot.dates) > MAX_ROWS:  # too long for any analysis, and slow
        return None, "level"

    _, values = align_each({snapshot.info.id: snapshot}, snapshot.info.frequency)[snapshot.info.id]
    scale: Literal["level", "log"] = "log" if (values > 0).all() and "percent" not in (units or "").lower() else "level"
    try:
        column = as_table(np.log(values) if scale == "log" else values, fewest=1, most=1).values[:, 0]
        return weigh_order(column, "aic", "auto").order, scale
    except (ComoveError, np.linalg.LinAlgError):
        return None, scale

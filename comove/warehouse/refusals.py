"""Batches that the gate refused, kept aside with their reasons."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from comove.records.results import Check, failures
from comove.sources.series import Batch, SeriesInfo
from comove.warehouse.connection import Warehouse, transaction
from comove.warehouse.series import dump_checks, load_checks


@dataclass(frozen=True)
class Refusal:
    batch_id: int
    run_id: int
    series: Batch
    acceptable: bool
    checked_hash: str
    checks: list[Check]


def keep_aside(
    warehouse: Warehouse,
    series: Batch,
    run_id: int,
    checked_hash: str,
    checks: Sequence[Check],
    *,
    acceptable: bool,
) -> None:
    """A batch that is refused again night after night is kept once."""
    series_id = series.info.id
    with transaction(warehouse):
        repeated = warehouse.execute(
            "UPDATE refused_batches SET run_id = ? WHERE series_id = ? AND checked_hash = ? AND NOT accepted",
            [run_id, series_id, checked_hash],
        ).fetchall()[0][0]
        if repeated:
            return
        batch_id = warehouse.execute("SELECT count(*) + 1 FROM refused_batches").fetchall()[0][0]
        described = [json.dumps(vars(series.info)), list(series.vintages), checked_hash, dump_checks(checks)]
        warehouse.execute(
            "INSERT INTO refused_batches VALUES (?, ?, ?, ?, false, ?, ?, ?, ?, ?)",
            [batch_id, series_id, failures(checks), acceptable, *described, run_id],
        )
        warehouse.register("refused_spans", series.spans).execute(
            "INSERT INTO refused_observations SELECT ?, date, value, known_from, known_to FROM refused_spans",
            [batch_id],
        )
        warehouse.unregister("refused_spans")


def latest_refusal(warehouse: Warehouse, series_id: str) -> Refusal | None:
    """A series' last refused batch, or None if there is none or a batch has been stored since."""
    row = warehouse.execute(
        "SELECT batch_id, run_id, info, vintages, acceptable, checked_hash, checks FROM refused_batches"
        " WHERE series_id = $id AND NOT accepted"
        " AND run_id >= (SELECT coalesce(max(run_id), 0) FROM vintages WHERE series_id = $id)"
        " ORDER BY run_id DESC LIMIT 1",
        {"id": series_id},
    ).fetchone()
    if row is None:
        return None
    batch_id, run_id, info, vintages, acceptable, checked_hash, checks = row
    query = "SELECT * EXCLUDE (batch_id) FROM refused_observations WHERE batch_id = ?"
    columns = {name: np.asarray(column) for name, column in warehouse.execute(query, [batch_id]).fetchnumpy().items()}
    series = Batch(SeriesInfo(**json.loads(info)), columns, tuple(vintages))
    return Refusal(batch_id, run_id, series, acceptable, checked_hash, load_checks(checks))


def accepted_ids(warehouse: Warehouse) -> set[str]:
    """The series whose latest refusal was overruled."""
    query = "SELECT series_id FROM refused_batches GROUP BY series_id HAVING arg_max(accepted, run_id)"
    return {row[0] for row in warehouse.execute(query).fetchall()}


def mark_accepted(warehouse: Warehouse, refusal: Refusal) -> None:
    warehouse.execute("UPDATE refused_batches SET accepted = true WHERE batch_id = ?", [refusal.batch_id])

"""The log of runs, with the state of each series in each, and a hash of what its report showed."""

import json
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from comove.base.hashing import hash_of
from comove.base.software import versions
from comove.config.job import Job
from comove.records.results import Check, Run, RunStatus, SeriesState
from comove.warehouse.connection import Warehouse, transaction

if TYPE_CHECKING:
    import pandas as pd

PUBLISHED = "kind = 'run' AND runs.status IN ('completed', 'partial') AND as_of IS NULL"


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def last_recorded_number(warehouse: Warehouse) -> int:
    return warehouse.execute("SELECT coalesce(max(run_id), 0) FROM runs").fetchall()[0][0]


def start_run(warehouse: Warehouse, job: Job, number: int, kind: str = "run") -> Run:
    """The caller holds the run lock, so any run still marked as running is dead."""
    # Alert addresses hold secrets, and the warehouse gets shared.
    config = job.config.model_dump(mode="json", exclude={"alerts"}, exclude_defaults=True)
    with transaction(warehouse):
        warehouse.execute(
            "UPDATE runs SET status = 'interrupted', error = 'It was killed before it finished.'"
            " WHERE status = 'running'"
        )
        warehouse.execute(
            "INSERT INTO runs VALUES (?, ?, ?, NULL, 'running', ?, ?, ?, ?, ?, NULL)",
            [number, kind, now(), job.source, job.as_of, json.dumps(config), hash_of(config), json.dumps(versions())],
        )
    return list_runs(warehouse, limit=1)[0]


def finish_run(warehouse: Warehouse, run: Run, status: RunStatus, error: str | None = None) -> None:
    warehouse.execute(
        "UPDATE runs SET status = ?, finished_at = ?, error = ? WHERE run_id = ?",
        [status, now(), error, run.id],
    )


def list_runs(warehouse: Warehouse, *, limit: int, where: str = "true", values: Sequence[object] = ()) -> list[Run]:
    """The recorded runs, newest first."""
    query = f"SELECT * FROM runs WHERE {where} ORDER BY run_id DESC LIMIT ?"
    runs = []
    for row in warehouse.execute(query, [*values, limit]).fetchall():
        fields = dict(zip(Run.model_fields, row, strict=True))
        runs.append(Run(**fields | {key: json.loads(fields[key]) for key in ("config", "versions")}))
    return runs


def last_published(warehouse: Warehouse) -> Run | None:
    return next(iter(list_runs(warehouse, limit=1, where=PUBLISHED)), None)


def insert_rows(warehouse: Warehouse, table: str, rows: Sequence[Sequence[object]]) -> None:
    """Insert all rows in one statement; DuckDB's executemany is a statement a row."""
    if rows:
        columns = [list(column) for column in zip(*rows, strict=True)]
        warehouse.execute(f"INSERT INTO {table} SELECT {', '.join(['unnest(?)'] * len(columns))}", columns)


def insert_frame(warehouse: Warehouse, table: str, columns: str, frame: "pd.DataFrame") -> None:
    """Insert a DataFrame's rows. `columns` selects the table's columns from those of the frame."""
    if len(frame):
        warehouse.register("frame", frame).execute(f"INSERT INTO {table} SELECT {columns} FROM frame")
        warehouse.unregister("frame")


def record_checks(warehouse: Warehouse, run: Run, checks: Iterable[Check]) -> None:
    insert_rows(warehouse, "checks", [(run.id, *check.model_dump().values()) for check in checks])


def record_series(warehouse: Warehouse, run: Run, states: Sequence[SeriesState]) -> None:
    with transaction(warehouse):
        rows = [(run.id, state.id, state.status, state.data_hash, state.model_dump_json()) for state in states]
        insert_rows(warehouse, "run_series", rows)
        record_checks(warehouse, run, (check for state in states for check in state.checks))


def series_states(warehouse: Warehouse, run: Run) -> dict[str, SeriesState]:
    """Each series as `run` left it or, if that did not touch it, as the last published run did."""
    rows = warehouse.execute(
        f"SELECT series_id, record FROM run_series JOIN runs USING (run_id) WHERE {visible_from(run)}"
        " QUALIFY run_id = max(run_id) OVER (PARTITION BY series_id) ORDER BY series_id"
    ).fetchall()
    return {series_id: SeriesState.model_validate_json(record) for series_id, record in rows}


def data_hashes(warehouse: Warehouse, run_ids: Sequence[int]) -> dict[int, dict[str, str]]:
    """For each run, the hash of each series that it used."""
    hashes: dict[int, dict[str, str]] = {run_id: {} for run_id in run_ids}
    query = "SELECT run_id, series_id, data_hash FROM run_series WHERE run_id IN ? AND data_hash IS NOT NULL ORDER BY 2"
    for run_id, series_id, data_hash in warehouse.execute(query, [list(run_ids)]).fetchall():
        hashes[run_id][series_id] = data_hash
    return hashes


def visible_from(run: Run) -> str:
    """A condition on `runs` for those whose records belong in the report of `run`."""
    return f"run_id = {run.id}" if run.as_of else f"(run_id = {run.id} OR (run_id < {run.id} AND {PUBLISHED}))"


def record_content_hash(warehouse: Warehouse, run: Run, content_hash: str) -> None:
    warehouse.execute("INSERT INTO run_reports VALUES (?, ?)", [run.id, content_hash])


def content_hashes(warehouse: Warehouse, run: Run) -> dict[int, str]:
    """The reports' hashes, for the finished runs up to `run` that publish to the same folder."""
    rows = warehouse.execute(
        "SELECT run_id, content_hash FROM run_reports JOIN runs USING (run_id)"
        " WHERE run_id <= ? AND as_of IS NOT DISTINCT FROM ? AND status IN ('completed', 'partial')",
        [run.id, run.as_of],
    )
    return dict(rows.fetchall())

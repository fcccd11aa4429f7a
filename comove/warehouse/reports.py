"""What each run's report showed, as a hash."""

from comove.records.results import Run
from comove.warehouse.connection import Warehouse


def record_content_hash(warehouse: Warehouse, run: Run, content_hash: str) -> None:
    warehouse.execute("INSERT INTO run_reports VALUES (?, ?)", [run.id, content_hash])


def content_hashes(warehouse: Warehouse, run: Run) -> dict[int, str]:
    """Of the finished runs up to `run` that publish to the same folder."""
    rows = warehouse.execute(
        "SELECT run_id, content_hash FROM run_reports JOIN runs USING (run_id)"
        " WHERE run_id <= ? AND as_of IS NOT DISTINCT FROM ? AND status IN ('completed', 'partial')",
        [run.id, run.as_of],
    )
    return dict(rows.fetchall())

"""The results of groups, and their members' tables."""

from collections.abc import Mapping

import pandas as pd

from comove.records.groups import GroupResult
from comove.records.results import Run
from comove.stats.groups.results import GroupAnalysis
from comove.warehouse.connection import Warehouse, transaction
from comove.warehouse.results import record_table, stored_table
from comove.warehouse.runs import record_checks, visible_from


def record_group(warehouse: Warehouse, run: Run, group: GroupResult, tables: Mapping[str, pd.DataFrame]) -> None:
    """`tables` are those of the members that were aligned in this run."""
    with transaction(warehouse):
        summary = [run.id, group.name, group.verdict, group.pvalue, group.analysis_hash]
        warehouse.execute(
            "INSERT INTO group_results VALUES (?, ?, ?, ?, ?, ?)",
            [*summary, group.model_dump_json(exclude={"analysis"})],
        )
        record_checks(warehouse, run, group.checks)
        if group.analysis and not _stored_analysis(warehouse, group.analysis_hash):
            values = [group.analysis_hash, group.analysis.model_dump_json()]
            warehouse.execute("INSERT INTO group_analyses VALUES (?, ?)", values)
        for member, table in tables.items():
            record_table(warehouse, group.samples[member].data_hash, table)


def cached_group_analysis(warehouse: Warehouse, analysis_hash: str) -> GroupAnalysis | None:
    text = _stored_analysis(warehouse, analysis_hash)
    return GroupAnalysis.model_validate_json(text) if text else None


def groups_at(warehouse: Warehouse, run: Run) -> dict[str, tuple[int, GroupResult]]:
    """The last result, and its run, of each group in the config of `run`."""
    if not (configured := run.config.get("groups")):
        return {}
    rows = warehouse.execute(
        "SELECT name, run_id, result, analysis FROM ("
        f"  SELECT group_results.* FROM group_results JOIN runs USING (run_id) WHERE {visible_from(run)}"
        "   QUALIFY run_id = max(run_id) OVER (PARTITION BY name)"
        ") LEFT JOIN group_analyses USING (analysis_hash)"
    ).fetchall()
    found = {name: stored for name, *stored in rows}
    return {name: (found[name][0], _result(*found[name][1:])) for name in configured if name in found}


def latest_groups(warehouse: Warehouse) -> dict[str, GroupResult]:
    rows = warehouse.execute("SELECT name, result, analysis FROM latest_groups").fetchall()
    return {name: _result(result, analysis) for name, result, analysis in rows}


def member_tables(warehouse: Warehouse, group: GroupResult) -> dict[str, pd.DataFrame]:
    hashes = {member: own.data_hash for member, own in group.samples.items() if own.data_hash}
    return {member: stored_table(warehouse, key, group.config.variables) for member, key in hashes.items()}


def _stored_analysis(warehouse: Warehouse, analysis_hash: str | None) -> str | None:
    row = warehouse.execute("SELECT analysis FROM group_analyses WHERE analysis_hash = ?", [analysis_hash]).fetchone()
    return row[0] if row else None


def _result(stored: str, analysis: str | None) -> GroupResult:
    statistics = GroupAnalysis.model_validate_json(analysis) if analysis else None
    return GroupResult.model_validate_json(stored).model_copy(update={"analysis": statistics})

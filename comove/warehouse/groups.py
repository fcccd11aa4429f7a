"""The results of groups, and their members' tables."""

from collections.abc import Iterable, Mapping

import pandas as pd

from comove.records.groups import GroupResult
from comove.records.results import Run
from comove.stats.groups.results import GroupAnalysis
from comove.warehouse.connection import Warehouse, transaction
from comove.warehouse.packed.analyses import record_analysis, stored_analyses
from comove.warehouse.packed.tables import record_table, stored_tables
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
        by_hash = {str(group.samples[member].data_hash): table for member, table in tables.items()}
        for data_hash, table in by_hash.items():
            record_table(warehouse, data_hash, table)
        if group.analysis and group.analysis_hash:
            record_analysis(warehouse, group.analysis_hash, group.analysis, by_hash)


def cached_group_analysis(warehouse: Warehouse, analysis_hash: str) -> GroupAnalysis | None:
    text = dict(stored_analyses(warehouse, [analysis_hash])).get(analysis_hash)
    return GroupAnalysis.model_validate_json(text) if text else None


def groups_at(warehouse: Warehouse, run: Run) -> dict[str, tuple[int, GroupResult]]:
    """The last result, and its run, of each group in the config of `run`."""
    if not (configured := run.config.get("groups")):
        return {}
    rows = warehouse.execute(
        f"SELECT name, run_id, result FROM group_results JOIN runs USING (run_id) WHERE {visible_from(run)}"
        " QUALIFY run_id = max(run_id) OVER (PARTITION BY name)"
    ).fetchall()
    run_ids = {name: run_id for name, run_id, _ in rows}
    groups = _with_analyses(warehouse, [text for name, _, text in rows if name in configured])
    return {name: (run_ids[name], groups[name]) for name in configured if name in groups}


def member_tables(warehouse: Warehouse, group: GroupResult) -> dict[str, pd.DataFrame]:
    hashes = {member: sample.data_hash for member, sample in group.samples.items() if sample.data_hash}
    tables = stored_tables(warehouse, dict.fromkeys(hashes.values(), group.config.variables))
    return {member: tables[data_hash].copy() for member, data_hash in hashes.items()}


def _with_analyses(warehouse: Warehouse, stored: Iterable[str]) -> dict[str, GroupResult]:
    groups = list(map(GroupResult.model_validate_json, stored))
    wanted = [group.analysis_hash for group in groups if group.analysis_hash]
    analyses: dict[str | None, GroupAnalysis] = {
        key: GroupAnalysis.model_validate_json(text) for key, text in stored_analyses(warehouse, wanted)
    }
    return {group.name: group.model_copy(update={"analysis": analyses.get(group.analysis_hash)}) for group in groups}

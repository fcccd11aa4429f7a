"""The results of relations and screens, and the tables and series that were tested."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

import numpy as np
import pandas as pd

from comove.base.hashing import hash_of
from comove.config.schema import Relation
from comove.records.results import Alarm, Headline, PastResult, RelationResult, Run, ScreenSummary
from comove.sources.series import SeriesInfo, Snapshot, observations
from comove.sql import literal
from comove.stats.summary import Analysis
from comove.warehouse.aligned_views import replace_aligned_views
from comove.warehouse.connection import Warehouse, transaction
from comove.warehouse.packed.analyses import record_analysis, stored_analyses
from comove.warehouse.packed.hashes import stored_hashes
from comove.warehouse.packed.tables import record_table, stored_tables
from comove.warehouse.runs import insert_frame, insert_rows, record_checks, visible_from


def record_results(warehouse: Warehouse, run: Run, results: Sequence[RelationResult]) -> None:
    """Their tables, series and analyses are stored first, by `record_work`."""
    rows = [
        (
            *(run.id, result.name, result.verdict, result.pvalue, result.theory, result.nobs, result.end),
            *(result.data_hash, result.config_hash, result.analysis_hash, result.model_dump_json(exclude={"analysis"})),
        )
        for result in results
    ]
    insert_rows(warehouse, "results", rows)
    record_checks(warehouse, run, (check for result in results for check in result.checks))


def record_work(
    warehouse: Warehouse, run: Run, result: RelationResult, table: pd.DataFrame | None, inputs: Iterable[Snapshot]
) -> None:
    """What a result names by its hashes, unless it is there."""
    tables = {result.data_hash: table} if result.data_hash and table is not None else {}
    for data_hash, tested in tables.items():
        record_table(warehouse, data_hash, tested)
    if result.analysis and result.analysis_hash:
        record_analysis(warehouse, result.analysis_hash, result.analysis, tables)
    for snapshot in inputs:
        if not run.as_of and not stored_hashes(warehouse, "tested_series", "series_hash", [snapshot.hash]):
            lists = f"{literal(snapshot.hash)}, list(date::DATE ORDER BY date), list(value ORDER BY date)"
            insert_frame(warehouse, "tested_series", lists, snapshot.frame)


def cached_analysis(warehouse: Warehouse, analysis_hash: str) -> Analysis | None:
    text = dict(stored_analyses(warehouse, [analysis_hash])).get(analysis_hash)
    return Analysis.model_validate_json(text) if text else None


def results_at(
    warehouse: Warehouse, run: Run, at_hand: Iterable[RelationResult] = ()
) -> dict[str, tuple[int, RelationResult]]:
    """The last result, and its run, of each relation in the config of `run`. Analyses `at_hand` are not read again."""
    rows = warehouse.execute(
        f"SELECT relation, run_id, result FROM results JOIN runs USING (run_id) WHERE {visible_from(run)}"
        " QUALIFY run_id = max(run_id) OVER (PARTITION BY relation)"
    ).fetchall()
    found = {name: stored for name, *stored in rows}
    names = [name for name in run.config.get("relations", ()) if name in found]
    results = _with_analyses(warehouse, [found[name][1] for name in names], at_hand)
    return {name: (found[name][0], result) for name, result in zip(names, results, strict=True)}


def latest_results(warehouse: Warehouse) -> dict[str, RelationResult]:
    stored = [text for (text,) in warehouse.execute("SELECT result FROM internal_latest_results").fetchall()]
    return {result.name: result for result in _with_analyses(warehouse, stored)}


def with_new_alarms(warehouse: Warehouse, results: Iterable[RelationResult]) -> list[RelationResult]:
    """Mark the alarms that no latest result has, under whatever name."""
    rows = warehouse.execute("SELECT result ->> '$.first_alarm' FROM internal_latest_results").fetchall()
    known = {None, *(Alarm.model_validate_json(text) for (text,) in rows if text)}
    return [result.model_copy(update={"new_alarm": result.first_alarm not in known}) for result in results]


def tested_tables(warehouse: Warehouse, results: Mapping[str, RelationResult]) -> dict[str, pd.DataFrame | None]:
    """Each relation's table, or None if it has none."""
    variables = {result.data_hash: result.config.variables for result in results.values() if result.data_hash}
    tables = stored_tables(warehouse, variables)
    return {name: tables[result.data_hash].copy() if result.data_hash else None for name, result in results.items()}


def tested_inputs(warehouse: Warehouse, result: RelationResult) -> dict[str, Snapshot]:
    """The series behind a relation's latest result."""
    inputs = {}
    for series_id, series_hash in result.series_hashes.items():
        query = "SELECT unnest(dates) AS date, unnest(numbers) AS value FROM tested_series WHERE series_hash = ?"
        columns = warehouse.execute(query, [series_hash]).fetchnumpy()
        info = SeriesInfo(series_id, result.series_frequencies[series_id], "files")
        inputs[series_id] = Snapshot(info, *observations(np.asarray(columns["date"]), np.asarray(columns["value"])))
    return inputs


def promote(warehouse: Warehouse, results: Iterable[RelationResult]) -> None:
    """Point the views at a published run's tables, and drop the inputs that no comparison needs now."""
    replace_aligned_views(warehouse, results)
    warehouse.execute(
        "DELETE FROM tested_series WHERE series_hash NOT IN"
        " (SELECT unnest(json_extract_string(result, '$.series_hashes.*')) FROM internal_latest_results)"
    )


def histories(warehouse: Warehouse, run: Run, *, changes_only: bool = False) -> defaultdict[str, list[PastResult]]:
    """Each relation's published results up to `run`, oldest first."""
    changed = (
        "QUALIFY (true, analysis_hash) IS DISTINCT FROM lag((true, analysis_hash))"
        " OVER (PARTITION BY relation ORDER BY run_id) OR causes != '[]' OR old_name IS NOT NULL"
    )
    rows = warehouse.execute(
        "SELECT relation, run_id, started_at, verdict, pvalue, nobs, last_period, coef,"
        " result ->> '$.change.causes' AS causes, result ->> '$.change.renamed_from' AS old_name"
        " FROM results JOIN runs USING (run_id)"
        " LEFT JOIN internal_analysis_index USING (analysis_hash)"
        f" WHERE {visible_from(run)} {changed if changes_only else ''} ORDER BY run_id"
    ).fetchall()
    entries: defaultdict[str, list[PastResult]] = defaultdict(list)
    for name, run_id, started_at, verdict, pvalue, nobs, end, coef, causes, old_name in rows:
        if old_name:
            entries[name] = entries.pop(old_name, [])
        slopes = {term: value for term, value in json.loads(coef or "{}").items() if term != "const"}
        when = {"run": run_id, "started_at": started_at, "causes": json.loads(causes)}
        entries[name].append(PastResult(verdict=verdict, pvalue=pvalue, coef=slopes, nobs=nobs, end=end, **when))
    return entries


def stored_replays(warehouse: Warehouse, setup_hashes: Iterable[str]) -> defaultdict[str, dict[date, Headline]]:
    query = "SELECT setup_hash, vintage, headline FROM replays WHERE setup_hash IN ? ORDER BY vintage"
    replays: defaultdict[str, dict[date, Headline]] = defaultdict(dict)
    for key, day, text in warehouse.execute(query, [list(setup_hashes)]).fetchall():
        replays[key][day] = Headline.model_validate_json(text)
    return replays


def record_replays(warehouse: Warehouse, setup_hash: str, replays: Mapping[date, Headline]) -> None:
    with transaction(warehouse):
        warehouse.execute("DELETE FROM replays WHERE setup_hash = ?", [setup_hash])
        rows = [(setup_hash, day, headline.model_dump_json()) for day, headline in replays.items()]
        insert_rows(warehouse, "replays", rows)


def record_screen(warehouse: Warehouse, run: Run, summary: ScreenSummary, input_hash: str | None) -> None:
    values = [run.id, summary.name, input_hash, summary.model_dump_json()]
    warehouse.execute("INSERT INTO screens VALUES (?, ?, ?, ?)", values)


def screens_at(warehouse: Warehouse, run: Run) -> dict[str, tuple[str | None, ScreenSummary]]:
    """The last summary, and the hash of its inputs, of each screen in the config of `run`."""
    rows = warehouse.execute(
        f"SELECT screen, input_hash, summary FROM screens JOIN runs USING (run_id) WHERE {visible_from(run)}"
        " QUALIFY run_id = max(run_id) OVER (PARTITION BY screen) ORDER BY screen"
    ).fetchall()
    configured = run.config.get("screens", {})
    return {name: (key, ScreenSummary.model_validate_json(text)) for name, key, text in rows if name in configured}


def _with_analyses(
    warehouse: Warehouse, stored: Iterable[str], at_hand: Iterable[RelationResult] = ()
) -> list[RelationResult]:
    results = list(map(RelationResult.model_validate_json, stored))
    analyses = {result.analysis_hash: result.analysis for result in at_hand}
    wanted = [result.analysis_hash for result in results if result.analysis_hash]
    missing = [key for key in wanted if key not in analyses]
    analyses |= {key: Analysis.model_validate_json(text) for key, text in stored_analyses(warehouse, missing)}
    return [result.model_copy(update={"analysis": analyses.get(result.analysis_hash)}) for result in results]


def replay_key(relation: Relation, software: dict[str, str]) -> str:
    return hash_of(relation.shape, software)

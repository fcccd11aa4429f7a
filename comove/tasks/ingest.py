"""Bring each series from its source, through the gate, into the warehouse."""

from collections import defaultdict
from collections.abc import Generator, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from comove.base.hashing import hash_observations, hash_of
from comove.base.periods import DAYS
from comove.base.progress import track
from comove.base.runner import Runner
from comove.checks import advisories
from comove.checks.gates import can_be_accepted, check_series, refusal_advice
from comove.checks.structure import first_fault
from comove.checks.unobserved import estimate_warnings, padding_warnings
from comove.config.job import Job
from comove.config.schema import Relation, SeriesSettings
from comove.records.results import Check, SeriesState, SeriesStatus, failures
from comove.sources import remote
from comove.sources.catalog import CATALOG
from comove.sources.files.reader import read_files, read_own_files
from comove.sources.fred.client import fred_client
from comove.sources.fred.current import fetch_series
from comove.sources.sample import read_sample
from comove.sources.series import Batch, Fetched, Snapshot, Unavailable, Unchanged
from comove.warehouse import refusals
from comove.warehouse.connection import Warehouse
from comove.warehouse.moving_window import keep_history
from comove.warehouse.series import Vintage, confirm, snapshot, store, vintage_on, vintages_on
from comove.warehouse.series_cache import SeriesCache


@dataclass(frozen=True)
class _Receipt:
    """What came of asking for a series. Without `checks`, those of its stored vintage stand."""

    id: str
    status: SeriesStatus
    checks: list[Check] | None = None
    file: str = ""

    @property
    def problem(self) -> str | None:
        problem = failures(self.checks or ()) or None
        if self.status == "refused":
            return f"The new data for {self.id} was refused. {problem} {refusal_advice(self.id, self.checks or ())}"
        return problem


def ingest(
    job: Job, series_cache: SeriesCache, run_id: int, api_key: str | None = None, runner: Runner | None = None
) -> list[SeriesState]:
    """Fetching runs ahead in threads; checking and writing happen here. A series that brings nothing gets no task."""
    runner, ids, warehouse = runner or Runner(), job.series_ids, series_cache.warehouse
    latest, receipts, sightings = vintages_on(warehouse), [], []
    with closing(_fetch(job, latest, api_key)) as batches:
        for key in track(ids, "Loading series", len(ids)):
            fetched = None if job.source_of(key) == "warehouse" else next(batches)
            if fetched is None or isinstance(fetched, Unchanged):
                receipts.append(_Receipt(key, "unchanged" if fetched else "stored"))
            elif isinstance(fetched, Batch) and not job.force and _is_known(job, fetched, known := latest.get(key)):
                assert known
                sightings += _new_sightings(fetched, known)
                receipts.append(_receipt(job, fetched, "unchanged", known.checks))
            else:
                receipts.append(runner.run("ingest", partial(_take, job, warehouse, fetched, run_id), key))
    if sightings:
        confirm(warehouse, sightings, run_id)
    vintages = vintages_on(warehouse, job.as_of)
    series_cache.read_ahead([vintages[key] for key in ids if key in vintages])
    for at, receipt in enumerate(receipts):
        if receipt.checks is None:
            receipts[at] = replace(receipt, checks=vintages[receipt.id].checks if receipt.id in vintages else [])
    return [_state(job, receipt, series_cache.get(receipt.id)) for receipt in receipts]


def _take(job: Job, warehouse: Warehouse, fetched: Batch | Unavailable, run_id: int) -> _Receipt:
    if isinstance(fetched, Batch):
        return _receipt(job, fetched, *admit(job, warehouse, fetched, run_id))
    advice = "The last good data stays in use, if there is any, and the next run tries again."
    failure = Check(
        gate="series", subject=fetched.id, name="Fetched", outcome="failed", detail=fetched.reason, advice=advice
    )
    return _Receipt(fetched.id, "unavailable", [failure])


def _receipt(job: Job, batch: Batch, status: SeriesStatus, checks: list[Check]) -> _Receipt:
    # These follow from the config as much as from the data, so they are not stored with the batch.
    advice = "`comove inspect` shows how the file is read."
    doubts = [
        Check(gate="series", subject=batch.id, name="Layout", outcome="warning", detail=doubt, advice=advice)
        for doubt in batch.doubts
    ]
    doubts += estimate_warnings(batch, [relation.reach for relation in _users(job, batch.id)])
    return _Receipt(batch.id, status, [*checks, *doubts], ", ".join(batch.files))


def admit(job: Job, warehouse: Warehouse, batch: Batch, run_id: int) -> tuple[SeriesStatus, list[Check]]:
    """Store a batch that passes the gate; keep aside one that does not."""
    day, rules = batch.vintages[-1], _rules(job, batch)
    known = vintage_on(warehouse, batch.id, day)
    if known and _is_known(job, batch, known):
        confirm(warehouse, _new_sightings(batch, known), run_id)
        return "unchanged", known.checks
    checked_hash, stored = _checked_hash(batch, rules), snapshot(warehouse, batch.id, day) if known else None
    joined = keep_history(warehouse, batch, stored)
    batch = joined.series
    # Only a page lists the checks that pass, and Great Expectations takes seconds to import.
    unseen = job.shown_as != "page" and not (stored or rules or first_fault(batch))
    checks = [*([] if unseen else check_series(batch, stored, rules, joined.obstacle)), *joined.checks]
    if failures(checks):
        refusals.keep_aside(warehouse, batch, run_id, checked_hash, checks, acceptable=can_be_accepted(checks))
        return "refused", checks
    checks += advisories.batch_warnings(batch, stored)
    store(warehouse, batch, run_id, checked_hash, checks, joined.later)
    return "loaded", checks


def _is_known(job: Job, batch: Batch, known: Vintage | None) -> bool:
    in_force = known and known.day <= batch.vintages[-1]
    return bool(known and in_force and known.checked_hash == _checked_hash(batch, _rules(job, batch)))


def _new_sightings(batch: Batch, known: Vintage) -> list[Vintage]:
    seen = replace(known, info=batch.info, day=batch.vintages[-1])
    return [] if seen == known else [seen]


def _rules(job: Job, batch: Batch) -> list[dict[str, dict[str, Any]]]:
    return [] if batch.archival else _settings(job, batch.id).checks


def _settings(job: Job, series_id: str) -> SeriesSettings:
    return job.config.series.get(series_id) or SeriesSettings()


def _checked_hash(series: Batch, rules: object) -> str:
    """Equal hashes mean that the gate would see the same batch under the same rules."""
    spans = series.columns
    history = None
    if len(series.vintages) > 1 or series.archival:
        history = [
            series.vintages,
            *(hash_observations(spans[end], np.zeros(0)) for end in ("known_from", "known_to")),
        ]
    content = hash_observations(spans["date"], spans["value"])
    return f"{hash_of(rules)}-{hash_of(content, history, series.info.frequency, series.info.units)}"


def _fetch(job: Job, latest: Mapping[str, Vintage], api_key: str | None) -> Generator[Fetched, None, None]:
    """One item for each of the job's series that is not merely stored, in their order."""
    ids: defaultdict[str, list[str]] = defaultdict(list)
    for series_id in job.series_ids:
        ids[job.source_of(series_id)].append(series_id)
    today, reaches, settings = date.today(), _reaches(job), job.config.series
    known, day = _known_updates(job, ids["fred"] + ids["web"], latest), job.vintage or today
    with ExitStack() as stack:
        batches: dict[str, Iterator[Fetched]] = {
            "sample": read_sample(ids["sample"]),
            "file": read_own_files({key: settings[key] for key in ids["file"]}, job.folder, day, reaches),
            "files": read_files(job.files, ids["files"], day, settings=settings, folder=job.folder, reaches=reaches),
        }
        if ids["fred"]:
            fetched = fetch_series(fred_client(job, api_key), ids["fred"], known, today)
            batches["fred"] = stack.enter_context(closing(fetched))
        batches["web"] = map(stack.enter_context(remote.fetching(job, ids["web"], known, reaches, today)), ids["web"])
        yield from (next(batches[source]) for source in map(job.source_of, job.series_ids) if source in batches)


def _reaches(job: Job) -> dict[str, tuple[date, date]]:
    """The first and last day needed of each series whose relations all have a start or an end."""
    screened = {key for screen in job.config.screens.values() for key in (*screen.series, screen.target)}
    found = {}
    for series_id in set(job.series_ids) - screened:
        if reaches := [relation.reach for relation in _users(job, series_id)]:
            found[series_id] = min(first for first, _ in reaches), max(last for _, last in reaches)
    return {series_id: reach for series_id, reach in found.items() if reach != (date.min, date.max)}


def _known_updates(job: Job, ids: list[str], latest: Mapping[str, Vintage]) -> dict[str, str | None]:
    updates = {}
    for series_id in () if job.force else ids:
        known = latest.get(series_id)
        # New rules must see the data, even if the source has nothing new.
        if known and (known.checked_hash or "").startswith(hash_of(_settings(job, series_id).checks)):
            updates[series_id] = known.info.last_updated
    return updates


def _state(job: Job, receipt: _Receipt, data: Snapshot | None) -> SeriesState:
    series_id, checks = receipt.id, receipt.checks or []
    settings = _settings(job, series_id)
    file = settings.file or receipt.file or None
    state = SeriesState(id=series_id, status=receipt.status, problem=receipt.problem, file=file, checks=checks)
    address, credit = remote.credit(job, settings) if job.source != "sample" else (None, None)
    state = state.model_copy(update={"address": address, "originator": settings.originator or credit})
    if data is None:
        return state
    # A series of the user's own may share its id with one of FRED's.
    entry, info = None if settings.column or settings.where or address else CATALOG.get(series_id), data.info
    stale = _is_awaited(job, series_id, data) and advisories.is_stale(
        data.last_date, info.frequency, job.vintage or date.today()
    )
    return state.model_copy(
        update={
            "title": settings.title or info.title or (entry and entry.title),
            "units": settings.units or info.units,
            "originator": state.originator or (entry and entry.originator),
            "seasonal_adjustment": info.seasonal_adjustment,
            "frequency": info.frequency,
            "source": info.source,
            "last_date": data.last_date,
            "data_hash": data.hash,
            "stale": stale,
            "checks": [
                *checks,
                *([advisories.stale_warning(data)] if stale else []),
                *advisories.value_warnings(data, [relation.reach for relation in _users(job, series_id)]),
                *padding_warnings(data, [(user.reach, user.frequency) for user in _users(job, series_id)]),
            ],
        }
    )


def _users(job: Job, series_id: str) -> list[Relation]:
    return job.users.get(series_id, [])


def _is_awaited(job: Job, series_id: str, data: Snapshot) -> bool:
    """Whether newer values would be used: not about the past, in the sample, after an end, or after a splice."""
    ends = (user.last_day if series_id in user.current_ids else date.min for user in _users(job, series_id))
    unfilled_days = (max(ends, default=date.max) - data.last_date).days
    return not job.as_of and data.info.source != "sample" and unfilled_days > DAYS[data.info.frequency]

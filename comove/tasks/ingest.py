"""Bring each series from its source, through the gate, into the warehouse."""

from collections import defaultdict
from collections.abc import Generator, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from comove.base.errors import SourceError
from comove.base.hashing import hash_observations, hash_of
from comove.base.progress import track
from comove.base.runner import Runner
from comove.checks import advisories
from comove.checks.gates import can_be_accepted, check_series
from comove.checks.structure import first_fault
from comove.config.job import Job
from comove.config.schema import Relation, SeriesSettings
from comove.records.results import NEW_DATING, NEW_SOURCE, Check, SeriesState, SeriesStatus, failures, series_warning
from comove.sources import remote
from comove.sources.files.reader import read_files, read_series_files
from comove.sources.fred.client import fred_client
from comove.sources.fred.current import fetch_series
from comove.sources.inversion import INVERTED, in_direction, inverted, is_inverted
from comove.sources.sample import read_sample
from comove.sources.series import Batch, Fetched, Snapshot, Unavailable, Unchanged
from comove.sources.source_keys import BY_ID, source_key
from comove.tasks.series.states import Receipt, series_states
from comove.warehouse import refusals
from comove.warehouse.connection import Warehouse
from comove.warehouse.moving_window import Joined, keep_history
from comove.warehouse.series import Vintage, confirm, snapshot, store, vintage_on, vintages_on
from comove.warehouse.series_cache import SeriesCache
from comove.warehouse.source_keys import DATED_BY_MONDAY, fill_in_source_keys


def ingest(
    job: Job, series_cache: SeriesCache, run_id: int, api_key: str | None = None, runner: Runner | None = None
) -> list[SeriesState]:
    """Bring each series into the warehouse.

    Fetching runs ahead in threads; checking and writing happen here. A series that brings nothing gets no task.
    """
    runner, ids, warehouse = runner or Runner(), job.series_ids, series_cache.warehouse
    fill_in_source_keys(warehouse, [key for key in ids if job.source_of(key) != "warehouse"], job.folder)
    latest, receipts, sightings = vintages_on(warehouse), [], []
    with closing(_fetch(job, latest, api_key)) as batches:
        for key in track(ids, "Loading series", len(ids)):
            fetched = None if job.source_of(key) == "warehouse" else _as_configured(job, next(batches))
            if fetched is None or isinstance(fetched, Unchanged):
                receipts.append(Receipt(key, "unchanged" if fetched else "stored"))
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
    return series_states(job, series_cache, receipts)


def _as_configured(job: Job, fetched: Fetched) -> Fetched:
    """A batch with its source key, and inverted if the config says so."""
    if not isinstance(fetched, Batch):
        return fetched
    batch = replace(fetched, info=replace(fetched.info, source_key=_source_key(job, fetched.id)))
    try:
        return inverted(batch) if _settings(job, batch.id).invert else batch
    except SourceError as error:
        return Unavailable(batch.id, str(error))


def _source_key(job: Job, series_id: str) -> str:
    if job.source_of(series_id) in ("fred", "sample"):  # which take no notice of the keys for reading a file
        return BY_ID
    return source_key(_settings(job, series_id), job.folder)


def _take(job: Job, warehouse: Warehouse, fetched: Batch | Unavailable, run_id: int) -> Receipt:
    if isinstance(fetched, Batch):
        return _receipt(job, fetched, *admit(job, warehouse, fetched, run_id))
    advice = "The last good data stays in use, if there is any, and the next run tries again."
    reason, known = fetched.reason, vintage_on(warehouse, fetched.id)
    stored_key = (known.info.source_key or "").removeprefix(INVERTED) if known else None
    if known and stored_key not in (_source_key(job, fetched.id), DATED_BY_MONDAY):
        space = "\n" if "\n" in reason else " "
        reason += f"{space}Its stored values are still those of the source that it had before."
    failure = Check(gate="series", subject=fetched.id, name="Fetched", outcome="failed", detail=reason, advice=advice)
    return Receipt(fetched.id, "unavailable", [failure])


def _receipt(job: Job, batch: Batch, status: SeriesStatus, checks: list[Check]) -> Receipt:
    # These follow from the config as much as from the data, so they are not stored with the batch.
    advice = "`comove inspect` shows how the file is read."
    doubts = [series_warning(batch.id, "Layout", doubt, advice) for doubt in batch.doubts]
    marked = batch if batch.estimates or batch.breaks or batch.rescaled else None
    return Receipt(batch.id, status, [*checks, *doubts], ", ".join(batch.files), marked)


def admit(job: Job, warehouse: Warehouse, batch: Batch, run_id: int) -> tuple[SeriesStatus, list[Check]]:
    """Store a batch that passes the gate; keep aside one that does not."""
    day, rules = batch.vintages[-1], _rules(job, batch)
    known = vintage_on(warehouse, batch.id, day)
    if known and _is_known(job, batch, known):
        confirm(warehouse, _new_sightings(batch, known), run_id)
        return "unchanged", known.checks
    checked_hash, stored = _checked_hash(batch, rules), snapshot(warehouse, batch.id, day) if known else None
    replacement = _replacement(batch, stored) if stored else None
    stored = stored and in_direction(stored, invert=is_inverted(batch.info))
    # A moving window goes on under a new source only where shared values show that it is the same series.
    is_apart = stored and replacement and not np.isin(stored.dates, batch.latest.dates).any()
    joined = Joined(batch) if is_apart else keep_history(warehouse, batch, stored)
    batch, earlier = joined.series, None if replacement else stored
    # Only a page lists the checks that pass, and Great Expectations takes seconds to import.
    unseen = job.shown_as != "page" and not (stored or rules or first_fault(batch))
    checks = [*([] if unseen else check_series(batch, earlier, rules, joined.obstacle)), *joined.checks]
    checks += [replacement] if replacement else []
    if failures(checks):
        refusals.keep_aside(warehouse, batch, run_id, checked_hash, checks, acceptable=can_be_accepted(checks))
        return "refused", checks
    checks += advisories.batch_warnings(batch, earlier, [relation.reach for relation in _users(job, batch.id)])
    store(warehouse, batch, run_id, checked_hash, checks, joined.later)
    return "loaded", checks


def _replacement(batch: Batch, stored: Snapshot) -> Check | None:
    """A note, if the batch is no later vintage of the stored series but takes its place. It is then judged alone."""
    before, now = stored.info.source_key, batch.info.source_key
    if before is None or before == now:
        return None
    if before == DATED_BY_MONDAY:
        name, detail = NEW_DATING, f"The weeks of {batch.id} are now dated by their Fridays."
    else:
        name, detail = NEW_SOURCE, f"The config now reads {batch.id} from another source, or in another way."
    advice = "Nothing. The earlier values stay in the warehouse."
    return Check(gate="series", subject=batch.id, name=name, outcome="passed", detail=detail, advice=advice)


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
    """A hash of all that the gate sees.

    Equal hashes mean that the gate would see the same batch under the same rules.
    """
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
    """Fetch each of the job's series that is not merely stored, in their order."""
    ids: defaultdict[str, list[str]] = defaultdict(list)
    for series_id in job.series_ids:
        ids[job.source_of(series_id)].append(series_id)
    today, reaches, settings = date.today(), _reaches(job), job.config.series
    known, day = _known_updates(job, ids["fred"] + ids["web"], latest), job.vintage or today
    with ExitStack() as stack:
        batches: dict[str, Iterator[Fetched]] = {
            "sample": read_sample(ids["sample"]),
            "file": read_series_files({key: settings[key] for key in ids["file"]}, job.folder, day, reaches),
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
        if not (known and (known.checked_hash or "").startswith(hash_of(_settings(job, series_id).checks))):
            continue
        if is_inverted(known.info) != _settings(job, series_id).invert:
            continue
        # A download that brought warnings may have been damaged on its way, and only another can mend it.
        if known.info.source == "url" and any(check.outcome == "warning" for check in known.checks):
            continue
        updates[series_id] = known.info.last_updated
    return updates


def _users(job: Job, series_id: str) -> list[Relation]:
    return job.users.get(series_id, [])

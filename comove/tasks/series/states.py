"""Each series' state after a run has asked for it: its description, its problem and its warnings."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from comove.base.periods import DAYS
from comove.checks import advisories
from comove.checks.gates import refusal_advice
from comove.checks.in_sample import sample_warnings
from comove.checks.marked import marked_warnings
from comove.checks.uses import Use, uses_in
from comove.config.job import Job
from comove.config.schema import SeriesSettings
from comove.records.results import Check, SeriesState, SeriesStatus, failures
from comove.sources import remote
from comove.sources.catalog import CATALOG
from comove.sources.inversion import is_inverted, reciprocal_of
from comove.sources.series import Batch, Snapshot
from comove.warehouse.series_cache import SeriesCache


@dataclass(frozen=True)
class Receipt:
    """What came of asking for a series. Without `checks`, those of its stored vintage stand.

    `marked` is the batch, if its source has marked some of its values.
    """

    id: str
    status: SeriesStatus
    checks: list[Check] | None = None
    file: str = ""
    marked: Batch | None = None

    @property
    def problem(self) -> str | None:
        problem = failures(self.checks or ()) or None
        if self.status == "refused":
            return f"The new data for {self.id} was refused. {problem} {refusal_advice(self.id, self.checks or ())}"
        return problem


def series_states(job: Job, series_cache: SeriesCache, receipts: Sequence[Receipt]) -> list[SeriesState]:
    """Call it once every batch is stored, since a series' sample depends on the other series of its relations."""
    asked_for = {receipt.id for receipt in receipts}
    uses: defaultdict[str, list[Use]] = defaultdict(list)
    for relation in job.config.every_relation:
        if asked_for.intersection(series_ids := relation.series_ids):
            inputs = {key: data for key in series_ids if (data := series_cache.get(key))}
            for series_id, use in uses_in(relation, inputs).items():
                uses[series_id].append(use)
    return [_state(job, receipt, series_cache.get(receipt.id), uses[receipt.id]) for receipt in receipts]


def _state(job: Job, receipt: Receipt, data: Snapshot | None, uses: Sequence[Use]) -> SeriesState:
    series_id, checks = receipt.id, receipt.checks or []
    if receipt.marked:
        checks = [*checks, *marked_warnings(receipt.marked, [use.reach for use in uses])]
    settings = job.config.series.get(series_id) or SeriesSettings()
    file = settings.file or receipt.file or None
    state = SeriesState(id=series_id, status=receipt.status, problem=receipt.problem, file=file, checks=checks)
    address, credit = remote.credit(job, settings) if job.source != "sample" else (None, None)
    state = state.model_copy(update={"address": address, "originator": settings.originator or credit})
    if data is None:
        return state
    # A series of the user's own may share its id with one of FRED's.
    entry, info = None if settings.column or settings.where or address else CATALOG.get(series_id), data.info
    title, units, stale = info.title or (entry and entry.title), info.units, _is_stale(job, data)
    if is_inverted(info):
        # The reciprocal of a percentage is none, so only the config can name the units.
        title, units = info.title or (entry and reciprocal_of(entry.title)), None
        detail = f"{series_id} is one divided by the values of its source."
        checks = [*checks, Check(gate="series", subject=series_id, name="Inverted", outcome="passed", detail=detail)]
    return state.model_copy(
        update={
            "title": settings.title or title,
            "units": settings.units or units,
            "originator": state.originator or (entry and entry.originator),
            "seasonal_adjustment": info.seasonal_adjustment,
            "frequency": info.frequency,
            "source": info.source,
            "last_date": data.last_date,
            "data_hash": data.hash,
            "stale": stale,
            "checks": [*checks, *([advisories.stale_warning(data)] if stale else []), *sample_warnings(data, uses)],
        }
    )


def _is_stale(job: Job, data: Snapshot) -> bool:
    """Whether a series lacks values that are due.

    Only where newer values would be used: not about the past, in the sample, after an end, or after a splice.
    """
    info, users = data.info, job.users.get(data.info.id, [])
    awaiting = [
        relation
        for relation in users
        if info.id in relation.current_ids and (relation.last_day - data.last_date).days > DAYS[info.frequency]
    ]
    if job.as_of or info.source == "sample" or (users and not awaiting):
        return False
    finest = min((relation.frequency for relation in awaiting), key=DAYS.__getitem__, default=None)
    return advisories.is_stale(data.last_date, info.frequency, job.vintage or date.today(), finest)

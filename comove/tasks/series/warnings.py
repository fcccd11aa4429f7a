"""Those of the series' warnings that concern one relation, or one group."""

from collections.abc import Mapping, Sequence

from comove.checks.in_sample import SAMPLE_CHECKS, sample_warnings
from comove.checks.uses import uses_in
from comove.config.schema import Relation
from comove.records.notices import said_once, staleness
from comove.records.results import PROJECTIONS, STALE, SeriesState
from comove.sources.series import Snapshot


def series_warnings(
    relations: Sequence[tuple[Relation, Mapping[str, Snapshot]]], states: Mapping[str, SeriesState]
) -> list[str]:
    """The warnings about the series in use.

    `relations` has a relation with its series, or one for each member of a group.
    """
    used = {series_id: data for _, inputs in relations for series_id, data in inputs.items()}
    found = []
    for series_id, data in used.items():
        warnings = [check for check in states[series_id].checks if check.outcome == "warning"]
        kept = [check for check in warnings if check.name not in (PROJECTIONS, STALE, *SAMPLE_CHECKS)]
        # The state's warnings cover every relation's sample, and another relation's may be longer.
        if any(check.name in SAMPLE_CHECKS for check in warnings):
            uses = [uses_in(relation, inputs)[series_id] for relation, inputs in relations if series_id in inputs]
            kept += sample_warnings(data, uses)
        found += [(series_id, check.detail) for check in kept]
    return [*staleness(states[series_id] for series_id in used), *said_once(found)]

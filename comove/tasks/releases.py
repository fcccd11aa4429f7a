"""Each series' next release date, from a calendar that is topped up with few requests. Failures are silent."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np

from comove.base.errors import SourceError
from comove.base.periods import DAYS, MONTHS
from comove.config.job import Job
from comove.records.results import SeriesState
from comove.sources.fred.client import FredClient
from comove.sources.fred.releases import calendar_client, coming_dates, release_of
from comove.sources.http.errors import HopelessError, TransientError
from comove.warehouse.connection import Warehouse
from comove.warehouse.releases import Calendar, Release, Schedule

MOST_A_DAY, MOST_A_WEEK, MOST_FAILURES_A_WEEK = 8, 20, 3
# The days for which an answer stands. Agencies move dates now and then; a series hardly ever changes its release.
WEEK, SCHEDULE_DAYS, RELEASE_DAYS = 7, 28, 365


def add_release_dates(
    job: Job, warehouse: Warehouse, states: list[SeriesState], today: date, api_key: str | None = None
) -> list[SeriesState]:
    calendar, client = Calendar.load(warehouse), None
    fetched = [state.id for state in states if job.source_of(state.id) == "fred" and state.status != "unavailable"]
    for ask in _questions(calendar, fetched, today):
        if not _may_ask(calendar, today):
            break
        client = client or calendar_client(job, api_key)
        try:
            ask(client)
        except (TransientError, HopelessError):  # the next request would fare no better
            break
        except SourceError:
            continue
    if client:
        calendar.save(warehouse)
    return [_dated(state, calendar, today) if job.source_of(state.id) == "fred" else state for state in states]


def _may_ask(calendar: Calendar, today: date) -> bool:
    """Whether FRED may be asked about releases. Nothing is asked twice in a week, so the answers count the requests."""
    week = [answer for answer in calendar.answers if (today - answer.asked_on).days < WEEK]
    return (
        len(week) < MOST_A_WEEK
        and sum(answer.asked_on == today for answer in week) < MOST_A_DAY
        and sum(answer.failed for answer in week) < MOST_FAILURES_A_WEEK
    )


def _questions(calendar: Calendar, ids: list[str], today: date) -> Iterator[Callable[[FredClient], None]]:
    """The requests to make, yielded lazily, since a series' release must be known before its dates can be asked for."""

    def is_due(answer: Release | Schedule, useful: bool, days: int) -> bool:
        return (today - answer.asked_on).days >= (days if useful and not answer.failed else WEEK)

    def turn(series_id: str) -> tuple[bool, date]:
        """Series for which FRED had no answer go last, so that they cannot use up the requests."""
        known = calendar.releases.get(series_id)
        return (True, known.asked_on) if known and known.id is None else (False, date.min)

    for series_id in sorted(ids, key=turn):
        release = calendar.releases.get(series_id)
        if release is None or is_due(release, release.id is not None, RELEASE_DAYS):
            yield partial(_ask_release, calendar, series_id, today)
        if (release_id := calendar.releases[series_id].id) is not None:
            schedule = calendar.schedules.get(release_id)
            if schedule is None or is_due(schedule, any(day >= today for day in schedule.dates), SCHEDULE_DAYS):
                yield partial(_ask_dates, calendar, release_id, today)


def _ask_release(calendar: Calendar, series_id: str, today: date, client: FredClient) -> None:
    """The request counts as failed until its answer is in."""
    before = calendar.releases.get(series_id, Release(None, None, today))
    calendar.releases[series_id] = replace(before, asked_on=today, failed=True)
    release_id, name = release_of(client, series_id) or (None, None)
    calendar.releases[series_id] = Release(release_id, name, today)


def _ask_dates(calendar: Calendar, release_id: int, today: date, client: FredClient) -> None:
    before = calendar.schedules.get(release_id, Schedule([], today))
    calendar.schedules[release_id] = replace(before, asked_on=today, failed=True)
    calendar.schedules[release_id] = Schedule(coming_dates(client, release_id, today), today)


def _dated(state: SeriesState, calendar: Calendar, today: date) -> SeriesState:
    release = calendar.releases.get(state.id)
    if release is None or release.id is None:
        return state
    dates = schedule.dates if (schedule := calendar.schedules.get(release.id)) else []
    earliest = max(today, _first_useful_day(state, dates))
    coming = min((day for day in dates if day >= earliest), default=None)
    return state.model_copy(update={"release": release.name, "next_release": coming})


def _first_useful_day(state: SeriesState, dates: list[date]) -> date:
    """A daily release, such as H.15, has news of a monthly average only once the next month is over."""
    if not (state.frequency and state.frequency in MONTHS and state.last_date and dates[1:]):
        return date.min
    if (dates[-1] - dates[0]).days / (len(dates) - 1) > DAYS[state.frequency] / 4:
        return date.min
    return (np.datetime64(state.last_date, "M") + 2 * MONTHS[state.frequency]).astype(date)

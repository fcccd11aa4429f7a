from contextlib import ExitStack
from datetime import date

import pytest

from comove.config.job import resolve_job
from comove.sources import remote
from tests.sources.web.stand_ins import Files, Provider

QUICK = {"requests_per_minute": 10**6, "backoff_seconds": 0.001, "attempts": 2, "timeout_seconds": 5}


@pytest.fixture
def providers():
    with ExitStack() as stack:
        yield {name: stack.enter_context(Provider(name)) for name in Provider.FORMS}


@pytest.fixture
def server():
    with Files() as files:
        yield files


@pytest.fixture
def configure(project, providers):
    """Every provider is at its stand-in, so that no test can reach a real one."""

    def configured(series, relations=None, **settings):
        addresses = {name: {"url": provider.url} for name, provider in providers.items()}
        return project.configure(
            relations, **{"files": [], "http": QUICK} | settings, series=series, providers=addresses
        )

    return configured


@pytest.fixture
def fetch(configure):
    def fetched(series, **settings):
        job = resolve_job(config=configure(series, **settings).config)
        with remote.fetching(job, series, {}, {}, date.today()) as wait_for:
            return {key: wait_for(key) for key in series}

    return fetched

from contextlib import nullcontext

import pytest

from comove.sources.files.querying.sandbox import Sandbox


@pytest.fixture(scope="package")
def sandbox():
    with Sandbox() as shared:
        yield shared


@pytest.fixture
def one_process(sandbox, monkeypatch):
    """Starting a process takes longer than any of these queries, so the tests share one."""
    monkeypatch.setattr("comove.sources.files.reader.Sandbox", lambda: nullcontext(sandbox))

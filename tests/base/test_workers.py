"""Work on other cores gives what the caller would get alone, whatever becomes of the workers."""

import os
import signal
import subprocess
import sys
from functools import partial

import psutil
import pytest

from comove.base import workers as module
from comove.base.errors import UsageError
from comove.base.workers import Workers, cores
from tests.processes import eventually, stop_and_see_no_survivor


@pytest.fixture
def workers(monkeypatch):
    monkeypatch.setenv("COMOVE_CORES", "2")
    before = set(psutil.Process().children())
    with Workers() as pool:
        pool.start(5)
        yield pool
    assert set(psutil.Process().children()) == before


def taken_by_a_worker(pool, code, mark):
    """The caller asks only once a worker has begun, so it is the worker that runs the code first."""
    result = pool.submit(partial(eval, f"(open({str(mark)!r}, 'a').write('x'), {code})[1]", {}))
    eventually(mark.exists, 60)
    return result


def test_a_worker_gives_the_value_and_its_printing_does_no_harm(workers, tmp_path):
    result = taken_by_a_worker(workers, "print('noise', flush=True) or __import__('os').getpid()", tmp_path / "mark")
    assert result() in [child.pid for child in psutil.Process().children()]
    results = [workers.submit(partial(pow, number, 2)) for number in range(50)]
    assert [result() for result in results] == [number**2 for number in range(50)]


def test_an_error_is_raised_in_the_caller(workers, tmp_path):
    with pytest.raises(ZeroDivisionError, match="division"):
        taken_by_a_worker(workers, "1 / 0", tmp_path / "mark")()


def only_in_a_worker(code):
    """Code that gives 7 in this process."""
    return f"7 if __import__('os').getpid() == {os.getpid()} else {code}"


def test_the_caller_does_what_a_killed_worker_had_begun(workers, tmp_path, caplog):
    assert taken_by_a_worker(workers, only_in_a_worker("__import__('os')._exit(9)"), tmp_path / "mark")() == 7
    assert "It ended without a result" in caplog.text
    assert workers.submit(os.getpid)() == os.getpid()


def test_an_error_that_only_a_worker_meets_is_logged(workers, tmp_path, caplog):
    assert taken_by_a_worker(workers, only_in_a_worker("{}['lost']"), tmp_path / "mark")() == 7
    assert "KeyError: 'lost'" in caplog.text


def test_a_failure_that_comove_reports_in_words_is_not_logged_too(workers, tmp_path, caplog):
    code = "exec('from comove.base.errors import UsageError; raise UsageError(\"Too short.\")')"
    with pytest.raises(UsageError, match="Too short"):
        taken_by_a_worker(workers, code, tmp_path / "mark")()
    assert caplog.text == ""


def test_the_caller_takes_over_from_a_worker_that_stalls(workers, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(module, "PATIENCE_SECONDS", 0.1)
    assert taken_by_a_worker(workers, only_in_a_worker("__import__('time').sleep(600)"), tmp_path / "mark")() == 7
    assert "It gave no result" in caplog.text
    assert workers.submit(os.getpid)() == os.getpid()


def test_a_worker_that_cannot_import_says_why(monkeypatch, caplog):
    monkeypatch.setenv("COMOVE_CORES", "2")
    with Workers("no_such_module") as pool:
        pool.start(1)
        eventually(lambda: "No module named 'no_such_module'" in caplog.text, 60)
        assert pool.submit(os.getpid)() == os.getpid()


def test_one_piece_starts_no_process(monkeypatch):
    monkeypatch.setenv("COMOVE_CORES", "8")
    before = set(psutil.Process().children())
    with Workers() as pool:
        assert [pool.submit(os.getpid)() for _ in range(3)] == [os.getpid()] * 3
        assert set(psutil.Process().children()) == before


@pytest.mark.skipif(os.name != "posix", reason="uses SIGKILL")
def test_a_busy_worker_ends_with_its_parent_and_the_script_is_not_run_again(tmp_path):
    (tmp_path / "script.py").write_text(
        "import time, functools\nfrom comove.base.workers import Workers\nopen('runs', 'a').write('x')\n"
        "pool = Workers()\npool.start(1)\n"
        'pool.submit(functools.partial(exec, \'open("busy", "w")\\nwhile True: pass\', {}))\ntime.sleep(600)'
    )
    process = subprocess.Popen([sys.executable, "script.py"], env=os.environ | {"COMOVE_CORES": "2"})
    eventually((tmp_path / "busy").exists, 60)
    assert stop_and_see_no_survivor(process, process.kill) == -signal.SIGKILL
    assert (tmp_path / "runs").read_text() == "x"


def test_the_count_of_cores(monkeypatch, tmp_path):
    monkeypatch.setenv("COMOVE_CORES", "all")
    with pytest.raises(UsageError, match="COMOVE_CORES must be a whole number from 1, not 'all'"):
        cores()
    monkeypatch.delenv("COMOVE_CORES")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(module, "CONTAINER_QUOTA", quota := tmp_path / "cpu.max")
    for text, expected in (("max 100000", 64), ("250000 100000\n", 3)):
        quota.write_text(text)
        assert cores() == expected

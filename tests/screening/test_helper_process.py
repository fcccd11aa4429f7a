"""A screen in a process of its own, the only kind that starts a helper."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.project import cli
from tests.screening.test_screen import planted

WORDS = ["screen", "--files", ".", "--no-pretest", "--csv", "pairs.out"]
SLOW_IMPORTS = ("pandas", "scipy", "statsmodels", "arch", "prefect")


def in_own_process(*words, setup=""):
    report = f"atexit.register(lambda: print('Imported:', *(name for name in {SLOW_IMPORTS} if name in sys.modules)))"
    code = f"import atexit, os, sys\n{setup}\n{report}\nfrom comove.cli import app\napp()"
    return subprocess.run([sys.executable, "-c", code, *words], capture_output=True, text=True, timeout=120)


def test_it_gives_the_same_results_and_warnings_without_the_slow_imports():
    table = planted()
    table.assign(TWIN=table["Y3"] + table["Y1"] - 2 * table["Y2"]).to_csv("panel.csv")
    Path("broken.csv").write_text("")
    expected, rows = cli(*WORDS), Path("pairs.out").read_text()
    found = in_own_process(*WORDS)
    assert (found.returncode, found.stdout, found.stderr) == (0, f"{expected.stdout}Imported:\n", expected.stderr)
    assert (Path("pairs.out").read_text(), found.stdout.count("Cointegrated")) == (rows, 2)


def test_a_mistake_found_by_the_helper_keeps_its_message_and_status():
    planted().to_csv("panel.csv")
    found = in_own_process(*WORDS, "--target", "Y11")
    assert (found.returncode, found.stderr.startswith("Error: The target Y11 is not available.")) == (2, True)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a helper")
def test_a_helper_that_is_killed_ends_in_words():
    planted().to_csv("panel.csv")
    found = in_own_process(*WORDS, setup="os.register_at_fork(after_in_child=lambda: os._exit(9))")
    assert (found.returncode, found.stderr.startswith("Error: The screen's second process was killed")) == (1, True)
    assert not Path("pairs.out").exists()

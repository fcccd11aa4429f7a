"""A screen in a process of its own, and on several cores."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.project import cli
from tests.screening.test_screen import planted

WORDS = ["screen", "--files", ".", "--no-pretest", "--csv", "pairs.out"]
SLOW_IMPORTS = ("pandas", "scipy", "statsmodels", "arch", "prefect")


def in_own_process(*words):
    report = f"atexit.register(lambda: print('Imported:', *(name for name in {SLOW_IMPORTS} if name in sys.modules)))"
    code = f"import atexit, sys\n{report}\nfrom comove.cli import app\napp()"
    environment = os.environ | {"COMOVE_CORES": "3"}
    return subprocess.run(
        [sys.executable, "-c", code, *words], env=environment, capture_output=True, text=True, timeout=120
    )


@pytest.mark.slow
def test_it_gives_the_same_results_and_warnings_without_the_slow_imports():
    table = planted()
    table.assign(TWIN=table["Y3"] + table["Y1"] - 2 * table["Y2"]).to_csv("panel.csv")
    Path("broken.csv").write_text("")
    expected, rows = cli(*WORDS), Path("pairs.out").read_text()
    found = in_own_process(*WORDS)
    assert (found.returncode, found.stdout, found.stderr) == (0, f"{expected.stdout}Imported:\n", expected.stderr)
    assert (Path("pairs.out").read_text(), found.stdout.count("Cointegrated")) == (rows, 2)

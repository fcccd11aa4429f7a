"""A group of 20 members and one of 200, with their pages: `python -m benchmarks.members [FEW MANY]`.

Each night is a fresh process. It runs the stages without Prefect and is timed after its imports, since a fixed cost
would flatter the ratio. The last table has the whole command.
"""

import json
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.harness import COMOVE, measure_command, print_table
from benchmarks.nightly import QUIET_PREFECT
from comove.config.job import resolve_job
from comove.reports import pages
from comove.tasks import pipeline

YEARS, DAYS_A_YEAR, HALF_LIFE_YEARS = 30, 261, 2
# The daily rates run on for so many days after the last quarter of the fundamentals.
DAYS_BEYOND = 10
# A run imports these only when it needs them.
LATE_IMPORTS = ("comove.checks.expectations", "comove.stats.groups.analysis")
GROUP = {
    "frequency": "quarterly",
    "variables": {"s": "log(FX_<member>)", "productivity": "log(Y_<member>)"},
    "slopes": "common",
}


class Night(NamedTuple):
    """Seconds are the processor's, and `rendered` counts the pages of the group and of its members."""

    seconds: float
    seconds_of_report: float
    megabytes: float
    rendered: int


def write_group(folder: Path, members: int) -> list[Path]:
    """Each member has a daily rate and quarterly fundamentals, in files of their own. Gives the rates' files."""
    (data := folder / "data").mkdir(parents=True)
    quarters = pd.period_range(end=pd.Period.now("Q") - 2, periods=4 * YEARS)
    days = pd.bdate_range(quarters[0].start_time, quarters[-1].end_time + pd.offsets.BDay(DAYS_BEYOND), name="date")
    quarter_of_day = quarters.start_time.searchsorted(days, side="right") - 1
    random, persistence = np.random.default_rng(0), 0.5 ** (1 / (HALF_LIFE_YEARS * DAYS_A_YEAR))
    shared, names = random.normal(0, 0.004, len(days)), [f"M{at}" for at in range(members)]
    for name in names:
        productivity = random.normal(0, 0.03, len(quarters)).cumsum()
        gap = lfilter([1], [1, -persistence], shared + random.normal(0, 0.004, len(days)))
        rate = pd.Series(np.exp(0.5 * productivity[quarter_of_day] + gap), days, name=f"FX_{name}")
        rate.round(5).to_csv(data / f"FX_{name}.csv")
        fundamentals = pd.Series(np.exp(productivity), quarters.start_time.rename("date"), name=f"Y_{name}")
        fundamentals.round(5).to_csv(data / f"Y_{name}.csv")
    series = {key: {"file": f"data/{key}.csv"} for key in ("FX_<member>", "Y_<member>")}
    config = {"series": series, "groups": {"desk": GROUP | {"members": names}}}
    (folder / "comove.yaml").write_text(json.dumps(config, indent=1))
    return [data / f"FX_{name}.csv" for name in names]


def add_a_day(rates: list[Path]) -> None:
    for path in rates:
        text = path.read_text()
        day, value = text.splitlines()[-1].split(",")
        path.write_text(f"{text}{pd.Timestamp(day) + pd.offsets.BDay():%Y-%m-%d},{1.005 * float(value):.5f}\n")


def _night(config: Path) -> Night:
    for module in LATE_IMPORTS:
        import_module(module)
    rendered, publishing, publish = [], [], pipeline.publish

    def counting(prepare):
        return lambda *inputs: rendered.append(prepare) or prepare(*inputs)

    def timed_publish(*inputs):
        start = time.process_time()
        publish(*inputs)
        publishing.append(time.process_time() - start)

    with (
        patch.multiple(pages, member_page=counting(pages.member_page), group_page=counting(pages.group_page)),
        patch.object(pipeline, "publish", timed_publish),
    ):
        start = time.process_time()
        pipeline.run_pipeline(resolve_job(config=config))
        seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Night(seconds, sum(publishing), peak, len(rendered))


def night(folder: Path) -> Night:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_night, folder / "comove.yaml").result()


def nights(folder: Path, members: int) -> dict[str, Night]:
    rates = write_group(folder, members)
    found = {"The first run": night(folder), "A quiet night": night(folder)}
    add_a_day(rates[:1])
    found["One rate moves"] = night(folder)
    add_a_day(rates)
    return found | {"Every rate moves": night(folder)}


def whole_command(folder: Path) -> tuple[float, float]:
    command = [COMOVE, "run", "--config", folder / "comove.yaml", "--out", folder / "again"]
    return measure_command(command, PREFECT_HOME=str(folder / "home"), **QUIET_PREFECT)


def main(few: int = 20, many: int = 200) -> None:
    with TemporaryDirectory() as name:
        folders = {members: Path(name) / str(members) for members in (few, many)}
        small, large = (nights(folder, members) for members, folder in folders.items())
        header = ("Night", f"{few} members, s", f"{many}, s", "Ratio (target ≤ 12)", "MB (target ≤ 1,000)", "Pages")
        rows = [
            (
                label,
                *(f"{each.seconds:.1f} ({each.seconds_of_report:.1f})" for each in (small[label], cost)),
                f"{cost.seconds / small[label].seconds:.1f}",
                f"{cost.megabytes:.0f}",
                cost.rendered,
            )
            for label, cost in large.items()
        ]
        title = f"Processor time (the report's in brackets), and the peak and the rendered pages of {many} members"
        print_table(title, header, rows)
        costs = {members: whole_command(folder) for members, folder in folders.items()}
        rows = [(members, f"{seconds:.1f}", f"{peak:.0f}") for members, (seconds, peak) in costs.items()]
        print_table("A first `comove run`, with Prefect", ("Members", "Seconds", "MB, largest process"), rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

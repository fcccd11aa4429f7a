"""The screen of `comove screen`, which has no run behind it."""

from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from comove.base.progress import stderr
from comove.base.runner import Runner
from comove.config.job import Job
from comove.config.schema import Screen

if TYPE_CHECKING:
    from comove.records.results import ScreenSummary
    from comove.screening.inputs import ScreenInputs


def screen_once(
    job: Job, settings: Screen, csv: Path | None, runner: Runner, helper: Executor | None = None
) -> tuple["ScreenSummary", Path]:
    """The summary and its page. A `helper` reads the series while this process gets ready for the rest."""
    reading = partial(_inputs, job, settings)
    inputs = helper.submit(reading).result if helper else reading
    from comove.base.outputs import SCREEN
    from comove.reports.rendering import builtin_renderer
    from comove.reports.screen_page import write_screen
    from comove.screening.csv_file import engine
    from comove.screening.summary import screen

    # Each of these is slow only the first time.
    builtin_renderer().compile("layout.html", "macros.html", "screen.html")
    stderr()
    if csv:
        engine()
    summary = screen("screen", settings, inputs(), runner, csv, helper).summary
    return summary, write_screen(summary, job.publish_to / SCREEN)


def _inputs(job: Job, settings: Screen) -> "ScreenInputs":
    from comove.screening.job_inputs import inputs_of

    return inputs_of(job, settings)

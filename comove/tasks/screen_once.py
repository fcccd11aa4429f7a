"""The screen of `comove screen`, which has no run behind it."""

from pathlib import Path

from comove.base.runner import Runner
from comove.base.writing.outputs import SCREEN
from comove.config.job import Job
from comove.config.schema import Screen
from comove.records.results import ScreenSummary
from comove.reports.screen_page import write_screen
from comove.screening.job_inputs import inputs_of
from comove.screening.summary import screen


def screen_once(job: Job, settings: Screen, csv: Path | None, runner: Runner) -> tuple[ScreenSummary, Path]:
    """The summary and its page."""
    summary = screen("screen", settings, inputs_of(job, settings), runner, csv).summary
    return summary, write_screen(summary, job.publish_to / SCREEN)

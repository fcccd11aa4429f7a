"""The nightly schedule and the on-demand deployment, served until a signal comes."""

import logging
import os
import signal
import sys
from threading import Thread
from typing import Any

from prefect import serve
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from comove.flows.credentials import api_key
from comove.flows.pipeline import pipeline
from comove.flows.server import prefect_server
from comove.job import Job

logger = logging.getLogger(__name__)


def serve_deployments(job: Job, parameters: dict[str, Any], port: int) -> None:
    schedule = job.config.schedule
    _stop_on_ctrl_c()
    with prefect_server(port=port) as api:
        api_key(job)  # a missing key should stop this command now, not the run at night
        deployments: list[Any] = [
            pipeline.to_deployment(
                name, parameters=parameters, schedule=when, entrypoint_type=EntrypointType.MODULE_PATH
            )
            for name, when in (
                ("nightly", Cron(schedule.cron, timezone=schedule.timezone)),
                ("on-demand", None),
            )
        ]
        logger.info(
            "Serving comove/nightly at '%s' (%s), with Prefect at %s\n"
            "To run now: PREFECT_API_URL=%s prefect deployment run comove/on-demand\nCtrl-C stops.",
            schedule.cron,
            schedule.timezone,
            api.removesuffix("/api"),
            api,
        )
        serve(*deployments, limit=1, print_starting_message=False)


def _stop_on_ctrl_c() -> None:
    """Treat Ctrl-C as SIGTERM, on which Prefect stops its runs in order.

    A terminal sends Ctrl-C to the runs as well, and each would print a traceback. They inherit
    the mask that is set here, so they do not get it.
    """
    if sys.platform == "win32":
        return

    def terminate(*_: object) -> None:
        os.kill(os.getpid(), signal.SIGTERM)

    signal.signal(signal.SIGINT, terminate)  # for threads that began before the mask
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    Thread(target=lambda: terminate(signal.sigwait({signal.SIGINT})), daemon=True).start()

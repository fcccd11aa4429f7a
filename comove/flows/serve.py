"""The nightly schedule and the on-demand deployment, served until a signal comes."""

import asyncio
import logging
import os
import signal
import sys
from contextlib import suppress
from threading import Thread
from typing import Any

from httpx import HTTPError
from prefect.client.orchestration import get_client
from prefect.deployments.runner import DeploymentApplyError
from prefect.exceptions import ObjectNotFound, PrefectException, TerminationSignal
from prefect.runner import Runner

from comove.base.errors import ComoveError
from comove.config.job import Job
from comove.flows.credentials import api_key
from comove.flows.deployments import Deployments
from comove.flows.host.env_file import lend_reader
from comove.flows.login import without_credentials, without_login
from comove.flows.names import Owner, sole_server_of
from comove.flows.server import prefect_server, require_reachable

logger = logging.getLogger(__name__)
RESTORE_ATTEMPTS = 5


def serve_deployments(job: Job, parameters: dict[str, Any], port: int) -> None:
    _stop_on_ctrl_c()
    lend_reader()  # .env may be saved in another encoding any day
    with sole_server_of(Owner.of(parameters)), prefect_server(port=port) as api:
        api_key(job)  # a missing key should stop this command now, not the run at night
        try:
            with suppress(KeyboardInterrupt, TerminationSignal):
                asyncio.run(_serve(job, parameters, api))
        except ComoveError:
            raise
        except Exception:
            require_reachable(api)  # the likeliest cause, which can be put in words
            raise


async def _serve(job: Job, parameters: dict[str, Any], api: str) -> None:
    async with get_client() as client:
        deployments = Deployments(client, job, parameters)
        try:
            while await _serve_until_renamed(deployments, api):
                pass
        finally:
            with suppress(HTTPError, ObjectNotFound):
                await deployments.pause()


async def _serve_until_renamed(deployments: Deployments, api: str) -> bool:
    """Serve until the deployments need new names.

    False if a signal ended it. A runner cannot drop a deployment, so new names need a new runner.
    """
    runner = Runner(limit=1, pause_on_shutdown=False)  # it would pause a deployment that another project has taken
    # Until the runner takes the signal over, it would end this process with the schedule still active.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    await deployments.register(runner)
    running, watch = asyncio.create_task(runner.start()), asyncio.create_task(_watch(deployments, runner))
    while not (runner.started or running.done()):
        await asyncio.sleep(0.05)
    _announce(deployments, api)
    await asyncio.wait((running, watch), return_when=asyncio.FIRST_COMPLETED)
    if running.done() or runner.stopping:
        watch.cancel()
        await running
        return False
    await runner.astop()
    await running
    await watch
    return True


async def _watch(deployments: Deployments, runner: Runner) -> None:
    """Restore the deployments whenever they are disturbed. Returns if that took new names."""
    suffix, attempts = deployments.suffix, 0
    while deployments.suffix == suffix or not runner.has_slots_available():  # a run under way may finish
        await asyncio.sleep(runner.query_seconds)
        if not runner.started:
            continue
        try:
            fault = await deployments.fault()
        except HTTPError:
            continue  # the runner polls the same server, and decides when to give up on it
        attempts = attempts + 1 if fault else 0
        if attempts > RESTORE_ATTEMPTS:
            raise ComoveError(f"{fault} Restoring it has failed {RESTORE_ATTEMPTS} times, so nothing would run.")
        if fault:
            logger.warning("%s", fault)
            try:
                await deployments.register(runner)
            except (HTTPError, PrefectException, DeploymentApplyError) as error:
                logger.warning("Cannot restore it: %s", without_credentials(error))
            else:
                logger.warning("Restored the schedule as %s.", deployments.full_name("nightly"))


def _announce(deployments: Deployments, api: str) -> None:
    address = without_login(api)
    logger.info(
        "Serving %s at '%s' (%s), with Prefect at %s\n%s"
        "To run now: PREFECT_API_URL=%s prefect deployment run %s\nCtrl-C stops.",
        deployments.full_name("nightly"),
        deployments.schedule.cron,
        deployments.schedule.timezone,
        address.removesuffix("/api"),
        "Another project has the plain names.\n" if deployments.suffix else "",
        address,
        deployments.full_name("on-demand"),
    )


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

"""A project's two deployments on the server: registered, kept in order, and paused at the end."""

from typing import Any

from prefect.client.orchestration import PrefectClient
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.schedules import CronSchedule
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from comove.config.job import Job
from comove.flows.locks import prefect_home_lock
from comove.flows.names import KINDS, Claim, Owner
from comove.flows.pipeline import pipeline


class Deployments:
    def __init__(self, client: PrefectClient, job: Job, parameters: dict[str, Any]) -> None:
        self.client, self.parameters = client, parameters
        self.schedule = job.config.schedule
        self.owner = Owner.of(parameters)
        self.suffix = ""

    def full_name(self, kind: str) -> str:
        return f"{pipeline.name}/{kind}{self.suffix}"

    async def register(self, runner: Runner) -> None:
        """Prefect overwrites a name without asking, so projects take turns to choose.

        Two machines can still choose the same names at once. Whichever was overwritten finds a `fault`, and moves.
        """
        with prefect_home_lock("names"):
            self.suffix = self.owner.choose_suffix(await self._candidates())
            nightly = Cron(self.schedule.cron, timezone=self.schedule.timezone, active=True)
            for kind, schedule in zip(KINDS, (nightly, None), strict=True):
                deployment = await pipeline.ato_deployment(
                    kind + self.suffix,
                    parameters=self.parameters,
                    schedule=schedule,
                    tags=[self.owner.tag],
                    entrypoint_type=EntrypointType.MODULE_PATH,
                )
                await runner.aadd_deployment(deployment)

    async def fault(self) -> str | None:
        """Why this project would not run as it was told to, if there is a reason."""
        for kind in KINDS:
            name, deployment = self.full_name(kind), await self._read(kind + self.suffix)
            if deployment is None:
                return f"{name} was deleted."
            if self.owner.claim_to(deployment) != Claim.OWN:
                return f"{name} was taken over by another project."
            if deployment.paused:
                return f"{name} was paused."
            if kind == "nightly" and not self._is_scheduled(deployment):
                return f"The schedule of {name} was removed, changed or switched off."
        return None

    async def pause(self) -> None:
        """Pause the schedules of the deployments that are still this project's."""
        for deployment in (await self._candidates()).values():
            if deployment and self.owner.claim_to(deployment) == Claim.OWN:
                await self.client.pause_deployment(deployment.id)

    def _is_scheduled(self, deployment: DeploymentResponse) -> bool:
        wanted = CronSchedule(cron=self.schedule.cron, timezone=self.schedule.timezone)
        return any(entry.active and entry.schedule == wanted for entry in deployment.schedules)

    async def _candidates(self) -> dict[str, DeploymentResponse | None]:
        names = [kind + suffix for suffix in self.owner.suffixes for kind in KINDS]
        return {name: await self._read(name) for name in names}

    async def _read(self, name: str) -> DeploymentResponse | None:
        try:
            return await self.client.read_deployment_by_name(f"{pipeline.name}/{name}")
        except ObjectNotFound:
            return None

"""The FRED key of a flow run. It is never a parameter, because Prefect stores and shows those."""

from typing import Any

from prefect.blocks.system import Secret

from comove.config.environment import missing_key
from comove.config.job import Job

SECRET_BLOCK = "fred-api-key"


def api_key(job: Job) -> str | None:
    """The FRED key from the environment or .env, else from the Secret block; None if the job does not use FRED."""
    if job.source != "fred":
        return None
    if key := job.setting("FRED_API_KEY"):
        return key
    try:
        block: Any = Secret.load(SECRET_BLOCK)
    except ValueError:
        raise missing_key() from None
    return str(block.get()).strip()

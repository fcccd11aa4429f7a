"""The Prefect flows: `comove.flows.pipeline.pipeline` and `comove.flows.backfill.backfill`."""

import os

from comove.flows.failures import log_known_failures_in_words
from comove.flows.host.env_file import lend_reader, would_trouble_prefect
from comove.flows.host.proxies import spare_loopback

# Prefect reads these when it is imported. A value that the user has set stands.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")

# Here, because every process that runs a flow or a task imports this: a command, a deployment's run, a Dask worker.
spare_loopback(os.environ)
if would_trouble_prefect():
    lend_reader()
log_known_failures_in_words()

"""Failures that comove explains itself, as Prefect is to record and log them."""

import logging
from collections.abc import Sequence
from typing import Any

from comove.base.errors import ComoveError


class PartialRunError(ComoveError):
    """A run was done in part. `outcome` is what the flow would have returned."""

    def __init__(self, message: str, outcome: Any = None) -> None:
        super().__init__(message)
        self.outcome = outcome


def partial_state(problems: Sequence[str], outcome: Any) -> Any:
    """Log each problem, and give the flow's last state. Prefect needs an exception as a failed state's data."""
    from prefect import get_run_logger
    from prefect.states import Failed

    for problem in problems:
        get_run_logger().error("%s", problem)
    message = "Done in part. " + " ".join(problems)[:2000]
    return Failed(name="Partial", message=message, data=PartialRunError(message, outcome))


def log_known_failures_in_words() -> None:
    """Log comove's errors as their messages. Prefect logs a traceback for every exception. Only a bug deserves one."""
    for name in ("prefect.flow_runs", "prefect.task_runs", "prefect.engine"):
        logging.getLogger(name).addFilter(_in_words)


def _in_words(record: logging.LogRecord) -> bool:
    error = record.exc_info[1] if record.exc_info else None
    if not isinstance(error, ComoveError):
        return True
    if "exited with unexpected exception" in str(record.msg):
        return False  # a deployment's process raises the failure again, after the run has logged it and ended
    record.msg, record.args, record.exc_info, record.exc_text = str(error), (), None, None
    return True

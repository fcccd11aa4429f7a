"""What each command will write, checked for a user's files before any work is done."""

from comove.alerts.state import foreign_state
from comove.base.writing import outputs
from comove.config.job import Job
from comove.warehouse.connection import foreign_files


def require_room_for_run(job: Job) -> None:
    tables = [] if job.names else [outputs.screen_csv(job.publish_to, name) for name in job.config.screens]
    outputs.require_free(
        files=[job.publish_to / outputs.RESULTS, *tables],
        folders=[job.publish_to / outputs.REPORTS],
        found=[*foreign_files(job.warehouse), *([] if job.as_of else foreign_state(job.out))],
    )


def require_room_for_warehouse(job: Job) -> None:
    outputs.require_free(found=foreign_files(job.warehouse))


def require_room_for_report(job: Job, *, single_file: bool) -> None:
    if single_file:
        outputs.require_free(files=[job.publish_to / outputs.SINGLE_FILE])
    else:
        outputs.require_free(folders=[job.publish_to / outputs.REPORTS])

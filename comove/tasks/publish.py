"""Write the report and results.json. Each replaces the old one only when it is whole."""

from comove.base.runner import Runner
from comove.base.writing import outputs
from comove.config.job import Job
from comove.records.outcome import results_json_parts
from comove.reports.note.page import Note
from comove.reports.site import write_site
from comove.warehouse.project_state import ProjectState
from comove.warehouse.series_cache import SeriesCache


def publish(job: Job, series_cache: SeriesCache, project: ProjectState, runner: Runner) -> Note:
    """Gives the report's note, for sending."""
    note = write_site(job, series_cache, project, runner)
    source = "sample" if project.is_sample else project.run.source
    parts = results_json_parts(
        project.results.values(), source=source, as_of=project.run.as_of, groups=project.groups.values()
    )
    with outputs.output_file(job.publish_to / outputs.RESULTS) as draft, draft.open("w", encoding="utf-8") as stream:
        stream.writelines(parts)
    return note

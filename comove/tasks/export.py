"""`comove export`: the latest results as files, in a folder of the user's choice."""

from pathlib import Path

from comove.base.errors import UsageError
from comove.base.formatting import listed
from comove.base.progress import track
from comove.base.writing import outputs
from comove.base.writing.ownership import write_changed_files
from comove.config.job import Job
from comove.config.schema import EXPORT_KINDS
from comove.reports.content import load_content
from comove.reports.exports.bundle import exports_of
from comove.reports.pages import result_pages
from comove.warehouse.project_state import ProjectState
from comove.warehouse.series_cache import SeriesCache
from comove.warehouse.stored import opened, published_run


def export_results(job: Job, folder: Path) -> tuple[dict[str, bool], list[str]]:
    """Whether each file had to be written, and why any relation or group lacks its figures."""
    _require_outside_reports(job, folder)
    with opened(job) as warehouse:
        project = ProjectState.load(warehouse, published_run(warehouse, job.warehouse, job.as_of))
        errors = {name: result.error for name, result in project.results.items()}
        errors |= {name: group.error for name, group in project.groups.items()}
        if untested := [name for name in job.names if name not in errors]:
            raise UsageError(f"No run has tested {listed(untested)} yet. `comove run` does.")
        series_cache = SeriesCache(warehouse, job.as_of, project.run.inverted_ids)
        content = load_content(series_cache, project)
        pages = list(result_pages(content, series_cache))
        exports = list(exports_of(content, warehouse, pages, EXPORT_KINDS, job.names))
        files = {name: made for part in track(exports, "Exporting", len(exports)) for name, made in part.make().items()}
    failed = {name: error for name in job.names or errors if (error := errors[name])}
    problems = [f"{name} could not be tested, so its files have no figures. {error}" for name, error in failed.items()]
    return write_changed_files(folder, files, option="--to"), problems


def _require_outside_reports(job: Job, folder: Path) -> None:
    """A run would take files there for the user's own, and would stop bringing them up to date."""
    if any(folder.resolve().is_relative_to(reports.resolve()) for reports in outputs.report_folders(job.out)):
        raise UsageError(
            f"{folder} is inside the report, which each run replaces. Choose another folder with --to, or set "
            "`report.exports` in the config to have each run write there."
        )

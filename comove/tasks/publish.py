"""Write the report and results.json. Each replaces the old one only when it is whole."""

from comove.base import outputs
from comove.config.job import Job
from comove.records.outcome import results_json
from comove.reports.site import write_site
from comove.warehouse.shelf import Shelf
from comove.warehouse.standing import Standing


def publish(job: Job, shelf: Shelf, standing: Standing) -> None:
    write_site(job, shelf, standing, record=True)
    source = "sample" if standing.is_sample else standing.run.source
    text = results_json(
        standing.results.values(), source=source, as_of=standing.run.as_of, groups=standing.groups.values()
    )
    with outputs.output_file(job.publish_to / outputs.RESULTS) as draft:
        draft.write_text(text, encoding="utf-8")

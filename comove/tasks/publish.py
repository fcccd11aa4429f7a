"""Write the report and results.json. Each replaces the old one only when it is whole."""

from comove import outputs
from comove.job import Job
from comove.reports.site import write_site
from comove.results import results_json
from comove.standing import Standing
from comove.warehouse.connection import Warehouse


def publish(job: Job, warehouse: Warehouse, standing: Standing) -> None:
    write_site(job, warehouse, standing)
    source = "sample" if standing.is_sample else standing.run.source
    text = results_json(standing.results.values(), source=source, as_of=standing.run.as_of)
    with outputs.output_file(job.publish_to / outputs.RESULTS) as draft:
        draft.write_text(text, encoding="utf-8")

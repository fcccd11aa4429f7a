"""Writing the report: a folder of pages with past runs beside them, or one file."""

import shutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from comove.base import outputs
from comove.base.ownership import link_or_copy
from comove.config.job import Job
from comove.records.results import Run
from comove.reports.content import Content, config_text, load_content
from comove.reports.copies import content_hash, link_equal_files, plan_copies
from comove.reports.exports import as_csv, write_aligned, write_table
from comove.reports.rendering import (
    Links,
    Page,
    Renderer,
    builtin_renderer,
    copy_assets,
    inline_assets,
    slug,
    write_page,
)
from comove.warehouse.connection import Warehouse
from comove.warehouse.reports import content_hashes, record_content_hash
from comove.warehouse.runs import data_hashes, list_runs
from comove.warehouse.shelf import Shelf
from comove.warehouse.standing import Standing


@dataclass(frozen=True)
class _RunEntry:
    run: Run
    config: str
    hashes: dict[str, str]
    copy: int | None


def write_site(job: Job, shelf: Shelf, standing: Standing, *, record: bool = False) -> Path:
    """With `record`, the warehouse notes what the report shows, so that a later run can share its copy."""
    warehouse, content, renderer = shelf.warehouse, load_content(shelf, standing), _renderer(job)
    target, run, keep = job.publish_to / outputs.REPORTS, standing.run, job.config.report.keep_runs
    shows = content_hash(job, warehouse, content)
    copies = plan_copies(target, run.id, shows, content_hashes(warehouse, run), keep)
    with outputs.output_folder(target, carried=[f"runs/{kept}" for kept in copies.carried]) as draft:
        copy_assets(draft)
        _write_exports(content, draft / "data", warehouse)
        for page in (*_pages(content), _runs_page(warehouse, run, copies.shown_by, keep)):
            write_page(renderer, page, content, draft, "")
        if copies.shown_by[run.id] == run.id:
            own = draft / "runs" / str(run.id)
            shutil.copytree(draft / "data", own / "data", copy_function=link_or_copy)
            for page in _pages(content):
                write_page(renderer, page, content, own, "../../")
        else:
            link_equal_files(draft / "data", target / "runs" / str(copies.shown_by[run.id]) / "data")
    if record:
        record_content_hash(warehouse, run, shows)
    return target / "index.html"


def write_single_file(job: Job, shelf: Shelf, standing: Standing) -> Path:
    html, target = single_file(job, shelf, standing), job.publish_to / outputs.SINGLE_FILE
    with outputs.output_file(target) as draft:
        draft.write_text(html, encoding="utf-8")
    return target


def single_file(job: Job, shelf: Shelf, standing: Standing) -> str:
    warehouse, content, renderer = shelf.warehouse, load_content(shelf, standing), _renderer(job)
    common = {"report": content, "links": Links(single_file=True)}
    sections = {
        Links.anchor(page.kind, page.name): renderer.render(page.template, **common, **page.context)
        for page in (*_pages(content), _runs_page(warehouse, standing.run, {}, 1))
    }
    layout = {"title": "Overview", "kind": "index", "sections": sections, "inline": inline_assets()}
    return renderer.render("layout.html", **common, **layout)


def _renderer(job: Job) -> Renderer:
    templates = job.config.report.templates
    return Renderer(job.folder / templates) if templates else builtin_renderer()


def _pages(content: Content) -> Iterator[Page]:
    yield Page("index", "", "Overview", "index.html", {})
    for name, relation in content.relations.items():
        yield Page("relations", name, relation.result.title, "relation.html", {"page": relation})
    for name, group in content.groups.items():
        yield Page("groups", name, group.result.title, "group.html", {"page": group})
    for name, screen in content.screens.items():
        yield Page("screens", name, f"Screen {name}", "screen.html", {"page": screen})
    for name, series in content.series.items():
        yield Page("series", name, name, "series.html", {"page": series})
    yield Page("quality", "", "Data quality", "quality.html", {})


def _runs_page(warehouse: Warehouse, current: Run, shown_by: Mapping[int, int], limit: int) -> Page:
    """The last `limit` runs of any outcome, and any older one whose own report is kept."""
    where, values = (
        "kind = 'run' AND as_of IS NOT DISTINCT FROM ? AND run_id < ?",
        [current.as_of, current.id],
    )
    oldest = min(shown_by, default=current.id)
    earlier = list_runs(warehouse, limit=limit + current.id - oldest, where=where, values=values)
    runs = [run for at, run in enumerate([current, *earlier]) if at < limit or shown_by.get(run.id) == run.id]
    texts = {run.config_hash: run for run in runs}
    configs = {key: config_text(run) for key, run in texts.items()}
    hashes = data_hashes(warehouse, [run.id for run in runs])
    entries = [_RunEntry(run, configs[run.config_hash], hashes[run.id], shown_by.get(run.id)) for run in runs]
    return Page("runs", "", "Runs", "runs.html", {"entries": entries})


def _write_exports(content: Content, folder: Path, warehouse: Warehouse) -> None:
    (folder / "index").mkdir(parents=True)
    write_table(content.overview.table, folder / "index")
    for name, page in content.relations.items():
        (own := folder / "relations" / slug(name)).mkdir(parents=True)
        for table in page.tables.values():
            write_table(table, own)
        if page.data is not None:
            write_aligned(page.data, own, warehouse)
        if page.components is not None:
            page.components.to_csv(own / "components.csv", lineterminator="\n")
    for name, group in content.groups.items():
        (own := folder / "groups" / slug(name)).mkdir(parents=True)
        for table in group.tables.values():
            write_table(table, own)
        if group.gaps:
            (own / "gaps.csv").write_text(as_csv(group.gaps), encoding="utf-8-sig")

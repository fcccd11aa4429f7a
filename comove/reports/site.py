"""Writing the report: a folder of pages with past runs beside them, or one file."""

import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from comove.atomic import replacing_folder, write_text
from comove.job import Job
from comove.reports.content import Content, config_text, load_content, screen_page
from comove.reports.exports import write_aligned, write_table
from comove.reports.rendering import Links, Renderer, builtin_renderer, copy_assets, inline_assets, slug
from comove.results import Run, ScreenSummary
from comove.standing import Standing
from comove.warehouse.connection import Warehouse
from comove.warehouse.runs import data_hashes, list_runs

SINGLE_FILE_NAME = "report.html"


@dataclass(frozen=True)
class _Page:
    kind: str
    name: str
    title: str
    template: str
    context: dict[str, Any]


@dataclass(frozen=True)
class _RunEntry:
    run: Run
    config: str
    hashes: dict[str, str]
    has_report: bool


def write_site(job: Job, warehouse: Warehouse, standing: Standing) -> Path:
    content, renderer = load_content(warehouse, standing), _renderer(job)
    target, own = job.publish_to / "reports", str(standing.run.id)
    with replacing_folder(target) as draft:
        copy_assets(draft)
        _write_exports(content, draft / "data", warehouse)
        kept = _keep_past_runs(target, draft, own, job.config.report.keep_runs - 1)
        shutil.copytree(draft / "data", draft / "runs" / own / "data", copy_function=_link)
        for page in _pages(content):
            _write_page(renderer, page, content, draft, "")
            _write_page(renderer, page, content, draft / "runs" / own, "../../")
        runs = _runs_page(warehouse, standing.run, {own, *kept}, job.config.report.keep_runs)
        _write_page(renderer, runs, content, draft, "")
    return target / "index.html"


def write_single_file(job: Job, warehouse: Warehouse, standing: Standing) -> Path:
    content, renderer = load_content(warehouse, standing), _renderer(job)
    common = {"report": content, "links": Links(single_file=True)}
    sections = {
        Links.anchor(page.kind, page.name): renderer.render(page.template, **common, **page.context)
        for page in (*_pages(content), _runs_page(warehouse, standing.run, set(), 1))
    }
    target = job.publish_to / SINGLE_FILE_NAME
    layout = {"title": "Overview", "kind": "index", "sections": sections, "inline": inline_assets()}
    write_text(target, renderer.render("layout.html", **common, **layout))
    return target


def write_screen(summary: ScreenSummary, target: Path) -> Path:
    """The page of `comove screen`, which has no run behind it."""
    page = _Page("index", "", "Screen", "screen.html", {"page": screen_page(summary)})
    with replacing_folder(target) as draft:
        copy_assets(draft)
        _write_page(builtin_renderer(), page, None, draft, "")
    return target / "index.html"


def _renderer(job: Job) -> Renderer:
    templates = job.config.report.templates
    return Renderer(job.folder / templates) if templates else builtin_renderer()


def _pages(content: Content) -> Iterator[_Page]:
    yield _Page("index", "", "Overview", "index.html", {})
    for name, relation in content.relations.items():
        yield _Page("relations", name, relation.result.title, "relation.html", {"page": relation})
    for name, screen in content.screens.items():
        yield _Page("screens", name, f"Screen {name}", "screen.html", {"page": screen})
    for name, series in content.series.items():
        yield _Page("series", name, name, "series.html", {"page": series})
    yield _Page("quality", "", "Data quality", "quality.html", {})


def _runs_page(warehouse: Warehouse, current: Run, with_reports: set[str], limit: int) -> _Page:
    """The last `limit` runs of any outcome, and any older one whose report is kept."""
    where, values = (
        "kind = 'run' AND as_of IS NOT DISTINCT FROM ? AND run_id < ?",
        [current.as_of, current.id],
    )
    oldest = min(map(int, with_reports), default=current.id)
    earlier = list_runs(warehouse, limit=limit + current.id - oldest, where=where, values=values)
    runs = [run for at, run in enumerate([current, *earlier]) if at < limit or str(run.id) in with_reports]
    texts = {run.config_hash: run for run in runs}
    configs = {key: config_text(run) for key, run in texts.items()}
    hashes = data_hashes(warehouse, [run.id for run in runs])
    entries = [_RunEntry(run, configs[run.config_hash], hashes[run.id], str(run.id) in with_reports) for run in runs]
    return _Page("runs", "", "Runs", "runs.html", {"entries": entries})


def _write_page(renderer: Renderer, page: _Page, content: Content | None, folder: Path, to_top: str) -> None:
    root = "../" if page.name else ""
    common = {"report": content, "links": Links(root, root + to_top)}
    body = renderer.render(page.template, **common, **page.context)
    html = renderer.render(
        "layout.html", **common, title=page.title, kind=page.kind, sections={"page": body}, inline=None
    )
    path = folder / Links.path(page.kind, page.name)
    path.parent.mkdir(exist_ok=True)
    path.write_text(html, encoding="utf-8")


def _write_exports(content: Content, folder: Path, warehouse: Warehouse) -> None:
    (folder / "index").mkdir(parents=True)
    write_table(content.overview, folder / "index")
    for name, page in content.relations.items():
        (own := folder / "relations" / slug(name)).mkdir(parents=True)
        for table in page.tables.values():
            write_table(table, own)
        if page.data is not None:
            write_aligned(page.data, own, warehouse)


def _keep_past_runs(old: Path, draft: Path, own: str, count: int) -> list[str]:
    past = [path.name for path in old.glob("runs/*") if path.name.isdigit() and int(path.name) < int(own)]
    kept = sorted(past, key=int, reverse=True)[:count]
    for name in kept:
        shutil.copytree(old / "runs" / name, draft / "runs" / name, copy_function=_link)
    return kept


def _link(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:  # not every file system has hard links
        shutil.copyfile(source, target)

"""The kept copies of the report under runs/, and when a run needs none of its own."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from jinja2 import TemplateSyntaxError
from jinja2.meta import find_referenced_templates

from comove.base.hashing import hash_of
from comove.base.ownership import Ledger, digest, link_or_copy
from comove.config.job import Job
from comove.reports.content import Content
from comove.reports.rendering import FOLDER, builtin_renderer, read_template
from comove.warehouse.connection import Warehouse
from comove.warehouse.results import replay_key, stored_replays


@dataclass(frozen=True)
class Copies:
    """`carried` are the earlier runs whose copies stay. `shown_by` gives, for a run, the copy with its results."""

    carried: list[int]
    shown_by: dict[int, int]


def content_hash(job: Job, warehouse: Warehouse, content: Content) -> str:
    """All that a report shows, less what the passing of a night changes by itself."""
    standing, run = content.standing, content.standing.run
    # The analysis is there by its hash.
    unseen = {"analysis", "change", "new_alarm", "noted_estimates", "cut_at"}
    results = [own.model_dump(exclude=unseen) for own in standing.results.values()]
    results += [own.model_dump(exclude={*unseen, "input_hash"}) for own in standing.groups.values()]
    series = [own.model_dump(exclude={"status", "release", "next_release"}) for own in standing.series.values()]
    screens = [own.model_dump() for own in standing.screens.values()]
    # A backfill changes these two without changing a result.
    revisions = [page.revisions and page.revisions.rows for page in content.series.values()]
    replays = [
        [*stored_replays(warehouse, replay_key(own.config, own.versions)).items()] for own in standing.results.values()
    ]
    setup = (run.config_hash, run.versions, run.source, sorted(_template_texts(job).items()))
    return hash_of(setup, results, series, screens, revisions, replays)


def plan_copies(reports: Path, own: int, own_hash: str, earlier: Mapping[int, str], keep: int) -> Copies:
    """`earlier` gives the content hashes of earlier runs, and `keep` the number of copies."""
    names = (path.parent.name for path in reports.glob("runs/*/index.html"))
    found = sorted((int(name) for name in names if name.isdecimal()), reverse=True)
    past = [run for run in found if run < own]
    shared = bool(past) and own not in found and earlier.get(past[0]) == own_hash and _is_intact(reports, past[0])
    carried = past[:keep] if shared else past[: keep - 1]
    shown_by = {run: run for run in carried} | {own: past[0] if shared else own}
    for run in earlier.keys() - shown_by.keys():
        copy = next((kept for kept in carried if kept < run), None)
        if copy and earlier.get(copy) == earlier[run]:
            shown_by[run] = copy
    return Copies(carried, shown_by)


def link_equal_files(fresh: Path, kept: Path) -> None:
    """Let files that a kept copy has too take no room of their own."""
    for path in list(fresh.rglob("*")):
        twin = kept / path.relative_to(fresh)
        if path.is_file() and not twin.is_symlink() and digest(path) == digest(twin):
            path.unlink()
            link_or_copy(twin, path)


def _is_intact(reports: Path, copy: int) -> bool:
    """Whether that copy is whole and no file of the latest report is a user's.

    Where one is, the fresh one must be in the run's own copy: an edit can reach the old copy through a hard link.
    """
    ledger = Ledger.read(reports)
    in_copy = [name for name in ledger.files if name.startswith(f"runs/{copy}/")]
    in_latest = [name for name in ledger.files if not name.startswith("runs/") and (reports / name).exists()]
    return bool(in_copy) and not ledger.displaced and all(map(ledger.lists, (*in_copy, *in_latest)))


def _template_texts(job: Job) -> dict[str, str]:
    """comove's own, and those of the user's that are in use. Their folder may hold anything else."""
    texts = {f"comove/{path.name}": path.read_text(encoding="utf-8") for path in (FOLDER / "templates").glob("*.html")}
    folder, waiting = job.config.report.templates, [name.removeprefix("comove/") for name in texts]
    while folder and waiting:
        name = waiting.pop()
        if name not in texts and (path := job.folder / folder / name).is_file():
            texts[name] = read_template(path)
            with suppress(TemplateSyntaxError):  # rendering reports it, with its line
                waiting += filter(None, find_referenced_templates(builtin_renderer().environment.parse(texts[name])))
    return texts

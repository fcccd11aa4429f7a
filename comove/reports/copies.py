"""The kept copies of the report under runs/, and when a run needs none of its own."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from comove.base.hashing import hash_of
from comove.base.ownership import Ledger, digest, link_or_copy
from comove.base.software import whole_code_hash
from comove.config.job import Job
from comove.reports.content import Content
from comove.reports.rendering import users_templates


@dataclass(frozen=True)
class Copies:
    """`carried` are the earlier runs whose copies stay. `shown_by` gives, for a run, the copy with its results."""

    carried: list[int]
    shown_by: dict[int, int]


def content_hash(job: Job, content: Content) -> str:
    """All that a report shows, less what the passing of a night changes by itself."""
    project, run = content.project, content.project.run
    # The analysis is there by its hash.
    unseen = {"analysis", "change", "new_alarm", "noted_estimates", "cut_at", "input_hash"}
    results = [own.model_dump(exclude=unseen) for own in project.results.values()]
    results += [own.model_dump(exclude=unseen) for own in project.groups.values()]
    series = [own.model_dump(exclude={"status", "release", "next_release"}) for own in project.series.values()]
    screens = [own.model_dump() for own in project.screens.values()]
    # A backfill changes these two without changing a result.
    revisions = [own.revisions for own in content.series.values()]
    replays = [[*own.replays.items()] for own in content.relations.values()]
    setup = (run.config_hash, run.versions, run.source, whole_code_hash(), sorted(users_templates(job).items()))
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
    for path in list(fresh.iterdir()) if fresh.is_dir() and kept.is_dir() else ():
        twin = kept / path.name
        if not twin.is_symlink() and digest(path) == digest(twin):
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

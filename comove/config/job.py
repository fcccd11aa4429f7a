"""A command's options, resolved: which config, which source, which folder. Nothing here writes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Literal, TypeAlias

from comove.base.errors import UsageError, nearest_name
from comove.base.formatting import listed
from comove.base.writing.outputs import WAREHOUSE
from comove.config.environment import setting
from comove.config.expressions import canonical_id
from comove.config.groups import Group
from comove.config.reading import DEFAULT_CONFIG, SAMPLE_CONFIG, load_alerts, load_config
from comove.config.relation import DECLARED_TERMS
from comove.config.schema import Config, Relation, SeriesSettings

CONFIG_NAME = "comove.yaml"
# Where the series come from that name no source of their own; "web" if all do, and some are fetched.
RunSource: TypeAlias = Literal["fred", "files", "sample", "warehouse", "web"]


@dataclass(frozen=True)
class Job:
    """A config with a command's options applied.

    `folder` is the config's. Secrets are looked up when needed, and never held here.

    `shown_as` is the fullest form in which the results are wanted. What that leaves out is not computed.
    """

    config: Config
    config_path: Path | None
    folder: Path
    out: Path
    source: RunSource
    names: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    as_of: date | None = None
    vintage: date | None = None
    force: bool = False
    shown_as: Literal["page", "json", "console"] = "page"

    @property
    def warehouse(self) -> Path:
        return self.out / WAREHOUSE

    @property
    def publish_to(self) -> Path:
        """A run about the past has a folder of its own, so that it replaces nothing."""
        return self.out / "as-of" / self.as_of.isoformat() if self.as_of else self.out

    @property
    def relations(self) -> dict[str, Relation]:
        return {
            name: self.config.relations[name]
            for name in self.names or self.config.relations
            if name in self.config.relations
        }

    @property
    def groups(self) -> dict[str, Group]:
        return {
            name: self.config.groups[name] for name in self.names or self.config.groups if name in self.config.groups
        }

    @property
    def is_whole(self) -> bool:
        """Whether it has all of the config's relations and groups."""
        return len(self.relations) + len(self.groups) == len(self.config.relations) + len(self.config.groups)

    @property
    def series_ids(self) -> list[str]:
        """What the relations need and, unless some were picked by name, what else the config lists."""
        ids = [series_id for subject in (self.relations | self.groups).values() for series_id in subject.series_ids]
        if not self.names:
            ids += self.config.series
            for screen in self.config.screens.values():
                if not screen.files:
                    ids += [*screen.series, *filter(None, [screen.target])]
        return list(dict.fromkeys(ids))

    @cached_property
    def users(self) -> dict[str, list[Relation]]:
        """The relations that use each series, with those of the groups' members."""
        users: dict[str, list[Relation]] = {}
        for relation in self.config.every_relation:
            for series_id in relation.series_ids:
                users.setdefault(series_id, []).append(relation)
        return users

    @property
    def inverted_ids(self) -> set[str] | None:
        """The series with `invert`. None without a config file: a warehouse is then read as it was stored."""
        if self.config_path is None:
            return None
        return {series_id for series_id, settings in self.config.series.items() if settings.invert}

    def source_of(self, series_id: str) -> RunSource | Literal["file"]:
        """Where a series comes from: its `file`, the `web`, or the run's source.

        The sample and past runs fetch nothing.
        """
        named_source = self.config.series.get(series_id, SeriesSettings()).named_source
        if named_source is None or self.source == "warehouse":
            return self.source
        if named_source == "file":
            return "file"
        return "sample" if self.source == "sample" else "warehouse" if self.as_of else "web"

    def setting(self, name: str) -> str | None:
        return setting(name, self.folder)


def is_unconfigured(config: Path | None, files: Sequence[Path], *, look_for_config: bool = True) -> bool:
    """Whether there is no config, no file and no key, which is the one case in which the sample stands in unasked."""
    found = look_for_config and Path(CONFIG_NAME).exists()
    return not (config or files or found or setting("FRED_API_KEY", Path()))


def resolve_job(
    *,
    config: Path | None = None,
    names: Sequence[str] = (),
    out: Path | None = None,
    files: Sequence[Path] = (),
    sample: bool = False,
    as_of: date | None = None,
    vintage: date | None = None,
    force: bool = False,
    stored: bool = False,
    look_for_config: bool = True,
    edit: Callable[[Config], Config] | None = None,
) -> Job:
    """Read the config, and apply a command's options.

    `stored` is for commands that read the warehouse and no source. `edit` changes the config once it is read.
    """
    path = config or (Path(CONFIG_NAME) if look_for_config and Path(CONFIG_NAME).exists() else None)
    settings = load_config(path or (SAMPLE_CONFIG if sample else DEFAULT_CONFIG))
    if sample and path:
        settings = _on_the_sample(settings)
    settings = edit(settings) if edit else settings
    folder = path.absolute().parent if path else Path.cwd()
    if sample and files:
        raise UsageError("Give --sample or --files, not both.")
    out = _output_folder(out, folder, sample)
    require_relations(names, settings)
    unsourced = Job(settings, path, folder, out, "fred", tuple(names))
    sources = set(map(unsourced.source_of, unsourced.series_ids))
    self_contained = sources == {"file"}
    usual: RunSource = "fred" if "fred" in sources else "web"
    # An as-of run is about what the warehouse holds. The config's files matter only if there is none yet.
    if as_of and not files and not sample:
        stored = stored or not (settings.files or self_contained) or (out / WAREHOUSE).exists()
    configured = [] if sample or stored else [folder / Path(file).expanduser() for file in settings.files]
    paths = [file.absolute() for file in files] or configured
    job = Job(
        config=settings,
        config_path=path and path.absolute(),
        folder=folder,
        out=out,
        source="warehouse" if stored else "sample" if sample else "files" if paths or self_contained else usual,
        names=tuple(dict.fromkeys(names)),
        files=tuple(paths),
        as_of=as_of,
        vintage=vintage,
        force=force,
    )
    _require_usable(job, explicit_files=bool(files))
    return job


def resolve_backfill(config: Path | None, out: Path | None, names: Sequence[str], force: bool) -> tuple[Job, list[str]]:
    """The job and its series ids. Each name is a relation's or a group's, or the id of one of the config's series."""
    job = replace(resolve_job(config=config, out=out, force=force, stored=True), source="fred")
    ids = []
    for name in names:
        if tested := (job.relations | job.groups).get(name):
            ids += tested.series_ids
        elif canonical_id(name) in job.series_ids:
            ids.append(canonical_id(name))
        else:
            known = [*job.relations, *job.groups, *job.series_ids]
            hint = _hint_for_member(name, job.config) or nearest_name(name, known)
            raise UsageError(f"The config has no relation or series '{name}'. {hint}")
    return job, list(dict.fromkeys(ids)) or job.series_ids


def resolve_screen(
    config: Path | None, out: Path | None, files: Sequence[Path], sample: bool, as_of: date | None
) -> Job:
    """The series are the files', else the sample's if asked for, else the warehouse's."""
    if as_of and (files or sample):
        raise UsageError("--as-of screens the warehouse, so it goes with neither --files nor --sample.")
    return resolve_job(config=config, out=out, files=files, sample=sample, as_of=as_of, stored=not (files or sample))


def resolve_alerts(config: Path | None, out: Path | None, sample: bool) -> Job:
    """Enough of a job to send an alert, from options that may not resolve."""
    path = (config or Path(CONFIG_NAME)).absolute()
    settings = load_config(DEFAULT_CONFIG).model_copy(update=load_alerts(path))
    return Job(settings, path, path.parent, _output_folder(out, path.parent, sample), "warehouse")


def _output_folder(out: Path | None, folder: Path, sample: bool) -> Path:
    return out.absolute() if out else folder / "output" / ("sample" if sample else "")


def _on_the_sample(config: Config) -> Config:
    """Swap default relations for the sample's versions of them, with whatever terms the user has declared."""
    live, bundled = load_config(DEFAULT_CONFIG).relations, load_config(SAMPLE_CONFIG).relations

    def swapped(name: str, relation: Relation) -> Relation:
        # The default relations of earlier releases have no limits.
        limits = {"limits": relation.limits}
        if name in live and live[name].model_copy(update=limits) == relation:
            return bundled[name].model_copy(update=limits)
        keys = (*DECLARED_TERMS, "rank", "monitor", "alert_gap", "recessions", "horizon", "scenarios", "limits")
        added = {key: getattr(relation, key) for key in (*keys, "exogenous", "controls", "asymmetric")}
        is_default = name in live and live[name].model_copy(update=added) == relation
        return bundled[name].model_copy(update=added) if is_default else relation

    return config.model_copy(
        update={"relations": {name: swapped(name, relation) for name, relation in config.relations.items()}}
    )


def _require_usable(job: Job, *, explicit_files: bool) -> None:
    for file in job.files:
        if not file.exists():
            origin = "--files" if explicit_files else f"{job.config_path} (files)"
            raise UsageError(f"{origin}: there is no file or folder {file}.")
    templates = job.config.report.templates
    if templates and not (job.folder / templates).is_dir():
        raise UsageError(f"{job.config_path} (report.templates): there is no folder {job.folder / templates}.")
    if job.vintage and job.source != "files":
        raise UsageError("--vintage dates the values in files, so it needs --files.")
    for option, day in (("--vintage", job.vintage), ("--as-of", job.as_of)):
        if day and day > date.today():
            raise UsageError(f"{option} {day} is in the future.")
    if job.out.exists() and not job.out.is_dir():
        raise UsageError(f"--out must be a folder, and {job.out} is a file.")


def require_relations(names: Sequence[str], config: Config) -> None:
    for name in names:
        if name not in (known := [*config.relations, *config.groups]):
            hint = _hint_for_member(name, config) or nearest_name(name, known)
            raise UsageError(f"There is no relation{' or group' if config.groups else ''} '{name}'. {hint}")


def _hint_for_member(name: str, config: Config) -> str | None:
    """What to give instead, if the name is a member's: by itself, or after its group's and a dot or a slash."""
    found = {
        group_name: member
        for group_name, group in config.groups.items()
        for member in group.members
        if canonical_id(name) in map(canonical_id, (member, f"{group_name}.{member}", f"{group_name}/{member}"))
    }
    if not found:
        return None
    member, groups = next(iter(found.values())), listed([f"'{group_name}'" for group_name in found])
    return f"{member} is a member of {groups}. A group's members are tested together, so give the group's name."

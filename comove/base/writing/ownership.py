"""Which files comove wrote, and replacing only those.

Each folder that it writes into has a ledger of their hashes. A file that someone has edited is theirs from then on.
"""

import hashlib
import json
import logging
import os
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from filelock import FileLock

from comove.base.errors import UsageError
from comove.base.writing.atomic import draft_of, finish_swap, naming_open_files, replacing_file, swap_folder, write_text

logger = logging.getLogger(__name__)

LEDGER_NAME = ".comove-files.json"
DIGEST_LENGTH = 32


class ClashError(UsageError):
    """Something of the user's lies where comove would write."""

    def __init__(self, paths: Iterable[Path], option: str = "--out") -> None:
        *others, last = map(str, paths)
        named, it = (f"{', '.join(others)} and {last}", "them") if others else (last, "it")
        super().__init__(
            f"comove would replace {named}, but did not write {it} as found. "
            f"Move or rename {it}, or choose another folder with {option}."
        )


@dataclass
class Ledger:
    """The record of what comove wrote in a folder.

    `files` gives the hashes that each path may have. `displaced` are paths that a user's file kept comove from.
    """

    folder: Path
    files: dict[str, list[str]] = field(default_factory=dict)
    displaced: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, folder: Path) -> Self:
        path = folder / LEDGER_NAME
        if not os.path.lexists(path):
            return cls(folder)
        try:
            stored = json.loads(path.read_bytes())
            return cls(folder, dict(stored["files"]), list(stored["displaced"]))
        except (OSError, ValueError, LookupError, TypeError):
            raise ClashError([path]) from None

    def write(self) -> None:
        write_text(
            self.folder / LEDGER_NAME, json.dumps({"version": 1, "files": self.files, "displaced": self.displaced})
        )

    def lists(self, name: str) -> bool:
        path = self.folder / name
        return name in self.files and not path.is_symlink() and digest(path) in self.files[name]


def digest(path: Path) -> str:
    if not path.is_file():
        return "folder"
    hashed = hashlib.sha256()
    with naming_open_files(path), path.open("rb", buffering=0) as stream:
        while block := stream.read(2**16):
            hashed.update(block)
    return hashed.hexdigest()[:DIGEST_LENGTH]


def may_replace(path: Path, predates_ledger: Callable[[Path], bool]) -> bool:
    """Whether comove wrote the file that is there.

    `predates_ledger` knows, by its content, the file that a release without ledgers wrote there.
    """
    if not path.is_file():
        return not os.path.lexists(path)
    found = digest(path)  # first, because a run that is writing it now updates the ledger first
    known = Ledger.read(path.parent).files.get(path.name)
    return found in known if known else predates_ledger(path)


@contextmanager
def replacing_comoves_file(target: Path, predates_ledger: Callable[[Path], bool]) -> Iterator[Path]:
    target.parent.mkdir(parents=True, exist_ok=True)
    with replacing_file(target) as draft:
        yield draft
        if not may_replace(target, predates_ledger):
            raise ClashError([target])
        # Both hashes, so that the file is known whichever side of the rename a crash falls on.
        ledger = Ledger.read(target.parent)
        ledger.files[target.name] = [digest(path) for path in (draft, target) if path.exists()]
        ledger.write()


def write_changed_files(folder: Path, files: Mapping[str, bytes], option: str) -> dict[str, bool]:
    """Write files into a folder that may hold others, and tell whether each had to be written.

    If any of the user's is in the way, nothing is written. `option` is the flag that names the folder.
    """
    ledger = Ledger.read(folder)
    found = {name: digest(folder / name) for name in files if os.path.lexists(folder / name)}
    clashes = files_in_place_of_folders(folder / name for name in files)
    clashes += [folder / name for name in found if found[name] not in ledger.files.get(name, ())]
    if clashes:
        raise ClashError(clashes, option)
    changed = {name: new for name, content in files.items() if (new := _digest_of(content)) != found.get(name)}
    if changed:
        folder.mkdir(parents=True, exist_ok=True)
        # Both hashes, so that each file is known wherever a crash falls.
        ledger.files |= {name: [new, found[name]] if name in found else [new] for name, new in changed.items()}
        ledger.write()
    for name in changed:
        (folder / name).parent.mkdir(exist_ok=True)
        with replacing_file(folder / name) as draft:
            draft.write_bytes(files[name])
    return {name: name in changed for name in files}


def files_in_place_of_folders(paths: Iterable[Path]) -> list[Path]:
    """What stands where one of the paths needs a folder."""
    parents = {parent for path in paths for parent in path.parents}
    return sorted(parent for parent in parents if os.path.lexists(parent) and not parent.is_dir())


def _digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:DIGEST_LENGTH]


def lock_at(path: Path) -> FileLock:
    """Taking a lock may empty its file."""
    if os.path.lexists(path) and (not path.is_file() or path.stat().st_size):
        raise ClashError([path])
    return FileLock(path)


def files_in(folder: Path) -> Iterator[str]:
    """Relative paths of all that a folder holds but its ledger: files, links and empty folders."""
    for parent, folders, files in os.walk(folder):
        place = Path(parent).relative_to(folder)
        links = [name for name in folders if Path(parent, name).is_symlink()]
        prefix = f"{place.as_posix()}/" if place.name else ""
        names = [prefix + name for name in (*files, *links)]
        yield from (name for name in names if name != LEDGER_NAME)
        if place.name and not (folders or files):
            yield place.as_posix()


@contextmanager
def replacing_comoves_folder(
    target: Path, predating_ledger: Callable[[Path, Collection[str]], set[str]], carried: Collection[str] = ()
) -> Iterator[Path]:
    """Yield an empty folder to fill, which then takes the place of `target` and inherits all that is not comove's.

    The subfolders in `carried` are inherited whole. Where there is no ledger, `predating_ledger` is given the
    folder and the new paths, and tells which of its files an earlier release wrote.
    """
    target = target.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    with naming_open_files(target), draft_of(target) as draft:
        finish_swap(target)
        draft.mkdir()
        yield draft
        new, old = Ledger(draft, {name: [digest(draft / name)] for name in files_in(draft)}), Ledger.read(target)
        if not old.files:
            old.files = {name: [digest(target / name)] for name in predating_ledger(target, new.files)}
        found, kept_whole = set(files_in(target)), tuple(f"{folder}/" for folder in carried)
        for name in sorted(found):
            if name.startswith(kept_whole):
                _inherit(target / name, name, new)
                new.files |= {name: old.files[name]} if name in old.files else {}
            elif not old.lists(name):
                _inherit(target / name, name, new)
        new.write()
        swap_folder(draft, target)
        for name in set(files_in(draft)) - found:  # saved there in the last moment
            _inherit(draft / name, name, Ledger(target, new.files))
    for name in new.displaced:
        logger.warning(displaced_in_words(target / name))


def displaced_in_words(path: Path) -> str:
    return f"{path} is not up to date: comove did not write what is there, and left it. Move or rename that file."


def link_or_copy(source: Path | str, target: Path | str) -> None:
    try:
        os.link(source, target, follow_symlinks=False)
    except (OSError, NotImplementedError):  # not every file system has hard links
        shutil.copy2(source, target, follow_symlinks=False)


def _inherit(source: Path, name: str, ledger: Ledger) -> None:
    """A user's file wins over any new one that is in its way."""
    with suppress(OSError, NotImplementedError):  # nearly always nothing is in the way, and its folder is there
        return os.link(source, ledger.folder / name, follow_symlinks=False)
    destination, empty_folder = ledger.folder / name, source.is_dir() and not source.is_symlink()
    if empty_folder and destination.is_dir():
        return
    if destination.exists() or any(parent.is_file() for parent in destination.parents):
        in_the_way = [new for new in ledger.files if f"{new}/".startswith(f"{name}/") or name.startswith(f"{new}/")]
        for new in in_the_way:
            del ledger.files[new]
            if (ledger.folder / new).is_file():
                (ledger.folder / new).unlink()
        if in_the_way:
            ledger.displaced.append(name)
        if destination.is_dir():
            shutil.rmtree(destination)
    destination.parent.mkdir(parents=True, exist_ok=True)
    if empty_folder:
        destination.mkdir()
    else:
        link_or_copy(source, destination)

"""Replacing a file or a folder so that a crash leaves the old one or the new one, never a part.

Nothing here asks whose file it replaces: see `ownership`.
"""

import ctypes
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

EXCHANGE = 2  # RENAME_EXCHANGE on Linux, RENAME_SWAP on macOS
CURRENT_FOLDER = -100  # AT_FDCWD


@contextmanager
def draft_of(target: Path) -> Iterator[Path]:
    """A free name beside `target`, which no user's file has. It is cleared afterwards, or after a kill next time."""
    _remove_drafts(target)
    try:
        yield target.with_name(f".{target.name}.comove-{secrets.token_hex(8)}")
    finally:
        _remove_drafts(target)


@contextmanager
def replacing_file(target: Path) -> Iterator[Path]:
    """Yield a path to write, which becomes `target` if the block succeeds. A link is followed, not replaced."""
    target = target.resolve()
    with draft_of(target) as draft:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(target)


def write_text(target: Path, text: str) -> None:
    with replacing_file(target) as draft:
        draft.write_text(text, encoding="utf-8")


def swap_folder(draft: Path, target: Path) -> None:
    """Put `draft` in the place of `target`. What was there, if anything, is then at `draft`."""
    if not target.exists():
        draft.rename(target)
    elif not _exchange(draft, target):
        target.rename(_retired(target))
        draft.rename(target)
        _retired(target).rename(draft)


def finish_swap(target: Path) -> None:
    """Mend a crash between the renames of `swap_folder`."""
    if (retired := _retired(target)).exists():
        if target.exists():
            shutil.rmtree(retired)
        else:
            retired.rename(target)


def _retired(target: Path) -> Path:
    return target.with_name(f".{target.name}.comove-retired")


def _remove_drafts(target: Path) -> None:
    pattern = re.compile(rf"\.{re.escape(target.name)}\.comove-[0-9a-f]{{16}}(\.wal)?")  # DuckDB keeps a log beside it
    for path in target.parent.iterdir():
        if pattern.fullmatch(path.name):
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            else:
                path.unlink(missing_ok=True)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    if sys.platform == "win32":
        return False
    libc = ctypes.CDLL(None)
    if hasattr(libc, "renameat2"):
        return libc.renameat2(CURRENT_FOLDER, bytes(first), CURRENT_FOLDER, bytes(second), EXCHANGE) == 0
    return hasattr(libc, "renamex_np") and libc.renamex_np(bytes(first), bytes(second), EXCHANGE) == 0

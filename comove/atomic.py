"""Replacing a file or a folder so that a crash leaves the old one or the new one, never a part."""

import ctypes
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

EXCHANGE = 2  # RENAME_EXCHANGE on Linux, RENAME_SWAP on macOS
CURRENT_FOLDER = -100  # AT_FDCWD


@contextmanager
def replacing_file(target: Path) -> Iterator[Path]:
    """Yield a path to write, which becomes `target` if the block succeeds."""
    draft = target.with_name(f".{target.name}.new")
    draft.unlink(missing_ok=True)
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_text(target: Path, text: str) -> None:
    with replacing_file(target) as draft:
        draft.write_text(text, encoding="utf-8")


@contextmanager
def replacing_folder(target: Path) -> Iterator[Path]:
    """Yield an empty folder to fill, which becomes `target` if the block succeeds."""
    draft, retired = (target.with_name(f".{target.name}.{suffix}") for suffix in ("new", "old"))
    if retired.exists() and not target.exists():  # a crash fell between the two renames below
        retired.rename(target)
    for leftover in (draft, retired):
        shutil.rmtree(leftover, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        yield draft
        if not target.exists():
            draft.rename(target)
        elif not _exchange(draft, target):
            target.rename(retired)
            draft.rename(target)
            shutil.rmtree(retired, ignore_errors=True)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    if sys.platform == "win32":
        return False
    libc = ctypes.CDLL(None)
    if hasattr(libc, "renameat2"):
        return libc.renameat2(CURRENT_FOLDER, bytes(first), CURRENT_FOLDER, bytes(second), EXCHANGE) == 0
    return hasattr(libc, "renamex_np") and libc.renamex_np(bytes(first), bytes(second), EXCHANGE) == 0

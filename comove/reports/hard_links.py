"""Which of a report's files may be hard links to one another.

Kept copies share their equal files, to save room. A live file, which is any outside runs/, shares with none:
a program that saves it in place would change every copy.
"""

import logging
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from comove.base.errors import InUseError
from comove.base.writing.atomic import replacing_file
from comove.base.writing.ownership import Ledger, digest, files_in, link_or_copy

logger = logging.getLogger(__name__)


def copy_exports(live: Path, new_copy: Path, last_copy: Path | None) -> None:
    """Put the exports in `live` into a new kept copy. Those that the last copy has too take no more room."""
    for name in files_in(live):
        source, target = live / name, new_copy / name
        target.parent.mkdir(parents=True, exist_ok=True)
        if source.is_dir():
            target.mkdir()
        elif last_copy and not (last_copy / name).is_symlink() and digest(last_copy / name) == digest(source):
            link_or_copy(last_copy / name, target)
        else:
            shutil.copy2(source, target)


def separate_live_files(reports: Path) -> None:
    """Give each live file that is a hard link, as earlier releases made them, the same bytes in a file of its own.

    A link that the user has made between two files of theirs stays.
    """
    linked = [path for path in _live_files(reports) if path.lstat().st_nlink > 1]
    if not linked:
        return
    written = Ledger.read(reports).files
    in_copies = {(reports / "runs" / name).lstat().st_ino for name in files_in(reports / "runs")}
    for path in linked:
        if path.relative_to(reports).as_posix() in written or path.lstat().st_ino in in_copies:
            try:
                with replacing_file(path) as draft:
                    shutil.copy2(path, draft)
            except (InUseError, PermissionError) as error:  # the next run tries again
                logger.warning("Saving %s in place would still change a kept report: %s", path, error)


def _live_files(reports: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(reports):
        if Path(parent) == reports and "runs" in folders:
            folders.remove("runs")
        paths = (Path(parent, name) for name in names)
        yield from (path for path in paths if not path.is_symlink())

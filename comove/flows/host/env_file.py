"""Lending Prefect comove's reader of .env. Its own fails unless the current folder's file is UTF-8."""

import logging
import os
from collections.abc import Mapping
from contextlib import chdir, nullcontext, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from comove.base.errors import UsageError, library_has_changed
from comove.config.environment import ENV_FILE, read_env_file

logger = logging.getLogger(__name__)

STARTUP = Path(__file__).with_name("startup")


def would_trouble_prefect() -> bool:
    try:
        text = ENV_FILE.read_bytes().decode() if ENV_FILE.is_file() else ""
    except (OSError, UnicodeDecodeError):
        return True
    return "\0" in text or text.startswith("\ufeff")


@cache
def lend_reader() -> None:
    """Make Prefect use comove's reader in this process, and in every Python that descends from it."""
    # Importing Prefect reads the file already, so that is done in a folder that has none.
    sources: Any = None
    with chdir(STARTUP) if would_trouble_prefect() else nullcontext(), suppress(ImportError):
        sources = import_module("prefect.settings.sources")
    if not (theirs := getattr(sources, "_read_dotenv_file", None)):
        if would_trouble_prefect():
            task = f"help Prefect to read {ENV_FILE}, which is not plain UTF-8,"
            logger.warning("%s, or save the file as UTF-8.", library_has_changed("Prefect", task))
        return

    def read(path: Path, encoding: str | None = None) -> Mapping[str, str | None]:
        try:
            return read_env_file(path) if path.is_file() else theirs(path, encoding)  # Prefect reads pipes too
        except UsageError:
            return {}  # comove reports it if it needs a setting from there

    sources._read_dotenv_file = read
    folders = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    os.environ["PYTHONPATH"] = os.pathsep.join(dict.fromkeys(filter(None, [str(STARTUP), *folders])))

"""Secrets and other settings from the environment and from .env."""

import io
import os
import re
from functools import lru_cache
from pathlib import Path

from dotenv import dotenv_values

from comove.base.errors import UsageError
from comove.base.text import decode

ENV_FILE = Path(".env")
PLACEHOLDER = r"\$\{(\w+)\}"
KEY_ADVICE = (
    "Get a free key at https://fredaccount.stlouisfed.org/apikeys and set FRED_API_KEY, "
    "in the environment or in a .env file beside the config."
)


def setting(name: str, folder: Path) -> str | None:
    """A setting from the environment, else from `.env` in the config's folder or the current one."""
    value = os.environ.get(name)
    for path in (folder / ENV_FILE, ENV_FILE):
        if not value and path.is_file():
            value = read_env_file(path).get(name)
    return (value or "").strip() or None


def filled_in(url: str, folder: Path) -> tuple[str, set[str]]:
    """The address with each ${NAME} filled in from the environment or .env, and the secrets that it then holds."""
    values = {name: setting(name, folder) for name in re.findall(PLACEHOLDER, url)}
    if unset := [name for name, value in values.items() if value is None]:
        raise UsageError(f"An address needs {', '.join(unset)}, which is set neither in the environment nor in .env.")
    return re.sub(PLACEHOLDER, lambda found: values[found[1]] or "", url), set(filter(None, values.values()))


def read_env_file(path: Path) -> dict[str, str | None]:
    try:
        return dotenv_values(stream=io.StringIO(_text(path.read_bytes(), path.absolute())))
    except (OSError, ValueError) as error:
        raise UsageError(f"Cannot read {path}: {error}.") from None


@lru_cache(maxsize=4)
def _text(raw: bytes, path: Path) -> str:
    """The text of a .env file.

    Remembered, so that a warning about the encoding comes once, and not for each setting.
    """
    return decode(raw, path)


def missing_key() -> UsageError:
    return UsageError(
        f"There is no FRED API key. {KEY_ADVICE} Without one, give --files PATH for downloads, or --sample."
    )

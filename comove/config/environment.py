"""Secrets and other settings from the environment and from .env."""

import io
import os
from pathlib import Path

from dotenv import dotenv_values

from comove.base.errors import UsageError
from comove.base.text import decode

KEY_ADVICE = (
    "Get a free key at https://fredaccount.stlouisfed.org/apikeys and set FRED_API_KEY, "
    "in the environment or in a .env file beside the config."
)


def setting(name: str, folder: Path) -> str | None:
    """From the environment, else from `.env` in the config's folder or the current one."""
    value = os.environ.get(name)
    for path in (folder / ".env", Path(".env")):
        if not value and path.is_file():
            try:
                value = dotenv_values(stream=io.StringIO(decode(path.read_bytes(), path))).get(name)
            except (OSError, ValueError) as error:
                raise UsageError(f"Cannot read {path}: {error}.") from None
    return (value or "").strip() or None


def missing_key() -> UsageError:
    return UsageError(
        f"There is no FRED API key. {KEY_ADVICE} Without one, give --files PATH for downloads, or --sample."
    )

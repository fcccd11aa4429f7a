"""Checking a cron schedule with the parser that Prefect will run it with."""

from datetime import datetime
from functools import cache
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

EXAMPLE = "Write it as '0 2 * * *': minute, hour, day of the month, month and day of the week."


def require_cron(cron: str) -> None:
    fields = cron.split()
    if len(fields) > 5:
        raise ValueError(f"'{cron}' has {len(fields)} fields; a schedule has none for seconds or years. {EXAMPLE}")
    try:
        if any(field.lower().partition("(")[0] in ("r", "h") for field in fields):
            raise ValueError("Prefect takes no random or hashed field")
        if parser := _parser():
            parser(cron, datetime.now()).get_next(datetime)  # raises for a day that never comes
        else:
            from prefect.schedules import Cron

            Cron(cron)
    except (ValueError, TypeError, LookupError) as error:
        raise ValueError(f"'{cron}' is not a cron schedule ({str(error).rstrip('.')}). {EXAMPLE}") from None


@cache
def _parser() -> Any:
    """Loaded as a file of its own, because importing Prefect would add seconds to every command.

    None if a later Prefect keeps it elsewhere.
    """
    prefect = find_spec("prefect")
    assert prefect
    source = Path(str(prefect.origin)).parent / "_vendor" / "croniter" / "croniter.py"
    spec = spec_from_file_location("croniter_of_prefect", source)
    if not (source.exists() and spec and spec.loader):
        return None
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.croniter

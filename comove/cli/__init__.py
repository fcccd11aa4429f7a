"""The command line. A command imports pandas, statsmodels or Prefect only when it runs, since most need few of them."""

import atexit
import gc
import logging
import os
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer
from typer import Option
from typer.core import TyperGroup

from comove import __version__
from comove.base.errors import ComoveError, UsageError, in_words
from comove.base.progress import stderr
from comove.cli import data, history, inspecting, reading, running, screening, trying
from comove.cli.streams import keep_every_character


class _Commands(TyperGroup):
    def main(self, *arguments: Any, **options: Any) -> Any:
        keep_every_character()  # here, since --help and mistakes in the command are printed before any callback runs
        return super().main(*arguments, **options)


app = typer.Typer(
    cls=_Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)


class _StandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        stderr().print(self.format(record))


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"comove {__version__}")
        raise typer.Exit


def tune_process() -> None:
    gc.set_threshold(100_000)  # the libraries make millions of lasting objects; scanning them is wasted time
    atexit.register(gc.freeze)  # likewise at exit
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the statistics use one, and idle ones spin on the other cores


@app.callback()
def main(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Do long-run economic relations hold? Exit status: 0 all done, 1 done in part, 2 wrong usage or config."""
    tune_process()
    logger = logging.getLogger("comove")
    logger.handlers, logger.propagate = [_StandardError()], False
    logger.setLevel(logging.INFO)


def _register(function: Callable[..., None]) -> None:
    """Add a command whose known failures end in a message and an exit status."""

    @wraps(function)
    def guarded(**options: Any) -> None:
        try:
            function(**options)
        except BrokenPipeError:
            raise
        except (ComoveError, OSError, MemoryError) as error:
            stderr().print(f"Error: {in_words(error) if isinstance(error, MemoryError) else error}")
            raise typer.Exit(2 if isinstance(error, UsageError) else 1) from None

    if function is trying.try_out:  # an expression may open with a minus sign
        app.command(trying.NAME, context_settings={"ignore_unknown_options": True})(guarded)
    else:
        app.command()(guarded)


# In the order of --help.
for _command in (
    *(
        running.init,
        trying.try_out,
        running.run,
        running.analyze,
        reading.report,
        reading.export,
        running.serve,
        reading.status,
        history.history,
    ),
    *(data.backfill, data.accept, screening.screen, data.search, inspecting.inspect, data.simulate),
):
    _register(_command)

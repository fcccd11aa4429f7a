"""Running a query within its limits, in a child process that sees the cells and nothing else."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event, Timer
from typing import Any, Self

from comove.base.errors import SourceError
from comove.base.workers import start_child
from comove.sources.files.querying import OUT_OF_MEMORY
from comove.sources.files.querying.cells import column_letters, row_count, write_cells
from comove.sources.files.sheets import MAX_CELLS, Sheet

MOST_SECONDS = 30.0
MOST_MEGABYTES = 1000
MOST_ROWS = 1_000_000
# Python needs these to start. The child gets no other variable, so it holds no secret.
INHERITED = ("PATH", "SYSTEMROOT", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "PYTHONHOME")
# DuckDB's default, which a smaller value would not improve on.
USUAL_LINE_BYTES = 2_000_000


@dataclass(frozen=True)
class Result:
    """What a query returned. Each value is text, and a null is empty."""

    names: list[str]
    types: list[str]
    rows: list[list[str]]


class Sandbox:
    """The process starts with the first query and serves the later ones, each in a new database."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def run(self, query: str, sheet: Sheet) -> Result:
        """Run a query. Raises SourceError if the query is wrong or passes a limit."""
        letters = column_letters(sheet)
        if row_count(sheet) * len(letters) > MAX_CELLS:
            raise SourceError(f"With its empty cells, the sheet has more than the limit of {MAX_CELLS:,} cells.")
        request: dict[str, Any] = {"query": query, "letters": letters, "most_rows": MOST_ROWS}
        try:
            with TemporaryDirectory() as folder:
                file = Path(folder) / "cells.csv"
                longest_line = max(write_cells(sheet, file), USUAL_LINE_BYTES)
                reply = self._ask(request | {"file": str(file), "longest_line": longest_line})
        except OSError as error:
            raise SourceError(f"It could not be run: {error}.") from None
        if "error" in reply:
            raise SourceError(reply["error"])
        if len(reply["rows"]) > MOST_ROWS:
            raise SourceError(f"It returns more than the limit of {MOST_ROWS:,} rows.")
        return Result(reply["names"], reply["types"], [[cell or "" for cell in row] for row in reply["rows"]])

    def _ask(self, request: dict[str, Any]) -> dict[str, Any]:
        process = self._process = self._process or _start()
        assert process.stdin
        assert process.stdout
        too_slow = Event()

        def stop() -> None:
            too_slow.set()
            process.kill()

        timer, reply = Timer(MOST_SECONDS, stop), b""
        timer.start()
        try:
            with suppress(OSError):  # the process has ended, and its status says why
                process.stdin.write(json.dumps(request).encode() + b"\n")
                process.stdin.flush()
                reply = process.stdout.readline()
        finally:
            timer.cancel()
        if reply.endswith(b"\n") and not too_slow.is_set():
            return json.loads(reply)
        status = process.wait()
        self.close()
        if too_slow.is_set():
            raise SourceError(f"It was stopped at the limit of {MOST_SECONDS:g} seconds.")
        if status == OUT_OF_MEMORY:
            raise SourceError(f"It was stopped at the limit of {MOST_MEGABYTES:,} MB of memory.")
        raise SourceError(f"The process that ran it ended with status {status}, perhaps for lack of memory.")

    def close(self) -> None:
        if self._process:
            self._process.kill()
            with suppress(OSError), self._process:  # closes its pipes, and waits for it
                self._process = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


def _start() -> subprocess.Popen[bytes]:
    environment = {name: os.environ[name] for name in INHERITED if name in os.environ}
    # The same path, so that it runs this very copy of comove.
    environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    worker = "comove.sources.files.querying.worker"
    return start_child(worker, str(MOST_MEGABYTES), env=environment, stderr=subprocess.DEVNULL)

"""The child process in which queries run. It reads a request from each line of its input, and answers in a line.

DuckDB counts only part of its memory against its limit, and cannot be interrupted inside a single function. In a
process of its own, a query that passes a limit can always be stopped, and costs the run nothing but its series.
"""

import json
import os
import sys
import time
from queue import SimpleQueue
from threading import Thread
from typing import Any

import duckdb

from comove.sources.files.querying import OUT_OF_MEMORY

LONGEST_TEXT = 200
# Without a temporary directory, a query that outgrows its memory cannot fill the disk instead.
SETTINGS: dict[str, Any] = {
    "threads": 1,
    "temp_directory": "",
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_persistent_secrets": False,
    "python_enable_replacements": False,
}
LOAD = """
    CREATE TABLE cells AS FROM read_csv(
        ?, columns = ?, header = false, auto_detect = false, delim = ',', quote = '"', escape = '"', new_line = '\\n',
        max_line_size = ?
    )
"""
SEAL = """
    SET TimeZone = 'UTC';
    SET enable_progress_bar = false;
    SET enable_external_access = false;
    SET lock_configuration = true;
"""


def answer(request: dict[str, Any], megabytes: int) -> dict[str, Any]:
    """Return the `names`, `types` and `rows` of the query's result, with every value as text, or else an `error`."""
    with duckdb.connect(config=SETTINGS | {"memory_limit": f"{megabytes}MB"}) as connection:
        columns = {"line": "INTEGER"} | dict.fromkeys(request["letters"], "VARCHAR")
        connection.execute(LOAD, [request["file"], columns, request["longest_line"]])
        # From here on nothing outside the database can be reached, and no setting can be changed back.
        connection.execute(SEAL)
        statements = connection.extract_statements(request["query"])
        if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
            return {"error": "It must be one SELECT, and nothing else. A PIVOT must list its values with IN."}
        result = connection.sql(request["query"])
        texts = ", ".join(f"left(#{at + 1}::VARCHAR, {LONGEST_TEXT})" for at in range(len(result.columns)))
        rows = result.limit(request["most_rows"] + 1).select(texts).fetchall()
        return {"names": result.columns, "types": list(map(str, result.types)), "rows": rows}


def _watch_memory(megabytes: int) -> None:
    """End the process once it has grown by more than the limit. Windows has only DuckDB's own count."""
    if sys.platform != "win32":
        import resource

        def peak() -> float:
            unit = 1 if sys.platform == "darwin" else 1024
            return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 10**6

        at_start = peak()
        while peak() < at_start + megabytes:
            time.sleep(0.02)
        os._exit(OUT_OF_MEMORY)


def _serve(megabytes: int) -> None:
    """The process ends when its input closes, even in the middle of a query, so it cannot outlive its parent."""
    requests: SimpleQueue[bytes] = SimpleQueue()
    incoming, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for standard in (0, 1):  # nothing that DuckDB prints may land among the replies
        os.dup2(os.open(os.devnull, os.O_RDWR), standard)

    def listen() -> None:
        for line in incoming:
            requests.put(line)
        os._exit(0)

    Thread(target=listen, daemon=True).start()
    Thread(target=_watch_memory, args=[megabytes], daemon=True).start()
    while True:
        try:
            reply = answer(json.loads(requests.get()), megabytes)
        except (duckdb.OutOfMemoryException, MemoryError):
            os._exit(OUT_OF_MEMORY)
        except duckdb.PermissionException:
            reply = {"error": "It may read only the table cells, and no file, address or extension."}
        except duckdb.Error as error:
            reply = {"error": str(error)}
        replies.write(json.dumps(reply).encode() + b"\n")
        replies.flush()


if __name__ == "__main__":
    _serve(int(sys.argv[1]))

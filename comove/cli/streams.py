"""The encoding of standard output and standard error."""

import codecs
import io
import os
import sys


def keep_every_character() -> None:
    """Write UTF-8 to a file or a pipe, where Windows would use a code page without a minus sign or Greek letters.

    A terminal keeps its encoding, and shows a character that it lacks as an escape such as \\u2212.
    """
    for stream in (sys.stdout, sys.stderr):
        if not isinstance(stream, io.TextIOWrapper):
            continue
        encoding = stream.encoding
        if not stream.isatty() and codecs.lookup(encoding).name not in ("utf-8", "utf-8-sig", "utf-16"):
            encoding = "utf-8"
            os.environ["PYTHONIOENCODING"] = encoding  # the runs that `serve` starts write to the same file
        stream.reconfigure(encoding=encoding, errors="backslashreplace")

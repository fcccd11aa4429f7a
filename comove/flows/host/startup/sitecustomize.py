"""Python runs this as it starts. It is the only way into the processes that Prefect and Dask start themselves."""

import sys
from contextlib import suppress
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path


def _run_hidden_namesake() -> None:
    """The user or the system may have a sitecustomize too."""
    this_folder = Path(__file__).parent
    spec = PathFinder.find_spec("sitecustomize", [folder for folder in sys.path if Path(folder) != this_folder])
    if spec and spec.loader:
        spec.loader.exec_module(module_from_spec(spec))


if __name__ == "sitecustomize":
    _run_hidden_namesake()
    with suppress(ImportError):  # another Python, which has no comove
        import_module("comove.flows")

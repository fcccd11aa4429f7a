"""All that comove takes from arch.

arch imports Matplotlib if it can, which would cost every process half a second. So it does not find that library while
it is imported. Its own plots still work, since they import it again.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def _without_matplotlib() -> Iterator[None]:
    if "matplotlib" in sys.modules:
        yield
        return
    sys.modules["matplotlib"] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        del sys.modules["matplotlib"]


with _without_matplotlib():
    from arch.unitroot import DFGLS, PhillipsPerron
    from arch.unitroot.cointegration import FullyModifiedOLS, phillips_ouliaris
    from arch.unitroot.critical_values.zivot_andrews import za_critical_values
    from arch.unitroot.unitroot import kpss_crit
    from arch.utility.exceptions import InfeasibleTestException

__all__ = [
    "DFGLS",
    "FullyModifiedOLS",
    "InfeasibleTestException",
    "PhillipsPerron",
    "kpss_crit",
    "phillips_ouliaris",
    "za_critical_values",
]

"""Typed cells as the text that a CSV would hold."""

import re
from datetime import datetime, time
from functools import lru_cache


def stamp_text(stamp: datetime) -> str:
    """A time other than midnight stays, with its offset, for the whole column to settle which day it means."""
    return stamp.date().isoformat() if stamp.time() == time.min else stamp.isoformat(" ")


@lru_cache(maxsize=256)
def shows_percent(number_format: str) -> bool:
    """Whether Excel multiplies by 100. A quoted or escaped % is only a label."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*\]', "", number_format)


def percent_text(share: float) -> str:
    """Write 0.0721 as 7.21%. Workbooks keep 15 digits, so the product's rounding error is dropped."""
    text = f"{100 * share:.15g}"
    # One more zero, so that the point of 7.215 cannot be taken for a thousands separator.
    return f"{text}0%" if text[-4:-3] == "." and "e" not in text else f"{text}%"


def number_text(number: float) -> str:
    return repr(number).removesuffix(".0")

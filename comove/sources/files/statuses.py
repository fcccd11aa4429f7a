"""Columns that give the status of each value, and the statuses which say that a value is missing."""

import re
from collections.abc import Sequence

# The whole heading of a status column. "Marital status" and its like label series, so other words are not allowed.
STATUS_HEADING = re.compile(
    r"((obs|observation|data|value)[ _.]{0,2})?(status|flags?)([ _](codes?|labels?|names?|descriptions?))?"
    r"|status of (the )?(observation|value)|observation status \(flag\).*",
    re.I,
)
# SDMX has a code for each reason: cannot exist, unknown, not collected, holiday and suppressed.
SDMX_CODES = frozenset("molhq")
# Elsewhere M may as well mean modelled or monthly, so these count only beside a number that stands in for none.
USUAL_CODES = frozenset({"m", "..", "..."})
STAND_IN = re.compile(r"-?0+([.,]0*)?|-?9{3,}([.,][09]*)?")
MISSING_WORDS = re.compile(r"(\w{1,2}\s*[:-]\s*)?((value|data) (is )?)?(missing|not available|unavailable|no data)\b")


def status_columns(header: Sequence[str], column: int, value_columns: Sequence[int]) -> list[int]:
    """Find the columns that give the status of the values in `column`.

    One that is named after the values, such as `GDP_status`, is theirs. One without such a name serves the values on
    its left, back to the status column before it, or else all values if it comes first.
    """
    heading = header[column].lower() if column < len(header) else ""
    named, unnamed = [], []
    for at, name in enumerate(header):
        if "status" not in name.lower() and "flag" not in name.lower():
            continue
        if STATUS_HEADING.fullmatch(name):
            unnamed.append(at)
        elif heading and STATUS_HEADING.fullmatch(name.lower().replace(heading, "", 1).strip(" _.:-()")):
            named.append(at)
    if named or not unnamed:
        return named
    values = [at for at in value_columns if at not in unnamed]
    if not values or unnamed[0] < values[0]:
        start = max((at for at in unnamed if at < column), default=-1)
        previous_value = max((at for at in values if at < start), default=-1)
        return [at for at in unnamed if previous_value < at < column or at > max(values, default=column)]
    start = min((at for at in unnamed if at > column), default=len(header))
    next_value = min((at for at in values if at > start), default=len(header))
    return [at for at in unnamed if column < at < next_value]


def says_missing(status: str, heading: str, value: str) -> bool:
    """Read a status that is a code, words, or both, as in `M: Missing value`."""
    text = status.strip().lower()
    code = text.partition(":")[0].strip()
    if MISSING_WORDS.match(text) or (heading.lower().startswith("obs") and code in SDMX_CODES):
        return True
    return code in USUAL_CODES and STAND_IN.fullmatch(value.strip()) is not None

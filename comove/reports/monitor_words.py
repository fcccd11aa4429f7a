"""A monitor's state in words."""

from comove.base.formatting import counted, p_equals
from comove.stats.results import Monitor

RENEWAL = "To renew it, give `monitor` a later `from` and `until` in the config."


def monitor_label(monitor: Monitor) -> str:
    """A few words, for a table or a badge."""
    return {
        "waiting": f"Starts in {monitor.start}",
        "no_relation": "No relation to monitor",
        "quiet": "Quiet, ends soon" if monitor.near_end else "Quiet",
        "alarm": f"Alarm in {monitor.alarm}",
        "ended": f"Ended in {monitor.until}",
    }[monitor.state]


def monitor_sentence(monitor: Monitor) -> str:
    if monitor.state == "waiting":
        return f"The monitor runs from {monitor.start} to {monitor.until}, and has had no period to look at yet."
    if monitor.state == "no_relation":
        evidence = "" if monitor.pvalue_at_start is None else f" ({p_equals(monitor.pvalue_at_start)})"
        return (
            f"There was no relation to monitor: the data before {monitor.start} give no evidence of one{evidence}, "
            "so no alarm can be raised."
        )
    return " ".join(filter(None, [_alarm(monitor) if monitor.alarm else _calm(monitor), _horizon(monitor)]))


def _calm(monitor: Monitor) -> str:
    return (
        f"The monitor has seen no sign of a break in {counted(monitor.looks, 'look')} since {monitor.start}: "
        "its detector has stayed below the boundary."
    )


def _alarm(monitor: Monitor) -> str:
    known = f", on the data of {monitor.alarm_vintage}" if monitor.alarm_vintage else ""
    text = f"The monitor raised an alarm in {monitor.alarm}{known}: the relation may have broken or shifted by then."
    if monitor.crossing is None:
        return f"{text} On today's revised data the detector no longer crosses its boundary, but the alarm stands."
    if monitor.crossing != monitor.alarm:
        return f"{text} On today's revised data the detector first crosses in {monitor.crossing} instead."
    return text


def _horizon(monitor: Monitor) -> str:
    if monitor.state == "ended" or monitor.looks >= monitor.horizon:
        return f"Its horizon ended in {monitor.until}, and later periods are not watched. {RENEWAL}"
    if monitor.near_end:
        left = counted(monitor.horizon - monitor.looks, "more look")
        return f"Its horizon ends soon, in {monitor.until}, after {left}. {RENEWAL}"
    return f"It runs until {monitor.until}."

"""Alerts as messages that an address will take. One that it refuses holds up no other."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from comove.alerts.delivery import Address, Reply
from comove.alerts.state import Alert
from comove.base.formatting import counted

# An alert is split over so many messages at most, and then cut short. Any service takes as many characters.
MOST_PARTS, SHORTEST_LIMIT = 8, 120
# A part needs so many characters for a word of its title, its number and a word of its body.
SHORTEST_PART = 30
PART_MARK = " (1/8)"
# An address that refuses so many messages in a row takes none tonight.
MOST_REFUSALS = 100
DETAILS_REFUSED = "This address refused the details."


class Courier:
    """Takes alerts to one address. `footer` says where to read more of some of them."""

    def __init__(self, address: Address, footer: Callable[[Sequence[Alert]], str]) -> None:
        self._address, self._footer, self._refusals = address, footer, 0

    def deliver(self, alerts: Sequence[Alert]) -> Iterator[Sequence[Alert]]:
        """Yields those that have arrived, as they do."""
        yield from ([note] for note in alerts if note.is_note and self._send_note(note))
        for batch in self._batches([alert for alert in alerts if not alert.is_note]):
            if len(batch) > 1 and self._send(*self._message(batch)):
                yield batch
                continue
            yield from ([alert] for alert in batch if self._send_alone(alert))

    def _message(self, alerts: Sequence[Alert]) -> tuple[str, str]:
        if alerts[0].is_note:
            return alerts[0].title, "\n\n".join(filter(None, [alerts[0].body, self._footer(alerts)]))
        title = f"comove: {alerts[0].title if len(alerts) == 1 else counted(len(alerts), 'alert')}"
        return title, "\n\n".join([*(f"{alert.title}. {alert.body}" for alert in alerts), self._footer(alerts)])

    def _batches(self, alerts: Sequence[Alert]) -> Iterator[list[Alert]]:
        batch: list[Alert] = []
        for alert in alerts:
            if batch and self._address.size(*self._message([*batch, alert])) > self._address.limit:
                yield batch
                batch = []
            batch.append(alert)
        yield from filter(None, [batch])

    def _send_note(self, note: Alert) -> bool:
        """A mail server that refuses the letter, as for its size, may still take the text."""
        letter = note.letter if self._address.takes_letters else None
        if letter and self._is_taken(partial(self._address.send_letter, note.title, letter)):
            return True
        return self._send_alone(note)

    def _send_alone(self, alert: Alert) -> bool:
        """A plain webhook does not say how much it takes, so the parts shrink until they pass."""
        title, body = self._message([alert])
        limit = min(self._address.limit, self._address.size(title, body))
        while True:
            if all(self._send(*part) for part in self._fitting_parts(title, body, limit)):
                return True
            if limit <= SHORTEST_LIMIT:
                return self._send(title[: SHORTEST_LIMIT - len(DETAILS_REFUSED)], DETAILS_REFUSED)
            limit = max(limit * 2 // 3, SHORTEST_LIMIT)

    def _fitting_parts(self, title: str, body: str, limit: int) -> list[tuple[str, str]]:
        """Split a message into parts that fit.

        Escaping lengthens some parts more than others, so all are cut shorter until the longest fits.
        """
        length = limit
        while True:
            parts = _parts(title, body, length)
            if length <= SHORTEST_PART or all(self._address.size(*part) <= limit for part in parts):
                return parts
            length = length * 9 // 10

    def _send(self, title: str, body: str) -> bool:
        return self._is_taken(partial(self._address.send, title, body))

    def _is_taken(self, send: Callable[[], Reply]) -> bool:
        if self._refusals >= MOST_REFUSALS:
            return False
        reply = send()
        self._refusals = {Reply.TAKEN: 0, Reply.REFUSED: self._refusals + 1, Reply.DOWN: MOST_REFUSALS}[reply]
        return reply is Reply.TAKEN


def _parts(title: str, body: str, limit: int) -> list[tuple[str, str]]:
    if len(title) + len(body) <= limit:
        return [(title, body)]
    title = textwrap.shorten(title, limit // 3, placeholder="…")
    options = {"replace_whitespace": False, "break_on_hyphens": False}
    parts = textwrap.wrap(body, limit - len(title) - len(PART_MARK), **options)  # type: ignore[arg-type]
    if len(parts) > MOST_PARTS:  # the end says where to read the rest
        parts = [*parts[: MOST_PARTS - 2], parts[MOST_PARTS - 2][:-1] + "…", parts[-1]]
    return [(f"{title} ({at}/{len(parts)})", part) for at, part in enumerate(parts, start=1)]

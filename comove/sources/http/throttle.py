"""An even pace of requests, shared by threads, that slows when the server refuses it."""

import time
from collections.abc import Callable
from threading import Lock

MINUTE = 60.0
LONGEST_GAP_SECONDS = 5.0
# Some twenty good replies undo one refusal.
SLOWING, RECOVERY = 2.0, 0.97


class Throttle:
    """Keeps requests to a pace. `sleep` returns something true to call the wait off, as `Event.wait` does."""

    def __init__(
        self,
        per_minute: int,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], object] = time.sleep,
    ) -> None:
        self._shortest_gap = self._gap = MINUTE / per_minute
        self._last_turn = self._held_until = float("-inf")
        self._queue, self._lock = Lock(), Lock()
        self._clock, self._sleep = clock, sleep

    def wait_turn(self) -> None:
        """Wait until a request may be sent.

        No turn is booked ahead, so neither a hold nor a thread that wakes late can bunch requests.
        """
        with self._queue:
            while (wait := self._take_turn()) > 0:
                if self._sleep(wait):
                    return

    def refused(self, hold_seconds: float, least_gap: float = 0.0) -> None:
        """Make every thread wait, and go on more slowly."""
        with self._lock:
            now = self._clock()
            if now >= self._held_until:  # requests that were already under way tell nothing new
                slower = min(max(SLOWING * self._gap, least_gap), LONGEST_GAP_SECONDS)
                self._gap = max(slower, self._shortest_gap)
            self._held_until = max(self._held_until, now + hold_seconds)

    def served(self) -> None:
        with self._lock:
            self._gap = max(RECOVERY * self._gap, self._shortest_gap)

    def _take_turn(self) -> float:
        """The seconds still to wait; if there are none, the turn is taken."""
        with self._lock:
            now = self._clock()
            wait = max(self._last_turn + self._gap, self._held_until) - now
            if wait <= 0:
                self._last_turn = now
            return wait

"""A limit on requests a minute, shared by threads."""

import time
from collections import deque
from collections.abc import Callable
from threading import Lock

MINUTE = 60.0


class Throttle:
    def __init__(
        self,
        per_minute: int,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], object] = time.sleep,
    ) -> None:
        self._turns: deque[float] = deque(maxlen=per_minute)
        self._not_before = 0.0
        self._lock = Lock()
        self._clock, self._sleep = clock, sleep

    def wait_turn(self) -> None:
        with self._lock:
            now = self._clock()
            turn = max(now, self._not_before)
            if len(self._turns) == self._turns.maxlen:
                turn = max(turn, self._turns[0] + MINUTE)
            self._turns.append(turn)
        self._sleep(turn - now)

    def hold(self, seconds: float) -> None:
        """Make every thread wait, as after a reply of 429."""
        with self._lock:
            self._not_before = max(self._not_before, self._clock() + seconds)

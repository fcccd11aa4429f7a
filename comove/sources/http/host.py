"""A server as a run's threads share it: its pace, the retries, and a stop for all of them."""

from collections.abc import Callable, Collection, Mapping
from threading import Event
from typing import TypeVar

from tenacity import Retrying, retry_if_exception, stop_after_attempt, wait_exponential

from comove.base.errors import SourceError
from comove.config.schema import HttpSettings
from comove.sources.http.errors import HopelessError, TooSlowError, TransientError
from comove.sources.http.exchange import Reply, exchange
from comove.sources.http.messages import servers_message
from comove.sources.http.secrets import hidden
from comove.sources.http.throttle import Throttle

Result = TypeVar("Result")
LONGEST_HOLD_SECONDS = 120
TOO_MANY_REQUESTS, GATEWAY_TIMEOUT = 429, 504


class Host:
    """One server. `name` is the server's in errors. `secrets` appear in none, and go to no other server.

    `section` is the part of the config from which `settings` come.
    """

    def __init__(
        self, name: str, settings: HttpSettings, per_minute: int, secrets: Collection[str] = (), section: str = "http"
    ) -> None:
        self.name, self.settings, self.secrets, self._section = name, settings, set(secrets), section
        self._stopped = Event()
        self._stop_reason: SourceError | None = None
        self.throttle = Throttle(min(settings.requests_per_minute, per_minute), sleep=self._stopped.wait)

    def stop(self, reason: SourceError) -> None:
        """Make every request from now on fail at once."""
        self._stop_reason = self._stop_reason or reason
        self._stopped.set()

    def get_once(self, url: str, headers: Mapping[str, str] | None = None) -> Reply:
        self.throttle.wait_turn()
        if self._stop_reason:
            raise type(self._stop_reason)(str(self._stop_reason))
        try:
            return exchange(url, self.name, self.settings.timeout_seconds, headers=headers, secrets=self.secrets)
        except HopelessError as error:
            self.stop(error)
            raise
        except TooSlowError as error:
            limit = f"It had {self.settings.timeout_seconds:g} s, and `{self._section}.timeout_seconds` raises that."
            raise TooSlowError(f"{error} {limit}") from None

    def hide(self, text: str) -> str:
        """Anything that the server has said must pass through here before it is shown or stored."""
        return hidden(text, self.secrets)

    def with_retries(self, work: Callable[[], Result], futile: tuple[type[TransientError], ...] = ()) -> Result:
        def worth_retrying(error: BaseException) -> bool:
            return isinstance(error, TransientError) and not isinstance(error, futile) and not self._stopped.is_set()

        retrying = Retrying(
            retry=retry_if_exception(worth_retrying),
            stop=stop_after_attempt(self.settings.attempts),
            wait=wait_exponential(multiplier=self.settings.backoff_seconds, max=60),
            sleep=self._pause,
            reraise=True,
        )
        return retrying(work)

    def _pause(self, seconds: float) -> None:
        self._stopped.wait(seconds)

    def slow_down(self, reply: Reply, least_gap: float = 0.0) -> None:
        """Hold all requests after a refusal for the pace, as long as the reply asks or else for five back-offs."""
        asked = reply.headers.get("Retry-After", "")
        seconds = int(asked) if asked.isdecimal() else 5 * self.settings.backoff_seconds
        self.throttle.refused(min(seconds, LONGEST_HOLD_SECONDS), least_gap)

    def require_lasting(self, reply: Reply) -> Reply:
        """Raises a `TransientError` for a status that another attempt may change."""
        if reply.status == TOO_MANY_REQUESTS:
            self.slow_down(reply)
        if reply.status == GATEWAY_TIMEOUT:
            raise TooSlowError(self.answered(reply))
        if reply.status in (408, TOO_MANY_REQUESTS) or reply.status >= 500:
            raise TransientError(self.answered(reply))
        return reply

    def answered(self, reply: Reply) -> str:
        """What a reply says in place of data."""
        # Hidden before and after: taking the words out of their markup can both split a secret and join one.
        kind, words = servers_message(self.hide(reply.body[:20_000].decode(errors="replace")))
        words = self.hide(words)
        what = kind if reply.is_success else f"status {reply.status}"
        return f"{self.name} answered with {what}" + (f": {words.rstrip('.')}." if words else ".")

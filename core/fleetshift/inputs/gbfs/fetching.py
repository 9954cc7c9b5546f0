"""JSON from a feed's server: within limits, with patience, and without giving the key away."""

import json
import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from threading import Event, Timer
from time import sleep
from typing import Any
from urllib.parse import quote, quote_plus, unquote

import httpx

from fleetshift.runtime.errors import InputError

KEY_VARIABLE = "FLEETSHIFT_FEED_KEY"
HEADER_VARIABLE, PARAMETER_VARIABLE = "FLEETSHIFT_FEED_HEADER", "FLEETSHIFT_FEED_PARAMETER"
SILENCE_SECONDS, ATTEMPT_SECONDS = 10.0, 30.0
PAUSES_SECONDS = (1, 4)
"""Before the second and the third attempt, unless the server asks for longer."""
LONGEST_PAUSE_SECONDS = 60
MAX_BYTES = 64 * 2**20
MAX_REDIRECTS = 5
_LOGS = ("httpx", "httpcore.connection", "httpcore.http11", "httpcore.proxy")


class FeedError(InputError):
    """A feed gave no usable answer. The message holds no key."""

    def __init__(self, url: httpx.URL, cause: str, status: int | None = None) -> None:
        super().__init__(
            f"The feed at {url.scheme}://{url.netloc.decode()} {cause}. To go on without it, give --fleet a "
            "file, or none to have the cars stand where the bookings leave them."
        )
        self.status = status


class _Passing(Exception):
    """A fault that may be over in a moment."""

    def __init__(self, cause: str, wait_seconds: float = 0) -> None:
        self.cause, self.wait_seconds = cause, wait_seconds


@dataclass(frozen=True)
class Server:
    """The host of the address that the user gave. Only it is sent the key."""

    home: httpx.URL = field(repr=False)
    key: str = field(default_factory=lambda: os.environ.get(KEY_VARIABLE, "").strip(), repr=False)

    def get(self, url: httpx.URL, what: str) -> Any:
        """The JSON at an address. `what` names it in messages, as a path or a query may hold a secret."""
        for pause in (*PAUSES_SECONDS, None):
            try:
                return self._attempt(url, what)
            except _Passing as fault:
                cause, asked = fault.cause, fault.wait_seconds
            if pause is None or asked > LONGEST_PAUSE_SECONDS:
                break
            sleep(max(pause, asked))
        raise FeedError(url, f"{cause} for {what}. Try again later")

    def _attempt(self, url: httpx.URL, what: str) -> Any:
        try:
            with _client() as client, self._unlogged():
                for _ in range(MAX_REDIRECTS + 1):
                    target, headers = self._signed(url)
                    with client.stream("GET", target, headers=headers) as response:
                        if not response.has_redirect_location:
                            _check_status(response, url, what)
                            return json.loads(self._without_key(_body(response, url, what)))
                    url = url.join(response.headers["location"])
        except httpx.TimeoutException:
            raise _Passing("did not answer in time") from None
        except httpx.ConnectError as error:
            untrusted = "CERTIFICATE" in str(error)
            raise _Passing("showed no trusted certificate" if untrusted else "could not be reached") from None
        except (httpx.InvalidURL, httpx.UnsupportedProtocol):
            raise FeedError(self.home, f"names an address for {what} that is none on the web") from None
        except httpx.HTTPError:
            raise _Passing("broke off its answer") from None
        except InputError:
            raise
        except (ValueError, RecursionError):
            raise _Passing("sent something that is cut off or no JSON") from None
        raise FeedError(url, f"redirects {what} over {MAX_REDIRECTS} times")

    def _signed(self, url: httpx.URL) -> tuple[httpx.URL, dict[str, str]]:
        """With the key for the feed's own host, and without it for any other, whatever a link says."""
        if not self.key:
            return url, {}
        home = self.home
        upgraded = (url.scheme, url.port, home.port) == ("https", None, None)
        if url.host != home.host or ((url.scheme, url.port) != (home.scheme, home.port) and not upgraded):
            for name in [name for name, value in url.params.multi_items() if self.key in value]:
                url = url.copy_remove_param(name)
            if self.key in unquote(str(url)):
                raise FeedError(home, "names an address on another host that holds the key")
            return url, {}
        if url.scheme == "http" and not re.fullmatch(r"localhost|127(\.\d+){3}|::1", url.host):
            raise FeedError(home, f"is not encrypted, so {KEY_VARIABLE} is not sent. Give its https address")
        if parameter := os.environ.get(PARAMETER_VARIABLE):
            return url.copy_set_param(parameter, self.key), {}
        header = os.environ.get(HEADER_VARIABLE)
        if not re.fullmatch(r"[ -~]+", self.key) or not re.fullmatch(r"[\w-]*", header or "", re.ASCII):
            raise FeedError(home, f"cannot be sent {KEY_VARIABLE} or its header, which has odd characters")
        return url, {header: self.key} if header else {"Authorization": f"Bearer {self.key}"}

    @property
    def _spellings(self) -> set[str]:
        forms = self.key, quote(self.key), quote(self.key, safe=""), quote_plus(self.key)
        return {form for form in (*forms, self.key.replace("/", "\\/")) if form}

    def _without_key(self, body: bytes) -> bytes:
        """Some servers repeat it in their links. One so short that it could be other text is left."""
        for form in self._spellings if len(self.key) >= 8 else ():
            body = body.replace(form.encode(), b"")
        return body

    @contextmanager
    def _unlogged(self) -> Iterator[None]:
        """The HTTP client logs addresses and headers."""

        def is_harmless(record: logging.LogRecord) -> bool:
            return not any(form in record.getMessage() for form in self._spellings)

        for name in _LOGS:
            logging.getLogger(name).addFilter(is_harmless)
        try:
            yield
        finally:
            for name in _LOGS:
                logging.getLogger(name).removeFilter(is_harmless)


@contextmanager
def _client() -> Iterator[httpx.Client]:
    """It is closed after `ATTEMPT_SECONDS`, which ends an answer that only trickles."""
    overdue = Event()

    def give_up() -> None:
        overdue.set()
        client.close()

    with httpx.Client(timeout=SILENCE_SECONDS, headers={"Accept": "application/json"}) as client:
        timer = Timer(ATTEMPT_SECONDS, give_up)
        timer.start()
        try:
            yield client
        except (httpx.HTTPError, RuntimeError):
            if overdue.is_set():
                raise httpx.ReadTimeout("overdue") from None
            raise
        finally:
            timer.cancel()


def _check_status(response: httpx.Response, url: httpx.URL, what: str) -> None:
    status = response.status_code
    answer = f"answered {status} ({httpx.codes.get_reason_phrase(status) or 'unknown'})"
    if status in (401, 403):
        raise FeedError(url, f"{answer} for {what}. Set {KEY_VARIABLE} to a key that it accepts", status)
    if status in (408, 429) or status >= 500:
        asked = response.headers.get("retry-after", "")
        raise _Passing(answer, float(asked) if asked.isdecimal() else 0)
    if status != 200:
        raise FeedError(url, f"{answer} for {what}. Check the address", status)


def _body(response: httpx.Response, url: httpx.URL, what: str) -> bytes:
    body = bytearray()
    for chunk in response.iter_bytes():
        body += chunk
        if len(body) > MAX_BYTES:
            raise FeedError(url, f"sent over {MAX_BYTES / 2**20:g} MiB for {what}")
    return bytes(body)

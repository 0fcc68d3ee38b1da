"""The saved stream, which is also the queue between receiving and analysing.

So the capture is whole however slow the method is, and a backlog takes no memory.
"""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from csibreath.errors import InputError
from csibreath.live.transports import WAIT_S, Transport

_MOST_BACKLOG_BYTES = 4 << 20  # for a sender that can wait
_BLOCK_BYTES = 1 << 20
_MOST_MARKS = 100_000


class Spool:
    """``stop`` ends the receiving. What has been saved by then is still handed on."""

    def __init__(
        self, transport: Transport, path: Path, idle_s: float | None, stop: threading.Event
    ) -> None:
        self.transport, self.path, self._idle_s = transport, path, idle_s
        self.stop = stop
        self.arrived_s = time.monotonic()
        """When the block that was handed on last had come in, by the monotonic clock."""
        self._file = path.open("xb", buffering=0)
        self._marks: deque[tuple[int, float]] = deque(maxlen=_MOST_MARKS)  # offset, arrival
        self._saved = self._taken = 0
        self._error: OSError | None = None
        self._receiver = threading.Thread(target=self._receive, daemon=True)
        self._receiver.start()

    def _receive(self) -> None:
        heard_s = None
        try:
            while not self.stop.is_set():
                if self.transport.can_wait and self._saved - self._taken > _MOST_BACKLOG_BYTES:
                    time.sleep(WAIT_S / 10)
                    heard_s = time.monotonic()
                elif data := self.transport.read():
                    heard_s = time.monotonic()
                    self._save(data, heard_s)
                elif data is None or self._has_idled(heard_s):
                    return
        except OSError as error:
            self._error = error
        finally:
            self.transport.close()
            self._file.close()

    def _has_idled(self, heard_s: float | None) -> bool:
        return bool(heard_s and self._idle_s and time.monotonic() - heard_s > self._idle_s)

    def _save(self, data: bytes, arrived_s: float) -> None:
        rest = memoryview(data)
        while rest:
            rest = rest[self._file.write(rest) :]
        self._marks.append((self._saved, arrived_s))
        self._saved += len(data)

    def backlog_s(self) -> float | None:
        """When the newest bytes came in, if they wait for longer than handing on takes."""
        with suppress(IndexError):
            if time.monotonic() - self._marks[0][1] > 10 * WAIT_S:
                return self._marks[-1][1]
        return None

    def blocks(self) -> Iterator[bytes]:
        with self.path.open("rb", buffering=0) as file:
            while (receiving := self._receiver.is_alive()) or self._taken < self._saved:
                if receiving and self._saved - self._taken < _BLOCK_BYTES:
                    time.sleep(WAIT_S / 2)  # packets are cheaper by the handful
                if data := file.read(min(_BLOCK_BYTES, self._saved - self._taken)):
                    self._taken += len(data)
                    while self._marks and self._marks[0][0] < self._taken:
                        self.arrived_s = self._marks.popleft()[1]
                    yield data
        if self._error is not None:
            raise InputError(
                f"receiving or saving stopped ({self._error}): what came before is in {self.path}"
            )

    def close(self) -> None:
        self.stop.set()
        self._receiver.join(2)

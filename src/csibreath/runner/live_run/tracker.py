"""MLflow from a thread of its own, so that a server that is away delays nothing."""

import threading
import time
from collections import deque

from csibreath.breath import Reading
from csibreath.config.schema import Config
from csibreath.evaluation.running import Outcome
from csibreath.io.output_folder import Output
from csibreath.reporting import terminal
from csibreath.runner.tracking.run import TrackedRun, announce, best_effort
from csibreath.runner.tracking.store import Store

_EVERY_S = 2.0
_MOST_WAITING = 20_000  # windows; any beyond them get only their final rates
_A_BATCH = 500


class Tracker:
    def __init__(self, config: Config, name: str) -> None:
        self._config, self._name, self._started_s = config, name, time.time()
        self._uri = config.options.tracking.uri
        self._run: TrackedRun | None = None
        self._waiting: deque[list[tuple[str, float, int]]] = deque()
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._send, daemon=True)
        self._thread.start()

    def add(self, step: int, reading: Reading) -> None:
        """MLflow cannot take a point back, so provisional rates have a key of their own."""
        if len(self._waiting) < _MOST_WAITING:
            self._waiting.append(
                [
                    (f"live_bpm/person_{b.person}", float(b.rate_bpm), step)
                    for b in reading.breaths
                    if b.rate_bpm
                ]
            )

    def _opened(self) -> TrackedRun:
        self._run = self._run or TrackedRun(self._config, self._name, self._started_s)
        return self._run

    def _send(self) -> None:
        warned = False
        while not self._done.wait(_EVERY_S):
            batch = [self._waiting[at] for at in range(min(len(self._waiting), _A_BATCH))]
            try:
                self._opened().log([point for window in batch for point in window])
            except Exception as error:
                if not warned:
                    cause = Store.at(self._uri).first_line(error)
                    terminal.warn(
                        f"MLflow does not answer ({cause}); the run goes on and tries again"
                    )
                warned = True
                continue
            for _ in batch:
                self._waiting.popleft()
            warned = False

    def _stop(self) -> None:
        self._done.set()
        self._thread.join()

    def finish(self, outcome: Outcome, output: Output, skipped: int) -> None:
        self._stop()
        with best_effort(self._uri, f"the results are safe in {output.path}"):
            run = self._opened()
            run.log(tags={"skipped_windows": str(skipped)})
            run.finish(outcome, output)
            announce(run)

    def fail(self, reason: str, status: str) -> None:
        self._stop()
        with best_effort(self._uri, "the run's end is not recorded"):
            self._opened().fail(reason, status)

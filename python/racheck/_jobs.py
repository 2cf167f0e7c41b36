"""Long work. It runs on threads of its own, while the caller's shows progress and awaits Ctrl-C."""

from __future__ import annotations

import dataclasses
import sys
import threading
import time
from collections.abc import Callable
from concurrent import futures
from typing import TypeAlias, TypeVar

from . import _native
from ._errors import translated
from ._functions import Adapter, Functions
from ._values import whole

T = TypeVar("T")

# Seconds between two looks at the work, and before a progress line is worth drawing.
TICK = 0.1
QUIET = 0.5
# Seconds that abandoned work gets to end in, so that it calls no function after we have raised.
GRACE = 1
# More is a slip, and could exhaust the system's threads.
MOST_THREADS = 1024
LEAST_MEMORY = 1 << 20


@dataclasses.dataclass(frozen=True)
class Progress:
    """Where a run has got to."""

    method: str
    """The prover at work: `"sample"` or `"sweep"`."""
    round: int
    """That prover's round, counted from 0."""
    width: float | None
    """Of the widest interval that a sweep has proved so far."""

    def __str__(self) -> str:
        if self.width is None:
            return f"sampling, round {self.round + 1}"
        return f"sweep {self.round + 1}, width {self.width:.2g}"


Watcher: TypeAlias = Callable[[Progress], object] | bool | None


class Job:
    """One piece of work, with the threads, the memory and the functions that it may use."""

    def __init__(
        self,
        functions: Functions | None = None,
        threads: int | None = None,
        memory: float | None = None,
    ) -> None:
        self.native = _native.Job(
            0 if threads is None else whole("threads", threads, 1, MOST_THREADS),
            None if memory is None else whole("memory, in bytes,", memory, LEAST_MEMORY),
        )
        self.raised: list[BaseException] = []
        self.adapters = {
            name: Adapter(function, self.raised) for name, function in (functions or {}).items()
        }
        self.was_interrupted = False

    def run(
        self,
        work: Callable[[], T],
        doing: str,
        watcher: Watcher = None,
        *,
        ends_early: bool = False,
    ) -> T:
        """Give what `work` gives.

        Ctrl-C stops it. If it `ends_early`, it still has a result, and only a second Ctrl-C raises.
        """
        outcome: futures.Future[T] = futures.Future()

        def perform() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:  # noqa: BLE001 - the caller's thread raises it
                outcome.set_exception(error)

        # A daemon, so that a function which never returns cannot keep the interpreter alive.
        thread = threading.Thread(target=perform, name="racheck", daemon=True)
        display = _Display(self.native, doing, watcher)
        try:
            thread.start()
            try:
                display.until(outcome)
            except KeyboardInterrupt:
                self.native.stop()
                self.was_interrupted = True
                _Display(self.native, "stopping", False).until(outcome)
                if not ends_early:
                    raise
        finally:
            # Also when a watcher raised, or Ctrl-C came twice.
            if not outcome.done():
                self.native.stop()
                futures.wait([outcome], GRACE)
            display.clear()
        with translated(causes=self.raised):
            return outcome.result()


class _Display:
    """Tells a watcher of progress, or keeps one line about it on standard error."""

    def __init__(self, job: _native.Job, doing: str, watcher: Watcher) -> None:
        self.job, self.doing, self.watcher = job, doing, watcher
        self.is_drawn = watcher is True or (watcher is None and _has_audience())
        self.start = time.monotonic() - (QUIET if watcher is True else 0)
        self.latest: Progress | None = None
        self.line = ""

    def until(self, outcome: futures.Future[T]) -> None:
        while True:
            is_done = bool(futures.wait([outcome], TICK).done)
            self.update()
            if is_done:
                return

    def update(self) -> None:
        found = self.job.progress()
        if found is not None and (progress := Progress(*found)) != self.latest:
            self.latest = progress
            if callable(self.watcher):
                self.watcher(progress)
        seconds = time.monotonic() - self.start
        if self.is_drawn and seconds >= QUIET:
            self.draw(f"racheck: {self.latest or self.doing} ({seconds:.0f} s)")

    def clear(self) -> None:
        self.draw("")

    def draw(self, line: str) -> None:
        if line != self.line:
            end = "" if line else "\r"
            print(f"\r{line:<{len(self.line)}}", end=end, file=sys.stderr, flush=True)
            self.line = line


def _has_audience() -> bool:
    """Whether standard error is a terminal or a notebook's cell."""
    is_terminal = getattr(sys.stderr, "isatty", None)
    return type(sys.stderr).__module__.startswith("ipykernel") or bool(
        is_terminal and is_terminal()
    )

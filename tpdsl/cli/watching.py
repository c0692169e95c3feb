"""What a run says on standard error while it works: a progress line, and logs on request."""

from __future__ import annotations

import logging
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from tpdsl.answer.question import ForShortfall, Question
from tpdsl.cli.inputs import Swept
from tpdsl.report.numbers import both_ways, chance, number
from tpdsl.run.progress import Progress
from tpdsl.support.normal import quantile_of
from tpdsl.support.text import counted, printable

REDRAW_SECONDS = 0.25
SLOW_TAIL_SECONDS = 5.0
STANDARD_ERROR = 2


class Watcher(logging.Handler):
    """Keeps one line up to date on a terminal, and prints log records above it.

    It writes to its own copy of standard error, because the real one is diverted during a solve.
    """

    def __init__(self, *, quiet: bool, verbose: bool, solver_log: bool) -> None:
        super().__init__()
        self._shows_progress = not quiet and os.isatty(STANDARD_ERROR)
        self._levels = {
            "tpdsl": logging.INFO if verbose else logging.WARNING,
            "tpdsl.solver": logging.DEBUG if solver_log else logging.WARNING,
        }
        self._started = time.monotonic()
        self._progress: Progress | None = None
        self._activity = "reading the model"
        self._question: Question | None = None
        self._swept: Swept | None = None
        self._low_tail_since: float | None = None
        self._has_advised = False
        self._drawn = 0
        self._writing = threading.RLock()
        self._finished = threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> Watcher:
        self._descriptor = os.dup(
            STANDARD_ERROR if sys.stderr else os.open(os.devnull, os.O_WRONLY)
        )
        for name, level in self._levels.items():
            logging.getLogger(name).setLevel(level)
        logging.getLogger("tpdsl").addHandler(self)
        if self._shows_progress:
            self._ticker.start()
        return self

    def __exit__(self, *exception: object) -> None:
        logging.getLogger("tpdsl").removeHandler(self)
        with self._writing:
            self._finished.set()
            self._draw("")
            os.close(self._descriptor)

    def start_solving(
        self, question: Question | None = None, swept: Swept | None = None
    ) -> Callable[[Progress], None] | None:
        """Returns the callback for progress, unless nobody would see it."""
        self._activity, self._question, self._swept = "solving", question, swept
        return self.update if self._shows_progress else None

    def update(self, progress: Progress) -> None:
        self._progress = progress
        if not progress.only_low_tail_left:
            self._low_tail_since = None
        elif self._low_tail_since is None:
            self._low_tail_since = time.monotonic()

    def say(self, text: str) -> None:
        with self._writing:
            self._draw("")
            self._write(text + "\n")

    @contextmanager
    def cleared(self) -> Iterator[None]:
        """Keep the progress line off the terminal while something else is printed."""
        with self._writing:
            self._draw("")
            yield

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "" if record.name == "tpdsl.solver" else "tpdsl: "
        lines = record.getMessage().expandtabs().splitlines()
        self.say("\n".join(prefix + printable(line) for line in lines))

    def _tick(self) -> None:
        while not self._finished.wait(REDRAW_SECONDS):
            with self._writing:
                if not self._finished.is_set():
                    self._refresh(time.monotonic())

    def _refresh(self, now: float) -> None:
        progress, since = self._progress, self._low_tail_since
        is_slow = since is not None and now - since > SLOW_TAIL_SECONDS
        if progress and progress.proven and is_slow and not self._has_advised:
            self._has_advised = True
            self.say(low_tail_advice(progress.proven[0]))
        state = describe(progress, self._question) if progress else self._activity
        if progress and self._swept:
            state = f"value {progress.run:,} of {len(self._swept[1]):,}: {state}"
        self._draw(f"{_clock(now - self._started)}  {state}")

    def _draw(self, line: str) -> None:
        """A line that wrapped could not be drawn over, so it is cut to fit."""
        if line:
            with suppress(OSError):
                room = (os.get_terminal_size(self._descriptor).columns or 80) - 1
                line = line if len(line) <= room else line[: room + 1].rpartition(", ")[0]
        if line or self._drawn:
            self._write("\r" + line.ljust(self._drawn) + ("" if line else "\r"))
        self._drawn = len(line)

    def _write(self, text: str) -> None:
        encoding = getattr(sys.__stderr__, "encoding", "utf-8")
        with suppress(OSError):
            os.write(self._descriptor, text.encode(encoding, "backslashreplace"))


def describe(progress: Progress, question: Question | None) -> str:
    if progress.fold:
        return "checking on unseen data, fold {} of {}".format(*progress.fold)
    proven = "nothing proven yet"
    if progress.proven:
        low, high = (chance(quantile_of(probability)) for probability in progress.proven)
        proven = f"proven for probability {low} to {high}"
    counts = counted(progress.solutions, "solution"), counted(progress.subproblems, "subproblem")
    if progress.target is None or progress.probability is None:
        return ", ".join([*counts, proven])
    figure = "shortfall" if isinstance(question, ForShortfall) else "target"
    gap = "unknown" if progress.gap is None else both_ways(progress.gap, progress.target)
    best = f"{figure} {number(progress.target)} at {chance(quantile_of(progress.probability))}"
    return ", ".join(
        [best, f"gap {gap}", *counts, *[proven] * (not question or question.is_frontier)]
    )


def low_tail_advice(proven_from: float) -> str:
    """Names a round probability that is no lower than what is proven."""
    floor = max(math.ceil(proven_from * 100), 1) / 100
    return (
        f"tpdsl: only probabilities below {floor} are left, and they are slow. Ctrl-C stops with "
        f"what is found, and --min-probability {floor} leaves them out."
    )


def _clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"

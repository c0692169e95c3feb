"""The questions that one loop answers. A large Problem is in memory only while it is solved."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from tpdsl.answer.records import Answer
from tpdsl.run.checkpoint import Entry, as_stored
from tpdsl.run.runner import Run
from tpdsl.support.errors import InputError, SolverFailure
from tpdsl.support.stopping import Stop

KEPT_NUMBERS = 1_000_000  # in all the Problems that stay in memory throughout
CHECKING_SHARE = 0.25  # of a time limit

# It grounds a Problem, and is told what was solved of it before.
Grounder = Callable[[Sequence[Entry]], Run]


class Case:
    """One question. Unless it was made with its Run, that is dropped between turns."""

    def __init__(self, ground: Grounder, blank: Answer, run: Run | None = None) -> None:
        self.run, self.is_kept = run, run is not None
        self.grounding_seconds = 0.0
        self._ground, self._is_begun = ground, False
        self._blank, self._last = blank, blank
        self._history: list[Entry] = []

    @staticmethod
    def of(run: Run) -> Case:
        return Case(lambda _: run, run.unsolved(), run)

    def open(self, earlier: Sequence[Run]) -> Run | None:
        """Return its Run, or None if its data has a fault that there was no time to find before."""
        if not self.run:
            began = time.monotonic()
            try:
                self.run, self._is_begun = self._ground(self._history), False
            except InputError as error:
                self._last = replace(self._blank, message=error.diagnostics[-1].message)
                return None
            self.grounding_seconds = time.monotonic() - began
        if not self._is_begun:
            self._is_begun = True
            self.run.begin(earlier)
        return self.run

    def close(self, stop: Stop) -> None:
        """Drop a Run that is not kept, and remember its answer so far."""
        if self.run and not self.is_kept:
            self.run.save(now=True)
            earlier, answer = self._last, self.run.answer(stop, "")
            self._last = replace(answer, subproblems=answer.subproblems + earlier.subproblems)
            self._history, self.run = [as_stored(*solved) for solved in self.run.history], None

    def answer(self, stop: Stop, cause: str) -> Answer:
        self.close(stop)
        if self.run:
            return self.run.answer(stop, cause)
        is_cut = self._last.status == "incomplete" and not self._last.message
        return replace(self._last, message=cause) if is_cut else self._last

    def found_before(self, failure: SolverFailure) -> Answer:
        return self.run.found_before(failure) if self.run else self.answer(Stop(0), str(failure))


def checked_cases(grounders: Sequence[Grounder], seconds: float) -> list[Case]:
    """Ground each once, so that a fault in any is raised before the work starts.

    That ends early once it has taken a share of the `seconds` that the whole may take.
    """
    stop, first = Stop(CHECKING_SHARE * seconds), grounders[0](())
    blank, room = first.unsolved(), KEPT_NUMBERS - first.size
    cases = [Case(grounders[0], blank, first if room >= 0 or len(grounders) == 1 else None)]
    del first
    for ground in grounders[1:]:
        run = None if stop.due else ground(())
        room -= run.size if run else 0
        cases.append(Case(ground, blank, run if room >= 0 else None))
    return cases

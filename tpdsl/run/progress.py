"""What a run tells its progress callback."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import InitVar, dataclass
from functools import cached_property

from tpdsl.answer.records import Solution


@dataclass(frozen=True)
class Progress:
    """The state of a run, reported after each subproblem and twice a second during one."""

    solutions: int
    subproblems: int
    proven: tuple[float, float] | None  # the widest range of probabilities that is certain
    elapsed: float  # seconds
    only_low_tail_left: bool  # all that is open lies below one half and below `proven`
    probability: float | None = None
    target: float | None = None  # the best so far at `probability`, or the best shortfall
    gap: float | None = None  # how far that can be from the best possible
    run: int = 1  # in a sweep, the number of the value
    listing: InitVar[Callable[[], tuple[Solution, ...]]] = tuple
    fold: tuple[int, int] | None = None  # during a holdout, the fold's number and their count

    def __post_init__(self, listing: Callable[[], tuple[Solution, ...]]) -> None:
        object.__setattr__(self, "_listing", listing)

    @cached_property
    def found(self) -> tuple[Solution, ...]:
        """The solutions so far. They take time to write out, which is spent only if you ask."""
        found: tuple[Solution, ...] = vars(self)["_listing"]()
        return found

"""What a Problem keeps of the histories behind it, to judge its answer on unseen observations."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from tpdsl.problem.outputs import OutputRows
from tpdsl.problem.sparse import Floats, Ints, SparseRows
from tpdsl.problem.tolerances import NO_SAMPLED_SD


@dataclass(frozen=True, eq=False)
class History:
    """The observations of one `random`, with a row for each and a column for each element.

    Where the user has given the means, the rows are shifted to have those, and it `is_believed`.
    """

    name: str
    table: Floats
    labels: tuple[object, ...]  # of the rows, before a fold leaves any out
    periods: float = 1.0
    is_believed: bool = False
    is_shrunk: bool = False

    def unhedged_sds(self, weights: SparseRows, start: int) -> Floats:
        """Return the sd that its part of each weighted sum would have if nothing cancelled."""
        own = weights.between(start, start + self.table.shape[1])
        return own.magnitudes(self.table.std(axis=0, ddof=1))


@dataclass(frozen=True, eq=False)
class Sampling:
    """`histories` are by the number of their first random, as the sums count them.

    The first of `sums` is the cost. Each other has the parts of a chance constraint, which hold
    where they are at most 0. Their moments are those of what is not sampled. `without` returns the
    Problem that lacks the given rows of each history.
    """

    histories: dict[int, History]
    sums: Sequence[OutputRows]
    without: Callable[[dict[int, Ints]], Any] | None

    def overfitted(self, x: Floats, sd: float) -> tuple[str, ...]:
        """Name the histories that are too short to show any risk in `x`, whose cost has `sd`."""
        return tuple(
            history.name
            for start, history in self.histories.items()
            if len(history.table) <= history.table.shape[1]
            and not history.is_shrunk
            and sd < NO_SAMPLED_SD * history.unhedged_sds(self.sums[0].weights(x), start)[0]
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """No worker needs any of it, and `without` holds closures."""
        return Sampling, ({}, (), None)

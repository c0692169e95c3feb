"""What reports need of the randoms themselves, which the solvers see only through the columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from tpdsl.problem.diagonal_split import square_root
from tpdsl.problem.outputs import OutputRows
from tpdsl.problem.sparse import Floats, Ints, SparseRows
from tpdsl.support.text import Key


class Law(NamedTuple):
    """The distribution of some `randoms` of one statement, with each argument as it was written."""

    name: str
    kind: str
    randoms: Ints
    arguments: Mapping[str, Floats]


@dataclass(frozen=True, eq=False)
class Risks:
    """The first of `sums` is the cost. Each other is a part of the chance row `rows[owners[k]]`.

    A row holds where all its parts are at most 0. The randoms in no law are normal.
    """

    sums: OutputRows
    owners: Ints
    rows: Sequence[tuple[str, Key]]
    laws: Sequence[Law]

    @cached_property
    def root(self) -> SparseRows:
        """The weights of each random on independent standard normals."""
        return square_root(self.sums.covariance).transposed()

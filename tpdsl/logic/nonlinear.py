"""The constraints that hold up the columns of expected shortages, and of their sds."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tpdsl.logic.columns import Columns
from tpdsl.problem.blocks import Element
from tpdsl.problem.constraints.cone import cone_of
from tpdsl.problem.constraints.nonlinear import Nonlinear
from tpdsl.problem.constraints.shortages import Shortages
from tpdsl.problem.logic.helpers import FIRST, Linear, Ref
from tpdsl.problem.normal_sums import NormalSums
from tpdsl.problem.sparse import SparseRows


def nonlinear_constraints(columns: Columns, refs: Sequence[Ref]) -> list[Nonlinear]:
    """Return the constraints that keep the columns of these shortages and sds from being low."""
    table, found = columns.table, list[Nonlinear]()
    helpers = {ref: table.helpers[ref - FIRST] for ref in refs}
    shortages = [ref for ref, helper in helpers.items() if helper.kind == "shortage"]

    def element(ref: Ref) -> Element:
        return Element(table.origins[ref - FIRST].name, (), table.origins[ref - FIRST].place)

    if shortages:
        means = [helpers[ref].sums[0] for ref in shortages] + [_own(ref, 1.0) for ref in shortages]
        weights = [helpers[ref].sums[1:] for ref in shortages]
        found.append(Shortages(element(shortages[0]), _sums(columns, means, weights)))
    if sds := [ref for ref, helper in helpers.items() if helper.kind == "sd"]:
        sums = _sums(columns, [_own(ref, -1.0) for ref in sds], [helpers[ref].sums for ref in sds])
        found += [cone_of(element(ref), sums, at, 1.0) for at, ref in enumerate(sds)]
    return found


def _own(ref: Ref, value: float) -> Linear:
    return Linear(((ref, value),))


def _sums(
    columns: Columns, means: Sequence[Linear], weights: Sequence[Sequence[Linear]]
) -> NormalSums:
    def matrix(sums: Sequence[Linear]) -> SparseRows:
        terms, constants = columns.sums(sums)
        last = np.arange(len(sums)), np.full(len(sums), columns.width), constants
        return SparseRows.from_entries(
            len(sums), columns.width + 1, *map(np.append, terms.entries, last)
        )

    owners = np.repeat(np.arange(len(weights)), list(map(len, weights)))
    loadings = matrix([weight for own in weights for weight in own])
    return NormalSums.of(matrix(means), loadings, owners, np.arange(len(owners)))

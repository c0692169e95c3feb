"""Interchangeable bins, and rows that leave one of each set of mirror images.

The bins are guessed from the rows. The whole Problem is then checked to be the same under a swap
and a rotation of them, which together give every order. Bins are sorted by their first item
(Kaibel and Pfetsch, 2008).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tpdsl.problem.bounds import propagate
from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Ints, SparseRows

ORDERED_ITEMS = 20  # these get rows, and all get bounds


def without_symmetry(problem: Problem, items: Sequence[Ints]) -> Problem:
    """Return the Problem with its like bins in order, which loses no mean or variance."""
    if not items or not problem.has_only(LinearConstraints, Cone):
        return problem
    bins = _bins(problem, items)
    for group in _like_bins(problem, bins):
        columns = np.array([np.flatnonzero(bins == number) for number in group])
        orders = np.roll(columns, 1, axis=0), columns[[1, 0, *range(2, len(columns))]]
        if all(_is_symmetry(problem, columns, order) for order in orders):
            problem = _sorted(problem, columns, items)
    return problem


def _bins(problem: Problem, items: Sequence[Ints]) -> Ints:
    """Return each column's bin, or -1. An item's kth column is in bin k; others go by rows."""
    bins, matrix = np.full(problem.width, -1), problem.linear.rows.matrix
    for columns in items:
        bins[columns] = np.arange(len(columns))
    by_column = matrix.transposed()
    for _ in range(2):
        owners = _common(matrix, bins)
        bins = np.where(bins < 0, _common(by_column, owners), bins)
    return bins


def _common(matrix: SparseRows, labels: Ints) -> Ints:
    """Return for each row the one label other than -1 that its columns have, or else -1."""
    known = matrix.with_values(labels[matrix.columns].astype(np.float64) + 1)
    least, most = known.extremes(known.values)
    return np.where(least == most, least - 1, -1).astype(np.int64)


def _like_bins(problem: Problem, bins: Ints) -> list[list[int]]:
    """Groups of bins whose own costs and cones have the same numbers."""
    sides: dict[int, list[bytes]] = defaultdict(list)
    for cone in problem.cones:
        sides[int(bins[cone.support].max())].append(np.append(cone.means, cone.side).tobytes())
    groups = defaultdict(list)
    for number in range(bins.max() + 1):
        groups[(problem.means[bins == number].tobytes(), *sides[number])].append(number)
    return [group for group in groups.values() if len(group) > 1]


def _is_symmetry(problem: Problem, columns: Ints, images: Ints) -> bool:
    same = np.arange(problem.width)
    moved = same.copy()
    moved[columns] = images
    return _contents(problem, moved) == _contents(problem, same)


def _contents(problem: Problem, moved: Ints) -> list[object]:
    """All that the Problem says, with its columns renumbered, whatever the order of its rows."""
    linear, covariance, back = problem.linear, problem.covariance, np.argsort(moved)
    arrays = problem.lower, problem.upper, problem.integer, problem.means, covariance.diagonal
    sides = np.vstack([linear.rows.sides, linear.remainders]).T
    pairs = covariance.without_factors()
    cones = [
        (
            moved[cone.support].tobytes(),
            *(np.array(a).tobytes() for a in cone.fingerprint().arrays[1:]),
        )
        for cone in problem.cones
    ]
    return [
        [array[back].tobytes() for array in arrays],
        sorted(zip(_rows(linear.rows.matrix, moved), sides.tolist(), strict=True)),
        sorted(zip(moved.tolist(), _rows(pairs, moved), strict=True)),
        sorted(_rows(covariance.factors, moved)),
        sorted(cones),
    ]


def _rows(matrix: SparseRows, moved: Ints) -> list[bytes]:
    entries = matrix.rows, moved[matrix.columns], matrix.values
    renumbered = SparseRows.from_entries(matrix.height, len(moved), *entries)
    pairs = np.column_stack([renumbered.columns, renumbered.values])
    return [part.tobytes() for part in np.split(pairs, renumbered.starts[1:-1])][: matrix.height]


def _sorted(problem: Problem, columns: Ints, items: Sequence[Ints]) -> Problem:
    """`columns` has a row for each bin. An item may start a bin only after the one before it."""
    places = [np.flatnonzero(np.isin(columns[0], item)) for item in items]
    whole = [
        place[0]
        for place, item in zip(places, items, strict=True)
        if len(place) == 1 and np.isin(columns[:, place[0]], item).all()
    ]
    table, later = columns[:, whole].T, np.arange(len(columns) - 1)
    upper, rows = problem.upper.copy(), Rows.none()
    upper[table[np.triu_indices(len(table), 1, len(columns))]] = 0.0
    for rank in range(1, min(len(table), ORDERED_ITEMS)):
        terms = (later, table[rank, 1:], 1.0), (later, table[:rank, :-1], -1.0)
        rows += Rows.of(len(later), *terms, upper=0.0)
    if (switch := _switch(problem, columns[0], table[:, 0])) is not None:
        terms = (later, columns[1:, switch], 1.0), (later, columns[:-1, switch], -1.0)
        rows += Rows.of(len(later), *terms, upper=0.0)
    rows = replace(rows, matrix=replace(rows.matrix, width=problem.width))
    return replace(problem.with_more_rows("the order of the bins", rows), upper=upper)


def _switch(problem: Problem, own: Ints, contents: Ints) -> int | None:
    """Return the position of a binary that opens the bin, by which empty bins are sorted."""
    for position in np.flatnonzero(problem.binary[own] & ~np.isin(own, contents))[:4].tolist():
        upper = problem.upper.copy()
        upper[own[position]] = 0.0
        if not propagate(problem.linear, problem.integer, problem.lower, upper)[1][contents].any():
            return int(position)
    return None

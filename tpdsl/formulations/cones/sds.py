"""The sources of cuts that hold a column, or the room in a chance constraint, above an sd."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tpdsl.formulations.cones.polymatroid import Polymatroids
from tpdsl.formulations.cones.squares import Squares
from tpdsl.formulations.cuts import Cuts, CutSource, Floor, Life
from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, SparseRows, sum_by

LENGTH = 2.0**10  # a likely sd, in the program's unit
LEAST_SHARE = 0.01  # of its cone's largest shortfall, for a term to get a cut
NEARLY_FULL = 0.7  # the share of its room that an sd must take for its range to be narrowed
MOST_NARROWED = 40  # sds


@dataclass(frozen=True, eq=False)
class BinarySds(CutSource):
    """Sds that are on independent binaries alone. Each is at most its height."""

    sums: Polymatroids
    ranges: Floats  # the least and the greatest value of each sd
    lengths: Ints  # the column that is each height, or -1 if the height is a constraint's room

    @property
    def columns(self) -> Ints:
        return np.append(self.sums.columns, self.sums.heights.columns)

    def separate(self, x: Floats, upper: Floats, tolerance: float) -> Iterator[Cuts]:
        sums = self.sums
        most = sums.heights.times(x)
        most += tolerance * np.maximum(most, LENGTH)
        if len(chosen := np.flatnonzero(sums.sds(x) > most)):
            slopes = sums.tightest(x, chosen)
            is_broken = np.einsum("ij,ij->i", slopes, x[sums.columns[chosen]]) > most[chosen]
            if is_broken.any():
                yield Cuts(sums.rows(chosen[is_broken], slopes[is_broken]))

    def complete(self, x: Floats) -> None:
        x[self.lengths[self.lengths >= 0]] = self.sums.sds(x)[self.lengths >= 0]

    def narrow(self, x: Floats, upper: Floats, floor: Floor) -> Iterator[Cuts]:
        sums, ranges = self.sums, self.ranges.copy()
        fullness = sums.sds(x) / np.maximum(sums.heights.times(x), 1e-9)
        fullest = np.argsort(-fullness, kind="stable")[:MOST_NARROWED]
        chosen = np.sort(fullest[fullness[fullest] > NEARLY_FULL])
        for k in chosen.tolist():
            variance = sum_by(sums.columns[k], sums.weights[k], len(x)) / LENGTH
            least, most = floor(variance) * LENGTH, -floor(-variance) * LENGTH
            ranges[:, k] = np.clip(np.sqrt(np.maximum([least, most], 0.0)), *ranges[:, k])
        ranges = np.minimum(ranges, np.where(self.lengths >= 0, upper[self.lengths], np.inf))
        yield Cuts(sums.rows(chosen, sums.chords(chosen, *ranges[:, chosen])), Life.SUBPROBLEM)


@dataclass(frozen=True, eq=False)
class NormSds(CutSource):
    """Sds that are norms. Row k of `rooms` is the most that sd k may be, or is empty.

    A term that is the sd of some binaries has its variance in its row of `variances`.
    """

    squares: Squares
    rooms: SparseRows
    variances: SparseRows

    @property
    def columns(self) -> Ints:
        squares = self.squares
        return np.concatenate([squares.lengths, squares.parts, squares.bases])

    def separate(self, x: Floats, upper: Floats, tolerance: float) -> Iterator[Cuts]:
        squares, owners = self.squares, self.squares.owners
        lengths, norms = x[squares.lengths], squares.norms(x)
        # A constraint that is slack needs no cut, even if its columns understate the sd.
        rooms = np.maximum(np.minimum(self.rooms.times(x), upper[squares.lengths]), lengths)
        slopes = squares.slopes(x, np.maximum(norms, rooms))
        plain = 2 * slopes * squares.steps * x[squares.bases] - slopes**2 * rooms[owners]
        on_bases, on_switches = squares.perspective(x, upper)
        strong = on_bases * x[squares.bases] + on_switches * x[squares.switches]
        needs = np.maximum(np.maximum(plain, strong), 0.0)
        shortfalls = needs - x[squares.parts]
        claims = squares.totals(np.maximum(needs, x[squares.parts] * (rooms == lengths)[owners]))
        is_broken = claims > rooms + tolerance * np.maximum(norms, LENGTH)
        if not is_broken.any():
            return
        largest = np.zeros(len(lengths))
        np.maximum.at(largest, owners, shortfalls)
        is_short = is_broken[owners] & (shortfalls > LEAST_SHARE * largest[owners])
        is_strong = is_short & (strong > plain)
        if (is_short & ~is_strong).any():
            yield Cuts(squares.tangents(slopes, is_short & ~is_strong))
        if is_strong.any():
            yield Cuts(squares.perspective_rows(on_bases, on_switches, is_strong), Life.SUBPROBLEM)

    def complete(self, x: Floats) -> None:
        squares = self.squares
        x[squares.lengths] = norms = squares.norms(x)
        x[squares.parts] = squares.slopes(x, norms) * squares.steps * x[squares.bases]

    def tangents(self, x: Floats) -> Iterator[Cuts]:
        squares = self.squares
        norms = squares.norms(x)
        is_tight = norms >= NEARLY_FULL * self.rooms.times(x)
        yield Cuts(squares.tangents(squares.slopes(x, norms), is_tight[squares.owners]))

    def narrow(self, x: Floats, upper: Floats, floor: Floor) -> Iterator[Cuts]:
        squares, variances = self.squares, self.variances
        is_binary = np.diff(variances.starts) > 0
        can_gain = squares.totals((squares.is_strengthened | is_binary).astype(float)) > 0
        can_gain &= x[squares.lengths] > NEARLY_FULL * self.rooms.times(x)
        for length in squares.lengths[can_gain][:MOST_NARROWED].tolist():
            upper[length] = min(upper[length], -floor(-1.0 * (np.arange(len(x)) == length)))
        ceilings = upper[squares.lengths][squares.owners]
        is_binary &= (ceilings > 0) & (ceilings < math.inf)
        sums, each = variances.select_rows(is_binary), np.arange(is_binary.sum())
        below = sums.rows, sums.columns, -sums.values / ceilings[is_binary][sums.rows]
        rows = Rows.of(len(each), (each, squares.parts[is_binary], 1.0), below, lower=0.0)
        yield Cuts(rows, Life.SUBPROBLEM)


@dataclass(frozen=True, eq=False)
class Gradients(CutSource):
    """One sd as a whole, above its tangent planes. The column `length` holds it, in this unit."""

    cone: Cone
    length: int
    unit: float

    @property
    def columns(self) -> Ints:
        return np.append(self.cone.risky, self.length)

    def separate(self, x: Floats, upper: Floats, tolerance: float) -> Iterator[Cuts]:
        sd = self.cone.sd(x) / self.unit
        if sd > x[self.length] + tolerance * max(sd, LENGTH):
            yield from self.tangents(x)

    def complete(self, x: Floats) -> None:
        x[self.length] = self.cone.sd(x) / self.unit

    def tangents(self, x: Floats) -> Iterator[Cuts]:
        slopes = self.cone.slopes(x) / self.unit
        terms = (0, self.length, 1.0), (0, self.cone.support, -slopes[:-1])
        yield Cuts(Rows.of(1, *terms, lower=slopes[-1]))

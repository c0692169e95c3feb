"""Lowering the sds of chance constraints, and that of the objective, in one way.

A variance is written as a diagonal plus squares of factors. The diagonal on binaries is linear, and
gets the cuts of `polymatroid.py`. If there is more, the sd is a norm as in `squares.py`, of which
the binaries' own sd is one term.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from tpdsl.formulations.cones.polymatroid import Polymatroids
from tpdsl.formulations.cones.ranges import binary_range, ceiling, mean_terms, room
from tpdsl.formulations.cones.sds import LENGTH, BinarySds, Gradients, NormSds
from tpdsl.formulations.cones.squares import Squares
from tpdsl.formulations.cones.switches import switches_of
from tpdsl.formulations.program import NativeCone, Program
from tpdsl.formulations.variance.formulation import Lowering
from tpdsl.problem.blocks import Element
from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.covariance import Covariance
from tpdsl.problem.diagonal_split import LARGEST_DENSE_BLOCK, diagonal_and_factors
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, SparseRows
from tpdsl.problem.tolerances import DATA_ERROR
from tpdsl.support.diagnostics import Place

SWITCH_PRIORITY = 2.0**20
GENEROUS = 2.0**10  # bounds that allow an sd so far above the data's sizes say nothing of it
SHARED_SPAN = 64  # cones on the same sd share its column if their units are within this factor
LARGEST_IN_CUT = 2.0**12


@dataclass(eq=False)
class _Sd:
    """A cone on its way into the program. All its numbers are in `unit`."""

    cone: Cone
    unit: float
    longest: float
    room: SparseRows  # the most that its constraint lets the sd be, as a linear sum
    length: int = -1  # the column of the sd
    inner: int = -1  # the column of its binaries' own sd


def objective_cone(covariance: Covariance) -> Cone:
    """Return the sd of the objective as a cone with no mean and no side."""
    support = np.flatnonzero(covariance.risky)
    local = covariance.restricted(covariance.risky).widened(len(support) + 1)
    element = Element("the objective", (), Place(""))
    return Cone(element, support, np.zeros(len(support)), local, 1.0, math.inf)


def sd_unit(cone: Cone, lower: Floats, upper: Floats) -> tuple[float, float]:
    """Return a unit in which the cone's sd is about LENGTH, and the most that the sd can be."""
    left = room(cone, mean_terms(cone, lower, upper)[0])
    most = min(ceiling(cone, lower, upper), max(left, 0.0) / cone.z)
    guess = max(abs(cone.side) / cone.z, math.sqrt(cone.covariance.own.max())) or 1.0
    size = min(max(most, guess / GENEROUS**2), GENEROUS * guess) if most < math.inf else guess
    return 2.0 ** round(math.log2(size / LENGTH)), most


def main_row(cone: Cone, length: int, unit: float) -> Rows:
    """Return the cone's own row, with the sd as the column `length`, in this unit."""
    terms = (0, cone.support, cone.means), (0, length, cone.z * unit)
    return Rows.of(1, *terms, upper=_side(cone, unit)).scaled()


def add_cones(lowering: Lowering) -> None:
    program, purpose = lowering.program, lowering.purpose
    if not (purpose.is_for_search and (program.cones or purpose.likely_sd)):
        return
    (one,) = program.add_columns(1, 1.0, 1.0).tolist()
    sds = []
    if purpose.likely_sd:
        cone, unit = objective_cone(lowering.covariance), purpose.likely_sd / LENGTH
        longest = ceiling(cone, program.lower, program.upper) / unit + 1
        sds.append(_Sd(cone, unit, longest, SparseRows.from_entries(1, one + 1)))
    for cone in program.cones:
        # Whether a bin is open matters more than what it holds.
        opens = (cone.means < 0) & ~cone.covariance.risky[:-1] & program.binary[cone.support]
        program.priority[cone.support[opens]] = SWITCH_PRIORITY
        unit, most = sd_unit(cone, program.lower, program.upper)
        left = np.append(-cone.means, _side(cone, unit))[None] / (cone.z * unit)
        sds.append(_Sd(cone, unit, most / unit + 1, cone.spread(SparseRows.from_dense(left), one)))
    _Builder(program, one, purpose.takes_cones).add(sds)
    if purpose.likely_sd:
        program.sd, program.formulation = (sds[0].length, sds[0].unit), "cone"


def _side(cone: Cone, unit: float) -> float:
    spare = cone.error + DATA_ERROR * (abs(cone.side) + cone.z * unit * LENGTH)
    return cone.side + (cone.remainder + spare)


class _Builder:
    def __init__(self, program: Program, one: int, is_native: bool) -> None:
        self._program, self._one, self._is_native = program, one, is_native
        self._switches = np.full(one + 1, -1) if is_native else switches_of(program)
        self._binary = program.binary & (not is_native)
        self._rows: list[Rows] = []
        self._cuts: list[Rows] = []
        # Sds on binaries are cut together with others of about their size.
        self._binaries: dict[int, list[tuple[_Sd, Floats]]] = defaultdict(list)
        self._norms: list[tuple[_Sd, Ints, Floats, SparseRows]] = []
        self._whole: list[_Sd] = []

    def add(self, sds: list[_Sd]) -> None:
        first_with: dict[bytes, _Sd] = {}
        for sd in sds:
            first = first_with.setdefault(_signature(sd.cone), sd)
            if first.length < 0 or not 1 / SHARED_SPAN <= first.unit / sd.unit <= SHARED_SPAN:
                self._split(first := sd)
            else:  # as when a limit is put on the objective's own risk
                most = min(self._program.upper[first.length], sd.longest * sd.unit / first.unit)
                self._program.upper[first.length] = most
                first.room = SparseRows.from_entries(1, self._one + 1)
            if first.length >= 0 and sd.cone.side < math.inf:
                self._rows.append(main_row(sd.cone, first.length, first.unit))
        for group in self._binaries.values():
            self._add_binaries(group)
        if self._norms:
            self._add_norms()
        self._program.add_rows(Rows.stack(self._rows))
        self._program.add_rows(Rows.stack(self._cuts), is_cut=True)
        self._program.sources += [Gradients(sd.cone, sd.length, sd.unit) for sd in self._whole]

    def _column(self, most: float) -> int:
        return int(self._program.add_columns(1, 0.0, most)[0])

    def _split(self, sd: _Sd) -> None:
        """Give an sd its columns, and sort its terms by the kind of cut that they need."""
        cone, program, one = sd.cone, self._program, self._one
        if len(cone.covariance.correlated) > LARGEST_DENSE_BLOCK:
            sd.length = self._column(sd.longest)
            self._whole.append(sd)
            return
        columns = np.append(cone.support, one)
        binary = self._binary[columns]
        diagonal, factors = diagonal_and_factors(cone.covariance, self._switches[columns] >= 0)
        general, weights = ~binary & (diagonal > 0), diagonal * binary
        sums = cone.spread(replace(factors, values=factors.values / sd.unit), one)
        bases = np.append(columns[general], program.define(sums, are_loadings=True))
        steps = np.append(np.sqrt(diagonal[general]) / sd.unit, np.ones(factors.height))
        if len(bases) or cone.side == math.inf or self._is_native:
            sd.length = sd.inner = self._column(sd.longest)
        if self._is_native:
            program.native_cones.append(NativeCone(sd.length, bases, steps))
            self._whole.append(sd)
            return
        variances = SparseRows.from_entries(len(bases), one + 1)
        if weights.any() or not len(bases):
            self._binaries[int(np.count_nonzero(weights)).bit_length() // 3].append((sd, weights))
        if weights.any() and len(bases):
            sd.inner = self._column(sd.longest)
            bases, steps = np.append(bases, sd.inner), np.append(steps, 1.0)
            own = SparseRows.from_dense(_capped(weights / sd.unit**2, sd.longest)[None])
            variances = SparseRows.stack([variances, cone.spread(own, one)])
        if len(bases):
            self._norms.append((sd, bases, steps, variances))

    def _add_binaries(self, group: list[tuple[_Sd, Floats]]) -> None:
        program, one = self._program, self._one
        terms, heights, scales, ends = [], [], [], []
        for sd, weights in group:
            low, high = binary_range(sd.cone, weights, program.lower, program.upper)
            ends.append((low / sd.unit, high / sd.unit))
            used = np.append(weights[:-1] > 0, True)
            capped = _capped(weights[used] / sd.unit**2, high / sd.unit)
            terms.append((np.append(sd.cone.support, one)[used], capped))
            is_column = sd.inner >= 0
            heights.append(Rows.of(1, (0, sd.inner, 1.0)).matrix if is_column else sd.room)
            largest = np.abs(heights[-1].values[heights[-1].columns != one]).max(initial=1.0)
            scales.append(min(1.0, 2.0 ** -math.ceil(math.log2(largest / LARGEST_IN_CUT))))
        sums = Polymatroids(terms, SparseRows.stack(heights), np.array(scales), one)
        every, ranges = np.arange(len(group)), np.array(ends).T
        self._cuts.append(sums.rows(every, sums.chords(every, *ranges)))
        self._cuts.append(sums.rows(every, sums.heaviest_first(every)))
        program.sources.append(BinarySds(sums, ranges, np.array([sd.inner for sd, _ in group])))

    def _add_norms(self) -> None:
        program, one = self._program, self._one
        sds, all_bases, steps, variances = zip(*self._norms, strict=True)
        owners = np.repeat(np.arange(len(sds)), [len(bases) for bases in all_bases])
        bases, lengths = np.concatenate(all_bases), np.array([sd.length for sd in sds])
        parts = program.add_columns(len(bases), 0.0, program.upper[lengths][owners])
        terms = (owners, parts, 1.0), (np.arange(len(sds)), lengths, -1.0)
        self._rows.append(Rows.of(len(sds), *terms, upper=0.0))
        switches = np.where(bases < one, self._switches[np.minimum(bases, one)], -1)
        is_whole = program.integer[bases]
        squares = Squares(
            lengths,
            owners,
            parts,
            bases,
            np.concatenate(steps),
            np.where(switches >= 0, switches, one),
            is_whole,
            is_whole | (switches >= 0),
        )
        rooms = SparseRows.stack([sd.room for sd in sds])
        program.sources.append(NormSds(squares, rooms, SparseRows.stack(variances)))


def _signature(cone: Cone) -> bytes:
    """Return what is equal for two cones on the same sd."""
    covariance = cone.covariance.restricted(cone.covariance.risky)
    factors = covariance.factors
    # A row `gain >= floor` has the factors of the gain with the opposite sign.
    factors = factors.with_values(factors.values * np.sign(factors.values[:1].sum()))
    arrays = cone.risky, covariance.diagonal, *covariance.pairs.entries, *factors.entries
    return b"|".join(array.tobytes() for array in arrays)


def _capped(weights: Floats, longest: float) -> Floats:
    """Return the weights, each capped at one with which its binary alone breaks the cone."""
    return np.minimum(weights, (2 * longest + 1) ** 2)

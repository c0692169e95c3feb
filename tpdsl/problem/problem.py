"""The solver-neutral Problem: columns, constraints and a normal cost to minimise."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from tpdsl.problem.blocks import Block, element_at
from tpdsl.problem.chances import ChanceRows
from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.constraints.constraint import Breach, Constraint, NamedConstraint
from tpdsl.problem.constraints.graph import Graph
from tpdsl.problem.constraints.joint import Joint
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.constraints.nonlinear import Nonlinear, Smooth
from tpdsl.problem.covariance import Covariance, Samples
from tpdsl.problem.logic.logic import Logic
from tpdsl.problem.outputs import OutputRows
from tpdsl.problem.risks import Risks
from tpdsl.problem.rows import OUTWARDS, Rows
from tpdsl.problem.sampling import Sampling
from tpdsl.problem.sources import RiskSource
from tpdsl.problem.sparse import Floats, Mask
from tpdsl.problem.tolerances import REAL_FROM_SOLVER
from tpdsl.support.text import Key


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise a normal cost. Under `maximize`, the cost is the user's objective negated.

    The columns of the variables come first, and then those of any helpers in `logic`. A random that
    multiplies no variable multiplies one more, an integer fixed at 1. Only the variables are in
    blocks. Every risky integer is bounded, if only by the rows.
    """

    sense: Literal["minimize", "maximize"]
    variables: Sequence[Block]
    lower: Floats
    upper: Floats
    integer: Mask
    linear: LinearConstraints
    others: Sequence[NamedConstraint]  # of every other kind
    means: Floats
    offset: float
    covariance: Covariance
    samples: Sequence[Samples] = ()
    chances: Sequence[ChanceRows] = ()  # for reports; `linear` and `others` enforce them
    outputs: Sequence[OutputRows] = ()
    sources: Sequence[RiskSource] = ()
    sampling: Sampling | None = None  # if the cost or a chance constraint rests on samples
    risks: Risks | None = None  # if there are several chance rows, or randoms that are not normal
    logic: Logic | None = None  # the first step of the chain lowers it, so no solver sees it

    def __post_init__(self) -> None:
        for fault in self._faults():
            raise ValueError(f"not a valid Problem: {fault}")

    @property
    def width(self) -> int:
        return len(self.means)

    @property
    def sign(self) -> int:
        """Turns a cost into the user's objective, and back."""
        return 1 if self.sense == "minimize" else -1

    @property
    def binary(self) -> Mask:
        return self.integer & (self.lower >= 0) & (self.upper <= 1)

    @property
    def has_linear_variance(self) -> bool:
        """Whether the costs are independent and on binaries, for which x² is x."""
        return self.covariance.independent and bool(self.binary[self.covariance.risky].all())

    @property
    def risky_reals(self) -> Mask:
        """With any of these, the frontier is a curve."""
        return self.covariance.risky & ~self.integer

    @property
    def constraints(self) -> Sequence[Constraint]:
        return self.linear, *self.others

    @property
    def graphs(self) -> list[Graph]:
        return [constraint for constraint in self.others if isinstance(constraint, Graph)]

    @property
    def cones(self) -> list[Cone]:
        return [constraint for constraint in self.others if isinstance(constraint, Cone)]

    @property
    def nonlinear(self) -> list[Nonlinear]:
        return [constraint for constraint in self.others if isinstance(constraint, Nonlinear)]

    @property
    def smooth(self) -> list[Smooth]:
        return [constraint for constraint in self.others if isinstance(constraint, Smooth)]

    @property
    def joints(self) -> list[Joint]:
        return [constraint for constraint in self.others if isinstance(constraint, Joint)]

    @property
    def has_nonlinear_reals(self) -> bool:
        """Whether a real column is in a nonlinear constraint."""
        return any(not self.integer[each.columns].all() for each in self.nonlinear)

    @property
    def has_curved_reals(self) -> bool:
        """Whether a constraint is nonlinear in a real column, so that no LP settles the reals."""
        return any(not self.integer[each.curved].all() for each in self.nonlinear)

    @property
    def prices_shortages(self) -> bool:
        """Whether the cost holds an expected shortage, whose spread its variance leaves out."""
        return bool(self.logic and self.logic.has_shortages(self.means != 0))

    def has_only(self, *kinds: type) -> bool:
        """Code that reads constraints directly asks this first, and declines any other kind."""
        return not self.logic and all(isinstance(each, kinds) for each in self.constraints)

    def mean(self, x: Floats) -> float:
        used = np.flatnonzero(x)
        return math.fsum([self.offset, *(self.means[used] * x[used]).tolist()])

    def rounded(self, x: Floats) -> Floats:
        """Return the nearest point that is whole where it must be, and within the bounds."""
        return np.where(self.integer, np.rint(x), x).clip(self.lower, self.upper)

    def uncertainty(self, x: Floats) -> Floats:
        """Real columns come from a refined LP, and keep a little of its errors."""
        return np.where(self.integer, 0.0, REAL_FROM_SOLVER * np.abs(x))

    def completed(self, x: Floats, uncertainty: Floats | None = None) -> Floats:
        """Return `x`, with each helper's column computed from the variables."""
        if not self.logic:
            return x
        errors = self.uncertainty(x) if uncertainty is None else uncertainty
        return self.logic.completed(x, errors)[0]

    def errors(self, x: Floats) -> Floats:
        """Return how far each column of a solution may be off, also that of a helper."""
        own = self.uncertainty(x)
        return self.logic.completed(x, own)[1] if self.logic else own

    def violations(self, x: Floats, uncertainty: Floats) -> Iterator[Breach]:
        """Helpers count with their true values, whatever `x` has in their columns."""
        if self.logic:
            x, uncertainty, values = self.logic.completed(x, uncertainty)
            for row, miss, reason in self.logic.broken(x, uncertainty, values):
                yield Breach(element_at(self.linear.blocks, row), miss, reason)
        for constraint in self.constraints:
            yield from constraint.violations(x, uncertainty)

    def reaching(self, marked: Mask) -> tuple[Mask, Mask]:
        """Return the columns and the rows that depend on a marked variable."""
        columns, rules = self.logic.reaching(marked) if self.logic else (marked, np.zeros(0, int))
        rows = self.linear.rows.matrix.holds(columns)
        rows[rules] = True
        return columns, rows

    def behind(self, marked: Mask) -> Mask:
        """Return the variables that these columns are, or are computed from."""
        marked = self.logic.behind(marked) if self.logic else marked
        return marked & self.columns_in(*self.variables)

    def columns_in(self, *blocks: Block) -> Mask:
        marks = np.zeros(self.width, bool)
        for block in blocks:
            marks[block.start : block.stop] = True
        return marks

    def achieved(
        self, x: Floats, broken: Container[tuple[str, Key]] = ()
    ) -> dict[str, dict[Key, float]]:
        """The probability with which each chance constraint holds."""
        found = {r.block.name: r.achieved(x, broken) for r in self.chances if not r.limits_sd}
        for joint in self.joints:
            name, key = joint.element.name, joint.element.key
            found.setdefault(name, {})[key] = joint.achieved(x, holds=(name, key) not in broken)
        return found

    @property
    def levels(self) -> dict[str, dict[Key, float]]:
        levels = {
            rows.block.name: dict(zip(rows.block.keys, rows.levels.tolist(), strict=True))
            for rows in self.chances
            if not rows.limits_sd
        }
        for joint in self.joints:
            levels.setdefault(joint.element.name, {})[joint.element.key] = joint.level
        return levels

    def with_rows(self, rows: Rows) -> Problem:
        return replace(self, linear=self.linear.with_rows(rows))

    def with_widened_rows(self, rows: Rows, errors: Floats) -> Problem:
        """The sides have moved outwards by these errors. A row on reals remembers how far."""
        linear = self.linear.with_rows(rows)
        has_reals = rows.matrix.holds(~self.integer)
        is_moved = has_reals & (rows.sides != self.linear.rows.sides) & np.isfinite(rows.sides)
        return replace(
            self, linear=replace(linear, errors=np.where(is_moved, errors, linear.errors))
        )

    def with_only_rows(self, kept: Mask) -> Problem:
        """The other rows keep their places, but are empty and have no sides."""
        rows = self.linear.rows
        matrix = rows.matrix.with_values(rows.matrix.values * kept[rows.matrix.rows])
        fewer = self.with_rows(Rows(matrix, *np.where(kept, rows.sides, OUTWARDS * np.inf)))
        return replace(fewer, logic=self.logic.with_only_rows(kept)) if self.logic else fewer

    def with_more_rows(self, name: str, rows: Rows) -> Problem:
        return replace(self, linear=self.linear.with_more_rows(name, rows))

    def with_certain_costs(self, means: Floats) -> Problem:
        """Means past the last column are those of new real columns, which are free."""
        added, matrix = np.zeros(len(means) - self.width), self.linear.rows.matrix
        rows = replace(self.linear.rows, matrix=replace(matrix, width=len(means)))
        return replace(
            self,
            lower=np.append(self.lower, added - np.inf),
            upper=np.append(self.upper, added + np.inf),
            integer=np.append(self.integer, added > 0),
            linear=replace(self.linear, rows=rows),
            means=means,
            covariance=Covariance.zero(len(means)),
        )

    def with_constant_column(self, means: Floats) -> Problem:
        """With certain costs, the last of which is that of a new column, fixed at 1."""
        problem = self.with_certain_costs(means)
        problem.lower[-1], problem.upper[-1], problem.integer[-1] = 1.0, 1.0, True
        return problem

    def relaxed(self) -> Problem:
        """With real columns, and only the linear and the nonlinear constraints."""
        return replace(self, integer=np.zeros(self.width, bool), others=self.nonlinear)

    def extended(self, lower: Floats, upper: Floats, rows: Rows) -> Problem:
        """With more integer columns, at no cost, and with these rows, which have no names."""
        width, zeros = self.width + len(lower), np.zeros(len(lower))
        return replace(
            self,
            lower=np.append(self.lower, lower),
            upper=np.append(self.upper, upper),
            integer=np.append(self.integer, zeros == 0),
            linear=LinearConstraints.exact(replace(rows, matrix=replace(rows.matrix, width=width))),
            means=np.append(self.means, zeros),
            covariance=self.covariance.widened(width),
        )

    def restricted(self, kept: Mask) -> Problem:
        """The Problem over the kept columns, with the others held at 0."""
        return replace(
            self,
            variables=(),
            lower=self.lower[kept],
            upper=self.upper[kept],
            integer=self.integer[kept],
            linear=self.linear.restricted(kept),
            others=[constraint.restricted(kept) for constraint in self.others],
            means=self.means[kept],
            covariance=self.covariance.restricted(kept),
        )

    def fingerprint(self) -> str:
        """Changes with any name, label or number that a solution depends on, but not with layout.

        Stored checkpoints hold it, so the order below is fixed.
        """
        linear, *others = (constraint.fingerprint() for constraint in self.constraints)
        others += [self.logic.fingerprint()] if self.logic and self.logic.binds else []
        sides, matrix, covariance = linear.arrays[:2], linear.arrays[2:], self.covariance
        arrays: list[Any] = [self.lower, self.upper, self.integer, self.means, [self.offset]]
        arrays += [*sides, covariance.diagonal, *matrix]
        arrays += [*covariance.pairs.entries, *covariance.factors.entries]
        arrays += [array for other in others for array in other.arrays]
        names = [[block.name, list(block.keys)] for block in self.variables]
        kinds = [other.kind for other in others]
        digest = hashlib.sha256(json.dumps([self.sense, names, kinds]).encode())
        for array in arrays:
            digest.update(np.append(len(array), np.add(array, 0.0)).astype("<f8").tobytes())
        return digest.hexdigest()

    def _faults(self) -> Iterator[str]:
        covariance, pairs = self.covariance, self.covariance.pairs
        widths = {len(array) for array in (self.lower, self.upper, self.integer)}
        widths |= {len(covariance.diagonal), pairs.height, pairs.width, covariance.factors.width}
        if widths != {self.width}:
            yield "its parts differ in width"
        numbers = self.means, covariance.diagonal, pairs.values, covariance.factors.values
        if not all(np.isfinite(array).all() for array in (*numbers, self.offset)):
            yield "a mean or a covariance is not finite"
        if not ((self.lower < np.inf) & (self.upper > -np.inf)).all():
            yield "a bound is infinite on the wrong side, or is no number"
        if (covariance.diagonal < 0).any() or (pairs.rows >= pairs.columns).any():
            yield "a variance is negative, or a pair is not above the diagonal"
        for constraint in self.constraints:
            if constraint.columns.max(initial=-1) >= self.width:
                yield "a constraint is on a column that does not exist"

"""A mixed-integer model with normal randoms, as plain numbers that owe nothing to tpdsl.

All numbers are in units near 1, where a solver's tolerances do no harm. The real units and the big
Ms are kept beside them, and appear only in the model's text.
"""

from dataclasses import dataclass, field
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

quantile = NormalDist().inv_cdf
BINARY, INTEGER, REAL = "BIR"


@dataclass
class Column:
    """A variable. `planted` is its value in a solution around which the rows are drawn."""

    name: str
    kind: str
    lower: float
    upper: float
    planted: float
    cost: float
    unit: float
    hides_upper: bool = False  # The text leaves the upper bound to a row that implies it.


class Row(NamedTuple):
    """A linear constraint. The text multiplies each column's coefficient by its `excess`."""

    terms: dict[int, float]
    relation: str
    side: float
    unit: float
    excess: dict[int, float]


class Total(NamedTuple):
    """A sum of certain terms by column, and of risky terms by random and column.

    The column of a random that stands alone is None.
    """

    terms: dict[int, float]
    risky: dict[tuple[int, int | None], float]
    unit: float


class Chance(NamedTuple):
    """`way * total <= way * side` must hold with probability `level`, where `way` is 1 or -1."""

    total: Total
    way: int
    side: float
    level: float


@dataclass
class Randoms:
    """Jointly normal variables, whose covariance is `root @ root.T`, and their lines of text."""

    declarations: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    means: np.ndarray = field(default_factory=lambda: np.zeros(0))
    units: np.ndarray = field(default_factory=lambda: np.zeros(0))
    root: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))


@dataclass
class Model:
    """`sign` is 1 to minimise and -1 to maximise. The `arcs` must form a path from node 0."""

    sign: int
    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    chances: list[Chance] = field(default_factory=list)
    randoms: Randoms = field(default_factory=Randoms)
    arcs: dict[int, tuple[int, int]] = field(default_factory=dict)
    last_node: int = 0
    objective: Total | None = None

    def matrices(self, total):
        """Returns a and F, so that the mean is `a @ (x, 1)` and the sd is `norm(F @ (x, 1))`."""
        certain = np.zeros(len(self.columns) + 1)
        risky = np.zeros((len(self.randoms.names), len(certain)))
        for column, coefficient in total.terms.items():
            certain[column] = coefficient
        for (random, column), coefficient in total.risky.items():
            risky[random, -1 if column is None else column] = coefficient
        return certain + self.randoms.means @ risky, self.randoms.root.T @ risky

    def moments(self, total, x):
        """Returns the mean and the sd of the total at the solution x."""
        means, factors = self.matrices(total)
        return float(means @ np.r_[x, 1]), float(np.linalg.norm(factors @ np.r_[x, 1]))

    def linear_rows(self):
        """Returns the rows, followed by the path's balance of flow at each node."""
        rows = list(self.rows)
        for node in range(self.last_node + 1) if self.arcs else ():
            terms = {j: 1 if arc[0] == node else -1 for j, arc in self.arcs.items() if node in arc}
            rows.append(Row(terms, "==", (node == 0) - (node == self.last_node), 1, {}))
        return rows

    def violation(self, x):
        """Returns the most by which x breaks a bound, integrality, a row, a chance or the path."""
        breaches = [0 if self._is_one_path(x) else 1]
        for column, value in zip(self.columns, x, strict=True):
            breaches += [column.lower - value, value - column.upper]
            if column.kind != REAL:
                breaches.append(abs(value - round(value)))
        for row in self.linear_rows():
            over = sum(coefficient * x[j] for j, coefficient in row.terms.items()) - row.side
            breaches.append({"<=": over, ">=": -over, "==": abs(over)}[row.relation])
        for chance in self.chances:
            mean, sd = self.moments(chance.total, x)
            breaches.append(chance.way * (mean - chance.side) + quantile(chance.level) * sd)
        return max(breaches)

    def _is_one_path(self, x):
        used = [arc for j, arc in self.arcs.items() if x[j] > 0.5]
        following, node = dict(used), 0
        for _ in used:
            node = following.pop(node, None)
        return node == self.last_node

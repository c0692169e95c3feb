"""SciPy's distributions, as functions that turn a standard normal into a standardised value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from tpdsl.problem.risks import Law
from tpdsl.problem.sparse import Floats, Ints

GRID = np.linspace(-6.0, 6.0, 12 * 32 + 1)  # of the normal, between which values are interpolated
FAMILIES = {
    "triangular": stats.triang,
    "pert": lambda mode: stats.beta(1 + 4 * mode, 5 - 4 * mode),
    "uniform": lambda _: stats.uniform(0 * _),
    "gamma": stats.gamma,
    "lognormal": stats.lognorm,
    "bernoulli": stats.bernoulli,
    "lump": stats.pearson3,  # many small terms, of which only the skewness is left
}


@dataclass(frozen=True, eq=False)
class Shapes:
    """Randoms of mean 0 and sd 1. Each is of one of the FAMILIES, with one parameter."""

    kinds: Any  # an array of texts
    parameters: Floats

    @staticmethod
    def of(laws: Sequence[Law], randoms: Ints, count: int) -> Shapes:
        """Return the shapes of `randoms`, which are among `count` in all and have sds above 0."""
        kinds, parameters = np.full(count, "", object), np.zeros(count)
        for law in laws:
            with np.errstate(all="ignore"):
                kinds[law.randoms], parameters[law.randoms] = law.kind, _parameter(law)
        return Shapes(kinds[randoms], parameters[randoms])

    def cumulants(self) -> Floats:
        """Return the skewness and the excess kurtosis of each."""
        found = np.zeros((2, len(self.kinds)))
        for kind in set(self.kinds):
            own = self.kinds == kind
            found[:, own] = FAMILIES[kind](self.parameters[own]).stats("sk")
        return found


def _parameter(law: Law) -> Floats | float:
    given = law.arguments
    match law.kind:
        case "triangular" | "pert":
            return (given["likely"] - given["low"]) / (given["high"] - given["low"])
        case "gamma":
            return (given["mean"] / given["sd"]) ** 2
        case "lognormal":
            return np.sqrt(np.log1p((given["sd"] / given["mean"]) ** 2))
    return given.get("probability", 0.0)


class Transform:
    """It maps each column of standard normals to the same quantile of its own shape."""

    def __init__(self, shapes: Shapes) -> None:
        self._events = np.flatnonzero(shapes.kinds == "bernoulli")
        chances = shapes.parameters[self._events]
        self._thresholds, sds = -special.ndtri(chances), np.sqrt(chances * (1 - chances))
        self._outcomes = (1 - chances) / sds, -chances / sds
        tables, self._rows = [np.zeros((1, len(GRID)))], np.zeros(len(shapes.kinds), np.intp)
        for kind in sorted(set(shapes.kinds) - {"bernoulli"}):
            own = shapes.kinds == kind
            distinct, places = np.unique(shapes.parameters[own], return_inverse=True)
            self._rows[own], law = sum(map(len, tables)) + places, FAMILIES[kind](distinct[:, None])
            tables.append((law.ppf(special.ndtr(GRID)) - law.mean()) / law.std())
        table = np.vstack(tables)
        self._values, self._rises = table.ravel(), np.diff(table, append=table[:, -1:]).ravel()

    def __call__(self, z: Floats) -> Floats:
        steps = (np.clip(z, GRID[0], GRID[-1]) - GRID[0]) / (GRID[1] - GRID[0])
        cells = steps.astype(np.intp)
        steps -= cells
        cells += self._rows * len(GRID)
        values: Floats = self._values[cells] + steps * self._rises[cells]
        values[:, self._events] = np.where(z[:, self._events] > self._thresholds, *self._outcomes)
        return values

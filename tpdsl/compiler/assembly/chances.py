"""The terms of a chance constraint to linear rows and cones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tpdsl.compiler.assembly.rows import Sides, check_numbers, sides_of
from tpdsl.compiler.assembly.spread import Spread, largest_sd, means_of
from tpdsl.compiler.assembly.totals import arrays_of, net_matrix
from tpdsl.compiler.distributions.distribution import Distribution
from tpdsl.compiler.expressions.arithmetic import too_large
from tpdsl.compiler.expressions.budget import VALUE_STEPS
from tpdsl.compiler.expressions.linear import NONE
from tpdsl.compiler.statements.chances import Chances
from tpdsl.problem.arithmetic import data_errors
from tpdsl.problem.blocks import Block, element_at
from tpdsl.problem.chances import ChanceRows
from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.sparse import Floats, Ints, Mask, SparseRows, sum_by
from tpdsl.support.normal import quantile_of

_CONE_STEPS = 1000 * VALUE_STEPS  # what setting up one covariance costs


def chances_of(
    statement: Chances, width: int, start: int, distributions: Sequence[Distribution]
) -> tuple[LinearConstraints, ChanceRows]:
    """Return the statement's linear rows, numbered from `start`, and its sds and cones."""
    elements, scope = statement.elements, statement.elements.scope
    block = Block(elements.name, elements.keys(), start, elements.place)
    sides, randoms = sides_of(statement), arrays_of(statement.terms)[1]
    expected = sides.values * means_of(distributions)[randoms]
    quantiles = np.array([quantile_of(level) for level in statement.levels])
    if statement.limits_sd:
        expected[sides.sides == 0], quantiles[:] = 0.0, 1.0
    means = replace(sides, values=expected).at_most(statement.lesser_side, width)
    check_numbers(elements, statement.body, block.keys, means.rows)
    terms = _RandomTerms(sides, randoms, width)
    random_count = sum(len(found.means) for found in distributions)
    sds, is_settled = terms.plain_sds(distributions)
    cones = {}
    for row in np.flatnonzero(~is_settled).tolist():
        scope.budget.spend(_CONE_STEPS)
        columns, values = means.rows.matrix.row(row)
        support, loadings = terms.loadings(row, columns, random_count)
        covariance = Spread(loadings, distributions, scope.budget).covariance().tidied()
        if not largest_sd(covariance) <= scope.limits.number:
            raise too_large(scope, statement.body)
        if not covariance.risky[:-1].any():
            sds[row] = np.sqrt(covariance.diagonal[-1])
            continue
        spread_out = sum_by(np.searchsorted(support, columns), values, len(support))
        numbers = (
            quantiles[row],
            means.rows.upper[row],
            means.remainders[1, row],
            means.errors[1, row],
        )
        element = element_at([block], start + row)
        cones[row] = Cone(element, support, spread_out, covariance, *map(float, numbers))
    if not sds.max(initial=0) <= scope.limits.number:
        raise too_large(scope, statement.body)
    linear = with_margins(means, quantiles * sds, block)
    levels = np.array(statement.levels, float)
    return linear, ChanceRows(block, levels, means, sds, cones, statement.limits_sd)


def with_margins(means: LinearConstraints, margins: Floats, block: Block) -> LinearConstraints:
    """Return the rows with each upper side lowered by its margin, z times a constant sd."""
    rows, remainders, errors = means.rows, means.remainders.copy(), means.errors.copy()
    upper = rows.upper - margins
    remainders[1] += np.where(np.isfinite(upper), (rows.upper - upper) - margins, 0.0)
    errors[1] += data_errors(margins)
    return LinearConstraints(replace(rows, upper=upper), [block], remainders, errors)


class _RandomTerms:
    """Those with a random, in order of their rows. The column `width` is the constant."""

    def __init__(self, sides: Sides, randoms: Ints, width: int) -> None:
        kept = randoms != NONE
        self._count, self._width = sides.count, width
        self._rows, self._randoms = sides.elements[kept], randoms[kept]
        self._columns = np.where(sides.columns == NONE, width, sides.columns)[kept]
        self._values = np.where(sides.sides == 0, sides.values, -sides.values)[kept]

    def plain_sds(self, distributions: Sequence[Distribution]) -> tuple[Floats, Mask]:
        """Those of the rows whose randoms stand alone and are independent, and which these are."""
        variances = np.concatenate([np.zeros(0), *(found.variances for found in distributions)])
        is_tied = [
            found.pairs is not None or found.deviations is not None for found in distributions
        ]
        is_tied_random = np.repeat(is_tied, [len(found.means) for found in distributions])
        ties, products = (
            np.bincount(self._rows[marks.astype(bool)], minlength=self._count)
            for marks in (is_tied_random[self._randoms], self._columns < self._width)
        )
        is_plain = (ties <= 1) & (products == 0)
        weights = net_matrix(self._count, len(variances), self._rows, self._randoms, self._values)
        totals = sum_by(weights.rows, weights.values**2 * variances[weights.columns], self._count)
        return np.where(is_plain, np.sqrt(totals), 0.0), is_plain

    def loadings(self, row: int, others: Ints, count: int) -> tuple[Ints, SparseRows]:
        """A row's columns, with these others, and the weights of all `count` randoms on them."""
        own = slice(*np.searchsorted(self._rows, [row, row + 1]))
        support = np.union1d(np.append(others, self._width), self._columns[own])
        entries = (
            self._randoms[own],
            np.searchsorted(support, self._columns[own]),
            self._values[own],
        )
        return support[:-1], net_matrix(count, len(support), *entries)

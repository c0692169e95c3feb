"""The terms of a joint chance constraint to a `Joint` for each element, and a row for each part."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from tpdsl.compiler.assembly.chances import with_margins
from tpdsl.compiler.assembly.excesses import excesses_of
from tpdsl.compiler.assembly.rows import Sides, check_numbers
from tpdsl.compiler.assembly.spread import means_of, root_of
from tpdsl.compiler.assembly.totals import net_matrix
from tpdsl.compiler.distributions.distribution import Distribution
from tpdsl.compiler.expressions.arithmetic import too_large
from tpdsl.compiler.expressions.budget import VALUE_STEPS
from tpdsl.compiler.expressions.linear import NONE
from tpdsl.compiler.statements.joints import JointChances
from tpdsl.problem.blocks import Block, Element
from tpdsl.problem.constraints.joint import Joint
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.integral.chance import LARGEST_BLOCK, TooTied, check_size
from tpdsl.problem.normal_sums import NormalSums
from tpdsl.problem.sparse import Floats, Ints, SparseRows
from tpdsl.support.normal import quantile_of

_ELEMENT_STEPS = 1000 * VALUE_STEPS


def joints_of(
    statement: JointChances, width: int, start: int, distributions: Sequence[Distribution]
) -> tuple[LinearConstraints, list[Joint]]:
    """Return a linear row for each part, numbered from `start`, and a Joint for each element.

    Each part must by itself hold at the full level. Its row says so if its sd is constant, and
    otherwise bounds only its mean.
    """
    elements, scope, whole = statement.elements, statement.elements.scope, excesses_of(statement)
    block = Block(
        whole.name, [whole.keys[at] for at in whole.owners.tolist()], start, elements.place
    )
    means = means_of(distributions)
    expected = whole.values * means[whole.randoms]
    rows = Sides(len(whole.owners), whole.parts, 0 * whole.parts, whole.columns, expected)
    linear = rows.at_most(0, width)
    check_numbers(elements, statement.body, block.keys, linear.rows)

    parts, columns, randoms, values = whole.finite().terms
    columns, used = np.where(columns == NONE, width, columns), np.unique(randoms[randoms != NONE])
    root = root_of(used, distributions, scope.budget).transposed()
    joints, margins = [], np.zeros(len(whole.owners))
    firsts = np.searchsorted(whole.owners, np.arange(len(whole.keys) + 1)).tolist()
    for key, level, (first, last) in zip(
        whole.keys, statement.levels, pairwise(firsts), strict=True
    ):
        own = slice(*np.searchsorted(parts, [first, last]))
        element = Element(whole.name, key, elements.place)
        entries = parts[own] - first, columns[own], values[own] * means[randoms[own]]
        is_random = randoms[own] != NONE
        places = np.searchsorted(used, randoms[own][is_random])
        scope.budget.spend(_ELEMENT_STEPS + VALUE_STEPS * int(np.diff(root.starts)[places].sum()))
        terms = entries[0][is_random], entries[1][is_random], places, values[own][is_random]
        sums = NormalSums.of(
            net_matrix(last - first, width + 1, *entries), *_loadings(*terms, root, width)
        )
        if not np.abs(sums.loadings.values).max(initial=0) <= scope.limits.number:
            raise too_large(scope, statement.body)
        try:
            check_size(sums.owners, sums.sources, len(sums))
        except TooTied:
            message = f"{element} ties over {LARGEST_BLOCK:,} parts together, by as many randoms"
            hint = "take coarser periods, or give it an index and split the risk among its elements"
            raise scope.refusal(statement.body, "too-many-parts", message, hint) from None
        margins[first:last] = (
            quantile_of(level) * sums.moments(np.zeros(width))[1] * ~sums.is_varying
        )
        joints.append(Joint(element, sums, level))
    return with_margins(linear, margins, block), joints


def _loadings(
    parts: Ints, columns: Ints, randoms: Ints, values: Floats, root: SparseRows, width: int
) -> tuple[SparseRows, Ints, Ints]:
    """Return the loadings, the owners and the sources. `root` has a row for each random."""
    cells, places = np.unique(parts * (width + 1) + columns, return_inverse=True)
    by_cell = net_matrix(len(cells), root.height, places, randoms, values).compose(root)
    owners, columns = np.divmod(cells[by_cell.rows], width + 1)
    pairs, rows = np.unique(owners * root.width + by_cell.columns, return_inverse=True)
    owners, sources = np.divmod(pairs, max(root.width, 1))
    loadings = SparseRows.from_entries(len(pairs), width + 1, rows, columns, by_cell.values)
    return loadings, owners, np.unique(sources, return_inverse=True)[1]

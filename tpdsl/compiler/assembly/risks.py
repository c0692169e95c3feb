"""The cost and all the chance constraints as sums over the same randoms, for reports."""

from collections.abc import Sequence

import numpy as np

from tpdsl.compiler.assembly.excesses import Excesses
from tpdsl.compiler.assembly.spread import renumbered, spans_of
from tpdsl.compiler.assembly.totals import arrays_of
from tpdsl.compiler.distributions.distribution import Distribution
from tpdsl.compiler.statements.objective import CostTerms
from tpdsl.problem.outputs import OutputRows
from tpdsl.problem.risks import Law, Risks
from tpdsl.support.text import Key


def risks_of(
    objective: CostTerms, chances: Sequence[Excesses], distributions: Sequence[Distribution]
) -> Risks | None:
    """Return the Risks, or None if all randoms are normal and chance rows are fewer than two."""
    rows = [(each.name, key) for each in chances for key in each.keys]
    if len(rows) < 2 and not any(found.law for found in distributions):
        return None
    columns, randoms, values = arrays_of(objective.terms)
    terms, owners = [(np.zeros(len(values), np.int64), columns, randoms, values)], [np.array([-1])]
    first_row = 0
    for each in chances:
        terms.append((each.parts + sum(map(len, owners)), *each.terms[1:]))
        owners.append(each.owners + first_row)
        first_row += len(each.keys)
    parts, columns, randoms, values = map(np.concatenate, zip(*terms, strict=True))
    objective.scope.budget.renew()
    used, randoms, means, covariance = renumbered(randoms, distributions, objective.scope.budget)
    laws = []
    for start, stop, found in spans_of(distributions):
        own = np.arange(*np.searchsorted(used, [start, stop]))
        if found.law and len(own):
            arguments = {role: each[used[own] - start] for role, each in found.law[1].items()}
            laws.append(Law(found.name, found.law[0], own, arguments))
    keys: list[Key] = [()] * sum(map(len, owners))
    sums = OutputRows("", keys, parts, columns, randoms, values, means, covariance)
    return Risks(sums, np.concatenate(owners), rows, laws)

"""The means and the spread of the elements of one `random`."""

from dataclasses import dataclass

import numpy as np

from tpdsl.compiler.covariances import read_pairs
from tpdsl.compiler.drafts import Randoms
from tpdsl.compiler.samples import read_samples
from tpdsl.compiler.sources import Surroundings
from tpdsl.compiler.sparse import Floats, SparseRows


@dataclass(frozen=True, eq=False)
class Distribution:
    """The covariance is `variances` with upper `pairs`, or else `deviations' deviations`."""

    name: str
    means: Floats
    variances: Floats
    pairs: SparseRows | None = None
    deviations: Floats | None = None


def distribution_of(draft: Randoms, surroundings: Surroundings) -> Distribution:
    elements, name = draft.elements, draft.elements.name
    if draft.samples:
        with elements.scope.placing(draft.samples):
            means, deviations = read_samples(elements, draft.samples, surroundings)
        return Distribution(name, means, (deviations**2).sum(0), deviations=deviations)
    numbers = {role: np.array(values, float) for role, values in draft.numbers.items()}
    means, sd = numbers["mean"], numbers.get("sd")
    if not draft.matrix:
        return Distribution(name, means, numbers["variance"] if sd is None else sd * sd)
    with elements.scope.placing(draft.matrix.node):
        variances, pairs = read_pairs(elements, draft.matrix, draft.repair, surroundings)
    if sd is None:
        return Distribution(name, means, variances, pairs)
    values = pairs.values * sd[pairs.rows] * sd[pairs.columns]
    pairs = SparseRows.from_entries(len(sd), len(sd), pairs.rows, pairs.columns, values)
    return Distribution(name, means, sd * sd, pairs)

"""The expected shortage of a normal sum, as a sum of helpers."""

from __future__ import annotations

import math
from collections.abc import Sequence

from tpdsl.logic.functions import largest
from tpdsl.logic.table import HelperTable
from tpdsl.problem.logic.helpers import Grain, Helper, Linear
from tpdsl.support.normal import expected_excess


def shortage(table: HelperTable, mean: Linear, weights: Sequence[Linear]) -> Linear:
    """Return `mean(max(0, e))`, where e has this mean and these weights on standard normals.

    A leftover differs from the shortage of the opposite sum by its mean, so the two share a helper.
    """
    constant = math.hypot(*(weight.constant for weight in weights if not weight.terms))
    varying = sorted(w.times(math.copysign(1, w.terms[0][1])) for w in weights if w.terms)
    if not (varying or mean.terms):
        return Linear((), expected_excess(mean.constant, constant))
    parts = (*varying, *[Linear((), constant)] * bool(constant))
    if not parts:
        return largest(table, [Linear(), mean])
    if len({ref for weight in varying for ref, _ in weight.terms}) > 1:
        # The sd of several columns gets a column and a cone, whose cuts are far stronger.
        parts = (Linear(((table.add(Helper("sd", parts), Grain.REAL), 1.0),)),)
    if opposite := table.find(Helper("shortage", (mean.times(-1.0), *parts))):
        return Linear.of([(opposite, 1.0), *mean.parts()])
    return Linear(((table.add(Helper("shortage", (mean, *parts)), Grain.REAL), 1.0),))

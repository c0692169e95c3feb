"""The chance that all of a model's chance constraints hold at once, for one solution."""

from __future__ import annotations

import numpy as np

from tpdsl.problem.integral.chance import LARGEST_BLOCK, TooTied, estimates
from tpdsl.problem.risks import Risks
from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import DATA_ERROR, JOINT_ERROR

BRIEF_WORK = 3e7  # about a tenth of a second, after which the rough error will do
ROUGH_ERROR = 1e-3


def together(risks: Risks, x: Floats, least: float, z: float | None = None) -> float | None:
    """Return None if too many rows share too many randoms.

    `least` is the chance of the row that is likeliest to fail. It is 0 if a certain one is broken.
    With z, the cost must also be within that many sds of its mean.
    """
    sums = risks.sums
    if len(sums.covariance.correlated) > LARGEST_BLOCK:
        return None
    means, sds = sums.moments(x)
    is_random = sds > DATA_ERROR * np.abs(means)
    scores = np.where(is_random, -means / np.where(is_random, sds, 1.0), np.inf)
    scores[0] = np.inf if z is None or not sds[0] else z
    try:
        for found in estimates(scores, sums.weights(x).compose(risks.root)):
            if found.error <= (JOINT_ERROR if found.work < BRIEF_WORK else ROUGH_ERROR):
                break
    except TooTied:
        return None
    return min(found.chance, least)

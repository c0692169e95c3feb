"""Observations to their means and a covariance, as factors and a diagonal."""

import numpy as np

from tpdsl.problem.sparse import Floats


def sample_moments(table: Floats) -> tuple[Floats, Floats]:
    """Return the means, and each observation less the means, over sqrt(count - 1)."""
    means = np.where(table.max(0) == table.min(0), table[0], table.mean(0))
    return means, (table - means) / np.sqrt(len(table) - 1)


def ledoit_wolf(deviations: Floats) -> tuple[Floats, float]:
    """Return factors F and a variance v, for Ledoit and Wolf's (2004) covariance F'F + v*I.

    That is (1 - share)*S + share*m*I, where S is the sample covariance with the divisor `count`,
    and m is its mean variance. The share is the one that minimises the expected squared error.
    """
    count, size = deviations.shape
    factors = deviations * np.sqrt((count - 1) / count)
    trace = float((factors**2).sum())
    if not trace or size == 1:
        return factors, 0.0
    unit = factors / np.sqrt(trace)  # so that no fourth power overflows
    gram = unit @ unit.T if count < size else unit.T @ unit
    squares = float((gram**2).sum())
    distance = squares - 1 / size  # of S from m*I
    error = float(((unit**2).sum(axis=1) ** 2).sum()) - squares / count
    share = min(max(error, 0.0) / distance, 1.0) if distance > 0 else 0.0
    return factors * np.sqrt(1 - share), share * trace / size

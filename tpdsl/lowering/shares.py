"""The variance as each binary's share, x[i] times its covariance with the total (Glover, 1975).

Weaker than products, but one column for each binary, so it fits any size.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tpdsl.compiler.sparse import SparseRows
from tpdsl.lowering.bits import BinaryVariance
from tpdsl.lowering.numbers import typical
from tpdsl.lowering.program import Program, Rows


def add_shares(program: Program, variance: BinaryVariance, direction: int) -> None:
    columns, matrix, factors = variance.columns, variance.matrix, variance.factors
    count = len(columns)
    unit = typical(np.append(matrix.values, factors.values**2))
    loadings = factors.values / np.sqrt(unit)
    sums = replace(factors, width=program.width, columns=columns[factors.columns], values=loadings)
    exposures = program.define(sums)
    with_total = SparseRows.from_entries(
        count,
        program.width,
        np.append(matrix.rows, factors.columns),
        np.append(columns[matrix.columns], exposures[factors.rows]),
        np.append(matrix.values / unit, loadings),
    )
    least, most = program.reach(with_total)
    shares = program.add_columns(count, np.minimum(least, 0), np.maximum(most, 0), variance=unit)
    each = np.arange(count)
    for sign, near, far in ((1.0, least, most), (-1.0, most, least)):
        if sign * direction <= 0:
            share = (each, shares, sign)
            total = (with_total.rows, with_total.columns, -sign * with_total.values)
            program.add_rows(Rows.of(count, share, (each, columns, -sign * far), upper=0.0))
            chosen = (each, columns, -sign * near)
            program.add_rows(Rows.of(count, share, total, chosen, upper=-sign * near))
    program.formulation = "shares"

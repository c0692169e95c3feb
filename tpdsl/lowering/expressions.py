"""Arrays as Pyomo expressions and bounds, and a Program as the Pyomo model that a solver loads."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

from pyomo.core import Binary, ConcreteModel, ConstraintList, Integers, Reals, Var
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression, SumExpression

from tpdsl.compiler.sparse import Floats, Ints, SparseRows
from tpdsl.lowering.program import Program, Rows


def finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None


def linear(x: Sequence[Any], columns: Ints, values: Floats) -> Any:
    terms = zip(values.tolist(), columns.tolist(), strict=True)
    return LinearExpression([MonomialTermExpression((value, x[j])) for value, j in terms])


def quadratic(x: Sequence[Any], matrix: SparseRows) -> Any:
    """`x'(matrix)x` for a symmetric matrix."""
    entries = zip(
        matrix.rows.tolist(), matrix.columns.tolist(), matrix.values.tolist(), strict=True
    )
    return SumExpression([(q if i == j else 2 * q) * x[i] * x[j] for i, j, q in entries if i <= j])


def relations(x: Sequence[Any], rows: Rows) -> Iterator[Any]:
    for row in range(len(rows)):
        body, lower, upper = linear(x, *rows.matrix.row(row)), rows.lower[row], rows.upper[row]
        yield (body, float(lower)) if lower == upper else (finite(lower), body, finite(upper))


def set_domain(variable: Any, lower: float, upper: float, integer: bool) -> None:
    variable.domain = (
        Binary if integer and (lower, upper) == (0, 1) else Integers if integer else Reals
    )
    variable.bounds = finite(lower), finite(upper)


def pyomo_model(program: Program) -> Any:
    """Columns `x` and rows `rows`, both in the program's order. Users' names stay out of it."""
    model = ConcreteModel("tpdsl")
    model.x = Var(range(program.width))
    x = list(model.x.values())
    domains = (array.tolist() for array in (program.lower, program.upper, program.integer))
    for variable, lower, upper, integer in zip(x, *domains, strict=True):
        set_domain(variable, lower, upper, integer)
    model.rows = ConstraintList()
    for relation in relations(x, program.rows):
        model.rows.add(relation)
    return model

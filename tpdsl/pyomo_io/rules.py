"""Pyomo's logical constraints, disjunctions and SOS, as the rules of a Problem.

As in Pyomo's big-M transformation, whatever is inside a Disjunct holds only where its indicator
and those of all the Disjuncts around it are true.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, combinations
from typing import Any

import numpy as np
import pyomo.environ as pyomo
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct, Disjunction
from pyomo.repn import generate_standard_repn

from tpdsl.data.faults import refusal
from tpdsl.logic.conditions import all_of, any_of, comparison, equivalence
from tpdsl.logic.table import HelperTable
from tpdsl.problem.logic.helpers import FALSE, OBJECTIVE, TRUE, Linear, Origin, Ref
from tpdsl.problem.logic.logic import Guarded, Logic, Rule
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import OUTWARDS, Rows
from tpdsl.support.diagnostics import Place

NOWHERE = Place("Pyomo", 0, 0, 0, 0)
BLOCKS = (pyomo.Block, Disjunct)
RULES = (pyomo.LogicalConstraint, Disjunction, pyomo.SOSConstraint)
_COUNTS = {"ExactlyExpression": "==", "AtMostExpression": "<=", "AtLeastExpression": ">="}
_SIGNS = {"EqualityExpression": "==", "NotEqualExpression": "!="}


def variables_in(part: Any) -> Iterator[Any]:
    """Return the indicators of the Disjuncts around a part and, if it is a rule, its variables."""
    found = [disjunct.binary_indicator_var for disjunct in _disjuncts_around(part)]
    if part.ctype is Disjunction:
        found += [disjunct.binary_indicator_var for disjunct in part.disjuncts]
    elif part.ctype is pyomo.SOSConstraint:
        found += part.get_variables()
    elif part.ctype is pyomo.LogicalConstraint:
        found += identify_variables(part.expr)
    return map(_numeric, found)


def is_column(variable: Any) -> bool:
    """Return whether it needs a column, which a BooleanVar that is tied to a binary does not."""
    return _numeric(variable) is variable


def _numeric(variable: Any) -> Any:
    """Return the binary that Pyomo has tied a BooleanVar to, or else the variable itself."""
    binary = variable.get_associated_binary() if variable.ctype is pyomo.BooleanVar else None
    return variable if binary is None else binary


def _disjuncts_around(part: Any) -> list[Any]:
    return [block for block in _blocks_around(part) if block.ctype is Disjunct]


def _blocks_around(part: Any) -> Iterator[Any]:
    while (part := part.parent_block()) is not None:
        yield part


def with_rules(problem: Problem, parts: Sequence[Any], column: dict[int, int]) -> Problem:
    """Return the Problem with a Logic for its rules and for the rows inside Disjuncts.

    `parts` has Pyomo's component for each row. The row of a rule is still empty.
    """
    ruled = [(row, p) for row, p in enumerate(parts) if p.ctype in RULES or _disjuncts_around(p)]
    if not ruled:
        return problem
    table, rows = HelperTable(), problem.linear.rows
    table.add_variables(problem.lower.tolist(), problem.upper.tolist(), problem.integer.tolist())
    reader, rules, sides = _Reader(table, column), list[Rule](), rows.sides.copy()
    for row, part in ruled:
        table.origin = Origin(part.parent_component().name, NOWHERE)
        if part.ctype in RULES:
            literal = reader.rule(part)
        else:
            columns, values = (array.tolist() for array in rows.matrix.row(row))
            body = Linear.of(zip(columns, values, strict=True))
            ends = zip(sides[:, row].tolist(), (">=", "<="), strict=True)
            literal = all_of(table, (comparison(table, body.times(1, -end), s) for end, s in ends))
            # A BigM suffix is believed only where the variables' own bounds give none.
            is_open = np.isinf(table.ends(body))
            sides[:, row] += OUTWARDS[:, 0] * np.where(is_open, _big_ms(part), np.inf)
        excuses = [~reader.literal(d.binary_indicator_var) for d in _disjuncts_around(part)]
        rules.append(Rule(row, any_of(table, [*excuses, literal])))
    is_kept = np.isfinite(sides).any(axis=0) | (sides == rows.sides).all(axis=0)
    matrix = rows.matrix.with_values(rows.matrix.values * is_kept[rows.matrix.rows])
    helpers, guarded = (table.helpers, table.facts, table.origins), Guarded.stack([], problem.width)
    rules = [rule for rule in rules if rule.literal != TRUE]
    logic = Logic(*helpers, problem.width, [], rules, guarded, Origin(OBJECTIVE, NOWHERE))
    return replace(problem.with_rows(Rows(matrix, *sides)), logic=logic)


def _big_ms(row: Any) -> list[float]:
    """Return how far below and above its sides the suffix BigM lets a row go."""
    suffixes = [block.component("BigM") for block in _blocks_around(row)]
    for key in (row, row.parent_component(), None):
        for suffix in suffixes:
            if isinstance(suffix, pyomo.Suffix) and (given := suffix.get(key)) is not None:
                ends = given if isinstance(given, tuple | list) else (given, given)
                return [math.inf if end is None else abs(pyomo.value(end)) for end in ends]
    return [math.inf, math.inf]


class _Reader:
    def __init__(self, table: HelperTable, column: dict[int, int]) -> None:
        self._table, self._column = table, column

    def rule(self, part: Any) -> Ref:
        if part.ctype is Disjunction:
            chosen = [self.literal(disjunct.binary_indicator_var) for disjunct in part.disjuncts]
            return self._count(chosen, "==" if part.xor else ">=", 1)
        if part.ctype is pyomo.SOSConstraint:
            return self._sos(part)
        try:
            return self.literal(part.expr)
        except (ValueError, TypeError, ArithmeticError) as error:
            message = f"{part.name} cannot be made linear: {' '.join(str(error).split())[:200]}"
            raise refusal("bad-pyomo", message, "rewrite it, or deactivate it") from None

    def literal(self, node: Any) -> Ref:
        table, kind = self._table, type(node).__name__
        if not (hasattr(node, "is_potentially_variable") and node.is_potentially_variable()):
            return TRUE if pyomo.value(node) else FALSE
        if node.is_variable_type():
            return comparison(table, Linear(((self._column[id(_numeric(node))], 1.0),)), ">")
        if kind in _COUNTS:
            return self._count(map(self.literal, node.args[1:]), _COUNTS[kind], node.args[0])
        if kind in _SIGNS:
            return self._compared(node.args[0], _SIGNS[kind], node.args[1])
        if kind in ("InequalityExpression", "RangedExpression"):
            strict = node.strict if isinstance(node.strict, tuple) else (node.strict,)
            links = zip(
                node.args, ("<" if s else "<=" for s in strict), node.args[1:], strict=False
            )
            return all_of(table, (self._compared(*link) for link in links))
        if kind == "AllDifferentExpression":
            return all_of(
                table, (self._compared(a, "!=", b) for a, b in combinations(node.args, 2))
            )
        parts = list(map(self.literal, node.args))
        match kind:
            case "NotExpression":
                return ~parts[0]
            case "AndExpression":
                return all_of(table, parts)
            case "OrExpression":
                return any_of(table, parts)
            case "ImplicationExpression":
                return any_of(table, [~parts[0], parts[1]])
            case "EquivalenceExpression":
                return equivalence(table, parts[0], parts[1])
            case "XorExpression":
                return ~equivalence(table, parts[0], parts[1])
        raise ValueError(f"it holds a {kind}")

    def _sum(self, expression: Any) -> Linear:
        form = generate_standard_repn(expression, quadratic=False)
        numbers = [float(number) for number in (*form.linear_coefs, form.constant)]
        if not (form.is_linear() and all(map(math.isfinite, numbers))):
            raise ValueError(f"{expression} is not a sum of finite multiples of variables")
        refs = [*(self._column[id(variable)] for variable in form.linear_vars), TRUE]
        return Linear.of(zip(refs, numbers, strict=True))

    def _compared(self, left: Any, sign: str, right: Any) -> Ref:
        return comparison(self._table, self._sum(left).minus(self._sum(right)), sign)

    def _count(self, literals: Iterable[Ref], sign: str, number: Any) -> Ref:
        count = Linear.of((literal, 1.0) for literal in literals)
        return comparison(self._table, count.minus(self._sum(number)), sign)

    def _sos(self, part: Any) -> Ref:
        """Return the literal that at most `level` members, neighbours by weight, are not 0."""
        table, level = self._table, part.level
        members = sorted(part.get_items(), key=lambda item: item[1])
        used = [comparison(table, Linear(((self._column[id(v)], 1.0),)), "!=") for v, _ in members]
        earlier = accumulate(used, lambda before, own: any_of(table, [before, own]))
        gaps = zip(used[level:] if level > 1 else [], earlier, strict=False)
        apart = [any_of(table, [~own, ~before]) for own, before in gaps]
        return all_of(table, [self._count(used, "<=", level), *apart])

"""From a Problem with logic to a plain one, pass by pass, so that no solver learns of logic."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary, proxy

import numpy as np

from tpdsl.logic.big_m import Unbounded, with_big_ms
from tpdsl.logic.bounds import Bounds, implied_bounds
from tpdsl.logic.columns import Columns
from tpdsl.logic.contexts import needs_of
from tpdsl.logic.definitions import Concave, Definitions, Row, Strict
from tpdsl.logic.nonlinear import nonlinear_constraints
from tpdsl.logic.refusals import needs_bound, needs_convexity, needs_strictness
from tpdsl.logic.table import HelperTable
from tpdsl.problem.blocks import Block, element_at
from tpdsl.problem.bounds import UnboundedRisk, tighten_bounds
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.logic.helpers import FIRST, Origin, Ref
from tpdsl.problem.logic.logic import Guarded, Logic
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats, Ints
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Lowered:
    """`problem` starts with the columns and the rows of the `source`, and has more of both.

    `refs` are the helpers of the added columns, and `owners` those of the added rows, as in a Row.
    It does not keep a source with logic alive, as the source keeps it.

    If only the variance needs a strict comparison of reals, or a cap on an expected shortage, that
    is relaxed. `problem` is then a relaxation, and `refusal` is the error for an optimum that
    gains by that.
    """

    source: Problem
    problem: Problem
    table: HelperTable
    refs: Sequence[Ref]
    owners: Ints
    refusal: Diagnostic | None = None

    def exact(self) -> Lowered:
        """Return itself, or raise InputError if it is a relaxation."""
        if self.refusal:
            raise InputError(self.refusal)
        return self

    def expand(self, x: Floats) -> Floats:
        """Return a solution of the source, with the true value of each added column."""
        logic, table = self.source.logic, self.table
        if not logic:
            return x
        with_added = replace(logic, helpers=table.helpers, facts=table.facts)
        values = with_added.values(x, self.source.uncertainty(x))
        whole = np.append(x, list(map(values.of, self.refs)))
        return whole.clip(self.problem.lower, self.problem.upper)

    def contract(self, x: Floats) -> Floats:
        """Return the source's solution, in which each helper has its true value and no slack."""
        return self.source.completed(x[: self.source.width])


_MADE: dict[bool, WeakKeyDictionary[Problem, Lowered]] = {
    seeks_risk: WeakKeyDictionary() for seeks_risk in (False, True)
}


def lowered(source: Problem, *, seeks_risk: bool = False) -> Lowered:
    """Raises InputError if a bound is missing, or if a real would have to meet a strict `<`.

    Unless it `seeks_risk`, it is right only for costs that grow with the variance.
    """
    if not (logic := source.logic):
        return Lowered(source, source, HelperTable(), (), np.zeros(0, np.int64))
    made = _MADE[seeks_risk and bool(source.covariance.risky[logic.span].any())]
    if source not in made:
        made[source] = _lowered(source, logic, seeks_risk)
    return made[source]


def _lowered(source: Problem, logic: Logic, seeks_risk: bool) -> Lowered:
    table = HelperTable()
    own = slice(logic.start)
    table.add_variables(*(a[own].tolist() for a in (source.lower, source.upper, source.integer)))
    for entry in zip(logic.helpers, logic.facts, logic.origins, strict=True):
        table.enter(*entry)
    try:
        definitions = _definitions(source, logic, table, seeks_risk)
    except (Strict, Concave) as fault:
        raise InputError(_refusal(source, table, fault)) from None
    columns = Columns(source, logic, table, definitions.columns)
    plain = [row for row in definitions.rows if not row.guard]
    switched = [row for row in definitions.rows if row.guard]
    rows = LinearConstraints.stack([columns.rows(plain), columns.opposites()])
    linear = LinearConstraints.stack([source.linear, rows], columns.width)
    guarded = Guarded.stack([logic.guarded, columns.guarded(switched)], columns.width)
    bounds = implied_bounds(linear, guarded, columns.integer, columns.bounds, columns.with_helpers)
    reaches = columns.reaches([None] * len(logic.guarded.owners) + [row.reach for row in switched])
    try:
        rows = LinearConstraints.stack([rows, with_big_ms(guarded, reaches, linear, bounds)])
    except Unbounded as unbounded:
        at = unbounded.row - len(logic.guarded.owners)
        origin = switched[at].origin if at >= 0 else _origin(source, guarded.owners[unbounded.row])
        raise _needs_bound(
            source, columns, bounds, unbounded.column, unbounded.rises, origin
        ) from None
    owners = np.concatenate([_owners(plain), columns.doubled, guarded.owners])
    problem, owners = _with_rows(source, columns, bounds, rows, owners)
    _check_risk(source, problem, columns, bounds)
    if definitions.nonlinear:
        others = [*problem.others, *nonlinear_constraints(columns, definitions.nonlinear)]
        problem = replace(problem, others=others)
    refusal = _refusal(source, table, definitions.closed) if definitions.closed else None
    return Lowered(proxy(source), problem, table, columns.added, owners, refusal)


def _refusal(source: Problem, table: HelperTable, fault: Strict | Concave) -> Diagnostic:
    if isinstance(fault, Concave):
        return needs_convexity(fault.origin)
    return needs_strictness(source, table, fault.linear, fault.origin)


def _definitions(
    source: Problem, logic: Logic, table: HelperTable, seeks_risk: bool
) -> Definitions:
    definitions, rules = Definitions(table, logic), iter(sorted(logic.rules))
    rule = next(rules, None)
    for block in source.linear.blocks:
        origin = Origin(block.name, block.place)
        while rule and rule.row < block.stop:
            definitions.add_rule(rule.row, rule.literal, origin)
            rule = next(rules, None)
    needs = list(needs_of(source, logic, seeks_risk=seeks_risk))
    for is_for_risk in (False, True):
        definitions.meet((n for n in needs if n.is_for_risk == is_for_risk), may_close=is_for_risk)
    return definitions


def _owners(rows: Iterable[Row]) -> Ints:
    return np.array([row.owner for row in rows], np.int64)


def _origin(source: Problem, row: int) -> Origin:
    element = element_at(source.linear.blocks, row)
    return Origin(element.name, element.place)


def _needs_bound(
    source: Problem, columns: Columns, bounds: Bounds, column: int, rises: bool, origin: Origin
) -> Exception:
    column, rises = columns.open_variable(column, rises, bounds)
    return needs_bound(element_at(source.variables, column), rises, origin)


def _check_risk(source: Problem, problem: Problem, columns: Columns, bounds: Bounds) -> None:
    """An integer helper that a random multiplies needs two bounds, as a variable does."""
    if not (problem.covariance.risky & problem.integer & np.isinf(bounds[1] - bounds[0])).any():
        return
    try:
        tighten_bounds(problem)
    except UnboundedRisk as unbounded:
        if (column := unbounded.column) < columns.start:
            raise
        origin, rises = columns.origin_at(column), bool(np.isinf(bounds[1][column]))
        raise _needs_bound(source, columns, bounds, column, rises, origin) from None


def _with_rows(
    source: Problem, columns: Columns, bounds: Bounds, rows: LinearConstraints, owners: Ints
) -> tuple[Problem, Ints]:
    """Return the plain Problem and the owners of its added rows, which go by their statements."""
    starts = [block.start for block in source.linear.blocks]
    origins = [Origin(block.name, block.place) for block in source.linear.blocks]
    numbers = {origin.name: number for number, origin in enumerate(origins)}
    statements = np.searchsorted(starts, owners, side="right") - 1
    for at in np.flatnonzero(owners >= FIRST).tolist():
        origin = columns.table.origins[owners[at] - FIRST]
        if origin.name not in numbers:
            numbers[origin.name] = len(origins)
            origins.append(origin)
        statements[at] = numbers[origin.name]
    order, blocks = np.argsort(statements, kind="stable"), list(source.linear.blocks)
    for number, count in zip(*np.unique(statements, return_counts=True), strict=True):
        start = max(blocks[-1].stop if blocks else 0, len(source.linear.rows))
        blocks.append(Block(origins[number].name, [()] * count, start, origins[number].place))
    linear = LinearConstraints.stack([source.linear, rows.reordered(order)], columns.width)
    lower, upper = columns.with_helpers(*bounds, alone=True)
    problem = replace(
        source,
        lower=lower,
        upper=upper,
        integer=columns.integer,
        linear=replace(linear, blocks=blocks),
        means=np.append(source.means, np.zeros(len(columns.added))),
        covariance=source.covariance.widened(columns.width),
        logic=None,
    )
    return problem, owners[order]

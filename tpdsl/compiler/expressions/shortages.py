"""Compiling a `max`, `min` or `abs` of randoms inside `mean` to its expected value."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence

from tpdsl.compiler.expressions.budget import HELPER_STEPS, TERM_STEPS
from tpdsl.compiler.expressions.contents import contents
from tpdsl.compiler.expressions.linear import NONE, Term, ref_of
from tpdsl.compiler.expressions.literals import Sum
from tpdsl.compiler.expressions.scope import RANDOMS, Frame, Scope
from tpdsl.language.syntax import Call, Expression
from tpdsl.logic.shortages import shortage
from tpdsl.problem.logic.helpers import Linear

Listing = Callable[[Expression], Callable[[Frame], list[Term]]]
Check = Callable[[Sequence[float]], None]


def expected_extreme(scope: Scope, node: Call, listing: Listing, check: Check) -> Sum:
    """`max(a, b)` is `b + max(0, a - b)`. `min` and `abs` follow from that."""
    name, has_warned = node.function.text, False
    sign = -1.0 if name == "min" else 1.0
    order = sorted(node.arguments, key=lambda argument: not contents(scope, argument) & RANDOMS)
    listings = list(map(listing, order))
    scope.steps += 2 * HELPER_STEPS

    def expected(frame: Frame) -> Linear:
        nonlocal has_warned
        first = _times(listings[0](frame), sign)
        second = _times(first, -1.0) if name == "abs" else _times(listings[1](frame), sign)
        check([value for value, _, _ in first + second])
        excess = first + _times(second, -1.0)
        has_warned = has_warned or _warn(scope, node, [random for _, _, random in excess])
        mean, weights = _mean(scope, excess), _weights(scope, excess)
        check([value for linear in (mean, *weights) for _, value in linear.parts()])
        parts = shortage(scope.table, mean, weights).parts() + _mean(scope, second).parts()
        return Linear.of(parts).times(sign)

    return expected


def _warn(scope: Scope, node: Call, randoms: Sequence[int]) -> bool:
    """Say what the expected value takes on trust, and return whether there is any such thing."""
    if law := scope.randoms.first_law(randoms):
        message = f"this expected value is computed as if {law} were normal, also for `actual`"
        hint = "it is near the truth for a long sum, and can be far off in one skewed tail"
        scope.context.warn("as-if-normal", message, hint, scope.place(node))
    if sampled := scope.randoms.first_sampled(randoms):
        message = f"this expected value rests on the samples of {sampled}, and no holdout checks it"
        hint = "expect it to be somewhat worse in future, above all if the history is short"
        scope.context.warn("in-sample", message, hint, scope.place(node))
    return bool(law or sampled)


def _times(terms: list[Term], factor: float) -> list[Term]:
    return [(factor * value, column, random) for value, column, random in terms]


def _mean(scope: Scope, terms: list[Term]) -> Linear:
    return Linear.of(
        (ref_of(column), value * (1 if random == NONE else scope.randoms.mean(random)))
        for value, column, random in terms
    )


def _weights(scope: Scope, terms: list[Term]) -> list[Linear]:
    """Return the weights of a sum on independent standard normals."""
    by_random = defaultdict(list)
    for value, column, random in terms:
        if random != NONE:
            by_random[random].append((ref_of(column), value))
    sums = {random: Linear.of(parts) for random, parts in by_random.items()}
    sources = scope.randoms.sources(sorted(sums), scope.budget)
    scope.budget.spend(TERM_STEPS * sum(map(len, sources)))
    return [
        Linear.of(part for random, loading in source for part in sums[random].parts(loading))
        for source in sources
    ]

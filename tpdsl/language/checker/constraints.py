"""The body of a constraint: a linear row, a chance, a limit on an sd, a graph or a condition."""

from tpdsl.language.checker.calls import form_hint, named_arguments, wrong_arguments
from tpdsl.language.checker.chances import bare_random, chance_constraint, holds_prob, sd_limit
from tpdsl.language.checker.demands import Checker
from tpdsl.language.checker.values import NUMERIC, ONE, SINGLE, UNKNOWN, differ
from tpdsl.language.syntax import (
    Call,
    Comparison,
    Expression,
    Name,
    VarDeclaration,
    is_call,
    is_row,
)
from tpdsl.language.vocabulary import GRAPHS

_FORMS = "write a comparison such as `a <= b`, or a rule such as `a => b` or `a == 0 or a >= 5`"


def constraint_body(check: Checker, body: Expression) -> None:
    if is_call(body, *GRAPHS):
        _graph(check, body)
    elif holds_prob(body):
        chance_constraint(check, body)
    elif isinstance(body, Comparison) and any(is_call(side, "sd") for side in body.operands):
        sd_limit(check, body)
    elif is_row(body):
        randoms = [check.number(side).random for side in body.operands]
        if random := next(filter(None, randoms), None):
            bare_random(check, body, random)
    elif not ((value := check.any(body)).is_condition or value is UNKNOWN):
        check.fail("bad-constraint", body, "this constraint is not a condition", _FORMS)


def _graph(check: Checker, node: Call) -> None:
    kind = node.function.text
    count = 3 if kind == "path" else 1
    if len(node.arguments) != count:
        wrong_arguments(check, node, "a variable" + (" and two nodes" if count > 1 else " alone"))
        return
    arcs, *ends = node.arguments
    _arcs(check, arcs, kind)
    for end in ends:
        check.same_width(end, check.data(end, SINGLE, "a node").width, ONE)
    for value in named_arguments(check, node.keywords, kind).values():
        check.data(value, NUMERIC, "`true` or `false`")


def _arcs(check: Checker, node: Expression, kind: str) -> None:
    symbol = check.scope.resolve(node, ("var",)) if isinstance(node, Name) else None
    if isinstance(node, Name) and (symbol is None or symbol.value is UNKNOWN):
        return
    declaration = symbol.declaration if symbol else None
    if not (symbol and isinstance(declaration, VarDeclaration) and declaration.domain == "binary"):
        check.scope.overlook(node)
        message = f"`{kind}` takes the name of a binary variable, not {check.quote(node)}"
        check.fail("wrong-kind", node, message, form_hint(kind))
    elif not declaration.index or differ(symbol.value.width, ("", "the rest of an arc")):
        message = f"the index of {check.quote(node)} must start with the two ends of an arc"
        check.fail("wrong-arity", node, message, "declare it over a set of pairs")

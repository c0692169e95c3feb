"""Chance constraints, `prob(a <= b) >= level`, limits on an sd, and randoms outside those."""

from tpdsl.language.checker.calls import form_hint, wrong_arguments
from tpdsl.language.checker.collections import bind
from tpdsl.language.checker.conditions import mistaken_arrow
from tpdsl.language.checker.demands import Checker
from tpdsl.language.checker.values import NUMERIC, UNKNOWN, Value
from tpdsl.language.syntax import (
    Chain,
    Comparison,
    Comprehension,
    Expression,
    Node,
    is_call,
    is_prob,
)

_USUAL_LEVEL = 0.95
_JOINED = "write `prob(a <= b)`, `prob(a <= b and c <= d)` or `prob(all(… for i in I))`"
_NEVER_EQUAL = "a random amount never equals another exactly"

Fault = tuple[str, str]  # a message and a hint


def holds_prob(body: Expression) -> bool:
    """Return whether the body is a call of `prob`, or has one as a side."""
    return is_prob(body) or (isinstance(body, Comparison) and any(map(is_prob, body.operands)))


def chance_constraint(check: Checker, body: Expression) -> None:
    sides = body.operands if isinstance(body, Comparison) else [body]
    call = next(side for side in sides if is_prob(side))
    if call.keywords or len(call.arguments) != 1:
        check.scope.overlook(body)
        wrong_arguments(check, call, "one condition, and the level follows its bracket")
        return
    (event,) = call.arguments
    if isinstance(event, Chain) and event.operators == ["=>"]:
        check.scope.overlook(body)
        mistaken_arrow(check, event)
        return
    faults = [(part, _inner_fault(part)) for part in _parts(event)]
    for place, fault in (*faults, (body, _outer_fault(body))):
        if fault:
            check.scope.overlook(body)
            check.fail("bad-chance", place, *fault)
            return
    check.data(sides[sides[0] is call], NUMERIC, "a level")
    values = _sides(check, event)
    if UNKNOWN not in values and not any(value.random for value in values):
        message, hint = "this holds no random, so it is certain", "use a random, or drop `prob`"
        check.faults.report("no-random", call.function, message, hint, severity="warning")


def _loop_of(event: Expression) -> Comprehension | None:
    """Return the loop of `all(… for …)`."""
    is_all = is_call(event, "all") and len(event.arguments) == 1 and not event.keywords
    loop = event.children()[-1] if is_all else None
    return loop if isinstance(loop, Comprehension) and loop.kind != "set" else None


def _parts(event: Expression) -> list[Expression]:
    """Return what must all hold, with the item of each loop once."""
    if loop := _loop_of(event):
        return _parts(loop.item)
    if isinstance(event, Chain) and event.operators[0] == "and":
        return [part for operand in event.operands for part in _parts(operand)]
    return [event]


def _sides(check: Checker, event: Expression) -> list[Value]:
    if loop := _loop_of(event):
        with check.scope.loop(loop):
            bind(check, loop.bindings)
            return _sides(check, loop.item)
    assert isinstance(event, Chain | Comparison)
    if isinstance(event, Chain):
        return [value for operand in event.operands for value in _sides(check, operand)]
    return [check.number(side) for side in event.operands]


def sd_limit(check: Checker, body: Comparison) -> None:
    call, limit, *others = body.operands[::-1] if body.operators == [">="] else body.operands
    if others or body.operators[0] not in ("<=", ">=") or not is_call(call, "sd"):
        check.scope.overlook(body)
        check.fail("bad-constraint", body, "an sd can only be held below a limit", form_hint("sd"))
    elif call.keywords or len(call.arguments) != 1:
        check.scope.overlook(body)
        wrong_arguments(check, call, "one expression")
    else:
        value, random = check.number(call.arguments[0]), check.number(limit).random
        if random:
            message = f"{check.is_a(random, 'random')}, but the limit on an sd must be certain"
            check.fail("not-data", random, message, "use its `mean(…)`")
        elif value is not UNKNOWN and not value.random:
            message, hint = "this holds no random, so its sd is 0", "use a random, or remove it"
            check.faults.report("no-random", call.function, message, hint, severity="warning")


def bare_random(check: Checker, body: Comparison, random: Node) -> None:
    """Report a random in a row that has no `prob` around it."""
    check.has_chances = True
    message = f"{check.is_a(random, 'random')}, so this can hold only with some probability"
    hint, wrapped = f"wrap it in `prob`, and give the level: `prob(… <= …) >= {_USUAL_LEVEL}`", None
    if "==" not in body.operators:
        wrapped = f"prob({check.faults.source.text[body.start : body.end]}) >= {_USUAL_LEVEL}"
    else:
        hint = f"{_NEVER_EQUAL}; use `<=` or `>=`, {hint}"
    check.faults.report("random-in-constraint", body, message, hint, wrapped)


def _outer_fault(body: Expression) -> Fault | None:
    if not isinstance(body, Comparison):
        return "this chance constraint has no level", form_hint("prob")
    if len(body.operands) > 2 or all(map(is_prob, body.operands)):
        return "a chance is compared with one level", form_hint("prob")
    at_least = ">" if is_prob(body.operands[0]) else "<"
    (operator,) = body.operators
    if operator == at_least + "=":
        return None
    message = f"a chance must be at least its level, and cannot use `{operator}`"
    if operator[0] in "<>" and operator != at_least:
        return message, "turn `prob(a >= b) <= 0.05` round, to `prob(a <= b) >= 0.95`"
    return message, form_hint("prob")


def _inner_fault(event: Expression) -> Fault | None:
    if isinstance(event, Comprehension):
        hint = "for all at once, write `prob(all(… for i in I))`; for each on its own, give the "
        return (
            "`prob` takes a comparison, not a loop",
            hint + "constraint the index: `name[i in I]`",
        )
    if is_call(event, "any") or (isinstance(event, Chain) and event.operators[0] == "or"):
        return "`prob` takes comparisons that must all hold, not a choice among them", _JOINED
    if not isinstance(event, Comparison):
        return "`prob` takes a comparison, or several that must all hold", _JOINED
    if {"<=", ">="} <= set(event.operators):
        return "`prob` takes one comparison, and the level follows its bracket", form_hint("prob")
    operator = next((sign for sign in event.operators if sign not in ("<=", ">=")), None)
    if not operator:
        return None
    hint = "use `<=` or `>=`"
    return f"`prob` cannot use `{operator}`", f"{_NEVER_EQUAL}; {hint}" if "=" in operator else hint

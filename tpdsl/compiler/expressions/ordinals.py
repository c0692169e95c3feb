"""Compiling `first`, `last`, `prev`, `next` and `position`, which go by a set's own order."""

from itertools import product
from typing import Any

from tpdsl.compiler.expressions.loops import set_of
from tpdsl.compiler.expressions.ordering import is_out_of_turn
from tpdsl.compiler.expressions.references import numeric
from tpdsl.compiler.expressions.scope import Evaluate, Frame, Scope
from tpdsl.data.dates.spelling import direction
from tpdsl.data.faults import did_you_mean, listing, show
from tpdsl.data.labelled.labels import Index, LabelSet, parts_of
from tpdsl.data.labelled.params import Reading
from tpdsl.language.syntax import Call

_ENDS = {"prev": "first", "next": "last"}


def ordinal(scope: Scope, node: Call, reading: Reading) -> Evaluate:
    name, source = node.function.text, _ordered(scope, node)
    if name in ("first", "last"):

        def member(frame: Frame) -> Any:
            if members := source(frame):
                return members.members[0 if name == "first" else -1]
            message = f"an empty set has no {name} member"
            raise scope.refusal(node, "undefined-result", message, "check the data of the set")

    else:
        label = scope.compile(node.arguments[0], "label")

        def member(frame: Frame) -> Any:
            members, own = source(frame), label(frame)
            at = members.positions.get(own)
            at = _find(scope, node, members, own) if at is None else at
            if name == "position":
                return at + 1
            if 0 <= (at := at + (1 if name == "next" else -1)) < len(members):
                return members.members[at]
            own_text, set_text = map(scope.text, node.arguments)
            message = f"{show(own)} is the {_ENDS[name]} member of its set, so it has no `{name}`"
            hint = f"leave it out with `if {own_text} != {_ENDS[name]}({set_text})`"
            raise scope.refusal(node, "outside-index", message, hint)

    return numeric(scope, node, member) if reading == "number" else member


def _find(scope: Scope, node: Call, members: LabelSet, label: object) -> int:
    """Return the position of a date that the set spells in another way."""
    for spelling in product(*map(scope.calendar.synonyms, parts_of(label))):
        if (at := Index([members]).position(spelling)) is not None:
            return at
    message = f"{show(label)} is not a member of {scope.text(node.arguments[1])}"
    known = f"its members are {listing(members.members)}" if members else "it is empty"
    raise scope.refusal(node, "outside-index", message, did_you_mean(label, members, known))


def _ordered(scope: Scope, node: Call) -> Evaluate:
    """Return code for the set, which warns if its members are dates that do not rise."""
    source, seen = set_of(scope, node.arguments[-1]), [None]

    def checked(frame: Frame) -> LabelSet:
        members: Any = source(frame)
        if members is not seen[0]:
            seen[0] = members
            if members.arity == 1 and len(members) > 1 and _goes_back(scope, members):
                message = f"the dates in {scope.text(node.arguments[-1])} are not oldest first"
                message += f", and `{node.function.text}` goes by their order in the set"
                hint = "sort the data, if the order of time is meant"
                scope.context.warn("dates-out-of-order", message, hint, scope.place(node))
        found: LabelSet = members
        return found

    return checked


def _goes_back(scope: Scope, members: LabelSet) -> bool:
    calendar = scope.calendar
    readings = calendar.readings(members.members).values() if calendar.has_dates() else ()
    is_unsorted = bool(readings) and all(direction(times) <= 0 for times in readings)
    return is_unsorted or is_out_of_turn(members.members)

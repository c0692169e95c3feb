"""Grounding `path`, `tour` and `tree` to Graph records."""

from itertools import chain
from typing import Any

import numpy as np

from tpdsl.compiler.budget import VALUE_STEPS
from tpdsl.compiler.fillings import Elements
from tpdsl.compiler.problem import Graph
from tpdsl.compiler.scope import Scope, Unknowns
from tpdsl.data.faults import did_you_mean, listing, show
from tpdsl.data.labels import LabelSet, member_of
from tpdsl.diagnostics import Place
from tpdsl.language.syntax import Call, Expression


def ground_graphs(elements: Elements, call: Call, place: Place) -> list[Graph]:
    scope = elements.scope
    kind: Any = call.function.text
    arcs = scope.symbol(call.arguments[0])
    assert isinstance(arcs, Unknowns)
    if arcs.index.size and arcs.index.arity < 2:
        message = f"the index of {arcs.name} must start with the two ends of an arc"
        hint = "declare it over a set of pairs"
        raise scope.refusal(call.arguments[0], "wrong-arity", message, hint)
    ends = list(chain.from_iterable(key[:2] for key in arcs.index.all_keys()))
    nodes = LabelSet(list(dict.fromkeys(ends)), 1)
    numbers = np.array(list(map(nodes.positions.__getitem__, ends)), np.int64)
    tails, heads = numbers[0::2].copy(), numbers[1::2].copy()
    columns = np.arange(arcs.start, arcs.start + arcs.index.size)

    terminals = [(node, scope.compile(node, "label")) for node in call.arguments[1:]]
    options = [scope.number(keyword.value) for keyword in call.keywords]
    frame, graphs = scope.frame(), []
    passes = elements.loop.runner(VALUE_STEPS * arcs.index.size + scope.steps)(frame)
    for key, _ in zip(elements.index.all_keys(), passes, strict=True):
        directed = kind != "tree" and all(option(frame) for option in options)
        route = [
            _node_number(scope, node, role, label(frame), nodes, arcs.name)
            for role, (node, label) in zip(("origin", "destination"), terminals, strict=False)
        ]
        record = kind, elements.name, key, place, directed, nodes.members, columns, tails, heads
        graphs.append(Graph(*record, *route))
    return graphs


def _node_number(
    scope: Scope, node: Expression, role: str, label: object, nodes: LabelSet, arcs: str
) -> int:
    with scope.placing(node):
        number = nodes.find(member_of(label))
    if number is None:
        message = f"the {role} {show(label)} is not a node: no arc of {arcs} starts or ends there"
        known = f"the nodes are {listing(nodes.members)}" if nodes else f"{arcs} has no arcs"
        raise scope.refusal(node, "unknown-node", message, did_you_mean(label, nodes, known))
    return number

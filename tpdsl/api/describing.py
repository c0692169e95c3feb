"""From a Problem and its source to what an answer keeps of them."""

import os
from collections.abc import Sequence
from dataclasses import replace

from tpdsl.answer.description import Description, Index, numbered_headings
from tpdsl.problem.blocks import Block
from tpdsl.problem.outputs import OutputRows
from tpdsl.problem.problem import Problem
from tpdsl.support.diagnostics import Diagnostic

Named = Block | OutputRows


def described(source: Description, problem: Problem, warnings: Sequence[Diagnostic]) -> Description:
    return replace(source, warnings=tuple(map(_sentence, warnings)), indexes=indexes_of(problem))


def indexes_of(problem: Problem) -> tuple[Index, ...]:
    """Group the variables and outputs that have the same elements."""
    named: list[Named] = [*problem.variables, *problem.outputs]
    groups: dict[object, list[list[Named]]] = {}
    for each in named:
        alike = groups.setdefault((len(each.keys), *each.keys[:1], *each.keys[-1:]), [])
        if group := next((g for g in alike if _share_index(g[0], each)), None):
            group.append(each)
        else:
            alike.append([each])
    # A heading must not pass for a variable or a route when the table is read back as a plan.
    taken = [*(b.name for b in problem.variables), *(g.element.name for g in problem.graphs)]
    folded = {name.casefold() for name in (*taken, "solution", "variable")}
    return tuple(
        Index(tuple(each.name for each in group), _headings(group, folded), (group[0].keys,))
        for alike in groups.values()
        for group in alike
    )


def _share_index(first: Named, second: Named) -> bool:
    """Two sets of numbers can be equal by chance, so they must have the same name as well."""
    parts = zip(first.keys[0] if first.keys else (), first.headings, second.headings, strict=False)
    differ = (isinstance(label, int) and a and b and a[0] != b[0] for label, a, b in parts)
    return not any(differ) and list(first.keys) == list(second.keys)


def _headings(group: Sequence[Named], taken: set[str]) -> tuple[str, ...]:
    """Head each label by its table's key column, or else by its set, or else by an index name."""
    first = group[0]
    arity = len(first.keys[0]) if first.keys else max(len(first.headings), 1)
    options = [
        [name for each in group for own in each.headings[part : part + 1] for name in own if name]
        for part in range(arity)
    ]
    headings, names = list[str](), {each.name for each in group}
    for part, (own, plain) in enumerate(zip(options, numbered_headings(arity), strict=True)):
        others = {name.casefold() for k, each in enumerate(options) if k != part for name in each}
        used = taken | others | {heading.casefold() for heading in headings}
        is_repeated = bool(own) and own[0].casefold() in others
        last = f"{own[0]} {part + 1 if is_repeated else '(set)'}" if own else plain
        free = (name for name in (*own, last) if name.casefold() not in used and name not in names)
        headings.append(next(free, f"{last} 1"))
    return tuple(headings)


def _sentence(warning: Diagnostic) -> str:
    place = warning.place
    return (f"{os.path.basename(place.file)}:{place.line}: " if place else "") + warning.message

"""A plan as JSON or Python values: lists of what is chosen, or amounts by label."""

from collections.abc import Iterator, Sequence
from typing import Any

from tpdsl.data.faults import show
from tpdsl.data.labelled.labels import member_of, parts_of
from tpdsl.data.labelled.nested import Entries
from tpdsl.plans.plan import Plan, arity, bad_plan, chosen_solution, no_choice
from tpdsl.problem.blocks import Block
from tpdsl.support.audience import either
from tpdsl.support.text import Key

FORM = 'write {"variable": [what is chosen]} or {"variable": {"label": amount}}'


def fill_from_values(plan: Plan, content: object, solution: int | None) -> None:
    """`content` is a plan, a saved result, or one solution of a saved result."""
    fields = _fields(content)
    if {"format", "sweep", "results"} <= fields.keys():
        hint = either(
            "save one value first: tpdsl show SWEEP --solution N -o FILE.json",
            "pass sweep.results[n]",
        )
        raise bad_plan("this is a sweep, with an answer for each value", hint)
    if "format" in fields and isinstance(fields.get("solutions"), list) and "status" in fields:
        content = fields["solutions"][chosen_solution(len(fields["solutions"]), solution)]
        fields = _fields(content)
    elif solution is not None:
        raise no_choice()
    if "values" not in plan.variables or {"mean", "sd"} <= fields.keys() - plan.variables.keys():
        content = fields.get("values", content)
    if not isinstance(content, Entries):
        _fill_variable(plan, plan.only_variable(FORM), content)
        return
    for name, value in content.pairs:
        if name in plan.routes and isinstance(value, list | tuple):
            plan.follow(plan.routes[name], [part for stop in value for part in _key(stop)])
        else:
            _fill_variable(plan, plan.variable(str(name)), value)


def _fields(content: object) -> dict[str, Any]:
    pairs = content.pairs if isinstance(content, Entries) else ()
    return {name: value for name, value in pairs if isinstance(name, str)}


def _fill_variable(plan: Plan, block: Block, value: object) -> None:
    if isinstance(value, list | tuple) and _is_in_set_order(plan, block, value):
        entries: Iterator[tuple[Key, object]] = zip(block.keys, value, strict=True)
    else:
        entries = _entries(block, value, ())
    for key, amount in entries:
        plan.put(block, key, amount)


def _entries(block: Block, value: object, start: Key) -> Iterator[tuple[Key, object]]:
    """The keys that begin with `start`, and their amounts."""
    if len(start) > arity(block):
        yield start, value
    elif isinstance(value, Entries):
        for label, inner in value.pairs:
            yield from _entries(block, inner, start + _key(label))
    elif isinstance(value, list | tuple):
        for item in value:
            fields = _fields(item)
            if "index" in fields:
                yield start + _key(fields["index"]), fields.get("value", 1)
            else:
                yield start + _key(item), 1
    elif len(start) < arity(block) and isinstance(value, int | str):
        yield start + _key(value), 1
    else:
        yield start, value


def _key(labels: object) -> Key:
    if isinstance(labels, Entries):
        raise bad_plan(f"{show(labels)} cannot be a label", FORM)
    return parts_of(member_of(tuple(labels) if isinstance(labels, list) else labels))


def _is_in_set_order(plan: Plan, block: Block, items: Sequence[object]) -> bool:
    """Whether a list gives every element's amount, and not the labels of those chosen."""
    numbers = [item for item in items if isinstance(item, int | float)]
    if not items or not len(numbers) == len(items) == len(block.keys):
        return False
    labels = {(item,) for item in items if type(item) is int}
    if len(labels) < len(items) or any(plan.column(block, key) is None for key in labels):
        return True
    upper = plan.problem.upper[block.start : block.stop]
    if set(numbers) != {1} and all(upper >= numbers):
        message = f"the list for {block.name} could be its labels or its amounts"
        raise bad_plan(message, f'write {{"{block.name}": {{"label": amount}}}}')
    return False

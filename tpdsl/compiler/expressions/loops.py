"""Compiling the `for` clauses of a comprehension, and the index of a declaration."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from tpdsl.compiler.expressions.budget import MEMBER_STEPS, Pace
from tpdsl.compiler.expressions.conditions import all_of
from tpdsl.compiler.expressions.equality import named_set
from tpdsl.compiler.expressions.lookups import Planner, Target
from tpdsl.compiler.expressions.scope import Evaluate, Frame, Scope
from tpdsl.data.faults import show
from tpdsl.data.labelled.labels import Index, LabelSet, joined, parts_of
from tpdsl.data.labelled.params import usable_types
from tpdsl.language import syntax
from tpdsl.language.syntax import Binding, Expression
from tpdsl.support.text import Key, counted

Item = TypeVar("Item")

_ENTRY_STEPS = 10
_MEMBER_TYPES = usable_types("value")


class _Level(Pace):
    """One `for`, with its conditions."""

    def __init__(
        self, scope: Scope, binding: Binding, conditions: Sequence[Expression], as_set: bool
    ) -> None:
        super().__init__()
        steps, is_nested = scope.steps, scope.slot_count > 0
        self._scope = scope
        self._binding = binding
        self._checked: object = None
        self._members: Sequence[Any] = ()
        self.source = set_of(scope, binding.source) if as_set else scope.compile(binding.source)
        self._entry_steps = _ENTRY_STEPS + scope.steps - steps
        self.slots = [scope.new_slot(name.text) for name in binding.names] or [scope.new_slot()]
        if members := named_set(scope, binding.source):
            whole, count = range(members.arity), len(self.slots)
            for at, slot in enumerate(self.slots if count in (1, members.arity) else ()):
                scope.ranges[slot] = members, whole if count == 1 else whole[at : at + 1]
        first, last = self.slots[0], self.slots[-1]
        self._target: Target = first if first == last else slice(first, last + 1)
        self._test = all_of(list(map(scope.number, conditions))) if conditions else None
        self._test_steps = 1 + scope.steps - steps
        planner = Planner(scope, self.slots, self._target)
        self._lookup = planner.plan(conditions) if is_nested else None
        scope.budget.paces.append(self)

    def members(self, frame: Frame) -> Sequence[Any]:
        source = self.source(frame)
        if source is self._checked:
            return self._members
        is_set, count = type(source) is LabelSet, len(self.slots)
        members: Sequence[Any] = source.members if is_set else source
        if not is_set and not _MEMBER_TYPES.issuperset(map(type, members)):
            message, hint = (
                "a loop cannot run over nested lists",
                "write tuples: `[(1, 2), (3, 4)]`",
            )
            raise self._scope.refusal(self._binding, "bad-shape", message, hint)
        if count > 1 and not (is_set and source.arity == count):
            for member in members:
                if len(parts_of(member)) != count:
                    parts = counted(len(parts_of(member)), "part")
                    message = f"the member {show(member)} has {parts}, not {count}"
                    hint = "give one name, or one for each part"
                    raise self._scope.refusal(self._binding, "wrong-arity", message, hint)
        self._checked, self._members = source, members
        return members

    def run(self, frame: Frame, body_steps: int) -> Iterator[None]:
        members, test, target = self.members(frame), self._test, self._target
        spend = self._scope.budget.spend
        if self._lookup:
            members = self._lookup.narrow(frame, members)
        spend(self._entry_steps + len(members) * (self._test_steps if test else 1 + body_steps))
        self.running = running = iter(members)
        if test is None:
            for frame[target] in running:
                yield
            return
        for frame[target] in running:
            if test(frame):
                spend(body_steps)
                yield


def _pairings(bindings: Sequence[Binding]) -> Iterator[syntax.Node]:
    """Yield each `a < b` of two names of this loop, the usual way to take every pair once."""
    names = {name.text for binding in bindings for name in binding.names}
    for node in (part for b in bindings for test in b.conditions for part in test.walk()):
        is_strict = isinstance(node, syntax.Comparison) and set(node.operators) <= {"<", ">"}
        if is_strict and all(getattr(side, "text", None) in names for side in node.children()):
            yield node


class Loop:
    """Binds index names in `scope`. Running it sets them in a frame, once for each pass."""

    def __init__(self, scope: Scope, bindings: Sequence[Binding], *, is_index: bool = False):
        first_read = len(scope.reads)
        scope.pairings.update(_pairings(bindings))
        pairs = zip(bindings, _conditions_by_level(bindings), strict=True)
        self._scope = scope
        self._levels = [_Level(scope, binding, tests, is_index) for binding, tests in pairs]
        self._slots = [slot for level in self._levels for slot in level.slots]
        if is_index:
            scope.index_slots = self._slots
        self._is_product = not any(binding.conditions for binding in bindings) and all(
            set(level.slots).isdisjoint(scope.reads[first_read:]) for level in self._levels
        )

    def runner(self, body_steps: int) -> Callable[[Frame], Iterator[None]]:
        if not self._levels:
            return lambda frame: iter([None])
        *outer, last = self._levels

        def run(frame: Frame) -> Iterator[None]:
            return last.run(frame, body_steps)

        inner: Callable[[Frame], Iterator[None]] = run
        for level in reversed(outer):
            inner = _around(level, inner)
        return inner

    def key(self, frame: Frame) -> Key:
        """The members that the current pass has bound."""
        return parts_of(tuple(map(frame.__getitem__, self._slots)))

    def index(self, node: syntax.Node) -> Index:
        """Every pass of a declaration's loop: a product of sets, unless it is filtered."""
        scope, frame = self._scope, self._scope.frame()
        if self._is_product:
            for level in self._levels:
                level.members(frame)
            return Index([level.source(frame) for level in self._levels])
        members = []
        for _ in self.runner(MEMBER_STEPS)(frame):
            members.append(joined(self.key(frame)))
            scope.check_size(node, len(members))
        return Index([LabelSet.of(members, len(self._slots))])


def each_pass(
    scope: Scope, node: syntax.Comprehension, build: Callable[[Expression], Callable[[Frame], Item]]
) -> Callable[[Frame], Iterable[Item]]:
    """Return code that yields the item of a loop, as `build` compiles it, one pass at a time."""
    with scope.nested():
        loop = Loop(scope, node.bindings)
        steps = scope.steps
        item = build(node.item)
        run = loop.runner(scope.steps - steps)
    return lambda frame: (item(frame) for _ in run(frame))


def _around(
    level: _Level, inner: Callable[[Frame], Iterator[None]]
) -> Callable[[Frame], Iterator[None]]:
    def run(frame: Frame) -> Iterator[None]:
        for _ in level.run(frame, 0):
            yield from inner(frame)

    return run


def set_of(scope: Scope, node: Expression) -> Evaluate:
    """An index may run over a list, which then counts each member once."""

    def build() -> Evaluate:
        source = scope.compile(node, "label")

        def as_set(frame: Frame) -> LabelSet:
            members = source(frame)
            return members if isinstance(members, LabelSet) else LabelSet.of(members)

        return as_set

    return scope.reusing(build)


def _conditions_by_level(bindings: Sequence[Binding]) -> list[list[Expression]]:
    """The parts of each `and`. One that cannot fail moves out to the last loop that it needs."""
    levels: list[list[Expression]] = [[] for _ in bindings]
    for number, binding in enumerate(bindings):
        for condition in binding.conditions:
            for part in _conjuncts(condition):
                level = number
                if _cannot_fail(part):
                    used = {name.text for name in part.walk() if isinstance(name, syntax.Name)}
                    while level and used.isdisjoint(name.text for name in bindings[level].names):
                        level -= 1
                levels[level].append(part)
    return levels


def _conjuncts(node: Expression) -> list[Expression]:
    if isinstance(node, syntax.Chain) and node.operators[0] == "and":
        return [part for operand in node.operands for part in _conjuncts(operand)]
    return [node]


def _cannot_fail(node: Expression) -> bool:
    if not isinstance(node, syntax.Comparison):
        return False
    is_plain = all(
        isinstance(part, syntax.Name | syntax.Constant)
        or (isinstance(part, syntax.Collection) and part.kind == "tuple")
        for operand in node.operands
        for part in operand.walk()
    )
    return is_plain and set(node.operators) <= {"==", "!=", "in", "not in"}

"""One value for each element of a declaration's index: from a formula, a list or another param."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from tpdsl.compiler.expressions.budget import MEMBER_STEPS, VALUE_STEPS
from tpdsl.compiler.expressions.loops import Loop
from tpdsl.compiler.expressions.references import is_listing, position
from tpdsl.compiler.expressions.scope import Evaluate, Frame, Scope
from tpdsl.data.faults import listing, over_limit, refusal
from tpdsl.data.labelled.labels import Index, LabelSet, as_written, joined, name_of
from tpdsl.data.labelled.nested import read_nested
from tpdsl.data.labelled.params import NUMBER_TYPES, Param, Reading, Rearranged, Values
from tpdsl.data.labelled.shapes import Shape
from tpdsl.language import syntax
from tpdsl.language.syntax import Expression
from tpdsl.support.errors import InputError
from tpdsl.support.text import Key


class Elements:
    """The index of one declaration, with its names in scope."""

    def __init__(self, scope: Scope, node: syntax.IndexedDeclaration) -> None:
        self.scope = scope
        self.name = node.name.text
        self.loop = Loop(scope, node.index, is_index=True)
        self.index = self.loop.index(node.name)
        is_param = isinstance(node, syntax.ParamDeclaration)
        limit = "data_cells" if is_param else "set_size"
        if self.index.size > getattr(scope.limits, limit):
            raise over_limit(f"the size of the index of {self.name}", limit, scope.limits)
        scope.budget.spend((VALUE_STEPS if is_param else MEMBER_STEPS) * self.index.size)
        for binding, axis in zip(node.index, self.index.axes, strict=False):
            if not isinstance(binding.source, syntax.Name):
                scope.budget.keep(axis)
        self.place = scope.place(node.name)
        self.headings = headings_of(node.index, self.index.axes)

    def name_at(self, position: int) -> str:
        return name_of(self.name, self.index.key(position))

    def each(self, evaluate: Evaluate, steps: int) -> list[Any]:
        """Return a formula's value at each element. `steps` is what computing it once costs."""
        frame = self.scope.frame()
        with self.naming(frame):
            return [evaluate(frame) for _ in self.loop.runner(steps)(frame)]

    def fill(self, node: Expression, name: str, reading: Reading) -> Param:
        """The values that `node` gives, as a param called `name` unless it has a name already."""
        scope, index = self.scope, self.index
        with scope.placing(node):
            if param := scope.whole_param(node):
                return aligned(param, index)
            if is_listing(node):
                return read_nested(name, Shape(index.axes), self.listed(node), scope.limits)
            if reading == "value" and (copy := self._copy_with_gaps(node)):
                return Param(name, index, copy)
            steps, reads, slots = scope.steps, len(scope.reads), scope.slot_count
            evaluate = scope.compile(node, reading)
            if index.size and all(slot >= slots for slot in scope.reads[reads:]):
                return Param(name, index, Values([evaluate(scope.frame())] * index.size))
            return Param(name, index, Values(self.each(evaluate, scope.steps - steps)))

    def _copy_with_gaps(self, node: Expression) -> Values | None:
        """`price[d, s]` as the whole formula keeps the gaps of `price`, as a window of it must."""
        if not isinstance(node, syntax.Subscript):
            return None
        param = self.scope.whole_param(node.base)
        if not param or not self.index.axes:
            return None
        values, read = param.values, param.values.read("value")
        texts = (at for at, value in enumerate(read) if type(value) not in NUMBER_TYPES)
        if not (any(map(values.is_gap, texts)) or values.coded_gaps()):
            return None
        steps = self.scope.steps
        locate = position(self.scope, node, param.name, param.index)
        return Rearranged(values, self.each(locate, self.scope.steps - steps))

    def keys(self) -> Sequence[Key]:
        """Those of the index, for use outside the compiler."""
        keys = self.index.all_keys()
        is_from_tables = all(axis.headings for axis in self.index.axes)
        return keys if is_from_tables else as_written(keys)

    @contextmanager
    def naming(self, frame: Frame) -> Iterator[None]:
        """Add the element that `frame` is at to a fault that would not otherwise show it."""
        try:
            yield
        except InputError as error:
            fault = error.diagnostics[0]
            if (
                fault.code not in ("undefined-result", "outside-index", "bad-points")
                or not self.index.axes
            ):
                raise
            message = f"{fault.message}, in {name_of(self.name, self.loop.key(frame))}"
            raise InputError(replace(fault, message=message)) from None

    def listed(self, node: Expression) -> object:
        """A list or dictionary that holds the values of all elements at once."""
        scope = self.scope
        reads, slots = len(scope.reads), scope.slot_count
        evaluate = scope.compile(node)
        if any(slot < slots for slot in scope.reads[reads:]):
            message = "this gives every element its value, so it cannot use their index names"
            hint = "write one formula in the index names, without the brackets"
            raise scope.refusal(node, "bad-shape", message, hint)
        return evaluate(scope.frame())


def headings_of(
    bindings: Sequence[syntax.Binding], axes: Sequence[LabelSet | str]
) -> list[list[str]]:
    """For each part of a key, what a file may call it: its set, a table's key, or an index name."""
    if len(bindings) != len(axes) or any(
        binding.conditions for binding in bindings
    ):  # a filtered index is one set
        named = [[getattr(b.source, "text", ""), n.text] for b in bindings for n in b.names]
        is_whole = isinstance(axes[0], LabelSet) and len(named) == axes[0].arity
        return named if is_whole else []
    headings = []
    for binding, axis in zip(bindings, axes, strict=True):
        arity, keys = (1, ()) if isinstance(axis, str) else (axis.arity, axis.headings)
        own = [getattr(binding.source, "text", "")] if arity == 1 else []
        names = [name.text for name in binding.names] if len(binding.names) == arity else []
        headings += [[*keys[at : at + 1], *own, *names[at : at + 1]] for at in range(arity)]
    return headings


def positions_in(source: Index, name: str, index: Index) -> list[int] | range:
    """Where each element of `index` is in `source`, the index of `name`."""
    if source.axes == index.axes:
        return range(index.size)
    keys = index.all_keys()
    positions = [source.position(key) for key in keys]
    if None in positions:
        lacking = [joined(key) for key, at in zip(keys, positions, strict=True) if at is None]
        hint = source.outside(name, lacking[0]).diagnostics[0].hint
        raise refusal("label-mismatch", f"{name} has no value for {listing(lacking)}", hint)
    return [position for position in positions if position is not None]


def aligned(param: Param, index: Index) -> Param:
    """The part of `param` that lies on `index`, matched by label."""
    if param.index.axes == index.axes:
        return param
    sources = positions_in(param.index, param.name, index)
    return Param(param.name, index, Rearranged(param.values, sources))


def are_modest(numbers: Sequence[float], scope: Scope) -> bool:
    """Whether no sum of products of such numbers can pass the limit. NaN is not modest."""
    return bool(sum(map(abs, numbers)) <= scope.limits.number**0.4)

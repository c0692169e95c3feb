"""What the names in one statement mean, while it is compiled to closures."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from tpdsl.compiler.expressions.budget import Budget
from tpdsl.data.dates.calendar import Calendar
from tpdsl.data.faults import over_limit, placing, refusal
from tpdsl.data.labelled.labels import Index, LabelSet
from tpdsl.data.labelled.params import Param, Reading, Table
from tpdsl.data.options import Context
from tpdsl.language.faults import Faults
from tpdsl.language.source import Source
from tpdsl.language.syntax import Column, Expression, Name, Node
from tpdsl.logic.table import HelperTable
from tpdsl.problem.logic.helpers import Ref
from tpdsl.support.diagnostics import Place
from tpdsl.support.errors import InputError
from tpdsl.support.limits import Limits
from tpdsl.support.text import Key

# The current value of each index name, by slot.
Frame = list[Any]
Evaluate = Callable[[Frame], Any]
Rule = Callable[["Scope", Any, Reading], Evaluate]
# What an expression may hold beside data, as bits.
VARIABLES, RANDOMS = 1, 2


@dataclass(frozen=True, eq=False)
class Unknowns:
    """The elements of one `var` or `random`, numbered from `start` among those of their kind."""

    kind: Literal["var", "random"]
    name: str
    index: Index
    start: int

    @property
    def contents(self) -> int:
        return VARIABLES if self.kind == "var" else RANDOMS


@dataclass(frozen=True, eq=False)
class Let:
    """The terms of a `let` that is not data. Those of element k start at `ends[k]`."""

    name: str
    index: Index
    contents: int
    columns: array[int]
    randoms: array[int]
    values: array[float]
    ends: array[int]


Symbol = LabelSet | Table | Param | Unknowns | Let


# One of some independent standard normals, as its loading on each random that it moves.
Loadings = list[tuple[int, float]]


class RandomFacts(Protocol):
    """What `mean(…)` needs to know of the randoms, which go by their numbers."""

    def mean(self, random: int) -> float: ...

    def sources(self, randoms: Sequence[int], budget: Budget) -> list[Loadings]:
        """Return standard normals that give these rising randoms their covariance."""

    def first_sampled(self, randoms: Iterable[int]) -> str:
        """Return the name of the first of these randoms that rests on samples, or nothing."""

    def first_law(self, randoms: Iterable[int]) -> str:
        """Return the name of the first of these that is not normal, if there is one."""


@dataclass(frozen=True, eq=False)
class Ground:
    """What all the statements of a model share. `rules` compile each type of expression."""

    source: Source
    limits: Limits
    budget: Budget
    resolve: Callable[[Name], Symbol]
    rules: Mapping[type, Rule]
    context: Context
    calendar: Calendar
    symbols: Mapping[str, Symbol]  # those grounded so far
    table: HelperTable
    randoms: RandomFacts


class Scope:
    def __init__(self, ground: Ground) -> None:
        self.limits = ground.limits
        self.budget = ground.budget
        self.context = ground.context
        self.calendar = ground.calendar
        self.table = ground.table
        self.randoms = ground.randoms
        self.slots: dict[str, int] = {}
        self.index_slots: list[int] = []  # those of the statement's own index
        self.uses_lets = False
        # For each element, the literals that keep its `piecewise` terms within their xs.
        self.domains: dict[Key, list[Ref]] = {}
        # For an index name, the set that it runs over and the parts of a member that it takes.
        self.ranges: dict[int, tuple[LabelSet, range]] = {}
        self.slot_count = 0
        self.reads: list[int] = []  # every slot that compiled code reads, in order of compiling
        self.steps = 0  # the cost of running, once, the code compiled so far
        self.misordered: set[Node] = set()  # comparisons whose order of texts has been warned of
        self.pairings: set[Node] = set()  # those that any order of the texts may serve
        self._ground = ground

    def compile(self, node: Expression, reading: Reading = "value") -> Evaluate:
        self.steps += 1
        return self._ground.rules[type(node)](self, node, reading)

    def number(self, node: Expression) -> Evaluate:
        return self.compile(node, "number")

    def evaluate(self, node: Expression, reading: Reading = "value") -> Any:
        """The value of an expression that uses no index name from outside it."""
        return self.compile(node, reading)(self.frame())

    def frame(self) -> Frame:
        return [None] * self.slot_count

    def new_slot(self, name: str | None = None) -> int:
        if name:
            self.slots[name] = self.slot_count
        self.slot_count += 1
        return self.slot_count - 1

    def slot(self, node: Expression) -> int | None:
        """The slot of an index name, or None for any other expression."""
        return self.slots.get(node.text) if isinstance(node, Name) else None

    @contextmanager
    def nested(self) -> Iterator[None]:
        """Names bound inside go out of sight, and their loops pay for their own steps."""
        slots, steps = dict(self.slots), self.steps
        yield
        self.slots, self.steps = slots, steps

    def symbol(self, node: Expression) -> Symbol | None:
        """What a declared name or a column stands for, or None for any other expression."""
        if isinstance(node, Column):
            table = self._ground.resolve(node.table)
            assert isinstance(table, Table)
            with self.placing(node.header):
                return table.column(node.header.text)
        if isinstance(node, Name) and node.text not in self.slots:
            return self._ground.resolve(node)
        return None

    def declared_sets(self) -> dict[str, LabelSet]:
        """Return the sets and tables so far whose members are single labels, but for ranges."""
        sets = {n: s.keys if isinstance(s, Table) else s for n, s in self._ground.symbols.items()}
        return {
            name: found
            for name, found in sets.items()
            if isinstance(found, LabelSet) and found.arity == 1 and type(found.members) is not range
        }

    def whole_param(self, node: Expression) -> Param | None:
        symbol = self.symbol(node)
        return symbol if isinstance(symbol, Param) and symbol.index.axes else None

    def place(self, node: Node) -> Place:
        return self._ground.source.place(node.start, node.end)

    def text(self, node: Node) -> str:
        """Return the user's own text, on one line and short."""
        return Faults(self._ground.source).quote(node)[1:-1]

    def refusal(self, node: Node, code: str, message: str, hint: str) -> InputError:
        return refusal(code, message, hint, self.place(node))

    def check_size(self, node: Node, size: int) -> None:
        if size > self.limits.set_size:
            raise over_limit("the size of this set", "set_size", self.limits, self.place(node))

    def placing(self, node: Node) -> AbstractContextManager[None]:
        """Put faults that have no place of their own at `node`."""
        return placing(lambda: self.place(node))

    def reusing(self, build: Callable[[], Evaluate]) -> Evaluate:
        """Compile with `build` to code that runs again only when an index name in it changes."""
        outer_slots, first_read, steps = self.slot_count, len(self.reads), self.steps
        evaluate = build()
        slots = sorted({slot for slot in self.reads[first_read:] if slot < outer_slots})
        if not slots:
            self.budget.spend(self.steps - steps)
            self.steps = steps
        last_inputs: list[Any] | None = None
        last_result: Any = None

        def once(frame: Frame) -> Any:
            nonlocal last_result
            if last_result is None:
                last_result = evaluate(frame)
            return last_result

        def on_change(frame: Frame) -> Any:
            nonlocal last_inputs, last_result
            inputs = [frame[slot] for slot in slots]
            if inputs != last_inputs:
                last_result = evaluate(frame)
                last_inputs = inputs
            return last_result

        return on_change if slots else once

"""A value for every column of a problem, filled in by the user's names and labels."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise

import numpy as np

from tpdsl.data.dates.spelling import allowed, is_date, sure_times
from tpdsl.data.faults import did_you_mean, listing, refusal, show
from tpdsl.data.labelled.labels import LabelSet, joined, name_of
from tpdsl.data.readers.grid import ERROR_VALUES
from tpdsl.data.values.cells import error_advice
from tpdsl.problem.blocks import Block, element_at
from tpdsl.problem.constraints.graph import Graph
from tpdsl.problem.problem import Problem
from tpdsl.support.audience import either, flag
from tpdsl.support.diagnostics import Place
from tpdsl.support.errors import InputError
from tpdsl.support.text import Key, Label, element_name

LARGEST_AMOUNT = 1e30


def bad_plan(message: str, hint: str, place: Place | None = None) -> InputError:
    return refusal("bad-plan", message, hint, place)


def no_choice() -> InputError:
    return bad_plan(
        f"{flag('solution')} is for a saved result, and this is one plan", "leave it out"
    )


def choosing(in_python: str) -> str:
    """Return the hint for a file with several solutions. `run --against` cannot choose one."""
    return either(
        "choose one with `evaluate --solution N`, or write one with `show --solution N -o FILE`",
        in_python,
    )


def chosen_solution(count: int, number: int | None) -> int:
    """The position of the solution meant, among the `count` of a result."""
    if not count:
        raise bad_plan("this result has no solution", "give a result that has one, or a plan")
    if number is None and count > 1:
        hint = choosing("pass result.solutions[N - 1]")
        raise bad_plan(f"this result has {count} solutions", hint)
    if number is not None and not 1 <= number <= count:
        raise bad_plan(f"this result has no solution {number}", f"choose from 1 to {count}")
    return (number or 1) - 1


class Plan:
    """Whatever is not mentioned is 0."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.variables = {block.name: block for block in problem.variables}
        self.routes = {
            str(graph.element): graph for graph in problem.graphs if graph.kind != "tree"
        }
        self.x = np.zeros(problem.width)
        self.x[max((block.stop for block in problem.variables), default=0) :] = 1
        self.mentioned: set[str] = set()  # the variables, if only to say that none is chosen
        self.made_with: dict[str, str] = {}  # the data that its workbook says the run was given
        self._given: set[int] = set()
        self.date_order: str | None = None
        self._days: dict[tuple[LabelSet, int], dict[datetime | None, list[Label]]] = {}
        self._indices: dict[str, LabelSet] = {}

    @property
    def left_out(self) -> list[Block]:
        return [block for block in self.problem.variables if block.name not in self.mentioned]

    def variable(self, name: str) -> Block:
        if name not in self.variables:
            known = [*self.variables, *self.routes]
            hint = did_you_mean(name, known, f"the model has {listing(known)}")
            raise bad_plan(f"the model has no variable {show(name)}", hint)
        self.mentioned.add(name)
        return self.variables[name]

    def only_variable(self, hint: str, labels: int | None = None) -> Block:
        """Or the only one that takes so many labels."""
        blocks = self.problem.variables
        blocks = [b for b in blocks if arity(b) == labels] if len(blocks) > 1 else blocks
        if len(blocks) != 1:
            message = f"the plan does not say which of {listing(self.variables)} it gives"
            raise bad_plan(message, hint)
        return self.variable(blocks[0].name)

    def column(self, block: Block, key: Key) -> int | None:
        """The ends of an undirected link may come in either order."""
        index = self.index(block)
        position = index.find(joined(key))
        if position is None and len(key) == index.arity:
            position = index.find(
                joined(tuple(self._same_day(index, *part) for part in enumerate(key)))
            )
        if position is None and len(key) > 1:
            position = index.find((key[1], key[0], *key[2:]))
            undirected = (graph for graph in self.problem.graphs if not graph.directed)
            if position is None or not any(block.start + position in g.columns for g in undirected):
                return None
        return None if position is None else block.start + position

    def put(self, block: Block, key: Key, amount: object) -> None:
        column, element = self.column(block, key), name_of(block.name, key)
        if column is None:
            if len(key) == arity(block) or not block.keys:
                known = self.index(block).members
                hint = did_you_mean(joined(key), known, f"it has {listing(known) or 'no elements'}")
            else:
                hint = f"its elements look like {element_name(block.name, block.keys[0])}"
            if any(is_date(part) and not _sure_time(part, self.date_order) for part in key):
                hint = "write a date as the model does" + either(", or give --date-order", "")
            raise bad_plan(f"{element} is not in the model", hint)
        if not isinstance(amount, int | float) or not abs(amount) <= LARGEST_AMOUNT:
            hint = f"give a plain number such as 1 or 2.5, no larger than {LARGEST_AMOUNT:g}"
            if isinstance(amount, str) and amount in ERROR_VALUES:
                hint = error_advice(amount)
            raise bad_plan(f"{element} cannot be {show(amount)}", hint)
        if column in self._given:
            raise bad_plan(f"{element} is given twice", "keep one of them")
        self._given.add(column)
        self.x[column] = amount

    def follow(self, graph: Graph, stops: Sequence[Label]) -> None:
        """Choose the arcs between `stops`. A tour need not repeat its first stop."""
        nodes = LabelSet(graph.nodes, 1)
        order = [nodes.find(stop) for stop in stops]
        if None in order:
            stop = stops[order.index(None)]
            hint = did_you_mean(stop, nodes, f"its nodes are {listing(graph.nodes)}")
            raise bad_plan(f"{show(stop)} is not a node of {graph.element.name}", hint)
        self.mentioned |= {element_at(self.problem.variables, arc).name for arc in graph.arcs[:1]}
        visits = list(zip(stops, order, strict=True))
        if graph.kind == "tour" and order[:1] != order[-1:]:
            visits.append(visits[0])
        for (start, tail), (end, head) in pairwise(visits):
            joins = (graph.tails == tail) & (graph.heads == head)
            if not graph.directed and not joins.any():
                joins = (graph.tails == head) & (graph.heads == tail)
            if joins.sum() != 1:
                count = "more than one arc" if joins.any() else "no arc"
                message = f"{graph.element.name} has {count} from {show(start)} to {show(end)}"
                hint = (
                    "list the arcs under the variable's name"
                    if joins.any()
                    else "add the stops between"
                )
                raise bad_plan(message, hint)
            self.x[graph.arcs[joins]] += 1

    def _same_day(self, index: LabelSet, at: int, label: Label) -> Label:
        """The model's spelling of a date, if neither spelling leaves any doubt."""
        if label in index.part(at) or not (time := _sure_time(label, self.date_order)):
            return label
        if (index, at) not in self._days:
            self._days[index, at] = defaultdict(list)
            settled = sure_times(list(index.part(at)))  # as 13/02/2027 settles 01/02/2027
            for own in index.part(at):
                self._days[index, at][settled.get(own) or _sure_time(own, None)].append(own)
        meant = self._days[index, at][time]
        return meant[0] if len(meant) == 1 else label

    def index(self, block: Block) -> LabelSet:
        if block.name not in self._indices:
            self._indices[block.name] = LabelSet([joined(key) for key in block.keys], arity(block))
        return self._indices[block.name]


def _sure_time(label: Label, date_order: str | None) -> datetime | None:
    times = set(allowed(label, date_order).values()) if is_date(label) else set()
    return times.pop() if len(times) == 1 else None


def arity(block: Block) -> int:
    return len(block.keys[0]) if block.keys else 1

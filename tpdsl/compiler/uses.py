"""How a model's text uses its data, which tells the readers what matters in a file."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from tpdsl.data.labelled.labels import tidy
from tpdsl.data.layout.words import names_time
from tpdsl.data.options import Uses
from tpdsl.language import syntax
from tpdsl.language.syntax import Node, Statement


class ModelUses:
    def __init__(self, statements: Sequence[Statement]) -> None:
        nodes = [node for statement in statements for node in statement.walk()]
        constants = (node.value for node in nodes if isinstance(node, syntax.Constant))
        self._texts = frozenset(tidy(text) for text in constants if isinstance(text, str))
        self._declared = {
            node.name.text: node
            for node in statements
            if isinstance(node, syntax.Declaration)
            and not isinstance(node, syntax.OutputDeclaration)
        }
        unknowns = syntax.VarDeclaration | syntax.LetDeclaration
        amounts = {name for name, node in self._declared.items() if isinstance(node, unknowns)}
        as_labels = {id(_base(label)) for node in nodes for label in _labels_in(node, amounts)}
        self._columns: dict[str, list[str]] = defaultdict(list)
        self._numeric: dict[str, list[str]] = defaultdict(list)
        for node in nodes:
            if isinstance(node, syntax.Column):
                self._columns[node.table.text].append(node.header.text)
                if id(node) not in as_labels:
                    self._numeric[node.table.text].append(node.header.text)
        self._observations: dict[str, int] = {}
        for node in statements:
            if isinstance(node, syntax.RandomDeclaration):
                self._find_history(node)

    def of(self, name: str) -> Uses:
        columns, numeric = (list(dict.fromkeys(c[name])) for c in (self._columns, self._numeric))
        return Uses(columns, numeric, self._texts, self._observations.get(name))

    def copied(self, name: str) -> list[str]:
        """The name, then that of the param whose values it takes as they are, and so on."""
        names = [name]
        while isinstance(node := self._declared.get(names[-1]), syntax.ParamDeclaration):
            source = node.value and _base(node.value)
            if not isinstance(source, syntax.Name) or source.text in names:
                break
            names.append(source.text)
        return names

    def _find_history(self, random: syntax.RandomDeclaration) -> None:
        samples = [k.value for k in random.distribution.keywords if k.name.text == "samples"]
        if samples and isinstance(samples[0], syntax.Call):
            samples = samples[0].arguments
        if not samples or not isinstance(samples[0], syntax.Name):
            return
        own = self._sets_behind(random.index)
        for name in self.copied(samples[0].text):
            node = self._declared.get(name)
            if isinstance(node, syntax.ParamDeclaration) and len(node.index) == 2:
                first, last = (getattr(binding.source, "text", "") for binding in node.index)
                is_last = names_time(last) and not names_time(first)
                self._observations[name] = (
                    first in own if (first in own) != (last in own) else is_last
                )

    def _sets_behind(self, nodes: Sequence[Node]) -> set[str]:
        """The sets that some bindings run over, and those that these are parts of."""
        found: set[str] = set()
        pending = list(nodes)
        while pending:
            match pending.pop():
                case syntax.Name(text=name) if name not in found:
                    found.add(name)
                    declared = self._declared.get(name)
                    if isinstance(declared, syntax.SetDeclaration) and declared.value:
                        pending.append(declared.value)
                case syntax.Binding(source=source):
                    pending.append(source)
                case syntax.Comprehension(bindings=bindings):
                    pending += bindings
                case syntax.Chain(operands=operands):
                    pending += operands
        return found


def _base(node: Node) -> Node:
    return node.base if isinstance(node, syntax.Subscript) else node


def _labels_in(node: Node, amounts: set[str]) -> Iterator[Node]:
    """Yield the children of `node` that serve as labels. None compared with `amounts` does."""
    match node:
        case syntax.Subscript():
            yield from node.indices
        case syntax.Comparison() if {"!=", "in", "not in"} & set(node.operators):
            if amounts.isdisjoint(getattr(part, "text", "") for part in node.walk()):
                yield from node.operands
        case syntax.Binding():
            yield from (x for test in node.conditions for x in _equated(test))
        case syntax.Conditional():
            yield from _equated(node.condition)
        case syntax.Collection(kind="set" | "tuple"):
            yield from node.items
        case syntax.Comprehension(kind="set"):
            yield node.item


def _equated(test: Node) -> Iterator[Node]:
    """In a condition, unlike a constraint, the sides of `==` are labels."""
    for node in test.walk():
        if isinstance(node, syntax.Comparison) and "==" in node.operators:
            yield from node.operands

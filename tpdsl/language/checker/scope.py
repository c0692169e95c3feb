"""Which declaration each name refers to."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import Literal

from tpdsl.language.checker.values import UNKNOWN, Value
from tpdsl.language.faults import Faults
from tpdsl.language.syntax import Name, Node
from tpdsl.language.vocabulary import CONSTANTS, UNNAMEABLE

Kind = Literal["set", "param", "table", "random", "var", "let", "constraint", "output", "index"]
_MOST_COMPARED = 5000  # names searched for a suggestion


class Symbol:
    """A declared name, or an index name bound by a loop."""

    __slots__ = ("declaration", "kind", "name", "uses", "value")

    def __init__(self, kind: Kind, name: Name, declaration: Node, value: Value = UNKNOWN) -> None:
        self.kind = kind
        self.name = name
        self.declaration = declaration
        self.value = value
        self.uses: list[Name] = []


class Scope:
    """The names in sight as the checker goes down the model.

    Constraints and outputs are never referred to, so they may share a name with data.
    """

    def __init__(self, faults: Faults, declared_anywhere: dict[str, Name]) -> None:
        self.faults = faults
        self.symbols: list[Symbol] = []
        self.loops: dict[Node, list[Symbol]] = {}  # the index names that each binds
        self.shadowed: set[Symbol] = set()
        self.trusted: set[str] = set()  # perhaps declared by text that did not parse
        self.excused: set[str] = set()  # perhaps used by text that is wrong
        self._declared_anywhere = declared_anywhere
        self._visible: dict[str, Symbol] = {}
        self._apart: dict[str, dict[str, Symbol]] = {kind: {} for kind in UNNAMEABLE}
        self._hidden: list[tuple[str, Symbol | None]] = []
        self._bound: list[Symbol] = []
        self._reported: set[str] = set()
        self._reported_here: set[str] = set()

    def next_statement(self) -> None:
        self._reported_here = set()

    def overlook(self, node: Node) -> None:
        """Leave `node` unchecked: its names are neither unknown in this statement, nor unused."""
        names = {part.text for part in node.walk() if isinstance(part, Name)}
        self._reported_here |= names
        self.excused |= names

    def declare(self, symbol: Symbol) -> None:
        text = symbol.name.text
        own = self._apart.get(symbol.kind, self._visible)
        namesakes = [
            names[text] for names in (self._visible, *self._apart.values()) if text in names
        ]
        clashes = (other for other in namesakes if "var" in (symbol.kind, other.kind))
        earlier = own.get(text) or next(clashes, None)
        if earlier:
            kind = "an output" if earlier.kind == "output" else f"a {earlier.kind}"
            message = f"`{text}` is already the name of {kind}, {self.line(earlier.name)}"
            self.faults.report("duplicate-name", symbol.name, message, "rename one of the two")
            symbol.value = UNKNOWN
            self.excused.add(text)
        own[text] = symbol
        self.symbols.append(symbol)

    @contextmanager
    def loop(self, node: Node) -> Iterator[None]:
        """Index names bound inside go out of sight at the end."""
        outer_hidden, self._hidden = self._hidden, []
        outer_bound, self._bound = self._bound, self.loops.setdefault(node, [])
        try:
            yield
        finally:
            for text, symbol in reversed(self._hidden):
                if symbol:
                    self._visible[text] = symbol
                else:
                    del self._visible[text]
            self._hidden, self._bound = outer_hidden, outer_bound

    def bind(self, symbol: Symbol) -> None:
        text = symbol.name.text
        hidden = self._visible.get(text)
        if hidden and hidden.kind == "index" and text != "_":
            self.shadowed.add(hidden)
            self.faults.report(
                "shadowed-index",
                symbol.name,
                f"this `{text}` is a new index, which hides the `{text}` before it",
                f"to match the earlier one, use another name and a filter: `if other == {text}`",
                severity="warning",
            )
        self._hidden.append((text, hidden))
        self._bound.append(symbol)
        self._visible[text] = symbol
        self.symbols.append(symbol)

    def knows(self, text: str) -> bool:
        return text in self._visible

    def kind_of(self, text: str) -> Kind | None:
        return self._visible[text].kind if text in self._visible else None

    def resolve(self, name: Name, likely: tuple[Kind, ...]) -> Symbol | None:
        """The symbol that a name refers to. A suggestion is of one of the `likely` kinds."""
        symbol = self._visible.get(name.text)
        if symbol:
            symbol.uses.append(name)
        elif not any(name.text in s for s in (self.trusted, self._reported, self._reported_here)):
            self._report_unknown(name, likely)
        return symbol

    def line(self, node: Node) -> str:
        return f"on line {self.faults.source.position(node.start)[0]}"

    def _report_unknown(self, name: Name, likely: tuple[Kind, ...]) -> None:
        text = name.text
        self._reported_here.add(text)
        if later := self._declared_anywhere.get(text):
            message = f"`{text}` is used before its declaration {self.line(later)} is complete"
            hint = "a statement can use only the names declared above it"
            source = self.faults.source.text
            if later.start < name.start and source[: later.start].rstrip().endswith("let"):
                hint = (
                    "a `let` cannot use itself. For a running total, add up the earlier periods: "
                )
                hint += "`sum(make[s] for s in Days if position(s, Days) <= position(d, Days))`"
            self.faults.report("used-before-declared", name, message, hint)
            self._reported.add(text)
            self.excused.add(text)
        elif text in self._apart["output"]:
            message = f"`{text}` is an output, which is only reported"
            self.faults.report("wrong-kind", name, message, "name it with `let` to use it here")
        elif text in self._apart["constraint"]:
            message = f"`{text}` is a constraint, which has no value"
            self.faults.report("wrong-kind", name, message, "use a param or a variable here")
        else:
            nearest = islice(reversed(self._visible.values()), _MOST_COMPARED)
            known = (symbol.name.text for symbol in nearest if symbol.kind in likely)
            hint = f'declare it above, bind it with `{text} in Set`, or write a label as "{text}"'
            if "set" in likely:
                hint = "declare it above with `set` or `table`"
            message = f"`{text}` is not declared"
            meant = self.faults.unknown(
                "unknown-name",
                name,
                message,
                chain(known, () if "set" in likely else CONSTANTS),
                hint,
            )
            if meant:
                self.excused.add(meant)
            elif len(text) > 2 or "set" in likely:
                # One declaration would mend every use, unlike an index that is out of its loop.
                self._reported.add(text)

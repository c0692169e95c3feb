"""Where each set, param and table gets its data: from the caller, a file, or the model's text."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice, starmap
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from tpdsl.compiler.expressions.scope import Scope, Symbol
from tpdsl.compiler.memory import Memory, Read
from tpdsl.data.dates.calendar import Calendar
from tpdsl.data.faults import did_you_mean, listing, refusal
from tpdsl.data.given import Given
from tpdsl.data.labelled.labels import Index, LabelSet, Member, label_of
from tpdsl.data.labelled.params import Param, Table
from tpdsl.data.labelled.shapes import Shape
from tpdsl.data.options import Context
from tpdsl.language import syntax
from tpdsl.language.syntax import Declaration
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.errors import InputError

if TYPE_CHECKING:
    from tpdsl.compiler.uses import ModelUses
    from tpdsl.data.amendments import Amendment

MOST_FAULTS = 50
_PEEK = 20

DataDeclaration = syntax.SetDeclaration | syntax.ParamDeclaration | syntax.TableDeclaration


class Surroundings(NamedTuple):
    """What a `random` needs to know of the rest of the model."""

    context_of: Callable[[syntax.Expression], Context]
    # Whether a set of the model, other than those of an index, holds a member.
    is_known: Callable[[Member, Index], bool]


class Sources:
    """The readers are imported on use, so that a model without data files is checked sooner."""

    def __init__(
        self,
        statements: Sequence[syntax.Statement],
        given: Mapping[str, Given],
        folder: Path,
        context: Context,
        memory: Memory | None,
    ) -> None:
        self._statements = statements
        self._given = given
        self._memory = memory
        self._folder = folder
        self._context = context
        self._contexts: dict[str, Context] = {}

    @cached_property
    def _uses(self) -> ModelUses:
        from tpdsl.compiler.uses import ModelUses

        return ModelUses(self._statements)

    def given(self, node: DataDeclaration) -> Given | None:
        """The caller's data for a declaration, or else the file that it names."""
        if node.name.text in self._given:
            return self._given[node.name.text]
        if isinstance(node, syntax.SetDeclaration) or not node.file:
            return None
        written = str(node.file.path.value)
        path = self._folder / written
        if "\\" in written and not os.path.exists(path):
            path = self._folder / written.replace("\\", "/")
        return Given(path)

    def read_set(self, scope: Scope, node: syntax.SetDeclaration, given: Given) -> LabelSet:
        from tpdsl.data.supply import supply_set

        return self._read(scope, node, given, partial(supply_set, node.name.text))

    def read_table(self, scope: Scope, node: syntax.TableDeclaration, given: Given) -> Table:
        from tpdsl.data.supply import supply_table

        keys = [key.text for key in node.keys]
        return self._read(scope, node, given, partial(supply_table, node.name.text, keys))

    def read_param(
        self, scope: Scope, node: syntax.ParamDeclaration, shape: Shape, given: Given
    ) -> Param:
        from tpdsl.data.supply import supply_param

        return self._read(scope, node, given, partial(supply_param, node.name.text, shape), shape)

    def amended(self, node: DataDeclaration, symbol: Any) -> Any:
        """With whatever is given for single elements."""
        if not (changes := [c for c in self._amendments if c.name == node.name.text]):
            return symbol
        from tpdsl.data.amendments import amended

        return amended(symbol, changes, self._context.limits)

    @cached_property
    def _amendments(self) -> list[Amendment]:
        if not any("[" in name or "." in name for name in self._given):
            return []
        from tpdsl.data.amendments import amendment_of

        return list(filter(None, starmap(amendment_of, self._given.items())))

    def _read(
        self,
        scope: Scope,
        node: DataDeclaration,
        given: Given,
        supply: Callable[[Given, Context], Read],
        shape: Shape | None = None,
    ) -> Read:
        context = self._open(scope, node, given)
        # A dictionary in the model's own text may depend on other data.
        if self._memory is None or not self.given(node):
            return supply(given, context)
        return self._memory.read(partial(supply, given), context, shape or Shape([]))

    def _open(self, scope: Scope, node: DataDeclaration, given: Given) -> Context:
        """The options to read `given` with, once its file is paid for."""
        is_scalar = isinstance(node, syntax.ParamDeclaration) and not node.index
        if not is_scalar and (file_and_sheet := given.file()):
            with suppress(OSError, ValueError):
                size = file_and_sheet[0].stat().st_size
                scope.budget.spend(size // 2 if size <= scope.limits.data_bytes else 0)
        context = self._context.about(node.name.text)
        if not is_scalar:
            context = replace(context, uses=self._uses.of(node.name.text))
        file = None if isinstance(node, syntax.SetDeclaration) else node.file
        for option in file.options if file else ():
            name = option.name.text
            # The model's options describe its own file, so they yield when that is replaced.
            if node.name.text not in self._given or getattr(context.options, name) is None:
                with scope.placing(option):
                    context = context.choosing(**{name: scope.evaluate(option.value)})
        self._contexts[node.name.text] = context
        return context

    def context_of(self, node: syntax.Expression) -> Context:
        """What a name, a column, or the param that it is a copy of, was read with."""
        name = getattr(node.table if isinstance(node, syntax.Column) else node, "text", "")
        names = self._uses.copied(name) if self._contexts else []
        return next((self._contexts[n] for n in names if n in self._contexts), self._context).about(
            name
        )

    def add_dates(self, node: DataDeclaration, symbol: Symbol, calendar: Calendar) -> None:
        """Tell the calendar of each column of labels that a statement has brought."""
        context = self._contexts.get(node.name.text) or self._context.about(node.name.text)
        sets = [symbol] if isinstance(symbol, LabelSet) else []
        if isinstance(symbol, Table):
            sets = [symbol.keys]
            for header in context.uses.columns:
                calendar.add(partial(_cells, symbol, header), context, is_key=False)
        elif isinstance(symbol, Param) and symbol.index.axes:
            sets = list(symbol.index.axes) if node.name.text in self._contexts else []
            calendar.add(partial(_labels, symbol), context, is_key=False)
        for members in sets:
            for at in range(members.arity if type(members.members) is not range else 0):
                calendar.add(partial(_part, members, at), context, is_key=True)

    def strays(self, declarations: Mapping[str, Declaration]) -> list[Diagnostic]:
        """An error for each name in the caller's data that the model cannot take."""
        takers = {n: None for n, node in declarations.items() if isinstance(node, DataDeclaration)}
        known = f"it has {listing(takers)}" if takers else "it has none"
        owners = {change.text: change.name for change in self._amendments}
        named = ((owners.get(name, name), given) for name, given in self._given.items())
        strays = (pair for pair in named if pair[0] not in takers)
        return [
            Diagnostic(
                "unknown-data",
                f"data is given for {name}, but the model has no set, param or table of that name",
                given.place,
                did_you_mean(name, takers, known),
            )
            for name, given in islice(strays, MOST_FAULTS)
        ]


def _part(members: LabelSet, at: int) -> Iterable[object]:
    return members if members.arity == 1 else map(itemgetter(at), members)


def _labels(param: Param) -> Iterable[object]:
    """The values as labels, unless the first show that they are amounts."""
    written = param.values.written
    is_numbers = any(isinstance(value, float) for value in written[:_PEEK])
    return () if is_numbers else (label_of(v) if isinstance(v, str) else v for v in written)


def _cells(table: Table, header: str) -> Iterable[object]:
    try:
        return _labels(table.column(header))
    except InputError:  # reported where the column is named
        return ()


def missing_data(node: DataDeclaration) -> Exception:
    name = node.name.text
    if isinstance(node, syntax.SetDeclaration):
        ways = "--data FILE.json, or read a matrix whose labels fill it"
    elif isinstance(node, syntax.ParamDeclaration) and not node.index:
        ways = f"--set {name}=VALUE"
    else:
        ways = f"--data {name}=FILE or --data FILE.json"
    return refusal(
        "missing-data", f"{name} has no value", f"give it one in the model, or with {ways}"
    )

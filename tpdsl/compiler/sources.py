"""Where each set, param and table gets its data: from the caller, a file, or the model's text."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from tpdsl.compiler.scope import Scope
from tpdsl.data.faults import did_you_mean, listing, refusal
from tpdsl.data.labels import Index, Member
from tpdsl.data.options import Context
from tpdsl.data.supply import Given, split_sheet
from tpdsl.diagnostics import Diagnostic
from tpdsl.language import syntax
from tpdsl.language.syntax import Declaration

DataDeclaration = syntax.SetDeclaration | syntax.ParamDeclaration | syntax.TableDeclaration


@dataclass(frozen=True)
class Surroundings:
    """What a `random` needs to know of the rest of the model."""

    context_of: Callable[[syntax.Expression], Context]
    # Whether a set of the model, other than those of an index, holds a member.
    is_known: Callable[[Member, Index], bool]


class Sources:
    def __init__(self, given: Mapping[str, Given], folder: Path, context: Context) -> None:
        self.files = [Path(value.place.file) for value in given.values() if value.place]
        self._given = given
        self._folder = folder
        self._context = context
        self._contexts: dict[str, Context] = {}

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

    def open(self, scope: Scope, node: DataDeclaration, given: Given) -> Context:
        """The options to read `given` with, once its file is noted and paid for."""
        is_scalar = isinstance(node, syntax.ParamDeclaration) and not node.index
        if not is_scalar and (path := given.path()):
            path = split_sheet(path)[0]
            self.files.append(path)
            with suppress(OSError, ValueError):
                size = path.stat().st_size
                scope.budget.spend(size // 2 if size <= scope.limits.data_bytes else 0)
        context = self._context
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
        """The options that a param or a column was read with."""
        name = node.table if isinstance(node, syntax.Column) else node
        return self._contexts.get(getattr(name, "text", ""), self._context)

    def strays(self, declarations: Mapping[str, Declaration]) -> list[Diagnostic]:
        """An error for each name in the caller's data that the model cannot take."""
        takers = [name for name, node in declarations.items() if isinstance(node, DataDeclaration)]
        known = f"it has {listing(takers)}" if takers else "it has none"
        return [
            Diagnostic(
                "unknown-data",
                f"data is given for {name}, but the model has no set, param or table of that name",
                given.place,
                did_you_mean(name, takers, known),
            )
            for name, given in self._given.items()
            if name not in takers
        ]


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

"""Definitions, references, renaming and the outline."""

from lsprotocol import types

from tpdsl.editor.abilities import Abilities
from tpdsl.editor.document import Document
from tpdsl.editor.hover import heading
from tpdsl.language.analysis import Analysis, analyse
from tpdsl.language.checker.scope import Symbol
from tpdsl.language.faults import Stretch
from tpdsl.language.parsing.tokens import is_name
from tpdsl.language.source import Source
from tpdsl.language.syntax import Name, Objective
from tpdsl.language.vocabulary import UNNAMEABLE
from tpdsl.support.limits import Limits

Outline = list[types.DocumentSymbol] | list[types.SymbolInformation]

_OUTLINE_KINDS = {
    "set": types.SymbolKind.Enum,
    "table": types.SymbolKind.Struct,
    "param": types.SymbolKind.Constant,
    "random": types.SymbolKind.Number,
    "var": types.SymbolKind.Variable,
    "let": types.SymbolKind.Function,
    "constraint": types.SymbolKind.Operator,
    "output": types.SymbolKind.Property,
}
# The protocol's first version lacks these kinds.
_OLDER_KINDS = {"table": types.SymbolKind.Class, "constraint": types.SymbolKind.Boolean}


class RenameRefused(Exception):
    """Renaming would break the model or change its meaning."""


def definition(document: Document, offset: int) -> types.Location | None:
    found = document.symbol_at(offset)
    return types.Location(document.uri, document.range(found[0].name)) if found else None


def references(document: Document, offset: int, with_declaration: bool) -> list[types.Location]:
    found = document.symbol_at(offset)
    if not found:
        return []
    symbol = found[0]
    return [
        types.Location(document.uri, document.range(name))
        for name in _mentions(symbol)
        if with_declaration or name is not symbol.name
    ]


def rename(document: Document, offset: int, new_name: str) -> types.WorkspaceEdit | None:
    found = document.symbol_at(offset)
    if not found:
        return None
    if not is_name(new_name):
        raise RenameRefused(f"`{new_name}` cannot be a name")
    symbol = found[0]
    _refuse_if_partly_read(document, symbol)
    names = _mentions(symbol)
    text = document.source.text
    ends, starts = [0, *(name.end for name in names)], [*(name.start for name in names), len(text)]
    renamed = new_name.join(text[end:start] for end, start in zip(ends, starts, strict=True))
    if _meaning(analyse(Source(renamed), Limits())) != _meaning(document.analysis):
        raise RenameRefused(f"`{new_name}` is already in use there")
    edits = [types.TextEdit(document.range(name), new_name) for name in names]
    return types.WorkspaceEdit(changes={document.uri: edits})


def outline(document: Document, able: Abilities) -> Outline:
    kinds = _OUTLINE_KINDS if able.all_symbol_kinds else _OUTLINE_KINDS | _OLDER_KINDS
    entries = [
        types.DocumentSymbol(
            symbol.name.text,
            kinds[symbol.kind],
            document.range(symbol.declaration),
            document.range(symbol.name),
            heading(document, symbol),
        )
        for symbol in document.analysis.symbols
        if symbol.kind != "index"
    ]
    for node in document.analysis.statements:
        if isinstance(node, Objective):
            keyword = document.range(Stretch(node.start, node.start + len(node.sense)))
            kind = types.SymbolKind.Function
            entries.append(types.DocumentSymbol(node.sense, kind, document.range(node), keyword))
    entries.sort(key=lambda entry: entry.range.start)
    if able.nested_symbols:
        return entries
    return [
        types.SymbolInformation(types.Location(document.uri, entry.range), entry.name, entry.kind)
        for entry in entries
    ]


def _mentions(symbol: Symbol) -> list[Name]:
    return sorted((symbol.name, *symbol.uses), key=lambda name: name.start)


def _refuse_if_partly_read(document: Document, symbol: Symbol) -> None:
    """Text with an error may mention the name without the checker having followed it."""
    if symbol.name.text in document.analysis.unfollowed and symbol.kind not in UNNAMEABLE:
        raise RenameRefused(f"`{symbol.name.text}` is used in text with an error; mend that first")


def _meaning(analysis: Analysis) -> tuple[list[int], int]:
    """Changes if a new name captures a use, or clashes with a declaration."""
    clashes = sum(diagnostic.code == "duplicate-name" for diagnostic in analysis.diagnostics)
    return [len(symbol.uses) for symbol in analysis.symbols], clashes

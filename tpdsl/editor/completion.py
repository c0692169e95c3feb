"""What could be typed at the cursor. It reads tokens, since the text there seldom parses."""

from bisect import bisect_left
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple
from unicodedata import normalize

from lsprotocol import types
from lsprotocol.types import CompletionItem, CompletionItemKind

from tpdsl.compiler.inspection import Inspection
from tpdsl.editor.abilities import Abilities
from tpdsl.editor.document import Document
from tpdsl.editor.hover import description, function_description
from tpdsl.editor.notes import Note
from tpdsl.language.parsing.driver import expected_after
from tpdsl.language.parsing.tokens import BRACKETS, CLOSERS, Token, is_name, split_statements
from tpdsl.language.vocabulary import (
    ARGUMENTS,
    CONSTANTS,
    DISTRIBUTIONS,
    GRAPHS,
    ORDINARY_FUNCTIONS,
    RESERVED,
)
from tpdsl.support.text import printable

_TYPED = ("NAME", "NUMBER", "STRING", "FOREIGN", "COMMENT", *RESERVED)
_NAME_KINDS = {
    "set": CompletionItemKind.Enum,
    "table": CompletionItemKind.Struct,
    "param": CompletionItemKind.Constant,
    "random": CompletionItemKind.Value,
    "var": CompletionItemKind.Variable,
    "let": CompletionItemKind.Reference,
}
# The protocol's first version lacks these kinds.
_OLDER_KINDS = {"table": CompletionItemKind.Class, "param": CompletionItemKind.Value}


class Cursor(NamedTuple):
    """The word being typed, and the tokens of its statement before and after it."""

    word: Token
    before: list[Token]
    after: list[Token]

    @staticmethod
    def at(document: Document, offset: int) -> "Cursor":
        tokens = document.analysis.tokens
        first = stop = bisect_left(tokens, offset, key=lambda token: token.end)
        word = Token("NAME", "", offset, offset)
        if first < len(tokens) and tokens[first].start < offset:
            stop += 1
            if tokens[first].kind in _TYPED:
                word = tokens[first]
            else:
                first += 1
        marker = word._replace(kind="CURSOR", text="")
        statements = split_statements([*tokens[:first], marker, *tokens[stop:]])
        statement = next(s for s in statements if marker in s)
        at = statement.index(marker)
        return Cursor(word, statement[:at], statement[at + 1 :])

    @property
    def table(self) -> str | None:
        """The table whose column is being typed."""
        follows_point = len(self.before) > 1 and self.before[-1].kind == "."
        return normalize("NFC", self.before[-2].text) if follows_point else None


def completions(
    document: Document, cursor: Cursor, facts: Inspection, able: Abilities
) -> list[CompletionItem]:
    word, before, after = cursor
    if word.kind not in ("NAME", *RESERVED):
        return []
    expected = expected_after(before)
    keywords = _items(sorted(filter(str.islower, expected)))
    owner = _argument_owner(before)
    if owner in (*DISTRIBUTIONS, "from"):
        return _arguments(owner, before + after, able)
    if before and before[-1].kind == "~":
        return [_function(name, able) for name in DISTRIBUTIONS]
    if expected and "NUMBER" not in expected:
        return keywords
    return [
        *_arguments(owner, before + after, able),
        *_items(_index_names(before, after), CompletionItemKind.Variable),
        *_declared_names(document, before[0].start if before else word.start, facts, able),
        *(_function(name, able) for name in _functions(before)),
        *(keywords or _items(CONSTANTS)),
    ]


def column_completions(
    cursor: Cursor, typed: types.Range, facts: Inspection
) -> list[CompletionItem]:
    items = []
    for header in facts.columns.get(cursor.table or "", ()):
        if printable(header) != header:
            continue  # it could be inserted only raw
        escaped = header.replace("\\", "\\\\").replace('"', '\\"')
        text = header if is_name(header) else f'"{escaped}"'
        opens_quote = cursor.word.text.startswith('"')
        items.append(
            CompletionItem(
                text,
                kind=CompletionItemKind.Field,
                filter_text=f'"{header}"' if opens_quote else header,
                text_edit=types.TextEdit(typed, text),
            )
        )
    return items


def _open_brackets(before: list[Token]) -> list[int]:
    opened = []
    for position, token in enumerate(before):
        if token.kind in BRACKETS:
            opened.append(position)
        elif token.kind in CLOSERS and opened:
            opened.pop()
    return opened


def _argument_owner(before: list[Token]) -> str:
    """The function, or "from", whose next argument starts at the cursor."""
    opened = _open_brackets(before)
    if not opened or before[opened[-1]].kind != "(" or before[-1].kind not in ("(", ","):
        return ""
    callee = before[opened[-1] - 1]
    return "from" if callee.kind == "STRING" else callee.text


def _arguments(owner: str, statement: list[Token], able: Abilities) -> list[CompletionItem]:
    given = {name.text for name, sign in pairwise(statement) if sign.kind == "="}
    return [
        CompletionItem(
            name,
            kind=CompletionItemKind.Property,
            documentation=_documentation(Note(meaning=meaning), able),
            insert_text=f"{name} = ",
        )
        for name, meaning in ARGUMENTS.get(owner, {}).items()
        if name not in given
    ]


def _index_names(before: list[Token], after: list[Token]) -> list[str]:
    """The names bound by the statement's index, and by the loops of the brackets around here."""
    statement = before + after
    enclosing = _open_brackets(before)
    opened: list[int] = []
    names: list[str] = []
    for position, token in enumerate(statement):
        if token.kind in BRACKETS:
            opened.append(position)
        elif token.kind in CLOSERS and opened:
            opened.pop()
        elif token.kind == "in" and opened and (opened[-1] in enclosing or opened == [2]):
            names += _pattern_before(statement, position, is_index=opened == [2])
    return list(dict.fromkeys(names))


def _pattern_before(statement: list[Token], word_in: int, is_index: bool) -> list[str]:
    start, depth = word_in - 1, 0
    while statement[start].kind in ("NAME", "(", ")", ",") and start > 0:
        depth += (statement[start].kind == ")") - (statement[start].kind == "(")
        if depth < 0 or (is_index and depth == 0 and statement[start].kind == ","):
            break
        start -= 1
    binds = statement[start].kind in (("[", ",") if is_index else ("for",))
    return [token.text for token in statement[start:word_in] if binds and token.kind == "NAME"]


def _declared_names(
    document: Document, offset: int, facts: Inspection, able: Abilities
) -> list[CompletionItem]:
    kinds = _NAME_KINDS if able.all_completion_kinds else _NAME_KINDS | _OLDER_KINDS
    return [
        CompletionItem(
            symbol.name.text,
            kind=kinds[symbol.kind],
            detail=symbol.kind,
            documentation=_documentation(description(document, symbol, facts), able),
        )
        for symbol in document.analysis.symbols
        if symbol.kind in _NAME_KINDS and symbol.declaration.end <= offset
    ]


def _functions(before: list[Token]) -> list[str]:
    last = [token.text for token in before[-2:]]
    opening = ("prob", "sd", *GRAPHS) if last[-1:] == [":"] else ()
    special = ("returns",) if last == ["samples", "="] else opening
    return [*special, *ORDINARY_FUNCTIONS]


def _function(name: str, able: Abilities) -> CompletionItem:
    documentation = _documentation(function_description(name), able)
    return CompletionItem(name, kind=CompletionItemKind.Function, documentation=documentation)


def _documentation(note: Note, able: Abilities) -> types.MarkupContent | str:
    content = note.shown(able.markdown_completion)
    return content if able.markdown_completion else content.value


def _items(
    words: Iterable[str], kind: CompletionItemKind = CompletionItemKind.Keyword
) -> list[CompletionItem]:
    return [CompletionItem(word, kind=kind) for word in words]

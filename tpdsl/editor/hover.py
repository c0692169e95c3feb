"""What a name is: its kind, index and size, and the comment above it."""

from lsprotocol import types

from tpdsl.compiler.inspection import Inspection
from tpdsl.editor.document import Document
from tpdsl.editor.notes import Note
from tpdsl.language.checker.scope import Symbol
from tpdsl.language.faults import Stretch
from tpdsl.language.parsing.tokens import tokenize
from tpdsl.language.syntax import Binding, ConstraintDeclaration, ParamDeclaration
from tpdsl.language.vocabulary import ARGUMENTS, FUNCTIONS
from tpdsl.support.text import counted, printable

_LONGEST_HEADING = 100
_COUNTED = {
    "set": "member",
    "table": "row",
    "param": "value",
    "random": "value",
    "var": "variable",
    "let": "value",
}


def hover(document: Document, offset: int, facts: Inspection) -> tuple[Note, types.Range] | None:
    if found := document.symbol_at(offset):
        return description(document, found[0], facts), document.range(found[1])
    position = document.token_at(offset)
    if position is None:
        return None
    tokens = document.analysis.tokens
    token, following = tokens[position], [t.kind for t in tokens[position + 1 : position + 2]]
    before = tokens[max(position - 2, 0) : position]
    note = None
    if following == ["("] and token.text in FUNCTIONS:
        note = function_description(token.text)
    elif [t.kind for t in before] == ["NAME", "."]:
        table = before[0].text
        note = Note(f"{table}.{token.text}", f"A column of the table `{printable(table)}`.")
    elif following == ["="]:
        meanings = (named[token.text] for named in ARGUMENTS.values() if token.text in named)
        note = next((Note(meaning=meaning) for meaning in meanings), None)
    return (note, document.range(token)) if note else None


def description(document: Document, symbol: Symbol, facts: Inspection) -> Note:
    name, size, quoted = symbol.name.text, "", []
    if name in facts.sizes and symbol.kind in _COUNTED and symbol.value.shape in ("set", "whole"):
        size = counted(facts.sizes[name], _COUNTED[symbol.kind])
    if symbol.kind == "table" and facts.columns.get(name):
        quoted.append("Columns: " + printable(", ".join(facts.columns[name])))
    if symbol.kind != "index":
        quoted.append(_comment_above(document, symbol))
    return Note(heading(document, symbol), size, quoted)


def function_description(name: str) -> Note:
    return Note(*FUNCTIONS[name])


def heading(document: Document, symbol: Symbol) -> str:
    """The declaration on one line. A long one is cut after its index."""
    node = symbol.declaration
    if isinstance(node, Binding):
        return (
            "index " + _one_line(document.text(node)[:1000]).removeprefix("for ")[:_LONGEST_HEADING]
        )
    end = node.end
    if isinstance(node, ConstraintDeclaration):
        end = node.body.start
    elif isinstance(node, ParamDeclaration) and node.value and end - node.start > _LONGEST_HEADING:
        end = node.value.start
    text = _one_line(document.text(Stretch(node.start, min(end, node.start + 1000))))
    is_cut = end < node.end or len(text) > _LONGEST_HEADING
    return text[:_LONGEST_HEADING] + (" …" if is_cut else "")


def _comment_above(document: Document, symbol: Symbol) -> str:
    line, _ = document.source.position(symbol.declaration.start)
    comments = []
    for above in reversed(range(line - 1)):
        text = document.source.lines[above].strip()
        if not text.startswith("#"):
            break
        comments.append(text.lstrip("# "))
    return "\n".join(reversed(comments))


def _one_line(code: str) -> str:
    tokens = tokenize(code)
    for comment in reversed([token for token in tokens if token.kind == "COMMENT"]):
        code = code[: comment.start] + code[comment.end :]
    return printable(" ".join(code.split()))

"""Parsing with Lark's own parser, for a release of Lark whose tables cannot be read.

It uses only Lark's documented interface, gives the same trees as `driver.py`, and is slower.
"""

from functools import cache
from typing import Any

import lark

from tpdsl.language.parsing import builders
from tpdsl.language.parsing.tables import END, parse_tables
from tpdsl.language.parsing.tokens import Token
from tpdsl.language.syntax import Statement


def parse_statement(tokens: list[Token]) -> Statement | int:
    """Return the statement, or the position of the token that cannot come next."""
    parser, position = _fed(tokens)
    if position < len(tokens) or END not in parser.accepts():
        return position
    root, built = parser.feed_eof(), dict[int, Any]()
    for tree in root.iter_subtrees():
        parts = [
            tokens[child.line or 0] if isinstance(child, lark.Token) else built[id(child)]
            for child in tree.children
        ]
        built[id(tree)] = getattr(builders, tree.data)(
            tree.meta.start_pos, tree.meta.end_pos, parts
        )
    statement: Statement = built[id(root)]
    return statement


def expected_after(tokens: list[Token]) -> frozenset[str]:
    parser, position = _fed(tokens)
    texts = {name: text for text, name in _lark()[1].items()}
    return frozenset(texts.get(name, name) for name in parser.accepts() if position == len(tokens))


def _fed(tokens: list[Token]) -> tuple[Any, int]:
    """Return the parser and how many tokens it took. A token's `line` is its position."""
    grammar, names = _lark()
    parser: Any = grammar.parse_interactive("")
    for position, token in enumerate(tokens):
        is_keyword = token.text.isalpha() and token.text in names and "NAME" not in parser.choices()
        kind = token.text if is_keyword else token.kind
        ends = token.start, position, 0, position, 0, token.end
        try:
            parser.feed_token(lark.Token(names.get(kind, kind), token.text, *ends))
        except lark.UnexpectedToken:
            return parser, position
    return parser, len(tokens)


@cache
def _lark() -> tuple[lark.Lark, dict[str, str]]:
    """Return the parser, and Lark's name for each terminal that is fixed text."""
    text = parse_tables()["grammar"]
    parser = lark.Lark(text, parser="lalr", start="statement", propagate_positions=True)
    return parser, {t.pattern.value: t.name for t in parser.terminals if t.pattern.type == "str"}

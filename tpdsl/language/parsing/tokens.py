"""Text to tokens, by the grammar's terminals, and tokens to one list a statement."""

import re
from functools import cache
from typing import NamedTuple

from tpdsl.language.parsing.tables import parse_tables
from tpdsl.language.vocabulary import CONSTANTS, DECLARATIONS, RESERVED, SENSES

BRACKETS = {"(": ")", "[": "]", "{": "}"}
CLOSERS = frozenset(BRACKETS.values())
VALUE_ENDS = CLOSERS | {"NAME", "NUMBER", "STRING", *CONSTANTS}
_RESERVED = frozenset(RESERVED)
_JOINERS = "\u200c\u200d"
_INVISIBLE_SPACES = "\u200b\u2060\ufeff"


class Token(NamedTuple):
    """`kind` is the text of a symbol or reserved word; else it is a terminal's name in capitals.

    Beside the grammar's terminals there are NEWLINE, and BORROWED and FOREIGN for stray text.
    """

    kind: str
    text: str
    start: int
    end: int


def tokenize(text: str) -> list[Token]:
    """Every token but the spaces. This never fails."""
    tokens, end = [], 0
    new = tuple.__new__  # twice as fast as Token(...)
    for match in _scanner().finditer(_with_plain_letters(text)):
        kind = match.lastgroup
        if kind is None:  # the end of the text
            break
        start, stop = match.span(kind)
        start, end = end if start == end else start, stop  # a long matrix saves an int a token
        word = text[start:end]
        if kind == "SYMBOL" or word in _RESERVED:
            kind = word
        tokens.append(new(Token, (kind, word, start, end)))
    return tokens


def split_statements(tokens: list[Token]) -> list[list[Token]]:
    """Cut at each line end outside brackets, and drop comments and line ends.

    A line that can only be a new statement is one, so a bracket left open spoils no others.
    """
    statements: list[list[Token]] = [[]]
    current, depth = statements[0], 0
    for position, token in enumerate(tokens):
        kind = token.kind
        if kind == "NEWLINE":
            if current and (depth <= 0 or _opens_statement(tokens[position + 1 : position + 3])):
                current, depth = [], 0
                statements.append(current)
        elif kind != "COMMENT":
            current.append(token)
            if kind in BRACKETS:
                depth += 1
            elif kind in CLOSERS:
                depth -= 1
    return statements if current else statements[:-1]


def is_name(text: str) -> bool:
    return [(token.kind, token.text) for token in tokenize(text)] == [("NAME", text)]


def _opens_statement(tokens: list[Token]) -> bool:
    if len(tokens) < 2:
        return False
    word, following = tokens
    return word.text in SENSES or (word.text in DECLARATIONS and following.kind == "NAME")


@cache
def _scanner() -> re.Pattern[str]:
    tables = parse_tables()
    symbols = sorted((text for text in tables["literals"] if not text.isalpha()), key=len)
    patterns = {
        "NAME": tables["patterns"]["NAME"],
        "NUMBER": tables["patterns"]["NUMBER"],
        # Symbols of other languages, which would otherwise read as two of ours.
        "BORROWED": r"\.\.\.|:=|=<|<?==>|<?->|<>|&&|\|\||//",
        "SYMBOL": "|".join(map(re.escape, reversed(symbols))),
        "NEWLINE": r"\n",
        "STRING": tables["patterns"]["STRING"],
        "COMMENT": tables["patterns"]["COMMENT"],
        "FOREIGN": r"""[“”„][^“”"\n]{0,500}[“”"]|[‘’][^‘’'\n]{0,500}[‘’']|["'].*|.""",
    }
    choices = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in patterns.items())
    return re.compile(rf"(?:{tables['patterns']['SPACE']})?+(?:{choices}|\Z)")


def _with_plain_letters(text: str) -> str:
    """A copy of equal length in which `\\w` matches just what Unicode allows in a name.

    The middle dot is left out: in a model it is a pasted times sign.
    """
    if text.isascii():
        return text
    stand_ins = {}
    for character in set(text):
        if character in _INVISIBLE_SPACES:
            stand_ins[ord(character)] = " "
        elif character in _JOINERS or (f"_{character}".isidentifier() and character != "·"):
            if not character.isalnum():
                stand_ins[ord(character)] = "_"
        elif character.isalnum():  # such as ² and ½
            stand_ins[ord(character)] = "?"
    return text.translate(stand_ins)

"""Forms from other languages and from word processors, each with the right form here."""

import unicodedata
from typing import NamedTuple

from tpdsl.language.parsing.tables import END
from tpdsl.language.parsing.tokens import Token
from tpdsl.language.vocabulary import DECLARATIONS, SENSES


class ForeignForm(NamedTuple):
    """Tokens `first` up to `stop` are the form. `replacement` mends them, if any text can."""

    first: int
    stop: int
    hint: str
    replacement: str | None = None


_PASTED = {
    "≤": "<=", "⩽": "<=", "≦": "<=", "≥": ">=", "⩾": ">=", "≧": ">=", "≠": "!=",
    "−": "-", "–": "-", "—": "-", "×": "*", "⋅": "*", "∗": "*", "∙": "*", "÷": "/",
    "…": "..", "∼": "~", "˜": "~", "²": "^2", "³": "^3", "∪": "|", "∩": "&", "、": ",",
    "·": "*", "∈": " in ", "∉": " not in ", "∞": "inf", "∑": "sum", "√": "sqrt",
    "⇒": "=>", "→": "=>", "⇔": "<=>", "↔": "<=>", "∧": " and ", "∨": " or ", "¬": " not ",
}  # fmt: skip

_SPELLINGS = {
    "=": "==", ":=": "=", "==": "=", "=<": "<=", "<>": "!=",
    "->": "=>", "==>": "=>", "implies": "=>", "<->": "<=>", "<==>": "<=>", "iff": "<=>",
    "...": "..", "to": "..", "&&": "and", "||": "or", "!": "not", "mod": "%",
    "union": "|", "inter": "&", "diff": "-", "within": "in",
    "bool": "binary", "boolean": "binary", "bin": "binary", "int": "integer",
    "float": "real", "continuous": "real", "variable": "var", "parameter": "param",
    "min": "minimize", "minimise": "minimize", "max": "maximize",
    "maximise": "maximize",
}  # fmt: skip

SUM = "write `sum(term for i in I)`"
_BOUNDS = "give a domain and then bounds, as in `real in 0..inf` or `integer in 0..3`"
_COMMENT = "a comment starts with `#`"
LONG_LINE = "to go on over several lines, put the whole expression in brackets"


def pasted_form(token: Token) -> str | None:
    """What to type for a typographic or full-width character, or for curly quotes."""
    text = token.text
    if len(text) > 1 and text[0] in "“”„‘’":
        return f'"{text[1:-1]}"'
    plain = _PASTED.get(text) or unicodedata.normalize("NFKC", text)
    return plain if plain != text and plain.isascii() and len(text) == 1 else None


def find_foreign_form(tokens: list[Token], at: int, expected: frozenset[str]) -> ForeignForm | None:
    """The form that explains why the parser stopped at `tokens[at]`."""
    words = [token.text for token in tokens[at : at + 4]] or [""]
    return (
        _statement_form(tokens, at, expected, words)
        or _expression_form(tokens, at, expected, words)
        or _spelling(at, expected, words[0])
    )


def _spelling(at: int, expected: frozenset[str], word: str) -> ForeignForm | None:
    form = _SPELLINGS.get(word)
    return ForeignForm(at, at + 1, f"write `{form}`", form) if form in expected else None


def _statement_form(
    tokens: list[Token], at: int, expected: frozenset[str], words: list[str]
) -> ForeignForm | None:
    keyword, word = tokens[0].text, words[0]
    if word == "//":
        return ForeignForm(
            at, at + 1, f"{_COMMENT}; to divide and round down, write `floor(a / b)`"
        )
    if at == 0:
        for opening in (["subject", "to"], ["subj", "to"], ["s", ".", "t", "."]):
            if [text.lower() for text in words[: len(opening)]] == opening:
                hint = "write `constraint name: a <= b`, once for each constraint"
                return ForeignForm(0, len(opening), hint, "constraint")
        if word == "%" or words[:2] == ["/", "*"]:
            return ForeignForm(0, 1, _COMMENT)
        if word in ("solve", "display", "data", "end", "option", "import", "print"):
            return ForeignForm(
                0, 1, "a model only declares; `tpdsl run` solves it and shows the answer"
            )
        if words[1:2] == ["="]:
            return ForeignForm(
                0, 2, f"write `param {word} = …`, `set {word} = …` or `let {word} = …`"
            )
        return None
    if keyword in SENSES and word == ":" and at <= 2:
        return ForeignForm(1, at + 1, f"an objective has no name or colon: `{keyword} a + b`", "")
    if keyword == "set" and at == 2 and word in ("[", "{"):
        hint = "a set has no index; make one set of pairs, and filter it with `if`"
        return ForeignForm(at, at + 1, hint)
    if word == "{" and at == 2 and keyword in DECLARATIONS:
        return ForeignForm(
            at, at + 1, f"an index goes in square brackets: `{tokens[1].text}[i in I]`"
        )
    if keyword == "random" and word == "=" and "~" in expected:
        return ForeignForm(at, at + 1, "write `~`", "~")
    if (
        keyword == "var"
        and word in (">=", "=>", "<=")
        and ("binary" in expected or END in expected)
    ):
        return ForeignForm(at, at + 1, _BOUNDS)
    return None


def _expression_form(
    tokens: list[Token], at: int, expected: frozenset[str], words: list[str]
) -> ForeignForm | None:
    word, before = words[0], tokens[at - 1].text if at else ""
    if before == "sum" and word == "{":
        return ForeignForm(at - 1, at + 1, SUM)
    if before == "%" and not word:
        return ForeignForm(at - 1, at, "`%` is the remainder; write a percentage as 0.05")
    if word == "," and END in expected and before.isdigit() and words[-1].isdigit():
        return ForeignForm(
            at, at + 1, "write a number with a decimal point and no separators: 1234.5"
        )
    if at > 2 and tokens[at - 2].kind == "." and word.isidentifier():
        return ForeignForm(at, at + 1, f'put a header with a space in quotes: "{before} {word}"')
    if word == "}" and "else" in expected:
        return ForeignForm(at, at + 1, "a filtered set reads `{i for i in I if i > 1}`")
    if before == "]" and word == "[":
        return ForeignForm(at - 1, at + 1, "write all indices in one bracket: `d[i, j]`", ", ")
    if word == "if" and before == ":" and tokens[0].text == "constraint":
        return ForeignForm(at, at + 1, "a rule reads `a => b`, for: if a, then b")
    if word == "xor" and "!=" in expected:
        return ForeignForm(at, at + 1, "exactly one of two conditions holds if `(a) != (b)`")
    if word == "if" and "NUMBER" in expected:
        return ForeignForm(at, at + 1, "write `a if condition else b`")
    if word == ":" and "if" in expected and _in_declared_index(tokens[:at]):
        return ForeignForm(at, at + 1, "a filter starts with `if`: `[i in I if i > 1]`", " if")
    if word in ("for", "forall") and tokens[0].text == "constraint" and END in expected:
        return ForeignForm(
            at, at + 1, "the index goes after the name: `constraint name[i in I]: …`"
        )
    if before == "," and expected <= {")", "]", "}"} and "in" in words:
        return ForeignForm(
            at - 1, at, "each loop has its own `for`: `for i in I for j in J`", " for"
        )
    return None


def _in_declared_index(tokens: list[Token]) -> bool:
    depth = 0
    for token in tokens[2:]:
        depth += (token.kind == "[") - (token.kind == "]")
        if depth == 0:
            return False
    return depth > 0

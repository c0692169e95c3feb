"""Say in the user's words why a statement does not parse."""

import unicodedata
from itertools import zip_longest
from typing import NamedTuple

from tpdsl.language.faults import Faults, Stretch, closest, one_of
from tpdsl.language.parsing.driver import Stuck
from tpdsl.language.parsing.foreign_syntax import LONG_LINE, SUM, find_foreign_form, pasted_form
from tpdsl.language.parsing.tables import END
from tpdsl.language.parsing.tokens import BRACKETS, CLOSERS, Token
from tpdsl.language.vocabulary import RESERVED, STATEMENTS

_FORMS = {
    "set": "set I = 1..5",
    "param": "param weight[I] = [3, 2, 5]",
    "table": 'table items[name] from "items.csv"',
    "random": "random cost[I] ~ normal(mean = 10, sd = 2)",
    "var": "var take[I] binary` or `var lots[I] integer in 0..3",
    "let": "let spent = sum(price[i] * take[i] for i in I)",
    "constraint": "constraint name[i in I]: a <= b",
    "output": "output spent[y in Years] = sum(cost[i, y] * take[i] for i in I)",
    "minimize": "minimize sum(cost[i] * take[i] for i in I)",
    "maximize": "maximize sum(gain[i] * take[i] for i in I)",
}
_IN_WORDS = {"NAME": "a name", "STRING": "text in quotes", END: "the end of the line"}
# What can follow any complete expression, and so says nothing about this one.
_OPERATORS = frozenset({
    "+", "-", "*", "/", "%", "^", "**", "..", "|", "&", "<", "<=", ">", ">=", "==", "!=",
    "in", "not", "and", "or", "=>", "<=>", "if", "for", ".", "(", "[",
})  # fmt: skip
_VALUES = ("NAME", "NUMBER", "STRING", "(")


class Mend(NamedTuple):
    """Text to read in place of the tokens from `first` up to `stop`."""

    first: int
    stop: int
    text: str


def explain(tokens: list[Token], stuck: Stuck, faults: Faults) -> Mend | None:
    """Report one fault. Where its cure is certain, return that, so that parsing can go on."""
    at, expected = stuck
    found = tokens[at] if at < len(tokens) else None
    if found and (plain := _pasted(found, faults)):
        return Mend(at, at + 1, plain)
    if not (found and found.kind == "FOREIGN") and _unbalanced(tokens, at, expected, faults):
        return None
    if form := find_foreign_form(tokens, at, expected):
        stretch = Stretch(tokens[form.first].start, tokens[form.stop - 1].end)
        message = f"{faults.quote(stretch)} cannot be used here"
        faults.report("foreign-syntax", stretch, message, form.hint, form.replacement)
        if form.replacement is None:
            return None
        return Mend(form.first, form.stop, form.replacement)
    if found and found.kind == "FOREIGN":
        _stray_text(found, faults)
        return None
    if found and at == 0:
        return _unknown_statement(found, faults)
    return _unexpected(tokens, at, expected, faults)


def explain_rest(tokens: list[Token], faults: Faults) -> None:
    """Report what is wrong wherever it stands, in the part of a statement that was not read."""
    for token, following in zip_longest(tokens, tokens[1:]):
        _pasted(token, faults)
        if token.text == "sum" and following and following.kind == "{":
            stretch = Stretch(token.start, following.end)
            faults.report("foreign-syntax", stretch, "`sum{` cannot be used here", SUM)


def _pasted(token: Token, faults: Faults) -> str | None:
    plain = pasted_form(token) if token.kind == "FOREIGN" else None
    if plain:
        message = f"{faults.quote(token)} looks pasted from a document"
        faults.report("pasted-character", token, message, f"write `{plain.strip()}`", plain)
    return plain


def _stray_text(token: Token, faults: Faults) -> None:
    first = token.text[0]
    if first in "\"'":
        message = "this text has no closing quote"
        faults.report("unclosed-string", token, message, f"end it with {first} on the same line")
    else:
        described = unicodedata.name(first, f"U+{ord(first):04X}").lower()
        message = f"the character `{first}` ({described}) has no meaning here"
        faults.report("unexpected-character", token, message, "remove it, or put text in quotes")


def _unknown_statement(token: Token, faults: Faults) -> Mend | None:
    message = f"a statement cannot start with {faults.quote(token)}"
    hint = f"start it with {one_of(STATEMENTS)}"
    meant = faults.unknown("unknown-statement", token, message, STATEMENTS, hint)
    return Mend(0, 1, meant) if meant else None


def _unbalanced(tokens: list[Token], at: int, expected: frozenset[str], faults: Faults) -> bool:
    opened = []
    for token in tokens[:at]:
        if token.kind in BRACKETS:
            opened.append(token)
        elif token.kind in CLOSERS:
            opened.pop()
    found = tokens[at] if at < len(tokens) else None
    if found and found.kind in CLOSERS and not opened:
        message = f"this `{found.text}` closes no bracket"
        faults.report("unmatched-bracket", found, message, "remove it, or add the one it closes")
        return True
    if not opened:
        return False
    closer = BRACKETS[opened[-1].kind]
    wrong_closer = found and found.kind in CLOSERS and found.kind != closer
    depth = sum((token.kind in BRACKETS) - (token.kind in CLOSERS) for token in tokens)
    if found and not wrong_closer and not (depth > 0 and closer in expected):
        return False
    before = f" before the {faults.quote(found)} on line {_line(found, faults)}" if found else ""
    message = f"this `{opened[-1].text}` is not closed"
    faults.report("unclosed-bracket", opened[-1], message, f"add `{closer}`{before}")
    return True


def _unexpected(
    tokens: list[Token], at: int, expected: frozenset[str], faults: Faults
) -> Mend | None:
    previous = tokens[at - 1]
    hint = f"a statement like this reads `{_FORMS[tokens[0].text]}`"
    if at == len(tokens):
        message = f"expected {_describe(expected)} after {faults.quote(previous)}"
        if "NUMBER" in expected and previous.kind in _OPERATORS:
            hint = LONG_LINE
        faults.report("syntax-error", Stretch(previous.end, previous.end), message, hint)
        return None
    found = tokens[at]
    if found.text in RESERVED and "NAME" in expected and "NUMBER" not in expected:
        quotable = "STRING" in expected
        hint = f'put the header in quotes: "{found.text}"' if quotable else "choose another name"
        message = f"`{found.text}` is a reserved word"
        faults.report(
            "reserved-word", found, message, hint, f'"{found.text}"' if quotable else None
        )
        return None
    meant = None
    if found.kind == "NAME":
        meant = closest(found.text, (word for word in expected - _OPERATORS if word.islower()))
    if meant:
        hint = f"did you mean {meant}?"
    elif found.kind == "for":
        hint = "the term and its loop both go inside the brackets: `sum(term for i in I)`"
    elif found.kind in _VALUES and "*" in expected:
        hint = "put an operator such as `*` before it" + (", or a comma" if "," in expected else "")
    elif expected == {")"} or expected == {",", ")"}:
        hint = "look for a missing bracket or a stray comma"
    message = f"expected {_describe(expected)}, not {faults.quote(found)}"
    faults.report("syntax-error", found, message, hint, meant)
    return Mend(at, at + 1, meant) if meant else None


def _describe(expected: frozenset[str]) -> str:
    if "NUMBER" in expected:
        return "a value"
    after_value = "*" in expected
    shown = list(expected - _OPERATORS if after_value else expected)
    if after_value and ".." in expected and "<" not in expected:
        shown.append("..")
    words = sorted(_IN_WORDS.get(kind, f"`{kind}`") for kind in shown)
    return one_of(["an operator", *words] if after_value else words)


def _line(token: Token, faults: Faults) -> int:
    return faults.source.position(token.start)[0]

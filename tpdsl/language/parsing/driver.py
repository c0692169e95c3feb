"""An LALR(1) driver for Lark's tables, over one statement's tokens.

Lark's own is ten times slower, which is felt when typing in a written-out matrix.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from tpdsl.language.parsing import builders
from tpdsl.language.parsing.tables import END, parse_tables
from tpdsl.language.parsing.tokens import Token
from tpdsl.language.syntax import Statement


class Stuck(NamedTuple):
    """The token that cannot come next (or the count of tokens, at the end), and what could."""

    position: int
    expected: frozenset[str]


def parse_statement(tokens: list[Token]) -> Statement | Stuck:
    actions, rules, kept, keywords = _machine()
    if not actions:
        from tpdsl.language.parsing import fallback

        found = fallback.parse_statement(tokens)
        return Stuck(found, expected_after(tokens[:found])) if isinstance(found, int) else found
    accept = parse_tables()["accept"]
    states = [parse_tables()["start"]]
    values: list[Any] = []
    origins: list[tuple[int, int]] = []  # each symbol's offset in the text, and in `values`
    end = 0
    for position, token in enumerate([*tokens, Token(END, "", 0, 0)]):
        state = states[-1]
        kind = _kind_in(state, token) if token.text in keywords else token.kind
        while (action := actions[state].get(kind)) is not None and action < 0:
            symbol, length, build = rules[~action]
            if length == 1 and not build:
                state = states[-1] = _past_renamings(states[-2], state, kind)
                continue
            if length > 1:
                del states[1 - length :], origins[1 - length :]
            if build:
                start, first = origins[-1]
                values[first:] = (build(start, end, values[first:]),)
            state = states[-1] = actions[states[-2]][symbol]
        if action is None:
            if kind == END and state == accept:
                statement: Statement = values[0]
                return statement
            return Stuck(position, expected_after(tokens[:position]))
        states.append(action)
        origins.append((token.start, len(values)))
        end = token.end
        if kind in kept:
            values.append(token)
    raise AssertionError("the end of a statement is never shifted")


@cache
def _past_renamings(below: int, state: int, kind: str) -> int:
    """The state after a run of rules that make nothing, such as from `atom` up to `expression`."""
    actions, rules, _, _ = _machine()
    while (action := actions[state].get(kind, 0)) < 0 and rules[~action][1:] == (1, None):
        state = actions[below][rules[~action][0]]
    return state


def expected_after(tokens: list[Token]) -> frozenset[str]:
    """Every terminal that could follow this start of a statement; none if it is already wrong.

    LALR may reduce on a token and only then refuse it, so each is tried on the stack as it was.
    """
    tables = parse_tables()
    if not _machine()[0]:
        from tpdsl.language.parsing import fallback

        return fallback.expected_after(tokens)
    states = [tables["start"]]
    for token in tokens:
        if not _advance(states, _kind_in(states[-1], token)):
            return frozenset()
    terminals = [*tables["literals"], *tables["patterns"], END]
    return frozenset(kind for kind in terminals if _advance(states.copy(), kind))


def _kind_in(state: int, token: Token) -> str:
    """A keyword that is not reserved counts as one only where no name could stand."""
    actions, _, _, keywords = _machine()
    is_keyword = token.text in keywords and "NAME" not in actions[state]
    return token.text if is_keyword else token.kind


def _advance(states: list[int], kind: str) -> bool:
    actions, rules, _, _ = _machine()
    while (action := actions[states[-1]].get(kind)) is not None and action < 0:
        symbol, length, _ = rules[~action]
        del states[-length:]
        states.append(actions[states[-1]][symbol])
    if action is None:
        return kind == END and states[-1] == parse_tables()["accept"]
    states.append(action)
    return True


_Rule = tuple[str, int, Callable[[int, int, builders.Parts], Any] | None]


@cache
def _machine() -> tuple[list[dict[str, int]], list[_Rule], frozenset[str], frozenset[str]]:
    tables = parse_tables()
    rules = [
        (symbol, length, getattr(builders, builder) if builder else None)
        for symbol, length, builder in tables["rules"]
    ]
    keywords = frozenset(filter(str.isalpha, tables["literals"]))
    return tables["actions"], rules, frozenset(tables["kept"]), keywords

"""Tokens to statements. A statement that does not parse is reported and costs only itself."""

from itertools import takewhile
from typing import NamedTuple
from unicodedata import normalize

from tpdsl.language.faults import Faults
from tpdsl.language.parsing.driver import Stuck, parse_statement
from tpdsl.language.parsing.foreign_syntax import LONG_LINE
from tpdsl.language.parsing.sizes import within_limits
from tpdsl.language.parsing.statement_cache import StatementCache
from tpdsl.language.parsing.syntax_errors import Mend, explain, explain_rest
from tpdsl.language.parsing.tokens import (
    BRACKETS,
    CLOSERS,
    VALUE_ENDS,
    Token,
    split_statements,
    tokenize,
)
from tpdsl.language.syntax import Statement
from tpdsl.language.vocabulary import DECLARATIONS, SENSES, STATEMENTS, UNNAMEABLE
from tpdsl.support.limits import Limits

_MOST_MENDS = 10  # in one statement, which is parsed again after each
_INFIXES = (
    "+", "-", "*", "/", "<=", ">=", "==", "|", "&", "for", "if", "else", "and", "or", "=>", "<=>",
)  # fmt: skip


class Broken(NamedTuple):
    """Text that did not parse. The checker takes its names on trust, to spare follow-on errors."""

    tokens: list[Token]

    def declared(self) -> list[str]:
        """The names that this text may have been meant to declare."""
        if self.tokens[0].text in (*UNNAMEABLE, *SENSES):
            return []
        head = takewhile(lambda token: token.kind not in ("=", "~", "[", "{"), self.tokens)
        return [normalize("NFC", token.text) for token in head if token.kind == "NAME"]

    def may_be_objective(self) -> bool:
        words = [token.text for token in self.tokens]
        return words[0] not in DECLARATIONS or any(sense in words for sense in SENSES)


def parse(
    tokens: list[Token], faults: Faults, limits: Limits, cache: StatementCache | None = None
) -> list[Statement | Broken]:
    if cache:
        cache.next_version()
    parsed: list[Statement | Broken] = []
    lines = _join_continuations(split_statements(tokens), faults)
    if ";" in faults.source.text:
        lines = [part for line in lines for part in _split_at_semicolons(line, faults)]
    for line in lines:
        previous = parsed[-1] if parsed else None
        is_remnant = isinstance(previous, Broken) and _continues(previous.tokens, line, faults)
        if is_remnant or faults.full:
            parsed.append(Broken(line))
        elif cache:
            parsed.append(_recall_or_parse(line, faults, limits, cache))
        else:
            parsed.append(_parse_with_mends(line, faults, limits))
    return parsed


def _recall_or_parse(
    tokens: list[Token], faults: Faults, limits: Limits, cache: StatementCache
) -> Statement | Broken:
    text = faults.source.text[tokens[0].start : tokens[-1].end]
    if recalled := cache.recall(text, tokens[0].start):
        return recalled
    reported = len(faults.diagnostics)
    statement = _parse_with_mends(tokens, faults, limits)
    if isinstance(statement, Statement) and len(faults.diagnostics) == reported:
        cache.keep(text, statement)
    return statement


def _parse_with_mends(tokens: list[Token], faults: Faults, limits: Limits) -> Statement | Broken:
    mends, mended_up_to = 0, -1
    while isinstance(outcome := parse_statement(tokens), Stuck):
        unread = outcome.position
        # A fault at the mend itself means that the guess was wrong, and is not the user's.
        if mends < _MOST_MENDS and unread > mended_up_to:
            unread += 1
            if mend := explain(tokens, outcome, faults):
                tokens, mended_up_to = _mended(tokens, mend)
                mends += 1
                continue
        explain_rest(tokens[unread:], faults)
        return Broken(tokens)
    return outcome if within_limits(outcome, tokens, faults, limits) else Broken(tokens)


def _mended(tokens: list[Token], mend: Mend) -> tuple[list[Token], int]:
    start, end = tokens[mend.first].start, tokens[mend.stop - 1].end
    new = [token._replace(start=start, end=end) for token in tokenize(mend.text)]
    return [*tokens[: mend.first], *new, *tokens[mend.stop :]], mend.first + len(new)


def _join_continuations(lines: list[list[Token]], faults: Faults) -> list[list[Token]]:
    """Report a line that was meant to go on from the one above, and read the two as one."""
    joined = lines[:1]
    reported = None
    for line in lines[1:]:
        above = joined[-1]
        if above[-1].text == "\\":
            code, mark, where = "foreign-syntax", above.pop(), "go on after"
        elif line[0].kind in _INFIXES and not _is_foreign_comment(line):
            code, mark, where = "unknown-statement", line[0], "start with"
        else:
            joined.append(line)
            continue
        if reported is not above:
            faults.report(code, mark, f"a statement cannot {where} `{mark.text}`", LONG_LINE)
        reported = above
        above += line
    return joined


def _is_foreign_comment(line: list[Token]) -> bool:
    return "".join(token.text for token in line[:2]).startswith(("/*", "//", "%"))


def _split_at_semicolons(tokens: list[Token], faults: Faults) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        depth += (token.kind in BRACKETS) - (token.kind in CLOSERS)
        if token.text != ";" or depth > 0:
            parts[-1].append(token)
            continue
        parts.append([])
        hint = "a statement ends with its line; remove the `;`"
        replacement = "" if token is tokens[-1] else "\n"
        faults.report("foreign-syntax", token, "`;` cannot be used here", hint, replacement)
    return [part for part in parts if part]


def _continues(broken: list[Token], line: list[Token], faults: Faults) -> bool:
    """Whether a line is the rest of the broken statement above it, not a mistake of its own."""
    if line[0].text in STATEMENTS or _is_foreign_comment(line):
        return False
    is_indented = faults.source.position(line[0].start)[1] > 1
    ends_open = broken[-1].kind not in VALUE_ENDS and not _is_foreign_comment(broken)
    return is_indented or ends_open or line[0].kind != "NAME"

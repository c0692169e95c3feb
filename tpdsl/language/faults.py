"""Collecting the diagnostics of one model text."""

from collections.abc import Iterable
from typing import Literal, NamedTuple, Protocol

from tpdsl.language.source import Source
from tpdsl.support.diagnostics import Diagnostic

_LONGEST_QUOTE = 40
_MOST_ERRORS = 100
# Words that are not slips of the finger, with what they are called here.
_SYNONYMS = {
    "mu": "mean", "loc": "mean", "sigma": "sd", "std": "sd", "stdev": "sd", "scale": "sd",
    "var": "variance", "covariance": "cov", "correlation": "corr", "infinity": "inf",
    "ln": "log", "card": "len", "count": "len", "size": "len", "N": "normal",
    "ord": "position", "previous": "prev", "forall": "all", "exists": "any", "E": "mean",
    "mode": "likely", "most_likely": "likely", "p": "probability", "prob": "probability",
    "min": "low", "max": "high", "triangle": "triangular", "lognorm": "lognormal",
}  # fmt: skip


class Span(Protocol):
    @property
    def start(self) -> int: ...
    @property
    def end(self) -> int: ...


class Stretch(NamedTuple):
    start: int
    end: int


class Faults:
    """The errors and warnings found so far."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.diagnostics: list[Diagnostic] = []
        self._errors = 0

    @property
    def has_errors(self) -> bool:
        return self._errors > 0

    @property
    def full(self) -> bool:
        """Whether so much is wrong that nothing more is reported."""
        return self._errors > _MOST_ERRORS

    def report(
        self,
        code: str,
        at: Span,
        message: str,
        hint: str,
        replacement: str | None = None,
        severity: Literal["error", "warning"] = "error",
    ) -> None:
        if self.full:
            return
        place = self.source.place(at.start, at.end)
        self._errors += severity == "error"
        if self._errors > _MOST_ERRORS:
            message = f"there are more than {_MOST_ERRORS} errors, and the rest are not shown"
            code, hint, replacement = "too-many-errors", "is this file a model?", None
        self.diagnostics.append(Diagnostic(code, message, place, hint, severity, replacement))

    def unknown(
        self, code: str, at: Span, message: str, known: Iterable[str], hint: str
    ) -> str | None:
        """Report a word that is not among `known`, and return the one probably meant."""
        word = self.source.text[at.start : at.end]
        meant = None if self.full else closest(word, known)
        self.report(code, at, message, f"did you mean {meant}?" if meant else hint, meant)
        return meant

    def quote(self, at: Span) -> str:
        """The user's own text, in backquotes, on one line and short."""
        text = " ".join(self.source.text[at.start : min(at.end, at.start + 200)].split())
        return f"`{text}`" if len(text) <= _LONGEST_QUOTE else f"`{text[:_LONGEST_QUOTE]}…`"


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is most likely a slip for."""
    from difflib import get_close_matches

    by_folded = {name.casefold(): name for name in known if name != word}
    if _SYNONYMS.get(word) in by_folded:
        return _SYNONYMS[word]
    matches = get_close_matches(word[:100].casefold(), by_folded, n=1, cutoff=0.66)
    return by_folded[matches[0]] if matches else None


def one_of(words: Iterable[str]) -> str:
    """`a`, `a or b`, `a, b or c`."""
    *others, last = words
    return f"{', '.join(others)} or {last}" if others else last

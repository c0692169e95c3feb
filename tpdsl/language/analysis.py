"""Everything that can be known about a model from its text alone."""

from dataclasses import dataclass
from pathlib import PurePath

from tpdsl.language.checker.scope import Symbol
from tpdsl.language.checker.statements import check_model
from tpdsl.language.faults import Faults
from tpdsl.language.parsing.parser import parse
from tpdsl.language.parsing.statement_cache import StatementCache
from tpdsl.language.parsing.tokens import Token, tokenize
from tpdsl.language.reading import GUESSED_ENCODINGS, too_large
from tpdsl.language.source import Source
from tpdsl.language.syntax import Statement
from tpdsl.support.diagnostics import Diagnostic, Place, in_order
from tpdsl.support.limits import Limits

_OTHER_FORMATS = {".lp": "an LP file", ".mps": "an MPS file", ".nl": "an NL file", ".py": "Python"}


@dataclass(frozen=True, eq=False)
class Analysis:
    """`statements` are those that parsed. With no error, all of them are fit to be grounded."""

    source: Source
    statements: list[Statement]
    diagnostics: list[Diagnostic]
    tokens: list[Token]
    symbols: list[Symbol]
    unfollowed: set[str]  # names in faulty text, whose uses there are not in `symbols`

    @property
    def has_errors(self) -> bool:
        return any(diagnostic.severity == "error" for diagnostic in self.diagnostics)


def analyse(source: Source, limits: Limits, cache: StatementCache | None = None) -> Analysis:
    """Parse and check a model. Faults are diagnostics in the result, never exceptions."""
    if len(source.text) > limits.model_bytes:
        return Analysis(source, [], [too_large(source.file, limits)], [], [], set())
    faults = Faults(source)
    tokens = tokenize(source.text)
    _warn_of_guessed_encoding(tokens, faults)
    parsed = parse(tokens, faults, limits, cache)
    scope = check_model(parsed, faults)
    statements = [statement for statement in parsed if isinstance(statement, Statement)]
    diagnostics = in_order(faults.diagnostics, source.file)
    analysis = Analysis(source, statements, diagnostics, tokens, scope.symbols, scope.excused)
    if analysis.has_errors and (kind := _OTHER_FORMATS.get(PurePath(source.file).suffix.lower())):
        message = f"this is {kind}, not a .tpm model"
        hint = "for a Pyomo model, call tpdsl.from_pyomo(model, variables, sd=…) in Python"
        fault = Diagnostic("unreadable-model", message, Place(source.file), hint)
        return Analysis(source, [], [fault], [], [], set())
    return analysis


def _warn_of_guessed_encoding(tokens: list[Token], faults: Faults) -> None:
    if faults.source.encoding not in GUESSED_ENCODINGS:
        return
    for token in tokens:
        if token.kind != "COMMENT" and not token.text.isascii():
            message = f"this file is not UTF-8, so {faults.quote(token)} was read as Windows-1252"
            hint = "save the model as UTF-8"
            faults.report("guessed-model-encoding", token, message, hint, severity="warning")
            return

"""Everything that can be known about a model from its text alone."""

from dataclasses import dataclass

from tpdsl.diagnostics import Diagnostic
from tpdsl.language.faults import Faults
from tpdsl.language.parser import parse
from tpdsl.language.source import Source
from tpdsl.language.syntax import Statement
from tpdsl.language.tokens import tokenize
from tpdsl.limits import Limits


@dataclass(frozen=True, eq=False)
class Analysis:
    source: Source
    statements: list[Statement]
    diagnostics: list[Diagnostic]


def analyse(source: Source, limits: Limits) -> Analysis:
    faults = Faults(source)
    parsed = parse(tokenize(source.text), faults, limits)
    return Analysis(source, [s for s in parsed if isinstance(s, Statement)], faults.diagnostics)

"""What grounding needs to know of the statements before it starts."""

from bisect import bisect_left
from collections import Counter, defaultdict

from tpdsl.language.analysis import Analysis
from tpdsl.language.syntax import (
    ConstraintDeclaration,
    Declaration,
    Name,
    OutputDeclaration,
    ParamDeclaration,
    Statement,
)

# With one of these, some errors may have gone unreported.
_FINAL_CODES = ("too-many-errors", "nested-too-deeply")


def declarations(analysis: Analysis) -> dict[str, Declaration]:
    """Those that an expression can name, without any whose name is declared twice."""
    nodes = [
        node
        for node in analysis.statements
        if isinstance(node, Declaration)
        and not isinstance(node, ConstraintDeclaration | OutputDeclaration)
    ]
    counts = Counter(node.name.text for node in nodes)
    return {node.name.text: node for node in nodes if counts[node.name.text] == 1}


def params_by_set(analysis: Analysis) -> dict[str, list[ParamDeclaration]]:
    """For each name, the params that have it in their index."""
    params = defaultdict(list)
    for node in analysis.statements:
        if isinstance(node, ParamDeclaration):
            for name in {part.source.text for part in node.index if isinstance(part.source, Name)}:
                params[name].append(node)
    return params


def unsound_statements(analysis: Analysis) -> set[Statement]:
    """Those that hold an error, or were not checked."""
    errors = [
        (found.place.line, found.place.column)
        for found in analysis.diagnostics
        if found.severity == "error" and found.place and found.code != "no-objective"
    ]
    if any(found.code in _FINAL_CODES for found in analysis.diagnostics):
        return set(analysis.statements)
    errors.sort()
    position, unsound = analysis.source.position, set()
    for node in analysis.statements:
        at = bisect_left(errors, position(node.start))
        if at < len(errors) and errors[at] <= position(node.end):
            unsound.add(node)
    return unsound

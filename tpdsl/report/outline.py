"""What a Model shows of itself: its parts and their sizes."""

from collections import Counter
from collections.abc import Sequence

from tpdsl.problem.blocks import Block
from tpdsl.problem.problem import Problem
from tpdsl.report.tables import Row, Table
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.text import counted

MOST_SHOWN = 30


def headline(problem: Problem) -> str:
    variables = sum(len(block.keys) for block in problem.variables)
    constraints = len(problem.linear.rows) + len(problem.graphs)
    constraints -= sum(len(joint.sums) - 1 for joint in problem.joints)  # a row for each part
    return (
        f"{problem.sense}, {counted(variables, 'variable')}, {counted(constraints, 'constraint')}"
    )


def outline(problem: Problem, warnings: Sequence[Diagnostic]) -> list[str | Table]:
    levels, covariance = problem.levels, problem.covariance
    graphs = Counter((graph.element.name, graph.kind) for graph in problem.graphs)
    parts = [
        *((b.name, _kind(problem, b), len(b.keys)) for b in problem.variables),
        *(
            (b.name, "chance " * (b.name in levels) + "constraint", len(levels.get(b.name, b.keys)))
            for b in problem.linear.blocks
        ),
        *((name, kind, count) for (name, kind), count in graphs.items()),
        *((rows.name, "output", len(rows.keys)) for rows in problem.outputs),
    ]
    rows: list[Row | str] = [
        Row([name, kind, f"{size:,}"]) for name, kind, size in parts[:MOST_SHOWN]
    ]
    if len(parts) > MOST_SHOWN:
        rows.append(f"(and {len(parts) - MOST_SHOWN:,} more)")
    risky = int(problem.behind(covariance.risky).sum())
    kind = "independent" if covariance.independent else "correlated"
    costs = (
        f"{kind} uncertain costs on {counted(risky, 'variable')}" if risky else "no risky choice"
    )
    opening = f"A model to {problem.sense} a total, with {costs}."
    ending = "Ask it with frontier(), for_target(c), for_probability(p) or for_shortfall(p)."
    return [opening, Table(["name", "kind", "size"], rows), *map(str, warnings), ending]


def _kind(problem: Problem, block: Block) -> str:
    own = slice(block.start, block.stop)
    kind = (
        "binary"
        if problem.binary[own].all()
        else "integer"
        if problem.integer[own].all()
        else "real"
    )
    return f"{kind} variable"

"""Graph constraints as rows: degrees at once, and cycles either on demand or by a flow."""

from __future__ import annotations

import numpy as np

from tpdsl.compiler.problem import Graph
from tpdsl.compiler.sparse import Floats, Ints, Mask
from tpdsl.lowering.cycles import Arcs
from tpdsl.lowering.program import Program, Rows, Terms


def add_degree_rows(program: Program, graph: Graph) -> Arcs:
    """Add all of a graph constraint but its ban on cycles, and return the arcs that ban is on."""
    count = len(graph.nodes)
    loops = graph.tails == graph.heads
    if graph.kind == "path":
        _forbid(program, graph.columns[loops])
        return _add_path(program, graph, ~loops)
    if graph.kind == "tree":
        program.add_rows(Rows.of(1, (0, graph.columns, 1.0), **_exactly(max(count - 1, 0))))
    else:
        leaving, entering = (graph.tails, graph.columns, 1.0), (graph.heads, graph.columns, 1.0)
        if graph.directed:
            program.add_rows(Rows.of(count, leaving, **_exactly(1)))
            program.add_rows(Rows.of(count, entering, **_exactly(1)))
        else:
            program.add_rows(Rows.of(count, leaving, entering, **_exactly(2)))
    if graph.kind == "tree" or count > 1:
        _forbid(program, graph.columns[loops])
    return Arcs(count, graph.columns[~loops], graph.tails[~loops], graph.heads[~loops])


def ban_cycles_on_demand(program: Program, graph: Graph, arcs: Arcs) -> None:
    if graph.kind != "tour":
        program.cycle_separators.append(arcs.separate)
        return

    def separate_subtours(x: Floats) -> Rows | None:
        rows = arcs.separate(x)
        # The set of all nodes is the one cycle that a tour wants.
        return (rows and rows.select(rows.upper < arcs.node_count - 1)) or None

    program.cycle_separators.append(separate_subtours)


def ban_cycles_by_flow(program: Program, graph: Graph, arcs: Arcs) -> None:
    """Send one unit from the start to every visited node, along chosen arcs only."""
    count, size = arcs.node_count, len(arcs.columns)
    each, most = np.arange(size), count - 1.0
    both_ways = arcs.spanning and not graph.directed
    flow = program.add_columns(size, -most if both_ways else 0.0, most)
    program.add_rows(Rows.of(size, (each, flow, 1.0), (each, arcs.columns, -most), upper=0.0))
    if both_ways:
        program.add_rows(Rows.of(size, (each, flow, 1.0), (each, arcs.columns, most), lower=0.0))
    kept: list[Terms] = [(arcs.heads, flow, 1.0), (arcs.tails, flow, -1.0)]
    if not arcs.spanning:
        kept.append((arcs.heads, arcs.columns, -1.0))
    balance = Rows.of(count, *kept, **_exactly(1 if arcs.spanning else 0))
    program.add_rows(balance.select(np.arange(count) != graph.source))


def _add_path(program: Program, graph: Graph, proper: Mask) -> Arcs:
    count = len(graph.nodes)
    columns, tails, heads = graph.columns[proper], graph.tails[proper], graph.heads[proper]
    if not graph.directed:
        each = np.arange(len(columns))
        ways = program.add_columns(2 * len(each), 0.0, 1.0, integer=True)
        terms = (np.tile(each, 2), ways, 1.0), (each, columns, -1.0)
        program.add_rows(Rows.of(len(each), *terms, **_exactly(0)))
        columns, tails, heads = ways, np.append(tails, heads), np.append(heads, tails)
    if graph.source == graph.sink:
        _forbid(program, columns)
    _forbid(program, columns[(heads == graph.source) | (tails == graph.sink)])
    supply = np.zeros(count)
    supply[graph.source] += 1
    supply[graph.sink] -= 1
    balance = (tails, columns, 1.0), (heads, columns, -1.0)
    program.add_rows(Rows.of(count, *balance, lower=supply, upper=supply))
    forks = (np.bincount(heads, minlength=count) > 1) & (np.bincount(tails, minlength=count) > 1)
    program.add_rows(Rows.of(count, (heads, columns, 1.0), upper=1.0).select(forks))
    return Arcs(count, columns, tails, heads, graph.source)


def _forbid(program: Program, columns: Ints) -> None:
    program.upper[columns] = 0.0


def _exactly(value: float) -> dict[str, float]:
    return {"lower": value, "upper": value}

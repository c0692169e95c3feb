import itertools
import random
import subprocess
import sys

import pytest

import tpdsl
from tests.oracles.brute import Truth
from tests.oracles.random_graphs import KINDS, random_graph
from tests.search.test_against_brute_force import check_every_question
from tpdsl.solvers.mip import engine
from tpdsl.solvers.reductions import screening

ROUTE = """
set Roads = {roads}
random time[Roads] ~ normal(mean = {means}, variance = {variances})
var use[Roads] binary
constraint route: {shape}
minimize sum(time[r] * use[r] for r in Roads)
"""


def network(arcs, shape):
    roads = "{" + ", ".join(str(arc[:2]) for arc in arcs) + "}"
    means, variances = ([arc[k] for arc in arcs] for k in (2, 3))
    return tpdsl.loads(ROUTE.format(roads=roads, means=means, variances=variances, shape=shape))


def grid(seed, side):
    rng, nodes = random.Random(seed), list(itertools.product(range(side), repeat=2))
    return [
        (nodes.index(a), nodes.index(b), rng.randint(1, 9), rng.choice([1, 5, 60]))
        for a, b in itertools.permutations(nodes, 2)
        if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1
    ]


def all_paths(arcs, node, sink, seen=()):
    if node == sink:
        yield 0, 0
        return
    for tail, head, mean, variance in arcs:
        if tail == node and head not in seen:
            for rest in all_paths(arcs, head, sink, (*seen, node)):
                yield mean + rest[0], variance + rest[1]


@pytest.mark.parametrize("costs", ["positive", "signed", "correlated"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("solver", "method"),
    [("auto", "hull"), *itertools.product(["highs", "scip"], ["hull", "serafini"])],
)
def test_against_enumeration(kind, costs, solver, method):
    model, truth = random_graph(f"{kind}{costs}{solver}{method}", kind, costs)
    truth.check_frontier(model.frontier(solver=solver, method=method))


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("kind", KINDS)
def test_cycles_are_cut_from_the_solvers_own_search(kind, solver, monkeypatch):
    monkeypatch.setattr(engine, "LONG_NODE_BUDGET", 0)
    model, truth = random_graph(kind + solver, kind, "signed")
    truth.check_frontier(model.frontier(solver=solver))


@pytest.mark.parametrize("seed", range(12))
def test_screening_discards_no_arc_that_is_needed(seed, monkeypatch):
    monkeypatch.setattr(screening, "FEWEST_ARCS", 1)
    model, truth = random_graph(seed, KINDS[seed % 2], with_budget=seed % 3 == 0)
    check_every_question(model, truth, seed, method="serafini" if seed % 4 == 3 else "hull")


@pytest.mark.parametrize("fewest_arcs", [1, 1000])
@pytest.mark.parametrize("seed", range(4))
def test_longest_paths_in_a_grid_full_of_cycles(seed, fewest_arcs, monkeypatch):
    monkeypatch.setattr(screening, "FEWEST_ARCS", fewest_arcs)
    arcs = grid(seed, 5)
    model, truth = network(arcs, "path(use, 6, 24)"), Truth(all_paths(arcs, 6, 24))
    truth.check_frontier(model.frontier(solver="scip" if seed % 2 else "auto"))


@pytest.mark.parametrize(
    ("workers", "jobs", "relation"), [(5, 5, "=="), (3, 6, "<="), (4, 4, "<=")]
)
def test_assignments_go_to_scipy(workers, jobs, relation):
    rng = random.Random(jobs)
    mu, var = (
        [[rng.randint(low, 30) for _ in range(jobs)] for _ in range(workers)] for low in (-9, 0)
    )
    model = tpdsl.loads(f"""
set W = 1..{workers}
set J = 1..{jobs}
random hours[W, J] ~ normal(mean = {mu}, variance = {var})
var does[W, J] binary
constraint done[j in J]: sum(does[w, j] for w in W) {relation} 1
constraint busy[w in W]: sum(does[w, j] for j in J) == 1
minimize sum(hours[w, j] * does[w, j] for w in W for j in J)
""")
    truth = Truth(
        tuple(sum(table[w][j] for w, j in enumerate(chosen)) for table in (mu, var))
        for chosen in itertools.permutations(range(jobs), workers)
    )
    safe = model.frontier(min_probability=0.5)
    truth.check_frontier(safe, 0.5)
    truth.check_frontier(model.frontier())
    assert safe.solver == "scipy"
    assert model.frontier(min_probability=0.5, solver="highs").solver == "highs"


@pytest.mark.parametrize("name", ["route", "tree"])
def test_a_plain_network_needs_no_pyomo(name, examples):
    program = f"""
import sys, tpdsl
print(tpdsl.load("{name}.tpm").frontier(min_probability=0.5).solver, "pyomo" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.split() == ["scipy", "False"]


def test_routes_come_in_travel_order():
    arcs = [(12, 7, 1, 1), (3, 12, 1, 1), (1, 7, 9, 1), (3, 1, 1, 1)]
    (path,) = network(arcs, "path(use, 7, 1, directed = false)").for_probability(0.6).solutions
    (tour,) = network(arcs, "tour(use, directed = false)").frontier().solutions
    (stay,) = network(arcs, "path(use, 3, 3)").frontier().solutions
    assert path.routes == {"route": [7, 12, 3, 1]}
    assert tour.routes == {"route": [12, 7, 1, 3, 12]}
    assert (stay.routes, stay.mean, stay.sd) == ({"route": [3]}, 0, 0)


@pytest.mark.parametrize("solver", ["auto", "highs", "scip"])
@pytest.mark.parametrize("shape", ["path(use, 1, 4)", "tree(use)", "tour(use)"])
def test_an_unreachable_node_is_named(shape, solver):
    result = network([(1, 2, 1, 1), (2, 1, 1, 1), (4, 3, 1, 1)], shape).frontier(solver=solver)
    assert result.status == "infeasible"
    assert result.message.startswith("node 4 cannot be reached from node 1")
    assert [(entry.constraint, entry.line) for entry in result.conflict] == [("route", 5)]

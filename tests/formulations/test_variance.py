import itertools
from dataclasses import replace

import numpy as np
import pytest

import tpdsl
from tests.oracles.brute import Truth
from tests.oracles.random_models import random_model
from tests.search.test_against_brute_force import check_every_question
from tpdsl.formulations.passes import lower
from tpdsl.formulations.variance import choice, mccormick, outer_approximation, rlt, sawtooth
from tpdsl.formulations.variance.formulation import Purpose
from tpdsl.solvers.backends.backend import Task
from tpdsl.solvers.backends.registry import solver_named
from tpdsl.solvers.mip import engine
from tpdsl.support.stopping import Stop

BINARY = {"domain": (0, 1), "size": 10}
INTEGER = {"domain": (-1, 2), "size": 4}
CASES = [
    ("linear", "linear", {"covariance": "independent", **BINARY}),
    ("secants", "sawtooth", {"covariance": "independent", **INTEGER}),
    ("McCormick", "McCormick", {"covariance": "sparse", **BINARY}),
    ("RLT", "RLT", {"covariance": "dense", "rule": "choose", **BINARY}),
    ("RLT", "RLT", {"covariance": "singular", "rule": "two", **BINARY}),
    ("outer approximation", "RLT", {"covariance": "dense", "rule": "budget", **BINARY}),
    ("outer approximation", "McCormick", {"covariance": "dense", "rule": "free", **BINARY}),
    ("outer approximation", "McCormick", {"covariance": "dense", **INTEGER}),
    ("outer approximation", "sawtooth", {"covariance": "factor", "rule": "budget", **BINARY}),
    ("outer approximation", "sawtooth", {"covariance": "factor", **INTEGER}),
]


@pytest.mark.parametrize(("solver", "node_budget"), [("highs", 1), ("scip", 1), ("scip", 1000)])
@pytest.mark.parametrize(("averse", "seeking", "shape"), CASES)
def test_each_formulation_is_chosen_and_exact(
    averse, seeking, shape, solver, node_budget, monkeypatch
):
    monkeypatch.setattr(engine, "NODE_BUDGET", node_budget)
    monkeypatch.setattr(engine, "LONG_NODE_BUDGET", node_budget)
    model, truth = random_model(f"{shape}{solver}", means="decimal", **shape)
    for formulation, low, high in ((averse, 0.5, 1), (seeking, 0, 0.5)):
        result = model.frontier(min_probability=low, max_probability=high, solver=solver)
        truth.check_frontier(result, low, high)
        assert result.formulation == formulation


@pytest.mark.parametrize("method", ["hull", "serafini"])
@pytest.mark.parametrize("covariance", ["dense", "factor"])
@pytest.mark.parametrize("domain", [(0, 1), (-1, 2)])
def test_glover_takes_over_where_nothing_else_fits(domain, covariance, method, monkeypatch):
    monkeypatch.setattr(mccormick, "MOST_PRODUCTS", -1)
    monkeypatch.setattr(rlt, "MOST_BINARIES", -1)
    monkeypatch.setattr(outer_approximation, "LARGEST_DENSE_BLOCK", -1)
    monkeypatch.setattr(sawtooth, "FEW_FACTORS", -1)
    model, truth = random_model(3, covariance, domain=domain, size=7 if domain == (0, 1) else 3)
    result = model.frontier(method=method, solver="scip")
    truth.check_frontier(result)
    assert result.formulation == "Glover"


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("covariance", ["independent", "dense", "singular", "factor"])
def test_wide_integers_get_the_cone(covariance, solver):
    model, truth = random_model(solver, covariance, "free", "whole", size=2, domain=(-5, 27))
    check_every_question(model, truth, covariance, solver=solver)
    assert model.for_probability(0.9, solver=solver).formulation == "cone"


def test_chords_over_wide_integers_are_settled_on_the_relaxation(monkeypatch):
    wage, sd, need = [210, 230, 310, 150], [20, 35, 80, 30], [3, 2, 1, 5]
    model = tpdsl.loads(f"""
param need[1..4] = {need}
random wage[1..4] ~ normal(mean = {wage}, sd = {sd})
random flu ~ normal(mean = 0, sd = 15)
var staff[1..4] integer in 0..100
constraint cover[s in 1..4]: staff[s] >= need[s]
minimize sum((wage[s] + flu) * staff[s] for s in 1..4)
""")
    monkeypatch.delattr(engine.Engine, "hand_over")
    # Below one half the target is concave in the staff, so only corners can be best.
    corners = np.array(list(itertools.product(*((least, 100) for least in need))))
    variances = corners**2 @ np.square(sd) + (15 * corners.sum(axis=1)) ** 2
    truth = Truth(zip((corners @ wage).tolist(), variances.tolist(), strict=True))
    truth.check_frontier(model.frontier(max_probability=0.5, solver="scip"), 0, 0.5)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_integers_far_from_zero_keep_their_digits(solver, monkeypatch):
    monkeypatch.setattr(engine, "LONG_NODE_BUDGET", 1)
    model, truth = random_model(1, "factor", "free", "whole", size=3, domain=(1000, 1004))
    truth.check_frontier(model.frontier(min_probability=0.5, solver=solver), 0.5)


@pytest.mark.parametrize(("direction", "name"), [(1, "outer approximation"), (-1, "sawtooth")])
def test_tangents_lie_below_the_variance_and_chords_above(direction, name):
    """Relaxed at a fractional point, each errs only to the side that keeps its bound valid."""
    problem = random_model(0, "factor", "free", "whole", **INTEGER)[0]._problem
    program = lower(problem, Purpose(direction))
    x = np.where(problem.lower < problem.upper, 0.5, problem.lower)
    low, high = program.lower.copy(), program.upper.copy()
    low[: len(x)] = high[: len(x)] = x
    task = Task(direction * program.variance, low, high, Stop())
    relaxed = program.variance @ solver_named("highs").load(program, {}).relax(task).x
    assert program.formulation == name
    assert direction * (problem.covariance.variance(x) - relaxed) > 1


def test_a_listed_formulation_is_used_as_it_describes_itself(monkeypatch):
    new = replace(mccormick.MCCORMICK, name="new", stays_on_lp=True, is_safe_to_presolve=True)
    monkeypatch.setattr(choice, "FORMULATIONS", (new, *choice.FORMULATIONS))
    model, truth = random_model(0, "dense", "choose", **BINARY)
    program, result = lower(model._problem, Purpose(1)), model.frontier(solver="scip")
    truth.check_frontier(result)
    assert (result.formulation, program.stays_on_lp, program.is_safe_to_presolve) == (
        "new",
        True,
        True,
    )

"""The router says what it does, and the reductions that it picks leave the answer as it is."""

import itertools
import logging
import time
from functools import partial

import numpy as np
import pytest

import tpdsl
from tests.oracles.brute import Truth
from tests.oracles.mixed.cases import draw
from tests.oracles.random_models import trade_offs
from tpdsl.search import scout
from tpdsl.solvers import chain
from tpdsl.solvers.guard import guard, region
from tpdsl.solvers.kernel import loading

SOLVERS = ["auto", "highs", "scip", "pyomo:highs"]


@pytest.fixture
def chain_of(caplog):
    """Asks a model for probability 0.9, and gives the result and the steps that were logged."""

    def ask(model, **options):
        caplog.clear()
        with caplog.at_level(logging.INFO, "tpdsl"):
            result = model.for_probability(0.9, **options)
        (line,) = (text for text in caplog.messages if text.startswith("chain: "))
        return result, line.removeprefix("chain: ").split(" > ")

    return ask


@pytest.fixture
def guarded(monkeypatch):
    """The Problems that reach the end of a chain."""
    problems = []

    def recording(problem, route):
        problems.append(problem)
        return guard.Guard(problem, route)

    monkeypatch.setattr(chain, "Guard", recording)
    return problems


@pytest.mark.parametrize(
    ("name", "solver", "step"),
    [
        ("route", "auto", "graph algorithm"),
        ("route", "highs", "branch and cut on the LP of highs"),
        ("weights", "auto", "active set"),
        ("projects", "auto", "without the chance rows first"),
        ("rooms", "auto", "first fit and symmetry"),
        ("knapsack", "pyomo:highs", "full search of pyomo:highs"),
    ],
)
def test_the_chain_is_logged(name, solver, step, examples, chain_of):
    _, steps = chain_of(tpdsl.load(f"{name}.tpm"), solver=solver)
    assert step in steps
    assert ("enumeration if small" in steps) == (solver == "auto")


def three_of(count, random, row=""):
    """A model that takes three of so many items, and each of its choices."""
    choices = np.array([np.isin(range(count), c) for c in itertools.combinations(range(count), 3)])
    text = f"""
set I = 1..{count}
{random}
var x[I] binary
constraint three: sum(x[i] for i in I) == 3
{row}
minimize sum(c[i] * x[i] for i in I)
"""
    return tpdsl.loads(text), choices


def truth_of(choices, means, covariance):
    variances = ((choices @ covariance) * choices).sum(axis=1)
    return Truth(zip((choices @ means).tolist(), variances.tolist(), strict=True))


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_long_history_has_no_more_factors_than_elements(solver, chain_of, guarded):
    seen = np.random.default_rng(1).normal(10, [1, 2, 3, 4, 5, 6, 7], (300, 7)).round(2)
    random = f"param seen[1..300, I] = {seen.tolist()}\nrandom c[I] ~ normal(samples = seen)"
    model, choices = three_of(7, random)
    result, steps = chain_of(model, solver=solver)
    truth_of(choices, seen.mean(axis=0), np.cov(seen.T)).check_probability(result, 0.9)
    assert steps[0] == "compact covariance"
    assert {problem.covariance.factors.height for problem in guarded} == {7}


@pytest.mark.parametrize(("rank", "factors"), [(2, 2), (30, 0)])
def test_a_matrix_is_split_only_if_a_few_factors_made_it(rank, factors, guarded):
    rng = np.random.default_rng(rank)
    loadings, means = rng.normal(0.5, 1, (rank, 30)), rng.uniform(10, 14, 30)
    covariance = loadings.T @ loadings + np.diag(rng.uniform(1, 3, 30))
    random = f"random c[I] ~ normal(mean = {means.tolist()}, cov = {covariance.tolist()})"
    model, choices = three_of(30, random)
    truth_of(choices, means, covariance).check_probability(model.for_probability(0.9), 0.9)
    assert {problem.covariance.factors.height for problem in guarded} == {factors}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("limit", "binds"), [(500, False), (36, True)])
def test_a_chance_row_reaches_a_solver_only_if_it_binds(limit, binds, solver, guarded):
    means, sds, weights = np.arange(10.0, 19), np.arange(9.0, 0, -1) / 4, np.arange(14.0, 5, -1)
    random = f"""random c[I] ~ normal(mean = {means.tolist()}, sd = {sds.tolist()})
random w[I] ~ normal(mean = {weights.tolist()}, sd = 2)"""
    row = f"constraint fits: prob(sum(w[i] * x[i] for i in I) <= {limit}) >= 0.95"
    model, choices = three_of(9, random, row)
    choices = choices[choices @ weights + 1.6448536269514722 * 2 * 3**0.5 <= limit]
    result = model.for_probability(0.9, solver=solver, method="hull")
    truth_of(choices, means, np.diag(sds**2)).check_probability(result, 0.9)
    assert any(problem.cones for problem in guarded) == binds


def test_a_plan_that_breaks_a_chance_row_keeps_its_integers_as_a_start(monkeypatch):
    starts, solve = [], guard.Guard.solve

    def recording(oracle, subproblem, start, stop):
        starts.append(start)
        return solve(oracle, subproblem, start, stop)

    monkeypatch.setattr(guard.Guard, "solve", recording)
    result = tpdsl.loads("""
random crop ~ normal(mean = 10, sd = 2)
var rent binary
var acres real in 0..9
constraint land: acres <= 9 * rent
constraint enough: prob(crop * acres >= 40) >= 0.9772498680518208
minimize 5 * rent + acres
""").for_probability(0.5)
    assert starts[0] is None
    assert starts[1].mean == pytest.approx(5 + 40 / 6)
    assert result.solutions[0].mean == pytest.approx(5 + 40 / 6)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seed", range(3))
def test_a_hard_question_goes_before_the_least_mean(seed, solver, monkeypatch):
    """The first look at the least mean gets no work, so that the model counts as hard."""
    monkeypatch.setattr(scout, "BRIEF_PIVOTS", -10)
    monkeypatch.setattr(region, "MOST_CHOICES", 1)
    asked, solve = [], chain.Chain.solve

    def recording(oracle, subproblem, start, stop):
        asked.append(subproblem)
        return solve(oracle, subproblem, start, stop)

    monkeypatch.setattr(chain.Chain, "solve", recording)
    model, truth = trade_offs(seed)
    result = model.for_probability(0.9, solver=solver, method="hull")
    truth().check_probability(result, 0.9)
    assert [each.is_of_mean for each in asked] == [True, False, True]
    assert result.baseline.mean == pytest.approx(min(mean for mean, _ in truth().points))
    truth().check_target(model.for_target(-20, solver=solver, method="hull"), -20)


@pytest.mark.parametrize("seed", range(4))
def test_a_busy_machine_gives_the_same_result(seed, monkeypatch):
    case = draw(seed, 0.6, ["ties"])

    def ask():
        return tpdsl.loads(case.text).for_probability(case.probability).to_dict()

    loading.load()
    calm = ask()
    for name in ("monotonic", "perf_counter", "process_time"):
        monkeypatch.setattr(time, name, partial(_faster, getattr(time, name)))
    assert ask() == calm


def _faster(clock):
    return 1000 * clock()

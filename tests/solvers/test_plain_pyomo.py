"""`pyomo:NAME`: one plain Pyomo model for each subproblem."""

import json
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyomo
import pytest
from pyomo.contrib.solver.common.base import LegacySolverWrapper

import tpdsl
from tests.oracles.random_graphs import KINDS, random_graph
from tests.oracles.random_models import COVARIANCES, random_model
from tests.search.test_against_brute_force import check_every_question
from tpdsl.solvers.reductions import screening

every_solver = pytest.mark.parametrize("solver", ["pyomo:highs", "pyomo:scip_direct"])


@pytest.fixture
def solved(monkeypatch):
    """The models that reach Pyomo's `solve`."""
    models, solve = [], LegacySolverWrapper.solve

    def recording(solver, model, **options):
        models.append(model)
        return solve(solver, model, **options)

    monkeypatch.setattr(LegacySolverWrapper, "solve", recording)
    return models


@every_solver
def test_the_papers_two_series(solver, solved, examples, capfd):
    model = tpdsl.load("knapsack.tpm")
    result = model.frontier(solver=solver, trace=True)
    assert [step.series for step in result.steps] == ["min"] * 8 + ["max"] * 4
    assert result.steps == model.frontier(trace=True).steps
    assert [solution.mean for solution in result.solutions] == [-221, -290, -299, -247, -153, 0]
    assert (result.solver, len(solved)) == (solver, result.subproblems)
    assert all(isinstance(model, pyomo.ConcreteModel) for model in solved)
    assert capfd.readouterr() == ("", "")


@every_solver
@pytest.mark.parametrize("covariance", COVARIANCES)
def test_every_covariance_is_written_out(covariance, solver):
    model, truth = random_model(covariance + solver, covariance, size=4)
    result = model.frontier(solver=solver)
    truth.check_frontier(result)
    assert result.method == "serafini"
    assert result.formulation in ("linear", "McCormick")


@every_solver
@pytest.mark.parametrize("kind", KINDS)
def test_graphs_get_no_cuts_and_no_screening(kind, solver, solved, monkeypatch):
    monkeypatch.setattr(screening, "FEWEST_ARCS", 1)
    monkeypatch.delattr(screening, "_Screen")
    model, truth = random_graph(0, kind, "signed")
    result = model.frontier(solver=solver)
    truth.check_frontier(result)
    assert len(solved) == result.subproblems


@every_solver
@pytest.mark.parametrize("method", ["hull", "serafini"])
def test_every_question(method, solver):
    model, truth = random_model(solver, "dense", "budget", "decimal", size=5, domain=(0, 1))
    check_every_question(model, truth, method, solver=solver, method=method)


def test_a_wide_integer_needs_no_cone():
    model, truth = random_model(0, "independent", "free", "whole", size=2, domain=(-5, 27))
    truth.check_probability(model.for_probability(0.9, solver="pyomo:highs", method="hull"), 0.9)


@pytest.mark.parametrize("solver", ["pyomo:highs", "appsi_highs"])
def test_threads_take_turns(solver):
    model, truth = random_model(1, "independent", size=8, domain=(0, 1))
    with ThreadPoolExecutor(2) as pool:
        truth.check_frontier(model.frontier(solver=solver, executor=pool, time_limit=60))


def test_the_command(examples, command):
    done = command("run", "route.tpm", "--solver", "pyomo:highs", "--format", "json")
    assert (json.loads(done.stdout)["solver"], done.stderr) == ("pyomo:highs", "")
    assert "pyomo:scip_direct" in command("solvers").stdout


@pytest.mark.parametrize("name", ["pyomo:nonesuch", "pyomo:"])
def test_an_unknown_name(name):
    with pytest.raises(tpdsl.SolverError, match=f"'{name}' is not installed"):
        random_model(0)[0].frontier(solver=name)

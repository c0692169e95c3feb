"""How a solve through Pyomo ends, where Pyomo or the solver says it wrongly."""

import shutil
from types import SimpleNamespace

import pyomo.environ as pyomo
import pytest

import tpdsl
from tests.oracles.random_models import random_model
from tpdsl.solvers.backends import pyomo_solver
from tpdsl.support.stopping import Stop

ENDLESS = """random c ~ normal(mean = 1, sd = 0.1)
var b binary
var y integer in 0..inf
var z integer in 0..inf
constraint tied: 3*y - 5*z == 1
minimize -y + c*b"""


@pytest.mark.skipif(not shutil.which("glpsol"), reason="needs GLPK")
@pytest.mark.parametrize("solver", ["glpk", "pyomo:glpk"])
def test_glpk_finds_a_model_unbounded(solver):
    assert tpdsl.loads(ENDLESS).for_probability(0.5, solver=solver).status == "unbounded"


@pytest.mark.parametrize("name", ["gurobi_direct", "gurobi_persistent"])
@pytest.mark.parametrize(("options", "most"), [({}, 500), ({"TimeLimit": 70}, 70)])
def test_a_direct_interface_gets_the_time_limit(name, options, most, monkeypatch):
    pytest.importorskip("gurobipy")
    kind, limits = type(pyomo.SolverFactory(name)), []
    solve = kind.solve

    def recording(solver, *arguments, **keywords):
        limits.append(solver.options["TimeLimit"])
        return solve(solver, *arguments, **keywords)

    monkeypatch.setattr(kind, "solve", recording)
    model, truth = random_model(0, "dense", size=4)
    result = model.for_probability(
        0.9, solver=f"pyomo:{name}", time_limit=500, solver_options=options
    )
    truth.check_probability(result, 0.9)
    assert 0 < min(limits) <= max(limits) <= most


@pytest.mark.parametrize(("seconds", "found"), [(0, "maxTimeLimit"), (100, "infeasible")])
def test_infeasible_is_no_proof_once_the_solvers_time_is_up(seconds, found, monkeypatch):
    results = SimpleNamespace(solver=SimpleNamespace(termination_condition="infeasible"))
    backend = object.__new__(pyomo_solver.PyomoSolver)
    backend.name, backend._command, backend._model = "cbc", None, SimpleNamespace(model=None)
    backend._solver = SimpleNamespace(solve=lambda *_, **__: results)
    monkeypatch.setattr(pyomo_solver, "Stop", lambda _: Stop(seconds))
    assert backend._run(Stop(1000)) == (found, False)

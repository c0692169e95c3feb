import logging
from dataclasses import replace

import pyomo.environ  # noqa: F401  (its logger must not bind to a stream that one test captures)
import pytest

import tpdsl
from tests.oracles.random_graphs import KINDS, random_graph
from tests.oracles.random_models import COVARIANCES, random_model
from tpdsl.solvers.backends.registry import usable_solvers
from tpdsl.solvers.guard.guard import Guard


@pytest.mark.parametrize("method", ["hull", "serafini"])
@pytest.mark.parametrize("covariance", COVARIANCES)
def test_gurobi_takes_the_quadratic(covariance, method, capfd):
    pytest.importorskip("gurobipy")
    model, truth = random_model(covariance, covariance)
    result = model.frontier(solver="gurobi", method=method)
    truth.check_frontier(result)
    assert result.formulation in ("quadratic", "linear")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", ["appsi_highs", "scip_direct"])
def test_any_other_pyomo_solver(solver):
    for model, truth in (
        random_model(0, "dense", size=5, means="decimal"),
        random_graph(0, KINDS[0], "signed"),
    ):
        truth.check_frontier(model.frontier(solver=solver))


def test_the_open_solvers_are_listed_with_versions():
    versions = usable_solvers()
    assert versions["highs"][0].isdigit()
    assert versions["scip"][0].isdigit()


def test_a_missing_solver_is_named():
    with pytest.raises(tpdsl.SolverError, match="'nonesuch' is not installed"):
        random_model(0)[0].frontier(solver="nonesuch")
    with pytest.raises(tpdsl.SolverError, match="'kernel' cannot be named"):
        random_model(0)[0].frontier(solver="kernel")


@pytest.mark.parametrize(
    ("solver", "options"),
    [("highs", {"presolve": "off"}), ("scip", {"presolving/maxrounds": 0})],
)
def test_options_pass_through_and_the_solver_stays_quiet(solver, options, capfd):
    model, truth = random_model(4, "dense", size=6)
    result = model.frontier(solver_options=options)
    truth.check_frontier(result)
    assert result.solver == solver
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("solver", "options"),
    [("highs", {"time_limit": 1e-9}), ("scip", {"limits/nodes": 0})],
)
def test_an_option_that_cuts_a_solve_short_is_a_failure(solver, options, examples):
    with pytest.raises(tpdsl.SolverError, match=f"{solver} ended without an optimum"):
        tpdsl.load("knapsack.tpm").frontier(solver=solver, solver_options=options)


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        ("highs", {"nonesuch": 1}),
        ("highs", {"random_seed": "many"}),
        ("scip", {"non/such": 1}),
        ("scip", {"limits/nodes": "many"}),
        ("scip", {"limits/nodes": -7}),
    ],
)
def test_a_wrong_option_is_bad_input(solver, options, capfd):
    with pytest.raises(tpdsl.InputError, match=next(iter(options))):
        random_model(0)[0].frontier(solver=solver, solver_options=options)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("solver", "option"), [("highs", "random_seed"), ("scip", "lp/threads")])
def test_the_solvers_log_goes_to_a_logger(solver, option, examples, caplog, capfd):
    with caplog.at_level(logging.DEBUG, "tpdsl.solver"):
        tpdsl.load("knapsack.tpm").for_probability(0.5, solver=solver, solver_options={option: 1})
    assert "primal bound" in caplog.text.lower()
    assert capfd.readouterr() == ("", "")


def test_a_solver_that_contradicts_itself_gives_no_frontier(examples, monkeypatch):
    solve = Guard.solve

    def lazy(self, subproblem, start, stop):
        reply = solve(self, subproblem, start, stop)
        return replace(reply, point=start) if subproblem.sd_weight == -3 else reply

    monkeypatch.setattr(Guard, "solve", lazy)
    with pytest.raises(tpdsl.SolverError, match="contradict") as caught:
        tpdsl.load("knapsack.tpm").frontier()
    assert caught.value.result is None


@pytest.mark.parametrize(
    "options",
    [
        {"method": "fast"},
        {"method": "hull", "trace": True},
        {"gap": -1},
        {"gap": float("nan")},
        {"gap": 1, "ties": True},
        {"time_limit": 0},
        {"jobs": 0},
        {"jobs": 1.5},
        {"min_probability": 0.9, "max_probability": 0.1},
        {"min_probability": 95},
        {"solvr": "scip"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(tpdsl.InputError) as caught:
        random_model(0)[0].frontier(**options)
    assert caught.value.diagnostics[0].code == "bad-option"

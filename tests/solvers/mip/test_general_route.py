"""The general route on ordinary planning models, and where a solver alone has been wrong."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import tpdsl
from tests.oracles.brute import quantile
from tests.oracles.mixed.cases import draw
from tests.oracles.random_models import trade_offs
from tests.solvers.test_mixed_models import assert_right, seed_of
from tpdsl.formulations.cones.switches import switches_of
from tpdsl.formulations.program import Program
from tpdsl.problem.rows import Rows
from tpdsl.search import scout
from tpdsl.search.subproblem import Subproblem
from tpdsl.solvers.backends.backend import Task
from tpdsl.solvers.backends.gurobi import Gurobi
from tpdsl.solvers.backends.pyomo_solver import PyomoSolver
from tpdsl.solvers.backends.registry import solver_named
from tpdsl.solvers.continuous.settling import Settler
from tpdsl.solvers.guard import box_search, region
from tpdsl.solvers.mip import engine, iterative
from tpdsl.support.stopping import Stop

SOLVERS = ["auto", "highs", "scip", "gurobi", "pyomo:highs"]


@pytest.fixture
def as_if_large(monkeypatch):
    """Nothing is enumerated, and our own tree hands over after its root."""
    for name in ("MOST_CHOICES", "MOST_CHOICES_IN_PART", "MOST_CHOICES_ON_CONES"):
        monkeypatch.setattr(region, name, 1)
    monkeypatch.setattr(engine, "NODE_BUDGET", 1)
    monkeypatch.setattr(engine, "MIDDLE_NODE_BUDGET", 1)


@pytest.mark.parametrize("solver", SOLVERS)
def test_whole_batches_beside_real_stocks(solver, as_if_large):
    """HiGHS 1.16 loses this optimum in presolving."""
    need = np.array([3.81, 1.48, 2.51, 3.97, 4.16])
    price = np.array([0, 8.55, 3.725, 2.775, 4.475])
    setup = np.array([0, 13.92, 8.55, 11.27, 14.7])
    keep = np.array([3.02, 0.93, 0.34, 0.29, 0.145])
    model = tpdsl.loads(f"""
set T = 1..5
param need[T] = {need.tolist()}
param price[T] = {price.tolist()}
param setup[T] = {setup.tolist()}
param keep[T] = {keep.tolist()}
random fee ~ normal(mean = 0, sd = 1)
var make[T] integer in 0..6
var on[T] binary
var stock[T] real in 0..20
constraint link[t in T]: make[t] <= 6 * on[t]
constraint balance[t in T]: (
    sum(stock[s] for s in T if s == t - 1) + 2.5 * make[t] - stock[t] == need[t]
)
minimize fee + sum(price[t] * make[t] + setup[t] * on[t] + keep[t] * stock[t] for t in T)
""")
    makes = np.array(list(itertools.product(range(7), repeat=5)))
    stocks = (2.5 * makes - need).cumsum(axis=1)
    costs = makes @ price + (makes > 0) @ setup + stocks @ keep
    best = costs[((stocks >= 0) & (stocks <= 20)).all(axis=1)].min()
    assert model.for_probability(0.5, solver=solver).solutions[0].mean == pytest.approx(best)


@pytest.mark.parametrize("solver", SOLVERS)
def test_rounding_in_an_implied_bound_is_not_taken_for_a_unit(solver, as_if_large):
    """Presolving leaves `e` a bound near 1e-18. With b at 0.0282, the last row needs n = 8."""
    model = tpdsl.loads("""
random fee ~ normal(mean = 0, sd = 1)
var a real in 0..inf
var b real in 0..0.0282
var c real in 0..3000
var d real in 0..28200
var e real in 0..inf
var f real in 0..3000000
var m integer in 0..25
var n integer in 0..25
constraint demand: 10000000 * b + 10000000 * e == 282000
constraint fleet: a + 1000000 * b - 41400 * m <= 0
constraint shut: 10000 * c + 10 * d <= 0
constraint closed: f <= 0
constraint enough: 353 * b + 0.000659 * d + 0.000873 * f + 7.73 * n >= 71.72
maximize fee - 25.8 * c - 0.066 * d - 58200 * e - 0.0399 * f - 528 * n
""")
    result = model.for_probability(0.5, solver=solver)
    assert (result.status, result.solutions[0].mean) == ("optimal", pytest.approx(-528 * 8))


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solvers_word_does_not_make_a_model_unbounded(solver, monkeypatch):
    def unbounded(search, *_):
        raise box_search.Unbounded

    model, truth = trade_offs(0)
    run = box_search.BoxSearch.run
    monkeypatch.setattr(
        box_search.BoxSearch,
        "run",
        lambda search: (unbounded if search._subproblem.mean_weight else run)(search),
    )
    result = model.for_probability(0.9, solver=solver)
    assert (result.status, len(result.solutions)) == ("incomplete", 1)
    assert "stalled" in result.message
    truth().check_claims(result)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_an_lp_says_that_it_is_unbounded(solver):
    """SCIP's own search can run for ever on such a program, so it must not be handed over."""
    program = Program()
    program.add_columns(2, -np.inf, np.inf)
    program.add_rows(Rows.of(1, (0, np.arange(2), 1.0), lower=1.0, upper=1.0))
    task = Task(np.array([1.0, 2.0]), program.lower, program.upper, Stop())
    assert solver_named(solver).load(program, {}).relax(task).status == "unbounded"


def test_an_infeasible_choice_that_the_scaling_of_highs_hides():
    """The target is that of Gurobi's cone program, on the same model in units near 1."""
    result = tpdsl.load(Path(__file__).with_name("mixed-units.tpm")).for_probability(0.7)
    assert result.solutions[0].target[0] == pytest.approx(-136_407_637.437, rel=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
def test_rounding_in_an_equation_does_not_switch_an_amount_on(sign):
    """In floating point, the equation leaves the amount 1e-11 away from 0."""
    result = tpdsl.loads(f"""
random cost[1..2] ~ normal(mean = 1, sd = 1)
var a binary
var b binary
var on binary
var amount real in -300000..300000
var other real in 1..2
constraint least: amount >= -300000 * on
constraint most: amount <= 300000 * on
constraint total: 0.1 * a + 0.2 * b - {sign} * 5e-6 * amount == 0.3
minimize cost[1] * amount + cost[2] * other + 1e7 * on
""").for_probability(0.9)
    assert result.solutions[0].target[0] == pytest.approx(1 + quantile(0.9))


@pytest.mark.parametrize("solver", ["highs", "pyomo:highs"])
def test_stocks_in_mixed_units_are_not_infeasible_on_the_word_of_highs(solver):
    """Two coefficients of a balance differ by 480,000, and HiGHS 1.16 cuts off every solution."""
    assert_right(draw(610118, 0.6), solver=solver)


def test_integers_that_break_a_row_get_no_continuous_program(monkeypatch):
    """A cone program that can never reach a feasible point would end in a failure."""
    problem = tpdsl.loads("""
random crop ~ normal(mean = 10, sd = 2)
var plot[1..2] binary
var acres real in 0..9
constraint one: plot[1] + plot[2] == 1
constraint enough: prob(crop * acres >= 40) >= 0.95
minimize plot[1] + acres
""")._problem
    monkeypatch.delattr(Settler, "_settle_reals")
    assert Settler(problem).settle(Subproblem(1.0), Stop(), np.ones(problem.width)) is None


def test_a_ray_along_which_the_risk_nearly_cancels_the_gain():
    """Near z = 2.435, each unit of the second use changes the target by 4e-9 of its own mean."""
    means, sds, correlation = np.array([1277.0, 94174960.9]), np.array([630.0, 38676137.0]), 0.48
    covariance = np.outer(sds, sds) * [[1, correlation], [correlation, 1]]
    model = tpdsl.loads(f"""
random c[1..2] ~ normal(mean = {means.tolist()}, cov = {covariance.tolist()})
var x[1..2] integer in 0..2554
constraint all: x[1] + x[2] == 2554
maximize c[1] * x[1] + c[2] * x[2]
""")
    choices = np.column_stack([np.arange(2555), np.arange(2554, -1, -1)])
    totals, spreads = choices @ means, np.sqrt(((choices @ covariance) * choices).sum(axis=1))
    for solution in model.frontier(solver="scip", min_probability=0.5).solutions:
        for z in filter(None, solution.quantile):
            loss = (totals - z * spreads).max() - (solution.mean - z * solution.sd)
            assert loss <= 3e-9 * (solution.mean + (1 + z) * solution.sd)


@pytest.mark.parametrize("family", ["facility", "lot_sizing"])
def test_highs_stands_in_for_a_tree_that_is_stuck(family, as_if_large, monkeypatch):
    for name, value in {"FIRST_REVIEW": 1.0, "FIRST_RELIEF": 0, "STUCK_GAP": 0.0}.items():
        monkeypatch.setattr(iterative, name, value)
    calls, call = [], iterative.SolverSearch._call_relief
    monkeypatch.setattr(
        iterative.SolverSearch, "_call_relief", lambda *given: calls.append(call(*given))
    )
    monkeypatch.setattr(region.Turns, "settle", _general_alone)
    for turn in range(4):
        assert_right(draw(seed_of(family, turn), 0.5))
    assert calls


def _general_alone(turns, kernel, general, stop):
    general(stop)
    return False


@pytest.mark.parametrize("takes_cones", [True, False])
def test_gurobi_gets_cones_if_its_licence_takes_them(takes_cones, examples, monkeypatch):
    monkeypatch.setattr(Gurobi, "takes_cones", staticmethod(lambda _: takes_cones))
    cones, solve = [], Gurobi.solve

    def recording(backend, task):
        cones.append(len(backend.program.native_cones))
        return solve(backend, task)

    monkeypatch.setattr(Gurobi, "solve", recording)
    model = tpdsl.load("shipments.tpm")
    result = model.for_probability(0.95, solver="gurobi")
    assert result.solutions[0].target == pytest.approx(
        model.for_probability(0.95).solutions[0].target
    )
    assert max(cones) == takes_cones


@pytest.mark.parametrize("solver", ["pyomo:highs", "pyomo:scip_direct", "pyomo:cbc"])
def test_a_budget_of_work_stops_a_solver_behind_pyomo(solver, monkeypatch):
    """The means follow the weights, so that a solver needs many nodes."""
    if not PyomoSolver.version(solver):
        pytest.skip("it is not installed")
    rng = np.random.default_rng(3)
    weights, others = rng.integers(1000, 9000, (2, 16))
    model = tpdsl.loads(f"""
set I = 1..16
param w[I] = {weights.tolist()}
param v[I] = {others.tolist()}
random c[i in I] ~ normal(mean = w[i] + v[i], sd = 10)
var x[I] binary
constraint first: sum(w[i] * x[i] for i in I) <= {weights.sum() // 2}
constraint second: sum(v[i] * x[i] for i in I) <= {others.sum() // 2}
maximize sum(c[i] * x[i] for i in I)
""")
    monkeypatch.setattr(scout, "BRIEF_PIVOTS", 40)
    statuses, solve = [], PyomoSolver.solve

    def recording(backend, task):
        outcome = solve(backend, task)
        statuses.append(outcome.status)
        return outcome

    monkeypatch.setattr(PyomoSolver, "solve", recording)
    choices = np.array(list(itertools.product((0, 1), repeat=16)))
    choices = choices[
        (choices @ weights <= weights.sum() // 2) & (choices @ others <= others.sum() // 2)
    ]
    best = (choices @ (weights + others) - quantile(0.9) * 10 * np.sqrt(choices.sum(axis=1))).max()
    result = model.for_probability(0.9, solver=solver, method="hull")
    assert (result.status, result.solutions[0].target[0]) == ("optimal", pytest.approx(best))
    assert statuses[0] == "stopped"


@pytest.mark.parametrize(
    ("least", "rows", "switches"),
    [
        (0, [[-9, 1, 0]], [0, 0, -1]),
        (0, [[-9, 1, 1]], [0, 0, 0]),
        (0, [[-9, 1, 0], [0, -20, 1]], [0, 0, 0]),  # a load needs trucks, which need the depot
        (0, [[9, 1, 0]], [0, -1, -1]),
        (-5, [[-9, 1, 0]], [0, -1, -1]),  # it can still be negative
        (-5, [[-9, 1, 0], [-5, -1, 0]], [0, 0, -1]),
    ],
)
def test_which_columns_a_binary_switches_off(least, rows, switches):
    """The first column is the binary, and each row is at most 0."""
    program = Program()
    program.add_columns(3, [0, least, least], [1, 99, 99], integer=[True, False, False])
    for row in rows:
        program.add_rows(Rows.of(1, (0, np.arange(3), np.array(row, float)), upper=0.0))
    assert switches_of(program).tolist() == switches

"""Answers stay exact beside numbers of any size, or the numbers at fault are named."""

import itertools
import json
import shutil
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import tpdsl
from tests.oracles.brute import Truth
from tests.oracles.real_scales import SHAPES, hunt, real_case
from tpdsl.solvers.backends.backend import Outcome
from tpdsl.solvers.backends.highs import Highs
from tpdsl.solvers.guard import attempt, box_search, region
from tpdsl.solvers.mip import engine

STORED = Path(__file__).parents[2] / "stored" / "0.1.0-wrong"
needs_cbc = pytest.mark.skipif(not shutil.which("cbc"), reason="needs CBC")
every_solver = pytest.mark.parametrize("solver", ["auto", "highs", "scip"])


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(region, "MOST_CHOICES", 4)
    monkeypatch.setattr(region, "MOST_CHOICES_IN_PART", 4)


def best_mean(text, **options):
    (solution,) = tpdsl.loads(text).for_probability(0.5, **options).solutions
    assert solution.proven
    return solution.mean


@every_solver
@pytest.mark.parametrize("shape", SHAPES)
def test_real_scales(shape, solver):
    for seed in range(2):
        case = real_case([seed, *(shape + solver).encode()], 6, shape)
        assert hunt(case, seed, solver=solver) == ([], True)


@pytest.mark.parametrize("scale", ["mixed", "outlier"])
@pytest.mark.parametrize("shape", SHAPES)
def test_real_scales_without_enumeration(shape, scale, as_if_large):
    case = real_case(list((shape + scale).encode()), 6, shape, scale)
    assert hunt(case, 0, solver="highs" if scale == "mixed" else "scip") == ([], True)


@pytest.mark.parametrize("solver", ["gurobi", "pyomo:highs"])
def test_a_solver_without_a_relaxation_is_checked_too(solver, as_if_large):
    case = real_case(5, 6, "choose", "outlier", "covariance")
    assert hunt(case, 0, solver=solver) == ([], True)


def test_the_judge_sees_a_missing_solution():
    case = real_case(5, 6, "choose", "outlier", "covariance")
    result = tpdsl.loads(case.text).frontier()
    first, last = result.solutions[0], result.solutions[-1]
    stretched = replace(first, quantile=(None, None), probability=(0, 1))
    assert first is not last
    assert any(case.faults(replace(result, solutions=(stretched,))))


def uneven_truth():
    sds, means = [50000, 4, 3], np.array([40000, 9, 4])
    tenths = np.outer(sds, sds) * (13 * np.eye(3, dtype=int) - 3)
    choices = (np.array(x) for x in itertools.product(range(14), repeat=3) if sum(x) == 13)
    return Truth(((int(x @ means), Fraction(int(x @ tenths @ x), 10)) for x in choices), "maximize")


@every_solver
@pytest.mark.parametrize("method", ["hull", "serafini"])
def test_one_large_project_beside_small_ones(method, solver, as_if_large):
    result = tpdsl.load(STORED / "uneven.tpm").frontier(solver=solver, method=method)
    uneven_truth().check_frontier(result)
    assert len(result.solutions) == 22


def test_a_wrong_checkpoint_of_the_first_release_is_not_believed(tmp_path):
    checkpoint = Path(shutil.copy(STORED / "uneven.json", tmp_path))
    stored, model = json.loads(checkpoint.read_text())["solved"], tpdsl.load(STORED / "uneven.tpm")
    uneven_truth().check_frontier(model.frontier(checkpoint=checkpoint))
    assert json.loads(checkpoint.read_text())["solved"][: len(stored)] == stored
    assert model.frontier(checkpoint=checkpoint).subproblems == 0


BUDGET = """
param cost[1..2] = [1_200_000_000_000, {second}]
random gain[1..2] ~ normal(mean = [7, 5], sd = 1)
var take[1..2] binary
constraint budget: sum(cost[p] * take[p] for p in 1..2) <= {budget}
maximize sum(gain[p] * take[p] for p in 1..2)
"""


@every_solver
@pytest.mark.parametrize(
    ("second", "budget", "fits"),
    [
        ("800_000_000_001", "2e12", False),
        ("800_000_000_000", "2e12", True),
        ("800_000_000_000.02", "2_000_000_000_000.01", False),
        ("800_000_000_000.01", "2_000_000_000_000.01", True),
        ("7_800_000_000_000.02", "9_000_000_000_000.01", False),
        ("7_800_000_000_000.03", "9_000_000_000_000.03", True),
    ],
)
def test_a_budget_holds_to_the_cent(second, budget, fits, solver):
    text = BUDGET.format(second=second, budget=budget)
    assert best_mean(text, solver=solver) == (12 if fits else 7)
    assert tpdsl.loads(text).evaluate({"take": [1, 2]}).feasible == fits


TWO_JOBS = """
random bonus ~ normal(mean = 10, sd = 1)
var first binary
var a real in 0..{latest}
var b real in 0..{latest}
constraint ab: a + 3.1 <= b + {big} * (1 - first)
constraint ba: b + 3.1 <= a + {big} * first
minimize a + b - bonus * first
"""


@every_solver
@pytest.mark.parametrize("latest", ["20", "1e9", "1e18", "inf"])
@pytest.mark.parametrize("big", ["1e6", "1e13", "1e20"])
def test_no_big_m_lets_two_jobs_overlap(big, latest, solver, as_if_large):
    text = TWO_JOBS.format(big=big, latest=latest)
    assert best_mean(text, solver=solver) == pytest.approx(-6.9, rel=1e-14)
    model = tpdsl.loads(text)
    assert model.evaluate({"first": 1, "b": 3.1}).feasible
    assert model.evaluate({"first": 1, "b": 3.099}).violations[0].reason == "is missed by 0.001"


def test_a_checkpoint_tells_apart_what_a_big_m_hides(tmp_path):
    text = TWO_JOBS.format(big="1e20", latest=20).replace("constraint ba", "#")
    tpdsl.loads(text).frontier(checkpoint=tmp_path / "run.json")
    with pytest.raises(tpdsl.InputError, match="other data"):
        tpdsl.loads(text.replace("3.1", "4")).frontier(checkpoint=tmp_path / "run.json")


@every_solver
def test_an_epsilon_beside_a_big_m(solver):
    text = """
    random c[1..2] ~ normal(mean = [1, 2], sd = [1, 2])
    var v[1..2] integer in 0..3
    var up binary
    constraint below: v[1] - v[2] <= -1e-6 + 1e12 * up
    constraint above: v[2] - v[1] <= -1e-6 + 1e12 * (1 - up)
    minimize c[1] * v[1] + c[2] * v[2]
    """
    truth = Truth((a + 2 * b, a * a + 4 * b * b) for a, b in itertools.permutations(range(4), 2))
    truth.check_frontier(tpdsl.loads(text).frontier(solver=solver))


HEAD = "random c ~ normal(mean = 1, sd = 1)\nvar x binary\n"


@every_solver
@pytest.mark.parametrize(
    ("rest", "mean"),
    [
        ("var y real in 0..1e9\nminimize c * x - 1e-9 * y", -1),
        ("var y real in 0..1e15\nminimize c * x - 1e-15 * y", -1),
        ("var y integer in 0..1e15\nminimize c * x - 1e-15 * y", -1),
        ("var y real in 0..1e20\nconstraint on: y <= 1e20 * x\nminimize c * x - 3e-20 * y", -2),
        ("var y real in 1e20..inf\nminimize c * x + 1e-20 * y", 1),
        ("var y real in 0..inf\nconstraint on: y <= 3e-9 * x\nminimize c * x - 1e9 * y", -2),
        ("var y real in 0..1e30\nconstraint need: y + 5 * x >= 2\nminimize c * x + y", 1),
        ("var y real in -1e20..1e20\nconstraint most: y + x <= 5.03\nminimize c * x - y", -5.03),
        ("var y integer in -1e30..1e30\nconstraint most: y + x <= 5\nminimize c * x - y", -5),
        ("var y real in 0..1e25\nminimize c * x - y", -1e25),
        ("var y real\nconstraint most: y <= 1e22 + x\nminimize c * x - y", -1e22),
        ("var y real in 0..2e12\nconstraint need: y + x >= 2e12 + 1\nminimize c * x", 1),
    ],
)
def test_extreme_bounds_and_costs(rest, mean, solver):
    assert best_mean(HEAD + rest, solver=solver) == pytest.approx(mean, rel=1e-9)


@every_solver
@pytest.mark.parametrize("cap", ["", "constraint most: y[4] <= 2.5 * first * step^3"])
@pytest.mark.parametrize(("first", "step"), [(1e-9, 1e7), (1e-3, 1e5), (1e12, 1e-7)])
def test_a_chain_of_conversions(first, step, cap, solver, as_if_large):
    model = tpdsl.loads(f"""
    param first = {first}
    param step = {step}
    random c[1..3] ~ normal(mean = [-5, 3, 1], sd = [1, 2, 4])
    var x[1..3] binary
    var y[1..4] real
    constraint source: 0 <= y[1] <= first * (x[1] + 2 * x[2])
    constraint convert[k in 1..3]: y[k + 1] == step * y[k]
    {cap}
    minimize sum(c[i] * x[i] for i in 1..3) - 3 * y[4] / (first * step^3)
    """)
    truth = Truth(
        (-5 * a + 3 * b + c - 3 * min(a + 2 * b, 2.5 if cap else 3), a + 4 * b + 16 * c)
        for a, b, c in itertools.product([0, 1], repeat=3)
    )
    truth.check_frontier(model.frontier(solver=solver))


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("relation", ["==", "<=", ">="])
def test_cents_in_millions_do_not_mislead_the_solvers_own_search(
    relation, solver, as_if_large, monkeypatch
):
    monkeypatch.setattr(engine, "NODE_BUDGET", 1)
    rng, table = np.random.default_rng(4), np.array(list(itertools.product([0, 1], repeat=13)))
    cents = rng.integers(1, 6, 13) * 10**8 + rng.integers(-1, 3, 13)
    means, variances, side = *rng.integers(1, 99, (2, 13)), int(table[5000] @ cents)
    model = tpdsl.loads(f"""
    param price[1..13] = {(cents / 100).tolist()}
    random c[1..13] ~ normal(mean = {means.tolist()}, variance = {(variances**2).tolist()})
    var x[1..13] binary
    constraint invoice: sum(price[i] * x[i] for i in 1..13) {relation} {side / 100}
    {"minimize" if relation == ">=" else "maximize"} sum(c[i] * x[i] for i in 1..13)
    """)
    holds = {"==": np.equal, "<=": np.less_equal, ">=": np.greater_equal}[relation]
    table = table[holds(table @ cents, side)]
    points = zip((table @ means).tolist(), (table @ variances**2).tolist(), strict=True)
    result = model.frontier(solver=solver)
    Truth(points, result.sense).check_frontier(result)


@every_solver
def test_a_tiny_cost_can_be_unbounded(solver):
    model = tpdsl.loads(HEAD + "var y real in 0..inf\nminimize c * x - 1e-15 * y")
    result = model.frontier(solver=solver)
    assert result.status == "unbounded"
    assert "y rises" in result.message


@every_solver
def test_a_whole_number_beyond_floating_point_is_refused(solver):
    with pytest.raises(tpdsl.SolverError, match=r"y would .*(1e\+20|9e15)"):
        best_mean(HEAD + "var y integer in 0..1e20\nminimize c * x - y", solver=solver)


def test_a_search_that_stalls_gives_its_best_plan_and_names_its_numbers(as_if_large, monkeypatch):
    model, numbers = tpdsl.load(STORED / "uneven.tpm"), "sds run from 3 for x[3] to 50000 for x[1]"
    exact = model.frontier()
    monkeypatch.setattr(box_search, "MOST_BOXES", 2)
    result = model.frontier()
    assert (result.status, numbers in result.message) == ("incomplete", True)
    for probability in (0.1, 0.5, 0.9):
        found, best = (r.for_probability(probability).solutions[0] for r in (result, exact))
        assert found.gap is None or abs(found.target[0] - best.target[0]) <= found.gap + 1e-9


def test_a_stall_without_any_plan_is_a_refusal(as_if_large, monkeypatch):
    monkeypatch.setattr(box_search, "MOST_BOXES", 0)
    with pytest.raises(tpdsl.SolverError, match=r"stalled.*sds run from 3 for x\[3\] to 50000"):
        tpdsl.load(STORED / "uneven.tpm").frontier()


@pytest.mark.parametrize("claim", ["infeasible", "failed"])
def test_a_solver_that_errs_on_a_doubtful_program_is_overruled(claim, as_if_large, monkeypatch):
    monkeypatch.setattr(engine, "NODE_BUDGET", 1)
    monkeypatch.setattr(Highs, "solve", lambda *_: Outcome(claim))
    monkeypatch.setattr(attempt, "PROGRAM_RANGE", 0)
    case = real_case(3, 8, "budget", "money", "independent")
    result = tpdsl.loads(case.text).frontier(solver="highs")
    assert (result.status, list(case.faults(result))) == ("optimal", [])


@needs_cbc
@pytest.mark.parametrize("solver", ["cbc", "pyomo:cbc"])
def test_eight_digits_from_cbc_are_enough(solver):
    text = """
    random gain[1..2] ~ normal(mean = [120, 70], sd = 1)
    var x[1..2] binary
    var net real in 0..inf
    constraint tax: 1.07 * net == 110 * x[1] + 80 * x[2]
    maximize gain[1] * x[1] + gain[2] * x[2] - net
    """
    assert best_mean(text, solver=solver) == pytest.approx(120 - 110 / 1.07, rel=1e-14)


@pytest.mark.parametrize("solver", ["auto", "highs"])
@pytest.mark.parametrize("probability", [0.5, 0.95])
def test_a_large_knapsack_is_solved_on_its_core(probability, solver, monkeypatch):
    rng = np.random.default_rng(1)
    data = dict(zip(("gain", "risk", "price"), rng.integers(1, 60, (3, 400)), strict=True))
    model = tpdsl.loads(KNAPSACK, data)
    whole = model.for_probability(probability, solver=solver).solutions[0]
    monkeypatch.setattr(attempt, "LARGE", 100)
    assert model.for_probability(probability, solver=solver).solutions[0].target == whole.target
    most = np.zeros(4001)
    for gain, price in zip(data["gain"], data["price"], strict=True):
        most[price:] = np.maximum(most[price:], most[:-price] + gain)
    assert model.for_probability(0.5, solver=solver).solutions[0].mean == most[-1]


KNAPSACK = """
set I = 1..400
param gain[I]
param risk[I]
param price[I]
random profit[I] ~ normal(mean = gain, sd = risk)
var x[I] binary
constraint budget: sum(price[i] * x[i] for i in I) <= 4000
maximize sum(profit[i] * x[i] for i in I)
"""


@pytest.mark.parametrize(("relation", "sense"), [("<=", "maximize"), (">=", "minimize")])
def test_a_run_that_is_stopped_at_once_has_a_good_solution(relation, sense):
    rng = np.random.default_rng(2)
    data = dict(zip(("gain", "risk", "price"), rng.integers(1, 60, (3, 400)), strict=True))
    model = tpdsl.loads(KNAPSACK.replace("<=", relation).replace("maximize", sense), data)
    result = model.for_probability(0.5, time_limit=1e-9)
    (solution,) = result.solutions
    assert (result.status, solution.proven) == ("incomplete", False)
    assert model.evaluate(solution).feasible
    assert solution.mean == pytest.approx(model.for_probability(0.5).solutions[0].mean, rel=0.03)

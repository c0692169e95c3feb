"""Randoms on reals, against enumeration of the integers with a cone program for each choice."""

import math
from statistics import NormalDist

import numpy as np
import pytest

import tpdsl
from tests.oracles.cones import Case, ask_everything, draw, judge
from tpdsl.solvers import chain
from tpdsl.solvers.continuous import qp, solving
from tpdsl.solvers.kernel import chords, loading, turns

NORMAL = NormalDist()


def ask(seed, **options):
    case = draw(seed)
    ask_everything(case, tpdsl.loads(case.text), np.random.default_rng(seed), **options)


@pytest.fixture
def kernel(monkeypatch):
    loading.load()
    monkeypatch.setattr(turns, "FIRST_TURN", 1e15)


@pytest.mark.parametrize("seed", [0, 5, 19, 30, 43, 72, 75, 80, 138, 144])
def test_every_question_at_mixed_scales(seed, kernel):
    ask(seed)


@pytest.mark.parametrize(
    ("seed", "solver"),
    [
        (205, "highs"),
        (228, "highs"),
        (433, "highs"),
        (377, "scip"),
        (231, "scip"),
        (4253, "scip"),
        (224, "gurobi"),
        (7293, "gurobi"),
        (7297, "gurobi"),
        (268, "pyomo:highs"),
    ],
)
def test_named_solvers(seed, solver):
    ask(seed, solver=solver)


@pytest.mark.parametrize("seed", [5, 43, 75])
@pytest.mark.parametrize("sums", [0, 200], ids=["sparse", "diagonal"])
def test_the_ways_of_large_models(seed, sums, monkeypatch):
    monkeypatch.setattr(qp, "LARGEST_DENSE", 0)
    monkeypatch.setattr(qp, "FEW_SUMS", sums)
    monkeypatch.setattr(solving, "FEWEST_WARM_STEPS", 0)
    case = draw(seed)
    judge(case, tpdsl.loads(case.text).for_probability(0.9999, solver="highs"))


def holdings(seed, least, sign=1, count=3, size=9):
    """At most `count` names. With a sign of -1, the weights are negative."""
    rng = np.random.default_rng(seed)
    root = np.vstack([np.diag(rng.uniform(0.1, 0.3, size)), rng.normal(0.05, 0.05, (2, size))])
    mean, each = rng.normal(-0.05, 0.02, size), np.eye(size)
    terms = " + ".join(f"{sign} * r[{j + 1}] * x{j}" for j in range(size))
    lines = [
        f"random r[1..{size}] ~ normal(mean = {mean.tolist()}, cov = {(root.T @ root).tolist()})",
        f"constraint all: {' + '.join(f'x{j}' for j in range(size))} == {sign}",
        f"constraint few: {' + '.join(f'x{size + j}' for j in range(size))} <= {count}",
        f"minimize {terms}",
    ]
    for j in range(size):
        lines.insert(0, f"var x{j} real in {min(sign, 0)}..{max(sign, 0)}\nvar x{size + j} binary")
        lines.append(
            f"constraint on{j}: {least} * x{size + j} <= {sign} * x{j} <= 0.6 * x{size + j}"
        )
    matrix = np.block(
        [[each, -least * each], [-each, 0.6 * each], [np.kron(np.eye(2), np.ones(size))]]
    )
    sides = np.array([[0] * 2 * size + [1, 0], [np.inf] * 2 * size + [1, count]])
    bounds = np.array([[0.0] * 2 * size + [1], [1.0] * (2 * size + 1)])
    case = Case(
        "\n".join(lines),
        1,
        1.0,
        np.array([sign] * size + [1] * (size + 1)),
        np.pad(mean, (0, size + 1)),
        np.pad(root, ((0, 0), (0, size + 1))),
        np.pad(matrix, ((0, 0), (0, 1))),
        sides,
        bounds,
        np.arange(2 * size + 1) >= size,
    )
    every = case.choices
    case.choices = lambda: (x for x in every() if 2 <= x[size:-1].sum() <= count)
    return case


@pytest.mark.parametrize(("seed", "least", "sign"), [(0, 0.1, 1), (1, 0, 1), (2, 0.3, -1)])
@pytest.mark.parametrize("has_core", [True, False])
def test_holdings_get_the_perspective(seed, least, sign, has_core, kernel, monkeypatch):
    if not has_core:  # so the chords must find the optimum, and are split on the way
        monkeypatch.setattr(chords, "CORE_PIVOTS", 0)
        monkeypatch.setattr(chords, "MOST_MISSES", 0)
    case = holdings(seed, least, sign)
    result = tpdsl.loads(case.text).for_probability(0.9)
    judge(case, result)
    assert "perspective" in result.formulation and "kernel" in result.solver


def test_a_model_too_large_for_the_kernel_takes_the_general_route(kernel, monkeypatch):
    monkeypatch.setattr(chain, "MOST_LINKED_INDICES", 37)
    case = holdings(0, 0.1)
    judge(case, result := tpdsl.loads(case.text).for_probability(0.6))
    assert (result.formulation, "kernel" in result.solver) == ("cone", False)


def test_a_limit_on_names_that_does_not_bind_is_no_crowd_of_ties(kernel):
    case = holdings(3, 0, count=39, size=40)
    result = tpdsl.loads(case.text.replace("0.6 *", "1 *")).for_probability(0.6, time_limit=60)
    assert result.status == "optimal"


def hedge(seed):
    """Stocks, an index and cash beside a liability. The safe end of its curve has no risk."""
    rng = np.random.default_rng(seed)
    size, budget = int(rng.integers(1, 5)), 10.0 ** rng.choice([2, 5, 6, 9])
    mean = -np.r_[rng.uniform(0.01, 0.15, size).round(3), 0.08, 0.03, 0]
    betas = np.r_[rng.uniform(0, 1.5, size).round(2), 1.18, 0, -0.7 * (seed % 3 > 0)] * 0.15
    sds = np.r_[rng.uniform(0.03, 0.3, size).round(2), 0, 0, 0]
    sds[:size] *= (seed < 8) | (rng.random(size) < 0.5)  # then there are many perfect hedges
    bounds = np.array(
        [[rng.choice([0, -0.3])] * size + [-1, -np.inf, 1], [1] * (size + 1) + [np.inf, 1]]
    )
    names = [*(f"x{j}" for j in range(size + 2)), repr(float(budget))]
    terms = (
        f"(r[{j + 1}] + {beta} * market) * {name}"
        for j, (beta, name) in enumerate(zip(betas, names, strict=True))
    )
    lines = [
        f"var x{j} real in {low}..{high}" for j, (low, high) in enumerate(budget * bounds.T[:-1])
    ]
    lines += [
        f"random r[1..{size + 3}] ~ normal(mean = {mean.tolist()}, sd = {sds.tolist()})",
        "random market ~ normal(mean = 0, sd = 1)",
        f"constraint all: {' + '.join(names[:-1])} == {budget}",
        f"minimize {' + '.join(terms)}",
    ]
    is_last = np.arange(size + 3) == size + 2
    root, units = np.vstack([np.diag(sds), betas]), np.where(is_last, 1, budget)
    rows = 1.0 * ~is_last[None], np.ones((2, 1))
    return Case("\n".join(lines), 1, budget, units, mean, root, *rows, bounds, is_last)


@pytest.mark.parametrize("seed", range(20))
def test_a_curve_that_ends_in_a_perfect_hedge(seed):
    case = hedge(seed)
    curve = tpdsl.loads(case.text).frontier()
    judge(case, curve, [0.1, 0.25, 0.4, 0.5, 0.8, 1.3, 5])
    assert curve.solutions[-1].sd == 0


TWO = """
random a ~ normal(mean = 3, sd = 4)
random b ~ normal(mean = 1, sd = {sd})
var x real {bounds}
var y real {bounds}
constraint whole: x + y == 1
maximize a * x + b * y
"""


def weights(result):
    return [result.solutions[0].values[name].get((), 0) for name in "xy"]


def test_the_best_chance_is_at_the_tangency_weights():
    result = tpdsl.loads(TWO.format(sd=2, bounds="in 0..1")).for_target(0)
    assert weights(result) == pytest.approx([3 / 7, 4 / 7], rel=1e-7)
    assert result.solutions[0].quantile[0] == pytest.approx(math.hypot(3 / 4, 1 / 2), rel=1e-13)


def test_weights_are_exact_to_rounding():
    z = NORMAL.inv_cdf(0.9)
    result = tpdsl.loads(TWO.format(sd=2, bounds="in 0..1")).for_probability(0.9)
    x = 0.2 + math.sqrt(3.2 / (20 * (5 * z * z - 1)))
    assert weights(result) == pytest.approx([x, 1 - x], rel=1e-11)


def test_cash_is_all_or_nothing():
    model = tpdsl.loads(TWO.format(sd=0, bounds="in 0..1"))
    assert [weights(model.for_probability(p)) for p in (0.69, 0.7)] == [[1, 0], [0, 1]]
    assert model.for_target(1).solutions[0].probability == (1, 1)
    assert [s.sd for s in model.frontier().solutions] == [4, 0]


def test_of_equal_means_the_least_sd_is_taken_at_one_half():
    model = tpdsl.loads(TWO.format(sd=2, bounds="in 0..1").replace("mean = 3", "mean = 1"))
    assert weights(model.for_probability(0.5)) == pytest.approx([0.2, 0.8])
    assert len(model.frontier().solutions) == 1


def test_short_sales_are_unbounded_below_a_probability():
    model, threshold = tpdsl.loads(TWO.format(sd=2, bounds="")), NORMAL.cdf(2 / math.sqrt(20))
    endless = model.for_probability(0.6)
    assert endless.status == "unbounded"
    assert f"below {threshold:.6g}" in endless.message and "x rises" in endless.message
    best = model.for_probability(0.68)
    assert weights(best)[1] < 0 and best.baseline is None
    curve = model.frontier()
    assert threshold < curve.question.min_probability == curve.solutions[0].probability[0] < 0.68
    assert f"below {threshold:.6g}" in str(curve)
    assert model.frontier(max_probability=0.6).status == "unbounded"
    assert f"nears {threshold:.6g}" in model.for_target(2).message
    assert model.for_target(1).status == "optimal"


def test_a_perfect_hedge_that_gains_is_unbounded_at_every_probability():
    text = (
        "random r ~ normal(mean = 0, sd = 1)\nvar x real\nvar y real\nmaximize (1 + r) * x + r * y"
    )
    result = tpdsl.loads(text).for_probability(0.999)
    assert result.status == "unbounded" and "probabilit" not in result.message


def test_buying_without_limit_is_unbounded_only_far_below_one_half():
    text = "random c ~ normal(mean = 10, sd = 5)\nvar buy real in 3..inf\nminimize c * buy"
    model = tpdsl.loads(text)
    assert model.for_probability(0.1).solutions[0].values == {"buy": {(): 3}}
    assert f"below {NORMAL.cdf(-2):.6g}" in model.for_probability(0.01).message


def test_a_real_between_0_and_1_is_no_binary():
    result = tpdsl.loads(TWO.format(sd=4, bounds="in 0..1")).for_probability(0.99)
    assert result.solutions[0].sd < 3


def test_a_route_beside_a_risky_real():
    text = """
    set Arcs = {(1, 2), (2, 3), (1, 3)}
    random time[Arcs] ~ normal(mean = [2, 2, 3], sd = [1, 1, 4])
    random hedge ~ normal(mean = 1, sd = 0.1)
    var use[Arcs] binary
    var cover real in 0..2
    constraint route: path(use, 1, 3)
    constraint covered: cover >= 0.5 * use[1, 2]
    minimize sum(time[a] * use[a] for a in Arcs) + hedge * cover
    """
    solutions = tpdsl.loads(text).frontier().solutions
    assert [(s.routes["route"], s.mean) for s in solutions] == [([1, 3], 3), ([1, 2, 3], 4.5)]
    assert solutions[1].sd == pytest.approx(math.sqrt(2.0025))


def test_more_stocks_than_observations():
    """Long and short without limit, some mix had no risk at all. With limits, the best has none."""
    seen = np.random.default_rng(0).normal(0.001, 0.02, (12, 30))
    text = """
    param seen[1..12, 1..30]
    random gain[1..30] ~ normal(samples = seen)
    var weight[1..30] real {}
    constraint invested: sum(weight[s] for s in 1..30) == 1
    maximize sum(gain[s] * weight[s] for s in 1..30)
    """
    free = tpdsl.loads(text.format(""), data={"seen": seen}).frontier()
    assert free.status == "unbounded" and "probabilit" not in free.message
    capped = tpdsl.loads(text.format("in -1..1"), data={"seen": seen}).for_probability(0.99)
    assert capped.solutions[0].sd < 1e-12 < capped.solutions[0].mean


def test_a_flat_master_is_not_taken_for_unbounded():
    text = """
    set S = 1..5
    param lo[S]=[0.0, -inf, 0.0, -30.0, -30.0]
    param hi[S]=[100.0, inf, inf, inf, 100.0]
    param be[S]=[0.05, 0.38, 0.0, -0.4, -0.22]
    param mu[S]=[0.059, 0.114, 0.029, 0.023, 0.026]
    random a[S] ~ normal(mean=mu,sd=[0.181, 0.284, 0.075, 0.176, 0.114])
    random mk ~ normal(mean=0,sd=0.15)
    random prop ~ normal(mean=0.09,sd=0.1)
    var w[s in S] real in lo[s]..hi[s]
    var lots integer in 0..4
    var cash real in 0..inf
    constraint c: sum(w[s] for s in S)+cash+7.000000000000001*lots==100.0
    maximize 0.03*cash+sum((a[s]+be[s]*mk)*w[s] for s in S)+prop*7.000000000000001*lots-70.0*mk
    """
    model = tpdsl.loads(text)
    curve, best = model.frontier(), model.for_probability(0.9).solutions[0]
    assert (
        0 <= best.target[0] - curve.for_probability(0.9).solutions[0].target[0] + 1e-9 <= curve.gap
    )

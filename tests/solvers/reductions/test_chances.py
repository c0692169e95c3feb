"""Chance constraints against enumeration, closed forms and simulation."""

import itertools
import math
from statistics import NormalDist

import numpy as np
import pytest

import tpdsl
from tests.oracles import chances
from tests.oracles.brute import Truth
from tpdsl.formulations.cones import lowering
from tpdsl.solvers.guard import region
from tpdsl.solvers.mip import engine
from tpdsl.solvers.reductions import chords, screening

Z95 = NormalDist().inv_cdf(0.95)
SOLVERS = ["auto", "highs", "scip"]


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(region, "MOST_CHOICES", 16)
    monkeypatch.setattr(chords, "FEWEST_BINARIES", 2)


@pytest.mark.parametrize("seed", range(9))
def test_on_integers_at_real_scales(seed):
    case = chances.on_integers(seed, 6)
    assert chances.hunt_integers(case, seed, solver=SOLVERS[seed % 3]) == ([], True)


@pytest.mark.parametrize("seed", range(18))
def test_on_reals(seed):
    assert chances.hunt_reals(chances.on_reals(seed), seed, solver=SOLVERS[seed % 3]) == ([], True)


@pytest.mark.parametrize("seed", range(10))
def test_bins_that_are_alike_or_not(seed, as_if_large):
    assert chances.hunt_bins(chances.in_bins(seed), seed) == ([], True)


def knapsack(seed, count=12):
    rng = np.random.default_rng(seed)
    weights, variances = rng.integers(-5, 40, count), rng.integers(0, 200, count)
    gains, spreads = weights + 10, rng.integers(0, 50, count)
    text = f"""
    set I = 1..{count}
    random weight[I] ~ normal(mean = {weights.tolist()}, variance = {variances.tolist()})
    random gain[I] ~ normal(mean = {gains.tolist()}, variance = {spreads.tolist()})
    random room ~ normal(mean = 130, sd = 4)
    var x[I] binary
    constraint fits: prob(sum(weight[i] * x[i] for i in I) <= room) >= 0.95
    maximize sum(gain[i] * x[i] for i in I)
    """
    table = np.array(list(itertools.product([0, 1], repeat=count)))
    table = table[table @ weights + Z95 * np.sqrt(table @ variances + 16) <= 130]
    points = zip((table @ gains).tolist(), (table @ spreads).tolist(), strict=True)
    return tpdsl.loads(text), Truth(points, "maximize")


@pytest.mark.parametrize(("seed", "method"), [(0, "hull"), (1, "hull"), (2, "serafini")])
def test_the_chord_search(seed, method, as_if_large):
    model, truth = knapsack(seed, 10)
    result = model.frontier(method=method, min_probability=0.1)
    truth.check_frontier(result, low=0.1)
    assert "chords" in result.formulation


def test_chords_are_finished_by_a_table(as_if_large, monkeypatch):
    monkeypatch.setattr(engine, "NODE_BUDGET", 1)
    for model, truth in map(knapsack, range(4)):
        truth.check_probability(result := model.for_probability(0.5), 0.5)
        assert "dynamic programming" in result.solver


@pytest.mark.parametrize("solver", ["gurobi", "cbc", "pyomo:highs"])
def test_a_solver_without_a_relaxation(solver):
    model, truth = knapsack(3, 8)
    truth.check_probability(model.for_probability(0.9, solver=solver), 0.9)


def test_more_correlations_than_can_be_factored(monkeypatch):
    monkeypatch.setattr(lowering, "LARGEST_DENSE_BLOCK", 1)
    case = chances.on_integers(1, 6, "covariance")
    assert chances.hunt_integers(case, 1, solver="highs") == ([], True)


@pytest.mark.parametrize("solver", ["auto", "highs"])
def test_no_graph_shortcut_passes_over_a_deadline(solver, monkeypatch):
    monkeypatch.setattr(screening, "FEWEST_ARCS", 1)
    monkeypatch.setattr(chords, "FEWEST_BINARIES", 2 if solver == "highs" else 99)
    tolls, minutes, variances = np.array(
        [[1, 4, 1, 6, 2, 3], [9, 5, 8, 4, 7, 6], [9, 1, 16, 1, 25, 4]]
    )
    text = f"""
    set Roads = {{(leg, leg + 1, road) for leg in 0..2 for road in 1..2}}
    random toll[Roads] ~ normal(mean = {tolls.tolist()}, variance = {minutes.tolist()})
    random time[Roads] ~ normal(mean = {minutes.tolist()}, variance = {variances.tolist()})
    var use[Roads] binary
    constraint way: path(use, 0, 3)
    constraint punctual: prob(sum(time[r] * use[r] for r in Roads) <= 27) >= 0.95
    minimize sum(toll[r] * use[r] for r in Roads)
    """
    paths = map(list, itertools.product((0, 1), (2, 3), (4, 5)))
    paths = [p for p in paths if minutes[p].sum() + Z95 * variances[p].sum() ** 0.5 <= 27]
    assert 1 < len(paths) < 8
    truth = Truth((int(tolls[p].sum()), int(minutes[p].sum())) for p in paths)
    truth.check_frontier(tpdsl.loads(text).frontier(solver=solver))


@pytest.mark.parametrize(("short", "count"), [(0, 4), (1e-9, 3)])
def test_a_row_is_as_exact_as_a_linear_one(short, count):
    text = f"""
    random load[1..6] ~ normal(mean = 10, sd = 3)
    var x[1..6] binary
    var on binary in 1..1
    constraint fits: prob(
        sum(load[i] * x[i] for i in 1..6) <= {40 + Z95 * 6 - short!r} + 1e13 * (1 - on)
    ) >= 0.95
    maximize sum(x[i] for i in 1..6)
    """.replace("binary in", "integer in")
    for solver in SOLVERS:
        assert tpdsl.loads(text).frontier(solver=solver).solutions[0].mean == count


LEVERED = """
random a ~ normal(mean = 0.08, sd = 0.2)
random b ~ normal(mean = 0.03, sd = 0.1)
var x real
var y real
var fee binary
constraint loss: prob(a * x + b * y >= {floor} - 1e5 * fee) >= {level}
maximize 0.08 * x + 0.03 * y - 1e4 * fee
"""


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_cone_alone_may_bound_the_reals(solver):
    """The best Sharpe ratio is 0.5, and the position grows until the row is tight."""
    result = tpdsl.loads(LEVERED.format(floor=-1e6, level=0.95)).frontier(solver=solver)
    assert result.solutions[0].mean == pytest.approx(1.1e6 * 0.5 / (Z95 - 0.5) - 1e4, 1e-11)
    assert result.solutions[0].chances == {"loss": {(): pytest.approx(0.95, abs=1e-12)}}


def test_a_cone_may_leave_them_unbounded_or_only_its_apex():
    result = tpdsl.loads(LEVERED.format(floor=-1e6, level=0.6)).frontier()
    assert (result.status, "as x rises" in result.message) == ("unbounded", True)
    (best,) = tpdsl.loads(LEVERED.format(floor=1e5, level=0.95)).frontier().solutions
    assert best.values == {"x": {}, "y": {}, "fee": {(): 1}}


def test_the_share_of_draws_agrees(examples):
    result = tpdsl.load("projects.tpm", {"level": 0.7}).for_probability(0.5)
    (best,) = result.solutions
    read = {"delimiter": ",", "skip_header": 1}
    names = np.genfromtxt("projects-costs.csv", dtype=str, usecols=0, **read)
    funded = [(name,) in best.values["fund"] for name in names]
    plan = np.genfromtxt("projects-costs.csv", **read)[funded, 1:]
    overrun = np.genfromtxt("projects-profits.csv", **read)[funded, 3:]
    rng, draws = np.random.default_rng(0), 200_000
    costs = rng.normal(plan, overrun * plan, (draws, *plan.shape)).sum(axis=1)
    shares = (costs <= rng.normal([120, 130, 110], [0, 5, 10], (draws, 3))).mean(axis=0)
    assert list(best.chances["cash"].values()) == pytest.approx(shares, abs=2 / math.sqrt(draws))
    assert 0.7 < shares.min() < 0.9


@pytest.mark.parametrize("kind", ["integer", "real"])
def test_the_highest_level_is_named_and_can_be_met(kind):
    text = f"""
    param level = 0.99
    random crop[1..2] ~ normal(mean = 10, sd = 4)
    var x[1..2] {kind} in 0..9
    constraint land: x[1] + x[2] <= 4
    constraint idle: x[1] <= 8
    constraint enough: prob(crop[1] * x[1] + crop[2] * x[2] >= 25) >= level
    minimize x[1] + x[2]
    """
    result = tpdsl.loads(text).frontier()
    level = float(result.message.rpartition(" ")[2])
    assert [row.constraint for row in result.conflict] == ["land", "enough"]
    assert 0 <= NormalDist().cdf(15 / math.sqrt(128)) - level < 1e-5
    assert tpdsl.loads(text, {"level": level}).frontier().status == "optimal"


def test_many_like_bins_are_settled_by_first_fit_and_their_total():
    """A bin holds 13 of these, so 53 need 5. Trying every packing into 4 would never end."""
    text = """
    set I = 1..53
    random load[I] ~ normal(mean = 4, sd = 3)
    var put[I, 1..9] binary
    var on[1..9] binary
    constraint once[i in I]: sum(put[i, b] for b in 1..9) == 1
    constraint fits[b in 1..9]: prob(sum(load[i] * put[i, b] for i in I) <= 70 * on[b]) >= 0.95
    minimize sum(on[b] for b in 1..9)
    """
    result = tpdsl.loads(text).frontier(time_limit=100)
    assert (result.status, result.solutions[0].mean) == ("optimal", 5)


def test_below_one_half_a_cone_bounds_the_reals_and_curves_the_frontier():
    """The cone is the unit disc, on whose edge the oracle tries every angle."""
    text = f"""
    random noise[1..2] ~ normal(mean = 0, sd = 1)
    random a ~ normal(mean = 1, sd = 0.1)
    random b ~ normal(mean = 0.2, sd = 0.5)
    var x[1..2] real
    constraint disc: prob(noise[1] * x[1] + noise[2] * x[2] <= {Z95!r}) >= 0.95
    maximize a * x[1] + b * x[2]
    """
    result = tpdsl.loads(text).frontier(min_probability=0.01, max_probability=0.4)
    x, y = (turn(np.linspace(0, math.pi, 100_000)) for turn in (np.cos, np.sin))
    assert result.status == "optimal" and 5 < len(result.solutions) < 50
    for z in np.linspace(0.26, 2.3, 9):
        best = (x + 0.2 * y + z * np.hypot(0.1 * x, 0.5 * y)).max()
        assert -1e-7 < best - max(s.mean + z * s.sd for s in result.solutions) <= result.gap


@pytest.mark.parametrize("budget", [1, 25e6, 1e9])
def test_short_sales_under_a_floor_of_0_in_any_money(budget):
    text = f"""
    random r[1..4] ~ normal(mean = [0.0457, 0.19, 0.08, 0.113], sd = [0.352, 0.0769, 0.347, 0.393])
    var x[1..4] real
    constraint all: sum(x[s] for s in 1..4) == {budget}
    constraint no_loss: prob(sum(r[s] * x[s] for s in 1..4) >= 0) >= 0.95
    maximize sum(r[s] * x[s] for s in 1..4)
    """
    # On Merton's frontier, the variance is a quadratic in the mean, which here is Z95 sds.
    means, weights = (
        np.array([0.0457, 0.19, 0.08, 0.113]),
        np.array([0.352, 0.0769, 0.347, 0.393]) ** -2,
    )
    a, b, c = (weights @ means**power for power in range(3))
    mean = np.roots([a - (a * c - b * b) / Z95**2, -2 * b, c]).max()
    (best,) = tpdsl.loads(text).for_probability(0.7).solutions
    assert (best.mean, best.sd) == pytest.approx((budget * mean, budget * mean / Z95), 1e-9)


def test_a_cone_that_leaves_next_to_no_room_in_large_units():
    text = """
    random r[1..2] ~ normal(mean = [0.0083, 0.005], sd = [0.28, 0.35])
    var x[1..2] real in -7.5e6..inf
    var held[1..2] binary
    constraint all: x[1] + x[2] <= 25e6
    constraint loss: prob(r[1] * x[1] + r[2] * x[2] >= -2.5e6) >= 0.9
    constraint beat: prob(r[1] * x[1] + r[2] * x[2] >= 25e6 * r[1]) >= 0.95
    constraint names: held[1] + held[2] <= 1
    constraint link[s in 1..2]: -25e6 * held[s] <= x[s] <= 25e6 * held[s]
    maximize x[1]
    """
    result = tpdsl.loads(text).frontier(solver="highs")
    assert [row.constraint for row in result.conflict] == ["loss", "beat"]


def test_a_level_that_is_only_neared():
    text = "random g ~ normal(mean = 5, sd = 2)\nvar k real in 0..inf\nminimize k\n"
    result = tpdsl.loads(text + "constraint c: prob(g * k >= 50) >= 0.999").frontier()
    assert "is 0.99379, as its variables grow" in result.message


def test_first_fit_does_not_pass_over_bounds_that_cross(examples):
    text = (examples / "rooms.tpm").read_text(encoding="utf-8") + "var odd integer in 0.2..0.8"
    assert tpdsl.loads(text, folder=examples).frontier().status == "infeasible"

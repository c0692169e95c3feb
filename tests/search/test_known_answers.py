"""The paper's example, and the corner cases that a method must not trip over."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import tpdsl
from tests.oracles.brute import Truth
from tests.oracles.random_models import random_model
from tests.search.test_against_brute_force import check_every_question
from tpdsl.support.shipped import shipped_folder

every_way = pytest.mark.parametrize(
    "way",
    [{"method": m, "solver": s} for m in ("hull", "serafini") for s in ("highs", "scip")],
    ids=lambda way: "-".join(way.values()),
)


def knapsack():
    return tpdsl.load(shipped_folder("models") / "knapsack.tpm")


def one_of(*points):
    """A model whose choices are exactly these (mean, sd)."""
    means, sds = map(list, zip(*points, strict=True))
    return tpdsl.loads(f"""
set I = 1..{len(points)}
random cost[I] ~ normal(mean = {means}, sd = {sds})
var x[I] binary
constraint one: sum(x[i] for i in I) == 1
minimize sum(cost[i] * x[i] for i in I)
""")


def moments(result):
    return [(solution.mean, solution.sd) for solution in result.solutions]


@every_way
def test_the_papers_six_solutions(way):
    solutions = knapsack().frontier(**way).solutions
    assert [s.mean for s in solutions] == [-221, -290, -299, -247, -153, 0]
    assert solutions[0].target == (None, pytest.approx(-480.42933))
    assert solutions[0].probability == (0, pytest.approx(0.128437, abs=1e-6))


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_the_papers_iterates(solver):
    steps = knapsack().frontier(method="serafini", solver=solver, trace=True).steps
    lowering = [0, -153, -173, -181, -202, -247, -257, -299]
    expected = [("min", mean, mean in (0, -153, -247, -299)) for mean in lowering]
    expected += [("max", mean, True) for mean in (-221, -234, -290, -299)]
    assert [(step.series, step.mean, step.accepted) for step in steps] == expected


@pytest.mark.parametrize("method", ["hull", "serafini"])
def test_one_question_takes_fewer_subproblems_than_the_frontier(method):
    model = knapsack()
    whole = model.frontier(method=method).subproblems
    assert model.for_target(-200, method=method).subproblems < whole / 2
    assert model.for_probability(0.95, method=method).subproblems < whole / 2


@every_way
def test_collinear_and_tied_points_are_left_out(way):
    points = (4, 4), (6, 3), (8, 2), (10, 1), (11, 1), (5, 4)
    assert moments(one_of(*points).frontier(**way)) == [(4, 4), (10, 1)]


@every_way
def test_a_riskless_solution_wins_the_target_that_it_just_meets(way):
    (solution,) = one_of((-5, 2), (-3, 0), (0, 0)).for_target(-3, **way).solutions
    assert (solution.mean, solution.probability) == (-3, (1, 1))


@every_way
def test_a_hopeless_target(way):
    (solution,) = one_of((1, 0), (2, 0)).for_target(0, **way).solutions
    assert (solution.mean, solution.probability) == (1, (0, 0))


@every_way
def test_the_least_sd_wins_at_one_half(way):
    model = one_of((5, 4), (5, 1), (5, 2), (9, 0.5))
    assert moments(model.for_probability(0.5, **way)) == [(5, 1)]
    assert moments(model.for_target(5, **way)) == [(5, 1)]
    assert moments(model.frontier(min_probability=0.5, **way)) == [(5, 1), (9, 0.5)]


@every_way
def test_the_baseline_is_the_least_mean(way):
    result = one_of((5, 4), (6, 1)).for_target(9, **way)
    assert moments(result) == [(6, 1)]
    assert (result.baseline.mean, result.baseline.quantile) == (5, (1, 1))


@every_way
@pytest.mark.parametrize("shape", [{"covariance": "tied"}, {"covariance": "factor"}])
@pytest.mark.parametrize("seed", range(3))
def test_ties_are_all_the_points_of_least_mean(seed, shape, way):
    model, truth = random_model(seed, means="few", **shape)
    least = min(mean for mean, _ in truth.points)
    tied = {float(variance) ** 0.5 for mean, variance in truth.points if mean == least}
    expected = sorted(tied | {sd for _, sd, _, _ in truth.hull}, reverse=True)
    found = sorted({round(sd, 9) for sd in expected}, reverse=True)
    assert [s.sd for s in model.frontier(ties=True, **way).solutions] == pytest.approx(found)


@every_way
def test_a_tie_has_the_single_probability_one_half(way):
    result = one_of((5, 4), (5, 1), (5, 2), (5, 3), (6, 2.5)).frontier(ties=True, **way)
    assert [s.probability for s in result.solutions] == [(0, 0.5), (0.5, 0.5), (0.5, 0.5), (0.5, 1)]


@every_way
def test_real_variables_take_their_least_mean(way):
    rent, variance, room, freight = (
        [40, 52, 47, 66],
        [484, 25, 289, 9],
        [9, 12, 14, 20],
        [3, 1, 7, 2],
    )
    model = tpdsl.loads(f"""
set D = 1..4
param room[D] = {room}
param freight[D] = {freight}
random rent[D] ~ normal(mean = {rent}, variance = {variance})
var open[D] binary
var ship[D] real in 0..inf
constraint served: sum(ship[d] for d in D) >= 20.5
constraint fits[d in D]: ship[d] <= room[d] * open[d]
minimize sum(rent[d] * open[d] + freight[d] / 3 * ship[d] for d in D)
""")
    points = []
    for size in range(5):
        for chosen in itertools.combinations(sorted(range(4), key=freight.__getitem__), size):
            left, mean = Fraction(41, 2), 0
            for d in chosen:
                mean += rent[d] + Fraction(freight[d], 3) * min(left, room[d])
                left -= min(left, room[d])
            if not left:
                points.append((mean, sum(variance[d] for d in chosen)))
    check_every_question(model, Truth(points), 0, **way)


@every_way
def test_a_huge_penalty_hides_no_small_difference(way):
    points = [(1e9, 1)] * 5 + [(1.001, 3), (1, 3.01), (1.002, 2)]
    truth = Truth((Fraction(m), Fraction(s) ** 2) for m, s in points)
    truth.check_frontier(one_of(*points).frontier(**way))


@every_way
def test_a_budget_is_not_stretched_by_a_tolerance(way):
    model = tpdsl.loads("""
set I = 1..3
param price[I] = [500000001, 500000000, 400000000]
random gain[I] ~ normal(mean = [10, 9, 1], sd = 1)
var x[I] binary
constraint budget: sum(price[i] * x[i] for i in I) <= 1000000000
maximize sum(gain[i] * x[i] for i in I)
""")
    assert model.for_probability(0.5, **way).solutions[0].mean == 11


@every_way
def test_a_crowd_of_equal_solutions_does_not_stall_the_search(way):
    model = tpdsl.loads("""
set I = 1..16
random cost[i in I] ~ normal(mean = sqrt(2) if i <= 8 else sqrt(11), variance = 9 if i <= 8 else 1)
var x[I] binary
constraint size: sum(x[i] for i in I) == 6
minimize sum(cost[i] * x[i] for i in I)
""")
    points = [(Fraction(2**0.5) * k + Fraction(11**0.5) * (6 - k), 8 * k + 6) for k in range(7)]
    Truth(points).check_frontier(model.frontier(**way))


@every_way
def test_a_soft_constraint_with_a_huge_penalty(way):
    mu, sd = [5, 6, 7, 8], [9, 6, 3, 1]
    model = tpdsl.loads(f"""
set I = 1..4
random cost[I] ~ normal(mean = {mu}, sd = {sd})
var x[I] binary
var short real in 0..inf
constraint size: sum(x[i] for i in I) + short >= 2
minimize sum(cost[i] * x[i] for i in I) + 1e9 * short
""")
    choices = [chosen for k in range(5) for chosen in itertools.combinations(range(4), k)]
    truth = Truth(
        (sum(mu[i] for i in c) + 10**9 * max(2 - len(c), 0), sum(sd[i] ** 2 for i in c))
        for c in choices
    )
    truth.check_frontier(model.frontier(**way))


@every_way
def test_a_riskless_integer_is_not_walked_step_by_step(way):
    result = tpdsl.loads("""
random cost[1..2] ~ normal(mean = [1, 5], sd = [4, 1])
var x[1..2] binary
var y integer in 0..1000000
constraint one: x[1] + x[2] == 1
minimize cost[1] * x[1] + cost[2] * x[2] - y
""").frontier(**way)
    assert moments(result) == [(-999999, 4), (-999995, 1)]
    assert result.subproblems < 30


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_the_multiples_of_one_solution_are_not_all_visited(solver):
    text = "random c ~ normal(mean = -2, sd = 3)\nvar x integer in 0..1000000\nminimize c * x"
    result = tpdsl.loads(text).frontier(solver=solver)
    assert moments(result) == [(-2e6, 3e6), (0, 0)]
    assert result.subproblems < 12


def test_a_knapsack_that_scips_simplification_gets_wrong():
    model = tpdsl.loads("""
random c[1..5] ~ normal(mean = [9, 26, 25, 25, 9], sd = 1)
var x[1..5] binary
constraint cover: x[1] + x[2] + 4 * x[3] + 3.5 * x[4] + 2 * x[5] >= 6.5
minimize sum(c[i] * x[i] for i in 1..5)
""")
    result = model.for_probability(0.5, solver="scip", solver_options={"lp/threads": 1})
    assert result.solutions[0].mean == 43


BIG_M = """
random cost[1..2] ~ normal(mean = [6, 3], sd = [1, 2])
var x[1..2] binary
var y real in 0..{most}
constraint one: x[1] + x[2] == 1
constraint switch: y <= 1e13 * x[1]
constraint room: y <= 5
minimize cost[1] * x[1] + cost[2] * x[2] - y / 5
"""


@every_way
def test_a_needlessly_big_m_loses_no_solution(way):
    assert moments(tpdsl.loads(BIG_M.format(most=5)).frontier(**way)) == [(3, 2), (5, 1)]


@every_way
def test_a_big_m_is_lowered_from_a_bound_in_a_row(way):
    assert moments(tpdsl.loads(BIG_M.format(most="inf")).frontier(**way)) == [(3, 2), (5, 1)]


@every_way
def test_a_generous_bound_costs_nothing(way):
    mu, sd, beta = [-3, -2, 1], [4, 1, 2], [2, 1, -3]
    model = tpdsl.loads(f"""
set I = 1..3
param beta[I] = {beta}
random cost[I] ~ normal(mean = {mu}, sd = {sd})
random market ~ normal(mean = 0, sd = 1)
var x[I] integer in -1e9..1e9
var spare real
constraint owned[i in I]: x[i] >= 0
constraint budget: x[1] + 2 * x[2] + x[3] + spare == 4.5
constraint solvent: spare >= 0
minimize sum((cost[i] + beta[i] * market) * x[i] for i in I)
""")
    choices = [x for x in itertools.product(range(5), repeat=3) if x[0] + 2 * x[1] + x[2] <= 4]
    points = [(x @ mu, x**2 @ np.square(sd) + (x @ beta) ** 2) for x in np.array(choices)]
    Truth((int(m), int(v)) for m, v in points).check_frontier(model.frontier(**way))


def test_the_least_sd_is_sought_past_one_that_rounding_hides():
    result = one_of((1e6, 1e-12), (1e6 + 5, 0), (1e6 - 1, 30)).frontier(min_probability=0.5)
    assert result.solutions[-1].sd == 0

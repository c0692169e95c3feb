"""A few plans, the expected shortfall, and the order of refinement, against enumeration."""

import itertools
from statistics import NormalDist

import pytest

import tpdsl
from tests.oracles.brute import quantile
from tests.oracles.cones import draw
from tests.oracles.random_models import COVARIANCES, random_model, trade_offs
from tests.search.test_partial_answers import stop_after

SENSES = ["minimize", "maximize"]


@pytest.mark.parametrize("seed", range(8))
def test_the_gap_of_a_few_plans_is_exactly_what_they_lose(seed):
    model, truth = trade_offs(seed, SENSES[seed % 2])
    truth, whole = truth(), model.frontier()
    for count in (1, 2, 3, 50):
        truth.check_plans(model.frontier(plans=count), count)
        truth.check_plans(whole.plans(count), count)
    wide = model.frontier(plans=2, min_probability=0.01, max_probability=0.9999)
    truth.check_plans(wide, 2, 0.01, 0.9999)
    truth.check_plans(model.frontier(plans=2, method="serafini"), 2)
    truth.check_frontier(model.frontier(plans=50), 0.5, 0.999)
    for count in (1, 2, 3):
        few = itertools.combinations([vertex[:2] for vertex in truth.hull], count)
        least = min(truth.loss(points, 0.5, 0.999) for points in few)
        assert whole.plans(count).gap == pytest.approx(least, rel=1e-5, abs=1e-9)


def test_plans_of_plans_and_of_a_gap_still_state_a_true_gap():
    model, truth = trade_offs(3)
    truth = truth()
    for result in (model.frontier(plans=3), model.frontier(gap=6), model.frontier(plans=2, gap=6)):
        few = result.plans(2)
        truth.check_claims(few)
        assert 0 < truth.loss([(s.mean, s.sd) for s in few.solutions], 0.5, 0.999) <= few.gap + 1e-9


def test_a_plan_is_not_passed_off_as_the_best_mean():
    model, _ = trade_offs(3)
    few = model.frontier(plans=1)
    assert few.solutions[0].mean > model.for_probability(0.5).solutions[0].mean
    assert few.for_probability(0.9).baseline is None


@pytest.mark.parametrize("seed", [None, 170036])
def test_a_few_plans_of_a_curve(examples, seed):
    """On the drawn one, two solved quantiles differ only by rounding."""
    model = tpdsl.loads(draw(seed).text) if seed else tpdsl.load("weights.tpm")
    few = model.frontier(plans=2, solver="highs")
    ends = [0.5, *(solution.probability[1] for solution in few.solutions)]
    losses = [
        model.for_probability(p).solutions[0].target[0]
        - few.for_probability(p).solutions[0].target[0]
        for p in ends
    ]
    assert (len(few.solutions), few.gap) == (2, pytest.approx(max(map(abs, losses)), rel=1e-5))


@pytest.mark.parametrize("covariance", COVARIANCES)
def test_the_shortfall(covariance):
    model, truth = random_model(f"shortfall{covariance}", covariance=covariance)
    whole = model.frontier()
    for level in (0.05, 0.6, 0.99):
        truth.check_shortfall(model.for_shortfall(level), level)
        truth.check_shortfall(whole.for_shortfall(level), level)


def test_a_shortfall_is_no_answer_at_its_own_probability(examples):
    model = tpdsl.load("knapsack.tpm")
    result = model.for_shortfall(0.99)
    assert result.solutions[0].mean != model.for_probability(0.99).solutions[0].mean
    assert result.for_shortfall(0.99).solutions == result.solutions
    with pytest.raises(tpdsl.InputError, match="outside the solved range"):
        result.for_probability(0.99)


def test_a_stopped_run_is_near_the_best_at_every_usual_probability():
    """One of 300 points on a parabola. From the inside out, the loss would stay above 5."""
    sds = [1 + k / 3 for k in range(300)]
    means = [(101 - sd) ** 2 / 40 for sd in sds]
    text = f"""set I = 1..300
random c[I] ~ normal(mean = {means}, sd = {sds})
var x[I] binary
constraint one: sum(x[i] for i in I) == 1
minimize sum(c[i] * x[i] for i in I)"""
    result = tpdsl.loads(text).frontier(progress=stop_after(14))
    for z in (k * quantile(0.999) / 40 for k in range(41)):
        best = min(mean + z * sd for mean, sd in zip(means, sds, strict=True))
        assert result.for_probability(NormalDist().cdf(z)).solutions[0].target[0] < best + 1


def test_progress_carries_the_best_target_and_the_solutions():
    model, truth = trade_offs(1, "maximize")
    truth, states = truth(), []
    result = model.frontier(progress=states.append)
    best = -truth.best_cost(quantile(0.95))
    for state in (state for state in states if state.solutions):
        assert (state.probability, len(state.found)) == (0.95, state.solutions)
        assert best - state.gap - 1e-9 <= state.target <= best + 1e-9
    assert (states[-1].found, states[-1].gap) == (result.solutions, 0)
    assert any(state.gap for state in states)

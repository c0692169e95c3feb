"""The kernel against enumeration: forced on small models, and as `auto` uses it on larger ones."""

import itertools

import numpy as np
import pytest
from scipy.stats import norm

import tpdsl
from tests.oracles.brute import Truth
from tests.oracles.forcing import force_kernel
from tests.oracles.random_models import MEANS, RULES, random_model
from tests.oracles.real_scales import hunt, real_case
from tests.search.test_against_brute_force import check_every_question
from tests.solvers.work_clock import TIME_LIMIT, WorkClock
from tpdsl.search.subproblem import Subproblem
from tpdsl.solvers.chain import Chain, Choice
from tpdsl.solvers.guard import region
from tpdsl.solvers.kernel import kernel, loading, turns
from tpdsl.solvers.kernel.state import GAVE_UP
from tpdsl.support.stopping import Stop, Stopped, Turn

CHOOSE = """set I = 1..{count}
param mu[I]
param history[1..{days}, I]
random gain[I] ~ normal(mean = mu, samples = history)
var x[I] binary
constraint size: sum(x[i] for i in I) == {chosen}
maximize sum(gain[i] * x[i] for i in I)"""


@pytest.fixture
def forced(monkeypatch):
    force_kernel(monkeypatch.setattr)


def market(count, chosen, days):
    rng = np.random.default_rng(count)
    history = np.outer(rng.normal(size=days), rng.uniform(0.5, 1.5, count))
    history += rng.normal(size=(days, count)) * rng.uniform(1, 3, count)
    data = {"mu": rng.normal(0.1, 0.1, count), "history": history}
    return tpdsl.loads(CHOOSE.format(count=count, chosen=chosen, days=days), data), data


def truth_of(data, chosen):
    picks = np.array(list(itertools.combinations(range(len(data["mu"])), chosen)))
    covariance = np.cov(data["history"].T)
    means = data["mu"][picks].sum(axis=1)
    variances = covariance[picks[:, :, None], picks[:, None, :]].sum(axis=(1, 2))
    # Only those that no choice of a better mean beats in sd, one way or the other.
    order = np.argsort(-means)
    means, variances = means[order], variances[order]
    kept = variances == np.minimum.accumulate(variances)
    kept |= variances == np.maximum.accumulate(variances)
    return Truth(zip(means[kept].tolist(), variances[kept].tolist(), strict=True), "maximize")


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    ("covariance", "domain", "size"),
    [("dense", (0, 1), 9), ("singular", (-1, 2), 4), ("factor", (0, 1), 9), ("dense", (-1, 2), 4)],
)
def test_every_kind_of_row_and_covariance(forced, rule, covariance, domain, size):
    model, truth = random_model(rule + covariance, covariance, rule, "decimal", size, domain)
    check_every_question(model, truth, rule)
    assert "kernel" in model.frontier().solver


@pytest.mark.parametrize("means", MEANS)
def test_every_kind_of_mean_under_limits(forced, means):
    model, truth = random_model(means, "dense", means=means, size=7, domain=(0, 1))
    result = model.frontier(method="serafini")
    truth.check_frontier(result)
    assert "kernel" in result.solver


@pytest.mark.parametrize("covariance", ["dense", "singular", "factor"])
def test_wide_integers_get_the_cone(forced, covariance):
    model, truth = random_model(1, covariance, "cover", "whole", size=2, domain=(-5, 40))
    check_every_question(model, truth, covariance)
    assert model.for_probability(0.9).formulation == "cone"


@pytest.mark.parametrize("shape", ["budget", "choose", "lots", "depots"])
@pytest.mark.parametrize("scale", ["money", "returns"])
def test_real_scales_and_real_columns(forced, shape, scale):
    assert hunt(real_case(5, 7, shape, scale, "covariance"), 5) == ([], True)


@pytest.mark.parametrize("days", [20, 90])
def test_auto_takes_it_and_a_named_solver_does_not(days, monkeypatch):
    monkeypatch.setattr(region, "MOST_CHOICES", 100)
    model, data = market(36, 4, days)
    result = model.frontier()
    truth_of(data, 4).check_frontier(result)
    assert "kernel" in result.solver
    assert "kernel" not in model.for_probability(0.51, solver="highs").solver


@pytest.mark.parametrize("probability", [0.2, 0.95])
def test_it_hands_over_with_its_incumbent(forced, monkeypatch, probability):
    model, data = market(10, 3, 40)
    monkeypatch.setattr(turns, "FIRST_TURN", 1e5)
    monkeypatch.setattr(loading, "searcher", lambda *_: lambda *_: GAVE_UP)
    truth_of(data, 3).check_probability(model.for_probability(probability), probability)

    def never_done(search):
        while True:
            yield search._turn.spend(1e5)

    monkeypatch.setattr(kernel.KernelSearch, "_solve", never_done)
    result = model.for_probability(probability)
    truth_of(data, 3).check_probability(result, probability)
    assert "RLT" in result.formulation


@pytest.mark.parametrize(
    "subproblem", [Subproblem(1.0, 0.1), Subproblem(1.0, 0, 2), Subproblem(1.0, 0, -1)]
)
def test_the_bound_holds_at_every_pause(forced, monkeypatch, subproblem):
    model, data = market(24, 5, 40)
    least = min(
        mean + subproblem.variance_weight * v + subproblem.sd_weight * v**0.5
        for mean, v in truth_of(data, 5).points
    )
    bounds, run = [], kernel.KernelSearch.run

    def node_by_node(search, turn):
        while True:
            try:
                return run(search, Turn(turn, 0))
            except Stopped:
                bounds.append(search.bound)

    monkeypatch.setattr(kernel, "SLICE", 1)
    monkeypatch.setattr(kernel.KernelSearch, "run", node_by_node)
    reply = Chain(model._problem, Choice()).solve(subproblem, None, Stop())
    assert subproblem.value(reply.point) == pytest.approx(least, rel=1e-12)
    assert -np.inf < max(bounds) <= least


def test_a_slack_row_does_not_make_the_low_half_an_enumeration(forced, monkeypatch):
    rng, seen = np.random.default_rng(0), []
    history = rng.normal(size=(30, 3)) @ rng.normal(size=(3, 8)) + rng.normal(size=(30, 8)) / 5
    text = CHOOSE.format(count=8, chosen=0, days=30).replace("binary", "integer in -2..2")
    text = text.replace("sum(x[i] for i in I) == 0", "-14 <= sum(w[i] * x[i] for i in I) <= 14")
    w = np.rint(np.linalg.svd(history)[2][0] * 4)
    model = tpdsl.loads("param w[1..8]\n" + text, {"mu": 0.1, "history": history, "w": w})
    consider = kernel.KernelSearch._consider
    monkeypatch.setattr(kernel.KernelSearch, "_consider", lambda *a: seen.append(consider(*a)))
    (solution,) = model.for_probability(0.001).solutions
    x = np.indices([5] * 8).reshape(8, -1).T - 2
    x = x[np.abs(x @ w) <= 14]
    targets = 0.1 * x.sum(axis=1) + norm.isf(0.001) * (history @ x.T).std(axis=0, ddof=1)
    assert solution.mean + norm.isf(0.001) * solution.sd == pytest.approx(targets.max())
    assert 0 < len(seen) < 500


def test_a_time_limit_gets_a_solution_and_a_gap(monkeypatch):
    noise = np.random.default_rng(0).normal(size=(150, 150))
    model = tpdsl.loads(CHOOSE.format(count=150, chosen=25, days=150), {"mu": 0, "history": noise})
    clock = WorkClock(monkeypatch, 2e8)
    result = model.for_probability(0.99, time_limit=TIME_LIMIT)
    assert clock.work <= clock.spent < 1.1 * clock.work
    assert "kernel" in result.solver
    (solution,) = result.solutions
    assert (solution.proven, 0 < solution.gap < 2.33 * solution.sd) == (False, True)


def test_workers_use_it_and_a_checkpoint_resumes(tmp_path):
    model, _ = market(60, 6, 200)
    first = model.frontier(min_probability=0.5, checkpoint=tmp_path / "c.json", jobs=2)
    again = model.frontier(min_probability=0.5, checkpoint=tmp_path / "c.json")
    assert ("kernel" in first.solver, again.subproblems, again.solutions) == (
        True,
        0,
        first.solutions,
    )

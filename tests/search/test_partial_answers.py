"""Whatever a run says when it is stopped, fails or is allowed a gap must be true."""

import itertools
import random

import pytest

import tpdsl
from tests.oracles.brute import Truth, quantile
from tests.oracles.random_models import random_model
from tests.search.test_known_answers import one_of
from tpdsl.solvers.guard.guard import Guard

every_method = pytest.mark.parametrize("method", ["hull", "serafini"])


def stop_after(count):
    def progress(state):
        if state.subproblems >= count:
            raise KeyboardInterrupt

    return progress


def questions(model, truth, seed):
    rng = random.Random(seed)
    target, probability = rng.choice(truth.some_targets(rng)[:3]), rng.choice([0.02, 0.99])
    return [
        model.frontier,
        lambda **options: model.frontier(min_probability=0.2, max_probability=0.99, **options),
        lambda **options: model.for_target(target, **options),
        lambda **options: model.for_probability(probability, **options),
    ]


@every_method
@pytest.mark.parametrize("seed", range(4))
def test_every_claim_holds_after_any_number_of_subproblems(seed, method):
    model, truth = random_model(seed, ["independent", "sparse"][seed % 2], domain=(0, 1), size=7)
    for ask in questions(model, truth, seed):
        for count in itertools.count(1):
            result = ask(method=method, progress=stop_after(count))
            truth.check_claims(result)
            assert result.solutions
            assert all(solution.gap is not None for solution in result.solutions[:-1])
            if result.status == "optimal":
                break
            assert (result.status, result.subproblems) == ("incomplete", count)


@every_method
def test_the_proven_range_grows_from_the_risk_averse_half(method, examples):
    states = []
    tpdsl.load("knapsack.tpm").frontier(method=method, progress=states.append)
    ranges = [state.proven for state in states if state.proven]
    # The paper's series starts from the least variance, whose interval is the last.
    first = {"hull": 0.5, "serafini": 0.99980703}[method]
    assert pytest.approx((first, 1)) in ranges
    assert any(low <= 0.5 and high == 1 for low, high in ranges[:-1])
    assert ranges[-1] == (0, 1)
    assert all(state.proven[1] == 1 for state in states if state.only_low_tail_left)
    assert any(state.only_low_tail_left for state in states)
    assert states[-1].solutions == 6


def test_a_solver_failure_keeps_what_was_found(monkeypatch):
    model, truth = random_model(2, "independent", "budget", domain=(0, 1), size=10)
    solve, calls = Guard.solve, itertools.count()

    def failing(*arguments):
        if next(calls) >= 6:
            raise RuntimeError("out of order")
        return solve(*arguments)

    monkeypatch.setattr(Guard, "solve", failing)
    with pytest.raises(tpdsl.SolverError, match="out of order") as caught:
        model.frontier()
    result = caught.value.result
    assert (result.status, result.subproblems) == ("incomplete", 6)
    assert len(result.solutions) > 1
    truth.check_claims(result)


@every_method
@pytest.mark.parametrize("seed", range(6))
def test_every_target_is_within_the_gap(seed, method):
    model, truth = random_model(
        seed, means=["irregular", "whole"][seed % 2], domain=(0, 1), size=10
    )
    gap = [0.5, 5, 25][seed % 3]
    for ask in questions(model, truth, seed):
        result = ask(method=method, gap=gap)
        truth.check_claims(result)
        assert (result.status, result.gap) == ("optimal", gap)
        assert all(solution.gap <= gap for solution in result.solutions)
    ends = [solution.probability for solution in model.frontier(gap=gap, method=method).solutions]
    assert (quantile(ends[0][0]), quantile(ends[-1][1])) == (-float("inf"), float("inf"))


@every_method
def test_a_gap_saves_subproblems(method, examples):
    model = tpdsl.load("knapsack.tpm")
    loose, exact = model.frontier(method=method, gap=100), model.frontier(method=method)
    assert loose.subproblems < exact.subproblems


@every_method
def test_a_gap_skips_no_mean_that_is_a_whole_step_better(method):
    points = (0, 100), (100, 40), (200, 10)
    result = one_of(*points).frontier(method=method, gap=1)
    Truth((mean, sd**2) for mean, sd in points).check_claims(result)
    assert len(result.solutions) == 3

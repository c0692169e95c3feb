"""A gap such as 5% allows that share of each solution's own target."""

import json

import pytest

import tpdsl
from tests.oracles.brute import quantile
from tests.oracles.random_models import trade_offs


@pytest.mark.parametrize("solver", ["auto", "highs", "scip", "pyomo:highs"])
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize("seed", range(3))
def test_each_target_is_within_its_share(seed, sense, solver):
    model, truth = trade_offs(seed, sense)
    truth = truth()
    for low, high in ((0.6, 0.6), (0.2, 0.2), (0.5, 0.8)):
        options = {"gap": "5%", "solver": solver}
        if low == high:
            result = model.for_probability(low, **options)
        else:
            result = model.frontier(min_probability=low, max_probability=high, **options)
        assert result.status == "optimal"
        truth.check_claims(result)
        for solution in result.solutions:
            for probability, target in zip(solution.probability, solution.target, strict=True):
                loss = truth.sign * target - truth.best_cost(quantile(probability))
                assert loss <= min(0.05 * abs(target), result.gap) + truth.close


def test_a_share_saves_subproblems():
    model, _ = trade_offs(1, size=14)
    asked = {"min_probability": 0.5, "max_probability": 0.9}
    assert model.frontier(gap="30%", **asked).subproblems < model.frontier(**asked).subproblems


@pytest.mark.parametrize("name", ["weights", "shipments"])
def test_on_a_curve(name, examples):
    model = tpdsl.load(f"{name}.tpm")
    exact = model.for_probability(0.7).solutions[0].target[0]
    one = model.for_probability(0.7, gap="1%").solutions[0]
    curve = model.frontier(min_probability=0.6, max_probability=0.8, gap="1%")
    for target in (one.target[0], curve.for_probability(0.7).solutions[0].target[0]):
        assert abs(target - exact) <= 0.01 * abs(target)


def test_the_json_keeps_the_objectives_units(examples, invoke):
    code, output, _ = invoke("run knapsack.tpm --probability 0.9 --gap 10% --format json")
    answer = json.loads(output)
    assert (code, answer["status"]) == (0, "optimal")
    assert 0 <= answer["gap"] <= 0.1 * abs(answer["solutions"][0]["target"][0])


def test_a_run_with_a_share_resumes(examples):
    model, options = tpdsl.load("depots.tpm"), {"gap": "2%", "checkpoint": "saved.json"}
    first, again = (model.frontier(min_probability=0.5, **options) for _ in range(2))
    assert (again.subproblems, again.solutions) == (0, first.solutions)
    exact = model.frontier(min_probability=0.5, checkpoint="saved.json")
    assert exact.solutions == model.frontier(min_probability=0.5).solutions


@pytest.mark.parametrize("gap", ["-1%", "100%", "%", "nan%", "a lot", "1%%", "0,1%"])
def test_a_bad_gap_is_refused(gap, examples, invoke):
    code, _, errors = invoke(f"run knapsack.tpm '--gap={gap}'")
    assert code == 2
    assert "the gap must be" in errors
    assert "0.1%" in errors

"""Shares of the risk by random, against dense matrices."""

import numpy as np
import pyomo.environ as pyo
import pytest

import tpdsl

MODEL = """
set I = 1..4
set Days = 1..9
param c[I, I]
param seen[Days, I]
random steel ~ normal(mean = 2, sd = 0.5)
random rain ~ normal(mean = 0, sd = 1.5)
random own[I] ~ normal(mean = [1, 2, 3, 4], cov = c)
random past[I] ~ normal(samples = seen, periods = 2)
random unused ~ normal(mean = 0, sd = 1)
var x[I] integer in 0..3
constraint some: sum(x[i] for i in I) == 7
output other = unused
minimize rain + steel * sum(i * x[i] for i in I) + sum(
    own[i] * (x[i] - 1) + past[i] * max(x[i], 2) for i in I
)
"""


@pytest.mark.parametrize("solver", ["auto", "pyomo:highs"])
@pytest.mark.parametrize("seed", range(2))
def test_each_element_has_its_covariance_with_the_total(seed, solver):
    generator = np.random.default_rng(seed)
    root, seen = generator.normal(size=(4, 4)), generator.normal(size=(9, 4))
    model = tpdsl.loads(MODEL, {"c": root @ root.T, "seen": seen})
    best = model.for_probability(0.9, solver=solver).solutions[0]
    x = best.to_frame("x")["x"].to_numpy()
    terms = {
        "steel": (np.array([np.arange(1, 5) @ x]), np.array([[0.25]])),
        "rain": (np.ones(1), np.array([[2.25]])),
        "own": (x - 1, root @ root.T),
        "past": (np.maximum(x, 2), 2 * np.cov(seen.T)),
    }
    parts = {name: weights * (cov @ weights) for name, (weights, cov) in terms.items()}
    variance = sum(part.sum() for part in parts.values())
    assert best.sd**2 == pytest.approx(variance)
    assert {name: list(own.values()) for name, own in best.risk_shares.items()} == {
        name: pytest.approx(part / variance) for name, part in parts.items()
    }
    largest = max(parts, key=lambda name: parts[name].sum())
    said = f"{largest} is {parts[largest].sum() / variance:.0%} of the risk, "
    assert said in str(model.for_probability(0.9))


def test_shrunk_samples_add_up_too():
    text = MODEL.replace("periods = 2", "shrink = true")
    data = {"c": np.eye(4), "seen": np.random.default_rng(0).normal(size=(9, 4))}
    shares = tpdsl.loads(text, data).for_probability(0.9).solutions[0].risk_shares
    assert sum(sum(own.values()) for own in shares.values()) == pytest.approx(1)


def test_against_a_benchmark_the_shares_are_those_of_the_bets():
    model = tpdsl.loads("""
        set S = {"A", "B", "C"}
        param bench[S] = [0.6, 0.3, 0.1]
        random r[S] ~ normal(mean = [0, 0.01, 0.02], sd = 0.2)
        param most[S] = [1, 0.3, 0.15]
        var w[s in S] real in 0..most[s]
        constraint full: sum(w[s] for s in S) == 1
        maximize sum(r[s] * (w[s] - bench[s]) for s in S)
    """)
    result = model.for_probability(0.51)
    shares = {("A",): 0.5, ("B",): 0, ("C",): 0.5}
    assert result.solutions[0].risk_shares == {"r": pytest.approx(shares)}
    assert "the rest" not in str(result)
    assert 'r["C"] 50%' in str(result)


def test_a_large_random_lists_only_the_elements_with_a_share():
    model = tpdsl.loads("""
        random c[i in 1..300] ~ normal(mean = i, sd = 1)
        var x[1..300] binary
        constraint two: sum(x[i] for i in 1..300) == 2
        minimize sum(c[i] * x[i] for i in 1..300)
    """)
    shares = model.for_probability(0.9).solutions[0].risk_shares
    assert shares == {"c": pytest.approx({(1,): 0.5, (2,): 0.5})}


def test_a_pyomo_model_labels_its_shares_by_variable():
    model = pyo.ConcreteModel()
    model.spare, model.take = pyo.Var(bounds=(0, 1)), pyo.Var(["a", "b"], within=pyo.Binary)
    model.held = pyo.Var(bounds=(0.5, 0.5))
    model.gain = pyo.Objective(expr=model.spare + model.held - 50 * sum(model.take.values()))
    uncertain = [model.take["b"], model.held, model.take["a"]]
    best = tpdsl.from_pyomo(model, uncertain, sd=[1, 4, 3]).for_probability(0.9).solutions[0]
    shares = {("take", "b"): 1 / 14, ("held",): 4 / 14, ("take", "a"): 9 / 14}
    assert best.risk_shares == {"cost": pytest.approx(shares)}

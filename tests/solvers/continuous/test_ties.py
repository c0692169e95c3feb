"""Of the plans that tie, the one with the least amounts, against a model without the ties."""

import numpy as np
import pytest

import tpdsl

SPLIT = """set S = 1..5
param mu[S]
param sigma[S, S]
random g[S] ~ normal(mean = mu, cov = sigma)
var long[S] {kind} in 0..{size}
var short[S] {kind} in 0..{size}
var spare real in 0..inf
constraint invested: sum(long[s] - short[s] for s in S) == {size}
constraint gross: sum(long[s] + short[s] for s in S) + spare == 11 * {size}
{chance}
output borrowed = sum(short[s] for s in S)
maximize sum(g[s] * (long[s] - short[s]) for s in S)
"""
CHANCE = (
    "constraint floor: prob(sum(g[s] * (long[s] - short[s]) for s in S) >= -0.1 * {size}) >= 0.9"
)


def models(seed, kind, size, chance):
    generator = np.random.default_rng(seed)
    loadings = generator.normal(0, 0.06, (5, 7))
    data = {"mu": generator.uniform(0, 0.1, 5), "sigma": loadings @ loadings.T}
    split = SPLIT.replace("{chance}", chance).format(kind=kind, size=size)
    net = split.replace(f"long[S] {kind} in 0..", f"long[S] {kind} in -{size}..")
    net = net.replace(f"short[S] {kind} in 0..{size}", f"short[S] {kind} in 0..0")
    return tpdsl.loads(split, data), tpdsl.loads(net, data)


@pytest.mark.parametrize(
    ("kind", "size", "chance"),
    [
        ("real", 1, ""),
        ("real", 10**6, ""),
        ("real", 1, CHANCE),
        ("integer", 2, ""),
        ("integer", 1, ""),
    ],
)
@pytest.mark.parametrize("seed", range(2))
def test_nothing_is_held_long_and_short(seed, kind, size, chance):
    solver = "pyomo:highs" if seed and size != 2 else "auto"
    split, net = models(seed, kind, size, chance)
    result, truth = split.for_probability(0.9, solver=solver), net.for_probability(0.9).solutions[0]
    (best,) = result.solutions
    assert best.target[0] == pytest.approx(truth.target[0], rel=1e-7)
    borrowed = -sum(min(amount, 0) for amount in truth.values["long"].values())
    assert best.outputs["borrowed"][()].mean == pytest.approx(borrowed, abs=1e-4 * size)
    for solution in (best, result.baseline):
        assert not solution.values["long"].keys() & solution.values["short"].keys()
        judged = split.evaluate(solution)
        assert judged.feasible
        assert (judged.mean, judged.sd) == pytest.approx((solution.mean, solution.sd), rel=1e-10)


def test_every_row_of_a_curve():
    for solution in models(0, "real", 1, "")[0].frontier().solutions:
        assert not solution.values["long"].keys() & solution.values["short"].keys()


def test_amounts_that_a_constraint_asks_for_stay():
    best = tpdsl.loads("""random g ~ normal(mean = 1, sd = 0.1)
        var long real in 0..5
        var short real in 0..5
        constraint hedged: short >= 0.25 * long
        constraint net: long - short <= 3
        maximize g * (long - short)""").for_probability(0.9)
    assert best.solutions[0].values == {
        "long": {(): pytest.approx(4)},
        "short": {(): pytest.approx(1)},
    }


@pytest.mark.parametrize("size", [0.3, 7.3, 2.5e7])
@pytest.mark.parametrize("risk", ["g[s]", "(mu[s] + sd[s] * market)"])
def test_amounts_that_cancel_only_to_their_last_digits(size, risk):
    text = f"""set S = 1..4
        param mu[S]
        param sd[S]
        param alike[i in S, j in S] = 1 if i == j else 0.4
        random g[S] ~ normal(mean = mu, sd = sd, corr = alike)
        random market ~ normal(mean = 0, sd = 1)
        var long[S] real in 0..{size}
        var short[S] real in 0..{size}
        constraint net: sum(long[s] - short[s] for s in S) == {size}
        maximize sum({risk} * (long[s] - short[s]) for s in S)"""
    for seed in range(8):
        generator = np.random.default_rng(seed)
        data = {"mu": generator.normal(0.04, 0.05, 4), "sd": generator.uniform(0.1, 0.3, 4)}
        result = tpdsl.loads(text, {k: v.round(2) for k, v in data.items()}).for_probability(0.8)
        for solution in (*result.solutions, result.baseline):
            assert not solution.values["long"].keys() & solution.values["short"].keys(), seed
